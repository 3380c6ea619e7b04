"""The smooth beside its zones, and the move of an area to another zone."""

from functools import partial

import streamlit as st

from pricing_core.study.views import ZONE_METHODS, TerritoriesView
from pricing_core.tariff import MoveArea
from tariff_studio.components import Event
from tariff_studio.controls import choose
from tariff_studio.display import note, say
from tariff_studio.maps import draw_maps, map_data_button
from tariff_studio.sections.territories.how_many import best_zones_button
from tariff_studio.sections.tuning import binning_setting, set_keys
from tariff_studio.state import add_edit


def show_zones(view: TerritoriesView) -> None:
    binned = view.binned
    site = st.session_state.get("site")
    draw_maps(
        f"{binned.name} zones map",
        binned.portfolio,
        view.zone_maps(),
        height=315,
        on_event=partial(store_map_event, view),
        clickable=True,
        selected=site,
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        binning_setting(
            st.selectbox,
            "Method",
            binned,
            "zone_method",
            options=list(ZONE_METHODS),
            format_func=ZONE_METHODS.get,
            label_visibility="collapsed",
            width=220,
        )
        best_zones_button(binned)
        _move_area(view, site)
        map_data_button(binned.portfolio, view.zone_columns())


def store_map_event(view: TerritoriesView, event: Event) -> None:
    """The number of zones goes into the spec. A clicked site is only what the page shows."""
    if "zones" in event:
        set_keys(view.binned, zones=event["zones"])
    else:
        st.session_state.site = event["site"]


def _move_area(view: TerritoriesView, site: int | None) -> None:
    area = view.area(site)
    if area is None:
        note("Click an area to move it to another zone.")
        return
    say(f"Move {area.name} from {area.zone} to")
    zones = view.target_zones()
    zone = choose("Zone", zones, "target zone", label_visibility="collapsed", width=110)
    reason = st.text_input("Reason", placeholder="Reason", label_visibility="collapsed", width=130)
    edit = {"model": view.binned.model, "area": area.code, "zone": zone, "zones": len(zones), "reason": reason}
    st.button("Move", type="primary", on_click=partial(add_edit, MoveArea, **edit))
