"""The tariff's risk loading, beside what every other principle would charge."""

import streamlit as st

from pricing_core import Study
from pricing_core.study import PRINCIPLES
from tariff_studio.controls import bound, setting
from tariff_studio.display import amount, note, say, show_table
from tariff_studio.state import update

PRINCIPLE_LABELS = {name: principle.label for name, principle in PRINCIPLES.items()}
_MEANINGS = {name: principle.meaning for name, principle in PRINCIPLES.items()}


def show_risk_loading(study: Study) -> None:
    if study.portfolio.peril:
        note(
            "The tariff's risk loading is set on the total. This is what each principle would ask of this peril alone."
        )
    else:
        with st.container(horizontal=True):
            _principle_controls(study)

    collected = study.risk.collected(study.tariff)
    shortfall = study.risk.insured_risk(study.spec.basis).shortfall(collected)
    horizon = study.risk.horizon
    period = "" if horizon.is_whole_history else " in a year"
    included = "its edits" if study.portfolio.peril else "its edits and this loading"
    say(
        f"With {included}, but before expenses, the tariff collects "
        f"{amount(study, collected)}{period}. Losses exceed that with a chance of {shortfall:.1%}."
    )

    table = study.risk.principles(study.spec.basis)
    table = table.assign(principle=table["principle"].map(PRINCIPLE_LABELS), meaning=table["principle"].map(_MEANINGS))
    show_table(table, percent=["loading", "shortfall"], names={"shortfall": "Chance of a shortfall"})
    if not horizon.is_whole_history:
        note(horizon.assumption)
    if study.spec.risk.retention:
        note("Premiums also pay for the expected loss above the retention.")


def _principle_controls(study: Study) -> None:
    bound(
        st.selectbox,
        "The tariff's risk loading",
        "principle",
        study.spec.risk.principle,
        lambda name: update("risk", principle=name, loading=None),
        options=list(PRINCIPLE_LABELS),
        format_func=PRINCIPLE_LABELS.get,
        width=260,
    )
    principle = PRINCIPLES[study.spec.risk.principle]
    if principle.has_loading:
        setting(
            st.number_input,
            "Its multiplier",
            "risk",
            "loading",
            min_value=0.0,
            format="%g",
            step=0.01,
            placeholder=f"{principle.default_loading:g}" if principle.default_loading else "5% in total",
            width=200,
        )
