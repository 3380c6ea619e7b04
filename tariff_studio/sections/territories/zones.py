"""The smooth beside its zones, and the controls that change them."""

from functools import partial

import streamlit as st

from pricing_core.study.views import ZONE_METHODS, TerritoriesView
from tariff_studio.components import Event
from tariff_studio.maps import draw_maps, map_data_button
from tariff_studio.sections.territories.how_many import best_zones_button
from tariff_studio.sections.territories.moving import current_selection, current_target, show_move, store_gesture
from tariff_studio.sections.tuning import binning_setting, set_keys

_PAGE_MARGIN = 32


def show_zones(view: TerritoriesView) -> None:
    binned = view.binned
    selection = current_selection(binned)
    maps, controls = st.columns([8, 3])
    with maps:
        draw_maps(
            f"{binned.name} zones map",
            binned.portfolio,
            view.zone_maps(current_target(selection)),
            height=200,
            room_below=_PAGE_MARGIN,
            on_event=partial(store_map_event, view),
            selection=selection.sites,
        )
    with controls:
        _show_zoning(view)
        with st.container(border=True):
            show_move(selection)


def store_map_event(view: TerritoriesView, event: Event) -> None:
    """The number of zones goes into the spec. The rest is only what the page shows."""
    if "zones" in event:
        set_keys(view.binned, zones=event["zones"])
    else:
        store_gesture(view.binned, event)


def _show_zoning(view: TerritoriesView) -> None:
    binned = view.binned
    binning_setting(
        st.selectbox,
        "Method",
        binned,
        "zone_method",
        options=list(ZONE_METHODS),
        format_func=ZONE_METHODS.get,
        label_visibility="collapsed",
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        best_zones_button(binned)
        map_data_button(binned.portfolio, view.zone_columns())
