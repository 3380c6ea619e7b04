"""What boosting has learned, beside the GAM and the GLM."""

import numpy as np
import streamlit as st

from pricing_core import Study
from pricing_core.cache import remember
from pricing_core.charts import Chart, Series, learners
from pricing_core.charts.colours import model_colour
from pricing_core.charts.effects import surface_chart
from pricing_core.charts.maps import MapLayer
from pricing_core.charts.plotting import ranking
from pricing_core.explain import effects
from pricing_core.geography import GEOGRAPHY
from pricing_core.registry import model_labels
from pricing_core.study import explanations
from pricing_core.study.challengers import Challengers
from tariff_studio.controls import choose, labelled
from tariff_studio.display import note, say, show_chart, show_charts, show_figures
from tariff_studio.jobs import on_request
from tariff_studio.live import show_maps

_VIEWS = {
    "average": "Partial dependence",
    "folds": "Partial dependence by fold",
    "grouped": "Grouped partial dependence",
    "single": "Single policies (ICE)",
    "local": "Accumulated local effects (ALE)",
}
_MEANINGS = {
    "average": "How the average prediction moves when only this factor changes.",
    "folds": "Each grey curve is boosting without one fold. What they disagree on is noise.",
    "grouped": "Boosting's curve within each group. Curves of different shapes show an interaction.",
    "single": "Each grey curve is one policy under boosting. They fan out where the factor interacts with others.",
    "local": "Each step is measured only on policies near that value, so correlated factors do not distort it.",
}
_MOST_BARS = 10
_WEAKEST_INTERACTION = 1e-6


def headline(learned: Challengers) -> None:
    portfolio, gain, pairs = learned.model.portfolio, learned.gbm.gain(), learned.pairwise_h()
    if not gain.any():
        say("Boosting found nothing in these factors to split on, so it prices every policy alike.")
        return
    first = portfolio.label(gain.idxmax())
    sentence = f"Boosting leans most on {first}, which gives {gain.max():.0%} of all that it gains."
    for one in pairs[pairs["strength"] > _WEAKEST_INTERACTION].nlargest(1, "strength").itertuples():
        pair = portfolio.label(f"{one.first}:{one.second}")
        sentence += f" Its largest interaction is {pair}, which moves a typical prediction by {one.strength:.1%}."
    say(sentence)


def importance(learned: Challengers, study: Study) -> None:
    table = explanations.importance(learned)
    used = f"{np.count_nonzero(table['gain'])} of {len(table)}"
    show_figures({"Trees": f"{learned.gbm.booster.num_trees():,}", "Factors that they split on": used})
    table = table.rename(index=study.portfolio.label).rename_axis("factor").reset_index()
    measures = [
        ("gain", "By gain", "Share of the splits' gain", ".0%"),
        ("permutation", "By permutation (in sample)", "Rise in deviance when the factor is shuffled", ".1%"),
    ]
    charts = [
        ranking(title, table, "factor", [Series(column, title, model_colour("gbm"))], axis, style)
        for column, title, axis, style in measures
    ]
    show_charts(charts, height=max(340, 18 * len(table)))


def one_factor(learned: Challengers, study: Study) -> None:
    portfolio = study.portfolio
    with st.container(horizontal=True):
        factor = choose("Factor", labelled(portfolio, learned.factors), "explained", learned.gbm.gain().idxmax())
        others = [name for name in explanations.partners(learned, factor) if name != GEOGRAPHY]
        barred = {"local": portfolio.factors[factor].kind != "number", "grouped": not others}
        views = {view: label for view, label in _VIEWS.items() if not barred.get(view)}
        view = "average" if factor == GEOGRAPHY else choose("View", views, "dependence view")
        other = choose("Within groups of", labelled(portfolio, others), "grouping factor") if view == "grouped" else ""
    if factor == GEOGRAPHY:
        ratios = {name: np.exp(curve[:-1]) for name, curve in explanations.partial_dependence(learned, factor).items()}
        reach = max(MapLayer.of_ratios("", values).high for values in ratios.values())
        layers = [MapLayer.of_ratios(model_labels()[name], values, reach=reach) for name, values in ratios.items()]
        show_maps("explained map", portfolio, layers, 320)
    elif chart := _curves(learned, study, view, factor, other):
        show_chart(chart, 360)
    note(_MEANINGS[view])


def interactions(learned: Challengers, study: Study) -> None:
    portfolio, pairs = study.portfolio, learned.pairwise_h()
    if pairs.empty:
        st.info("Interactions need two factors.")
        return
    pairs = pairs.assign(pair=(pairs["first"] + ":" + pairs["second"]).map(portfolio.label))
    overall = remember(effects.overall_h, learned.dependence()).nlargest(_MOST_BARS).rename(index=portfolio.label)
    overall, bars = overall.rename_axis("factor").reset_index(name="h"), [Series("h", "H", model_colour("gbm"))]
    show_charts(
        [
            ranking("Friedman's H by pair", pairs.head(_MOST_BARS), "pair", bars, "H"),
            ranking("Friedman's H with all other factors", overall, "factor", bars, "H"),
        ],
        height=260,
    )
    note("H is 0 where factors merely multiply, and nears 1 where they act only together. Weak factors can score high.")
    ranked = pairs.sort_values("strength", ascending=False)[["first", "second", "pair"]].to_numpy()
    if drawn := {(first, second): label for first, second, label in ranked if GEOGRAPHY not in (first, second)}:
        pair = choose("Two-way partial dependence of", drawn, "explained pair", width=400)
        effect, surfaces = explanations.boosted_effect(learned, *pair), explanations.partial_dependence(learned, *pair)
        show_charts(
            [surface_chart(model_labels()[name], effect, values, portfolio) for name, values in surfaces.items()], 3
        )


def shap_values(learned: Challengers, study: Study) -> None:
    found, labels = remember(effects.shap_of_sample, learned.gbm, learned.sample), labelled(study.portfolio)
    left, right = st.columns(2)
    with left:
        show_chart(learners.shap_summary(found.factors, found.policies, labels), 420)
    with right:
        offered = [name for name in learned.factors if name != GEOGRAPHY] or learned.factors
        strongest = learned.gbm.gain()[list(offered)].idxmax()
        factor = choose("SHAP dependence on", labelled(study.portfolio, offered), "shap factor", strongest)
        show_chart(learners.shap_dependence(found.factors[factor], found.policies[factor], labels[factor]), 345)
    note(
        "SHAP splits one policy's prediction into a multiplier for each factor. Times the typical prediction, they "
        "give that policy's own. Quote shows them for a single policy."
    )


def _curves(learned: Challengers, study: Study, view: str, factor: str, other: str) -> Chart | None:
    label, effect = study.portfolio.label(factor), explanations.boosted_effect(learned, factor)
    title = f"{_VIEWS[view]}: {label}"
    curves = (explanations.local_effects if view == "local" else explanations.partial_dependence)(learned, factor)
    if view == "grouped":
        del curves["gbm"]
        curves |= explanations.within_groups(learned, factor, other)
        return learners.grouped_chart(title, effect, label, curves, model_labels())
    if view == "single":
        curves |= explanations.single_policies(learned, factor)
    if view == "folds":
        models, why = study.models, "This needs boosting once more for each fold."
        if not (folds := on_request("Fit each fold", lambda: explanations.across_folds(models, learned, factor), why)):
            return None
        curves |= folds
    return learners.dependence_chart(title, effect, label, curves, model_labels())
