"""What boosting has learned, beside the GAM and the GLM."""

import numpy as np
import pandas as pd
import streamlit as st

from pricing_core import Study
from pricing_core.arrays import Floats
from pricing_core.charts import Series, plot
from pricing_core.charts.colours import CYCLE, GREY, faded, model_colour
from pricing_core.charts.effects import by_slot, surface_chart
from pricing_core.charts.learners import shap_summary
from pricing_core.charts.maps import MapLayer
from pricing_core.charts.plotting import ranking
from pricing_core.explain import effects
from pricing_core.explain.dependence import LeafDependence, PredictedDependence, some_policies
from pricing_core.explain.surrogate import effect_of
from pricing_core.geography import GEOGRAPHY
from pricing_core.models import NumberAxis
from pricing_core.models.protocol import Regression
from pricing_core.portfolio.segments import segments
from pricing_core.study.cache import remember
from pricing_core.study.challenging import Challengers
from pricing_core.study.technical import MODELS
from tariff_studio.controls import choose, labelled
from tariff_studio.display import note, say, show_chart, show_charts, show_figures
from tariff_studio.jobs import on_request
from tariff_studio.live import show_maps

_VIEWS = {
    "pd": "Partial dependence",
    "folds": "Partial dependence by fold",
    "ice": "Single policies (ICE)",
    "ale": "Accumulated local effects",
    "grouped": "Grouped partial dependence",
}


def headline(learned: Challengers) -> None:
    portfolio, gain, pairs = learned.model.portfolio, learned.gbm.gain(), learned.pairwise_h()
    figures = {
        "Trees": f"{learned.gbm.booster.num_trees():,}",
        "Strongest factor": portfolio.label(gain.idxmax()),
        "Its share of the gain": f"{gain.max():.0%}",
    }
    show_figures(figures)
    strongest = pairs.nlargest(1, "strength")
    together = "".join(
        f", and its strongest interaction is {portfolio.label(f'{first}:{second}')}"
        for first, second in zip(strongest["first"], strongest["second"], strict=True)
    )
    say(f"Boosting leans most on {portfolio.label(gain.idxmax())}{together}.")


def importance(learned: Challengers, _: Study) -> None:
    shuffled = remember(effects.permutation_importance, learned.gbm, learned.sample, learned.factors)
    table = pd.DataFrame({"gain": learned.gbm.gain(), "permutation": shuffled}).sort_values("gain", ascending=False)
    table = table.rename(index=learned.model.portfolio.label).rename_axis("factor").reset_index()
    measures = [
        ("gain", "By gain", "Share of the splits' gain", ".0%"),
        ("permutation", "By permutation (in sample)", "Rise in deviance when shuffled", ".1%"),
    ]
    show_charts(
        [
            ranking(title, table, "factor", [Series(column, title, model_colour("gbm"))], axis, style)
            for column, title, axis, style in measures
        ],
        height=360,
    )


def one_factor(learned: Challengers, study: Study) -> None:
    portfolio = study.portfolio
    with st.container(horizontal=True):
        factor = choose("Factor", labelled(portfolio, learned.factors), "explained", learned.gbm.gain().idxmax())
        axis = learned.features.axes[factor]
        offered = {
            view: label
            for view, label in _VIEWS.items()
            if view == "pd" or (factor != GEOGRAPHY and (view != "ale" or isinstance(axis, NumberAxis)))
        }
        view = choose(
            "View",
            {view: label for view, label in offered.items() if view != "grouped" or len(learned.factors) > 1},
            "dependence view",
        )
        other = (
            choose(
                "Within groups of",
                labelled(portfolio, [name for name in learned.factors if name != factor]),
                "grouping factor",
            )
            if view == "grouped"
            else ""
        )
    effect = effect_of(learned.sample, (factor,), learned.dependence().whole(factor))
    curves = _of_each_model(learned, (factor,))
    if factor == GEOGRAPHY:
        reach = MapLayer.of_ratios("", np.exp(curves["gbm"][:-1])).high
        show_maps(
            "explained map",
            portfolio,
            [MapLayer.of_ratios(MODELS[name], np.exp(values[:-1]), reach=reach) for name, values in curves.items()],
            300,
        )
        return
    kind = "line" if isinstance(axis, NumberAxis) else "points"
    if view == "ale" and isinstance(axis, NumberAxis):
        rows = some_policies(learned.sample.policies, 10_000)
        curves = {name: effects.accumulated_local_effect(model, axis, rows) for name, model in _models(learned).items()}
    extra = _extra_curves(learned, study, view, factor, other)
    if extra is None:
        return
    series = [Series(name, MODELS[name], model_colour(name), kind) for name in curves] if view != "grouped" else []
    thin = [
        Series(name, name, colour if view == "grouped" else GREY, kind)
        for name, colour in zip(extra, CYCLE * 20, strict=False)
    ]
    chart = by_slot(
        f"{_VIEWS[view]}: {portfolio.label(factor)}", effect, portfolio.label(factor), curves | extra, [*thin, *series]
    )
    if view in {"ice", "folds"}:
        chart.figure.for_each_trace(
            lambda trace: (
                trace.update(showlegend=False, hoverinfo="skip", line={"width": 1, "color": faded(GREY, 0.5)})
                if trace.name in extra
                else None
            )
        )
    show_chart(chart, 330)


def interactions(learned: Challengers, study: Study) -> None:
    portfolio, pairs = study.portfolio, learned.pairwise_h()
    if pairs.empty:
        st.info("Interactions need two factors.")
        return
    pairs = pairs.assign(
        pair=[
            portfolio.label(f"{first}:{second}") for first, second in zip(pairs["first"], pairs["second"], strict=True)
        ]
    )
    overall = (
        remember(effects.overall_h, learned.dependence())
        .sort_values(ascending=False)
        .rename(index=portfolio.label)
        .rename_axis("factor")
        .rename("h")
        .reset_index()
    )
    bars = [Series("h", "H", model_colour("gbm"))]
    show_charts(
        [
            ranking("Friedman's H by pair", pairs.head(10), "pair", bars, "H"),
            ranking("Friedman's H overall", overall, "factor", bars, "H"),
        ],
        height=300,
    )
    note("On the log scale, so factors that merely multiply score zero.")
    drawn = {
        (first, second): label
        for first, second, label in pairs[["first", "second", "pair"]].itertuples(index=False)
        if GEOGRAPHY not in (first, second)
    }
    if drawn:
        pair = choose("Two-way partial dependence of", drawn, "explained pair", width=400)
        effect = effect_of(learned.sample, pair, learned.dependence().whole(*pair))
        show_charts(
            [
                surface_chart(MODELS[name], effect, values, portfolio)
                for name, values in _of_each_model(learned, pair).items()
            ],
            3,
        )


def shap_values(learned: Challengers, study: Study) -> None:
    portfolio = study.portfolio
    found = remember(effects.shap_of_sample, learned.gbm, learned.sample)
    ranks = found.policies[found.factors.columns].apply(
        lambda column: column.rank(pct=True) if column.dtype.kind == "f" else np.nan * np.ones(len(column))
    )
    left, right = st.columns(2)
    with left:
        show_chart(
            shap_summary(found.factors.rename(columns=portfolio.label), ranks.rename(columns=portfolio.label)), 380
        )
    with right:
        factor = choose(
            "SHAP dependence on",
            labelled(portfolio, [name for name in learned.factors if name != GEOGRAPHY] or learned.factors),
            "shap factor",
            learned.gbm.gain().idxmax(),
        )
        table = (
            pd.DataFrame({"value": found.policies[factor], "factor": found.factors[factor]})
            .dropna()
            .sort_values("value")
        )
        chart = plot(
            "One dot per policy",
            table,
            "value",
            [Series("factor", "SHAP factor", model_colour("gbm"), "points")],
            portfolio.label(factor),
            "Factor on the prediction",
            reference=1,
        )
        show_chart(chart, 310)


def _models(learned: Challengers) -> dict[str, Regression]:
    return {"gbm": learned.gbm, "gam": learned.model.gam, "glm": learned.model.glm}


def _of_each_model(learned: Challengers, factors: tuple[str, ...]) -> dict[str, Floats]:
    """Centred partial dependence."""
    rows = some_policies(learned.sample.policies, 60 if len(factors) == 1 and factors != (GEOGRAPHY,) else 10)
    dependences = {
        name: PredictedDependence(model, learned.features.axes, rows) for name, model in _models(learned).items()
    } | {"gbm": learned.dependence()}
    return {
        name: effect_of(learned.sample, factors, found.whole(*factors)).values for name, found in dependences.items()
    }


def _extra_curves(learned: Challengers, study: Study, view: str, factor: str, other: str) -> dict[str, Floats] | None:
    sample, axes = learned.sample, learned.features.axes

    def centred(values: Floats) -> Floats:
        return effect_of(sample, (factor,), values).values

    if view == "ice":
        curves = PredictedDependence(learned.gbm, axes, some_policies(sample.policies, 40)).curves(
            {factor: np.arange(axes[factor].size)}
        )
        return {f"Policy {at + 1}": centred(curve) for at, curve in enumerate(curves.T)}
    if view == "grouped":
        groups = segments(sample.portfolio, other, 4)
        members = {label: sample.policies[groups.index[sample.rows] == at] for at, label in enumerate(groups.labels)}
        return {
            f"{label} ": centred(LeafDependence(learned.gbm, some_policies(rows, 500)).whole(factor))
            for label, rows in members.items()
            if len(rows)
        }
    if view != "folds":
        return {}
    models, rows = study.models, some_policies(sample.policies, 60)
    folds = on_request(
        "Fit boosting in each fold",
        lambda: [models.without(held).challengers(learned.model.name).gbm for held in models.held_out()],
        "Curves that differ between folds are noise.",
    )
    return folds and {
        f"Fold {at + 1}": centred(PredictedDependence(model, axes, rows).whole(factor))
        for at, model in enumerate(folds)
    }
