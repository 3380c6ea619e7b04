"""The update along each behaviour, and its formula."""

import streamlit as st

from pricing_core.charts import usage_curve_chart
from pricing_core.phrases import listed
from pricing_core.portfolio import Portfolio
from pricing_core.study import FittedUpdate
from tariff_studio.display import note, say, show_charts, show_table


def show_update(fitted: FittedUpdate, portfolio: Portfolio) -> None:
    charts = [usage_curve_chart(fitted.curve(name), portfolio.label(name)) for name in fitted.update.features]
    show_charts(charts, columns=3)
    note(
        "The baseline is the price without behaviour, and a factor of 1.20 is 20% on top of it. Each curve is for a "
        "driver who is typical in the other behaviours. Exposure is years of cover."
    )
    note(_rule_for_zero(fitted, portfolio))
    with st.expander("The formula"):
        say(f"The factor is {fitted.constant:.4g} times (z + 1)^β for each recorded value z, raised to any floor.")
        table = fitted.coefficients.assign(term=fitted.coefficients["term"].map(portfolio.label))
        show_table(table, names={"term": "Behaviour", "coefficient": "β", "lower": "95% from", "upper": "95% to"})


def _rule_for_zero(fitted: FittedUpdate, portfolio: Portfolio) -> str:
    floors = [f"{portfolio.label(name)} at {floor:,.6g}" for name, floor in fitted.update.floors.items()]
    if not floors:
        return "Zero is an ordinary value of these behaviours, and is priced as recorded."
    return (
        "Zero, or any value below the lowest ordinary one on record, is priced at that floor: "
        f"{listed(floors, most=20, quote='')}. A policy with an empty value keeps the baseline price."
    )
