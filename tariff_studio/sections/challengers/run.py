"""The choice of challengers and of their settings, and the button that runs them."""

import streamlit as st

from pricing_core import Study
from pricing_core.study.views import (
    USUAL_CHALLENGERS,
    Challenge,
    can_join_models,
    challenger_labels,
    fold_schemes,
    orderable_factors,
)
from tariff_studio.controls import choice_setting, choose_many, labelled, setting
from tariff_studio.jobs import on_request
from tariff_studio.monotone import monotone_selectors

_TUNINGS = {"quick": "Early stopping", "grid": "Nested cross-validation (slow)"}
_SCHEMES = {"auto": "Automatic", "stratified": "Stratified", "grouped": "By policyholder", "time": "By time"}
_WHY = (
    "How much does the rate table leave to a competitor with machine learning? Each model is judged only on "
    "policies that it never saw. The run goes on if you change page."
)


def run_challengers(study: Study) -> Challenge | None:
    """None until the chosen models have been validated."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = _choose_models(study)
        with st.popover("Settings"):
            _show_settings(study)
    return on_request("Run the challengers", lambda: Challenge.run(study, chosen), _WHY)


def _choose_models(study: Study) -> list[str]:
    label = "Against the GLM"
    if can_join_models(study):
        label += " (A × B is A's frequency with B's severity)"
    return choose_many(label, challenger_labels(study), "challengers", USUAL_CHALLENGERS, placeholder="Choose a model")


def _show_settings(study: Study) -> None:
    choice_setting("Tuning", "challengers", "tuning", _TUNINGS)

    possible = fold_schemes(study)
    schemes = {scheme: label for scheme, label in _SCHEMES.items() if scheme in possible}
    choice_setting("Folds", "validation", "scheme", schemes)
    setting(st.number_input, "Number of folds", "validation", "folds", min_value=2, max_value=20)

    factors = labelled(study.portfolio, orderable_factors(study))
    monotone_selectors("challengers", factors, rising="Only rising in", falling="Only falling in")
