"""Bins that redraw in the browser while a slider is still moving."""

from collections.abc import Callable, Sequence

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pricing_core.charts import Panel, Slider, live_bins_data, live_bins_table
from pricing_core.registry import GAM, GLM
from tariff_studio.components import Event, mount
from tariff_studio.display import data_button

_FILES = ("live.css", "live.js", "effects.js", "bins.js")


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
    mount("bins", _FILES, key, live_bins_data(sliders, panels, *models), on_event)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        free_part = st.container(horizontal=True, vertical_alignment="center", wrap=False)
        data_button("bins", lambda: live_bins_table(panels))
    return free_part
