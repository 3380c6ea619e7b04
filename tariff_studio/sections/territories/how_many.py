"""The choice of the number of zones."""

import streamlit as st

from pricing_core.charts import BINNING_CRITERIA
from pricing_core.study.views import MOST_ZONES, BinningView, TerritoriesView
from tariff_studio.controls import setting
from tariff_studio.display import note, show_table
from tariff_studio.jobs import job_button
from tariff_studio.sections.tuning import criterion_selector, show_criterion
from tariff_studio.state import update


def show_how_many(view: TerritoriesView) -> None:
    binned = view.binned
    left, right = st.columns([1, 3])
    with left:
        criterion_selector(binned)
        setting(st.slider, "Most zones", binned.section, "max_zones", min_value=2, max_value=MOST_ZONES)
        best_zones_button(binned)
    with right:
        chart = show_criterion(binned, view.criterion_chart)
        if chart is None:
            return
        if view.more_zones_may_be_better:
            note("The best is also the most that were tried. Raise the most zones to look further.")
        with st.expander("As a table"):
            show_table(chart.data, names=BINNING_CRITERIA)


def best_zones_button(binned: BinningView) -> None:
    job_button(
        "Best number of zones",
        lambda: binned.binning.best_zones,
        lambda count: update(binned.section, zones=count),
        help=f"With the lowest {binned.criterion_label}.",
    )
