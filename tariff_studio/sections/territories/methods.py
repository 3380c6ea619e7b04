"""Every way of cutting the smooth into zones, side by side."""

from functools import partial

import streamlit as st

from pricing_core.study.views import TerritoriesView
from tariff_studio.display import note, show_charts
from tariff_studio.maps import draw_maps, map_data_button
from tariff_studio.sections.territories.zones import store_map_event


def show_methods(view: TerritoriesView) -> None:
    portfolio = view.binned.portfolio
    key = f"{view.binned.name} methods map"
    draw_maps(key, portfolio, view.method_maps(), height=300, on_event=partial(store_map_event, view))
    with st.container(horizontal=True, vertical_alignment="center"):
        note("GVF and TAI measure how much of the smooth the zones keep, from 0 to 1.")
        map_data_button(portfolio, view.method_columns())
    show_charts(view.method_charts())
