"""Maps that are drawn in the browser, where their areas can be selected and their zones follow a slider."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import streamlit as st

from pricing_core.charts import Chart, MapLayer, layer_maps_data, outline_data, site_table
from pricing_core.portfolio import Portfolio
from tariff_studio.components import Event, mount
from tariff_studio.display import data_button, grid, show_chart, show_charts, with_corner

_FILES = ("live.css", "map.css", "live.js", "raster.js", "selection.js", "pointer.js", "map_layout.js", "map.js")
_ROOM_FOR_A_NOTE = 72


def show_maps(
    key: str,
    portfolio: Portfolio,
    layers: Sequence[MapLayer],
    height: int = 380,
    room_below: int | None = _ROOM_FOR_A_NOTE,
) -> None:
    """Maps side by side, with a button for their numbers. `draw_maps` describes the sizes."""
    with with_corner():
        draw_maps(key, portfolio, layer_maps_data(layers), height=height, room_below=room_below)
        map_data_button(portfolio, {layer.title: layer.values for layer in layers})


def show_views(key: str, portfolio: Portfolio, views: Sequence[Chart | MapLayer], columns: int = 2) -> None:
    """Charts in a grid. A single map takes a cell among them, and several stand side by side below."""
    charts = [view for view in views if isinstance(view, Chart)]
    layers = [view for view in views if isinstance(view, MapLayer)]
    if charts and len(layers) == 1:
        _show_in_one_grid(key, portfolio, views, columns)
        return
    if charts:
        has_several_rows = len(charts) > columns
        show_charts(charts, columns, 215 if has_several_rows else 340)
    if layers:
        show_maps(key, portfolio, layers, 320)


def map_data_button(portfolio: Portfolio, columns: Mapping[str, Any]) -> None:
    """Download values by site, in a file that is named after the first column."""
    data_button(next(iter(columns)), lambda: site_table(portfolio, columns))


def draw_maps(
    key: str,
    portfolio: Portfolio,
    maps: Mapping[str, Any],
    *,
    height: int,
    room_below: int | None = None,
    on_event: Callable[[Event], None] | None = None,
    selection: Sequence[int] | None = None,
) -> None:
    """Mount the map component. The outlines go to the browser once, and again only if it says that it lacks them.

    Args:
        key: Unique on the page.
        portfolio: Gives the outlines.
        maps: The layers, and any slider of zones, from `pricing_core.charts.live_maps`.
        height: In pixels, on the smallest screen.
        room_below: If given, the maps grow to fill the window but for so many pixels at its foot.
        on_event: Gets `{zones}` from the slider, `{selection}` from a click, a lasso or a key, and `{target}` from a
            legend of zones.
        selection: The positions of the selected sites. With None, nothing can be selected.
    """

    def handle(event: Event) -> None:
        if "missing" in event:
            st.session_state.pop("sent_map", None)
        elif on_event:
            on_event(event)

    outlines = outline_data(portfolio)
    is_sent = st.session_state.get("sent_map") == outlines.digest
    data = {
        **maps,
        "map": outlines.digest,
        "outlines": None if is_sent else outlines.shapes,
        "height": height,
        "roomBelow": room_below,
        "selection": None if selection is None else sorted(map(int, selection)),
    }
    mount("map", _FILES, key, data, handle)
    st.session_state.sent_map = outlines.digest


def _show_in_one_grid(key: str, portfolio: Portfolio, views: Sequence[Chart | MapLayer], columns: int) -> None:
    cells = grid(min(columns, len(views)))
    for view in views:
        with next(cells):
            if isinstance(view, Chart):
                show_chart(view, 200)
            else:
                show_maps(key, portfolio, [view], 190, room_below=None)
