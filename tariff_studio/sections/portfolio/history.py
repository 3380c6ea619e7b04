"""The open study's losses by year, and how they are brought to the year priced."""

import streamlit as st

from pricing_core import Spec, Study
from pricing_core.portfolio import HistorySettings
from tariff_studio.display import note
from tariff_studio.sections.history import ask_history, ask_recoveries, show_history
from tariff_studio.state import attempt, workspace


def show_history_tab(study: Study) -> None:
    spec = workspace().spec

    def store(history: HistorySettings) -> None:
        _change(spec.changed(history=history))

    def choose_remedy(check: str, choice: str) -> None:
        attempt(_change, spec.with_settings("checks", **{check: choice}))

    questions, charts = st.columns([1, 3])
    with questions:
        ask_history(spec.history, store, "open")
        ask_recoveries(spec.checks.negative_amount, choose_remedy, "open")
        if workspace().study.portfolio.perils:
            note("These hold for every peril that has none of its own in the study file.")
    with charts:
        show_history(study.portfolio)


def _change(spec: Spec) -> None:
    workspace().study.with_spec(spec).portfolio  # noqa: B018  (refuses before the spec changes)
    workspace().change(spec)
