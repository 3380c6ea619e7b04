"""The update along each behaviour, and its formula."""

import streamlit as st

from pricing_core.charts.usage import usage_curve_chart
from pricing_core.portfolio import Portfolio
from pricing_core.study.usage import FittedUpdate
from tariff_studio.display import note, say, show_charts, show_table


def show_update(fitted: FittedUpdate, portfolio: Portfolio) -> None:
    charts = [usage_curve_chart(fitted.curve(name), portfolio.label(name)) for name in fitted.update.features]
    show_charts(charts, columns=3)
    note(
        "The baseline is the price without behaviour, and a factor of 1.20 is 20% on top of it. Each curve is for a "
        "driver who is typical in the other behaviours. Exposure is years of cover."
    )
    with st.expander("The formula"):
        say(f"The factor is {fitted.constant:.4g} times (z + 1)^β for each recorded value z.")
        table = fitted.coefficients.assign(term=fitted.coefficients["term"].map(portfolio.label))
        show_table(table, names={"term": "Behaviour", "coefficient": "β", "lower": "95% from", "upper": "95% to"})
