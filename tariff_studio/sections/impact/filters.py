"""Narrow the page to some customers."""

import streamlit as st

from pricing_core.study.views import ImpactView, LevelFilter, RangeFilter
from tariff_studio.controls import choose_many, labelled
from tariff_studio.display import escaped, grid


def filtered(view: ImpactView) -> ImpactView:
    """Show the filters, and return the view for the customers that they leave."""
    portfolio = view.study.portfolio
    chosen_rows = []
    with st.expander("Only some customers", icon=":material/filter_list:"):
        cells = grid(3)
        for factor in choose_many("Filter by", labelled(portfolio), "filters"):
            label = escaped(portfolio.label(factor))
            with next(cells):
                match view.filter_by(factor):
                    case RangeFilter() as by_range:
                        low, high = choose_range(by_range, label, f"filter {factor}")
                        chosen_rows.append(by_range.rows(low, high))
                    case LevelFilter() as by_level:
                        levels = choose_many(label, by_level.labels, f"filter {factor}")
                        chosen_rows.append(by_level.rows(levels))

    narrowed = view.narrowed(chosen_rows)
    if narrowed is None:
        st.warning("No customer matches the filters, so everybody is shown. Widen them.")
        return view
    return narrowed


def choose_range(by_range: RangeFilter, label: str, key: str) -> tuple[float, float]:
    ends = by_range.ends
    return st.slider(
        label,
        min_value=ends[0],
        max_value=ends[1],
        value=ends,
        step=1.0 if by_range.has_whole_numbers else None,
        format="%g",
        key=f"{key} {ends}",
        persist_state="session",
    )
