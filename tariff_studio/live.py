"""The two browser-side components: bins and maps that redraw while a slider is still moving."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pricing_core.charts import (
    Chart,
    MapLayer,
    Panel,
    Slider,
    layer_maps_data,
    live_bins_data,
    live_bins_table,
    outline_data,
    site_table,
)
from pricing_core.portfolio import Portfolio
from pricing_core.registry import GAM, GLM
from tariff_studio.display import data_button, grid, show_chart, show_charts, with_corner
from tariff_studio.places import SITE

Event = Mapping[str, Any]

_SCRIPTS = {
    "bins": ("live.js", "effects.js", "bins.js"),
    "map": ("live.js", "raster.js", "pointer.js", "map.js"),
}
"""The files of `assets` that are joined into each component's one module."""


def live_bins(
    key: str,
    sliders: Sequence[Slider],
    panels: Sequence[Panel],
    on_event: Callable[[Event], None],
    models: tuple[str, str] = (GAM, GLM),
) -> DeltaGenerator:
    """Effects with their steps, under the sliders that move them.

    Args:
        key: Unique on the page.
        sliders: The settings that move several panels.
        panels: One for each term.
        on_event: Gets `{key, value}` from a slider, and `{term, count}` from a panel, with no count to unlock it.
        models: The model of the effects and the model of the steps.

    Returns:
        The free part of the row below the panels.
    """
    _mount("bins", key, live_bins_data(sliders, panels, *models), on_event)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        free_part = st.container(horizontal=True, vertical_alignment="center", wrap=False)
        data_button("bins", lambda: live_bins_table(panels))
    return free_part


def show_maps(key: str, portfolio: Portfolio, layers: Sequence[MapLayer], height: int = 380) -> None:
    """Maps side by side, with a button for their numbers."""
    with with_corner():
        draw_maps(key, portfolio, layer_maps_data(layers), height=height)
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
    on_event: Callable[[Event], None] | None = None,
    clickable: bool = False,
    selected: int | None = None,
) -> None:
    """Mount the map component. The outlines go to the browser once, and again only if it says that it lacks them.

    Args:
        key: Unique on the page.
        portfolio: Gives the outlines.
        maps: The layers, and any slider of zones, from `pricing_core.charts.live_maps`.
        height: In pixels, on the smallest screen.
        on_event: Gets `{zones}` from the slider, and `{site}` from a click.
        clickable: Whether a click on a site is an event.
        selected: A site to outline.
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
        "clickable": clickable,
        "selected": selected,
    }
    _mount("map", key, data, handle)
    st.session_state.sent_map = outlines.digest


def _show_in_one_grid(key: str, portfolio: Portfolio, views: Sequence[Chart | MapLayer], columns: int) -> None:
    cells = grid(min(columns, len(views)))
    for view in views:
        with next(cells):
            if isinstance(view, Chart):
                show_chart(view, 200)
            else:
                show_maps(key, portfolio, [view], 190)


def _mount(name: str, key: str, data: dict[str, Any], on_event: Callable[[Event], None]) -> None:
    def pass_on_event() -> None:
        if event := st.session_state[key].get("event"):
            on_event(event)

    _component(name)(key=key, data=data, on_event_change=pass_on_event)


@cache
def _component(name: str) -> Any:
    script = "\n".join(_asset(file) for file in _SCRIPTS[name])
    return st.components.v2.component(f"tariff_{name}", css=_asset("live.css"), js=script)


def _asset(file: str) -> str:
    return (SITE / "assets" / file).read_text("utf-8")
