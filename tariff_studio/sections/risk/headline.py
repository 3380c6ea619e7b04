"""The top of the Risk page: the level, and the loss at it."""

import streamlit as st

from pricing_core import Study
from pricing_core.phrases import listed
from pricing_core.study.views import has_claim_counts
from tariff_studio.controls import setting
from tariff_studio.display import amount, say, show_figures


def title_with_level() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.title("Risk", width="stretch", anchor=False)
        setting(
            st.number_input,
            "Level (%)",
            "risk",
            "level",
            percent=True,
            min_value=50.0,
            max_value=99.99,
            step=0.5,
            width=160,
        )


def show_headline(study: Study) -> None:
    level = study.spec.risk.level
    loss = study.risk.distribution(study.spec.basis)
    figures = {
        "Expected": loss.mean,
        f"VaR {100 * level:g}%": loss.value_at_risk(level),
        f"TVaR {100 * level:g}%": loss.tail_value_at_risk(level),
        "Capital above the expected": loss.capital(level),
    }
    show_figures({label: amount(study, value, short=True) for label, value in figures.items()})
    say(_in_plain_words(study, loss.value_at_risk(level)))


def _in_plain_words(study: Study, value_at_risk: float) -> str:
    if study.has_money:
        exceed = "claims cost more than" if has_claim_counts(study) else "losses exceed"
        event = f"{exceed} {amount(study, value_at_risk)}"
    else:
        event = f"there are over {value_at_risk:,.0f} claims"
    if study.spec.risk.retention:
        event += " after reinsurance"
    layers = [risk_layer.layer.name.lower() for risk_layer in study.risk.layers(study.spec.basis)]
    return_period = round(1 / (1 - study.spec.risk.level), 1)
    period = "time" if study.risk.horizon.is_whole_history else "year"
    return f"One {period} in {return_period:,g}, {event}, counting {listed(layers, quote='')}."
