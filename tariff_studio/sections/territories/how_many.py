"""The choice of the number of zones."""

import streamlit as st

from pricing_core.charts import BINNING_CRITERIA
from pricing_core.study.views import MOST_ZONES, BinningView, TerritoriesView
from tariff_studio.display import note, show_table
from tariff_studio.jobs import job_button
from tariff_studio.sections.tuning import binning_setting, criterion_selector, set_keys, show_criterion, show_frontier


def show_how_many(view: TerritoriesView) -> None:
    binned = view.binned
    frontier = binned.frontier
    left, right = st.columns([1, 3])
    with left:
        if frontier:
            note(
                "Each point is a map. 100% is as accurate as the smooth map. The ring marks where a further zone "
                "gains less than a level must in the recommended price list."
            )
        else:
            criterion_selector(binned)
        binning_setting(st.slider, "Most zones", binned, "max_zones", min_value=2, max_value=MOST_ZONES)
        best_zones_button(binned)
    with right:
        if frontier:
            show_frontier(binned, frontier.zone_chart(), frontier.keys_of_zoning)
        elif chart := show_criterion(binned, view.criterion_chart):
            with st.expander("As a table"):
                show_table(chart.data, names=BINNING_CRITERIA)
        else:
            return
        if view.more_zones_may_be_better:
            note("The best is also the most that were tried. Raise the most zones to look further.")


def best_zones_button(binned: BinningView) -> None:
    if binned.frontier:
        hint = "As many as the recommended price list has."
        st.button("Recommended zones", on_click=lambda: set_keys(binned, zones=None), help=hint)
        return
    job_button(
        "Best number of zones",
        lambda: binned.binning.best_zones,
        lambda count: set_keys(binned, zones=count),
        help=f"With the lowest {binned.criterion_label}.",
    )
