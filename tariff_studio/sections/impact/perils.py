"""The move peril by peril, and the way to the total for what acts on a whole policy."""

import streamlit as st

from pricing_core.study.views import ImpactView
from tariff_studio.display import escaped, note, show_table
from tariff_studio.peril_switch import choose_peril
from tariff_studio.state import TOTAL, price_lists


def show_by_peril(view: ImpactView) -> None:
    table = view.by_peril({name: price_lists(peril) for name, peril in view.study.perils.items()})
    if table.empty:
        st.info("One of these two prices is known only for the whole policy.")
        return
    show_table(table, percent=["change", "pay_more", "pay_less"], names={"old": "Total before", "new": "Total after"})
    note("Each policy's loadings and caps are shared out in proportion to the prices of its perils.")


def show_only_for_the_total(view: ImpactView) -> None:
    peril = view.study.portfolio.peril
    st.info(escaped(f"Caps, profit and retention are about the price of the whole policy, not of {peril} alone."))
    st.button("Show the total", type="primary", on_click=choose_peril, args=(TOTAL,))
