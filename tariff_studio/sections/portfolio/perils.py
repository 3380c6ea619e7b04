"""What each peril has cost."""

import streamlit as st

from pricing_core import Study
from pricing_core.portfolio import Portfolio
from pricing_core.study.views import peril_experience, peril_experience_chart
from tariff_studio.display import show_chart, show_table


def show_by_peril(study: Study) -> None:
    chart, table = st.columns(2)
    with chart:
        show_chart(peril_experience_chart(study.portfolio), 350)
    with table:
        show_peril_table(study.portfolio)


def show_peril_table(portfolio: Portfolio) -> None:
    show_table(peril_experience(portfolio), percent=["share"], names={"exposure": "Years of cover"})
