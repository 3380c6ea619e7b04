"""The effect of one factor under boosting, the GAM and the GLM."""

import streamlit as st

from pricing_core.charts import Chart, dependence_chart, dependence_maps, grouped_dependence_chart
from pricing_core.study.views import Explanation
from tariff_studio.controls import choose, labelled
from tariff_studio.display import note, show_chart
from tariff_studio.jobs import on_request
from tariff_studio.maps import show_maps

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


def show_one_factor(explanation: Explanation) -> None:
    portfolio = explanation.portfolio
    selectors = st.container(horizontal=True)
    with selectors:
        strongest = explanation.strongest_of(explanation.factors)
        factor = choose("Factor", labelled(portfolio, explanation.factors), "explained", strongest)

    if factor not in explanation.charted_factors:
        show_maps("explained map", portfolio, dependence_maps(explanation.partial_dependence(factor)), 320)
        note(_MEANINGS["average"])
        return

    partners = labelled(portfolio, explanation.partners(factor))
    with selectors:
        view = choose("View", _views_of(explanation, factor), "dependence view")
        partner = choose("Within groups of", partners, "grouping factor") if view == "grouped" else ""
    if chart := _chart(explanation, view, factor, partner):
        show_chart(chart, height=360)
    note(_MEANINGS[view])


def _views_of(explanation: Explanation, factor: str) -> dict[str, str]:
    views = dict(_VIEWS)
    if explanation.portfolio.factors[factor].kind != "number":
        del views["local"]
    if not explanation.partners(factor):
        del views["grouped"]
    return views


def _chart(explanation: Explanation, view: str, factor: str, partner: str) -> Chart | None:
    """None while the view by fold waits for its folds."""
    label = explanation.portfolio.label(factor)
    title = f"{_VIEWS[view]}: {label}"
    effect = explanation.effect(factor)
    if view == "local":
        return dependence_chart(title, effect, label, explanation.local_effects(factor))
    if view == "grouped":
        groups = explanation.within_groups(factor, partner)
        return grouped_dependence_chart(title, effect, label, explanation.additive_dependence(factor), groups)

    models = explanation.partial_dependence(factor)
    if view == "single":
        return dependence_chart(title, effect, label, models, behind=explanation.single_policies(factor))
    if view == "folds":
        why = "This needs boosting once more for each fold."
        folds = on_request("Fit each fold", lambda: explanation.across_folds(factor), why)
        return dependence_chart(title, effect, label, models, behind=folds) if folds else None
    return dependence_chart(title, effect, label, models)
