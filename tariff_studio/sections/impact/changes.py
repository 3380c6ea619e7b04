"""The four tabs that only describe the move: overall, by factor, on the map, and by profile."""

import streamlit as st

from pricing_core.charts import movers_chart
from pricing_core.study.views import ImpactView
from tariff_studio.controls import choose_factor
from tariff_studio.display import note, show_chart, show_charts, show_table
from tariff_studio.maps import show_maps

_AVERAGES = {"old": "Average before", "new": "Average after"}


def show_changes(view: ImpactView) -> None:
    left, right = st.columns([2, 1])
    with left:
        show_chart(view.histogram("How prices move"))
    with right:
        show_table(view.impact.beyond(), percent=["change", "pay_more", "pay_less"], names={"change": "By more than"})
        note("Shares of customers. Orange bars pay more, and blue bars less.")


def show_by_factor(view: ImpactView) -> None:
    factor = choose_factor(view.study, "factor", label_visibility="collapsed", width=320)
    if not factor:
        return
    table = view.by_factor(factor)
    show_charts(view.factor_charts(factor, table), height=270)
    if "old_loss_ratio" in table:
        note(
            "The loss ratio is losses as a share of premium: the flatter its line, the better prices follow risk. "
            "Exposure is years of cover."
        )
    with st.expander("As a table"):
        show_table(
            table.drop(columns=["exposure", "mean_change", "spread"]),
            percent=["change", "pay_more", "pay_less", "old_loss_ratio", "new_loss_ratio"],
            names=_AVERAGES,
        )


def show_map(view: ImpactView) -> None:
    show_maps("impact map", view.study.portfolio, [view.change_map()], 310)


def show_most_affected(view: ImpactView) -> None:
    groups = view.movers.frame()
    if groups.empty:
        st.info("No group of customers stands out from the rest.")
        return
    show_table(groups, percent=["share", "change"], names=_AVERAGES)
    show_chart(movers_chart(groups), 240)
