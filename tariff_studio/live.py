"""Bins that redraw in the browser while a slider, a cut or a rate is still moving."""

from collections.abc import Callable, Sequence

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pricing_core.charts import Panel, Slider, live_bins_data, live_bins_table
from pricing_core.registry import GAM, GLM
from tariff_studio.components import Event, mount
from tariff_studio.display import data_button

_FILES = (
    "live.css",
    "bins.css",
    "live.js",
    "scales.js",
    "effects.js",
    "outbox.js",
    "shape.js",
    "handles.js",
    "gestures.js",
    "panel.js",
    "bins.js",
)
_NEVER_FADED = '<style>[class*="st-key-live-bins"] { opacity: 1 !important; }</style>'
"""Streamlit fades what a slow run has not reached yet, which would be the chart in the hand."""


def live_bins(
    key: str,
    sliders: Sequence[Slider],
    panels: Sequence[Panel],
    on_event: Callable[[Event], None],
    models: tuple[str, str] = (GAM, GLM),
    *,
    on_preview: Callable[[Event], None] | None = None,
    obstacle: str | None = None,
) -> DeltaGenerator:
    """Effects with their steps, under the sliders that move them.

    Args:
        key: Unique on the page.
        sliders: The settings that move several panels.
        panels: One for each term.
        on_event: Gets `{key, value}` from a slider, and `{term, count}` from a panel, with no count to unlock it.
            A panel with rates also sends `{term, cuts}` and `{term, level, rate}`.
        models: The model of the effects and the model of the steps.
        on_preview: Gets the same events while the gesture lasts, one at a time.
        obstacle: Why nothing can be dragged. It takes the place of the hint.

    Returns:
        The free part of the row below the panels.
    """
    answered_key = f"answered {key}"

    def answer(event: Event) -> None:
        is_withdrawal = "key" not in event and "term" not in event
        changes_made = st.session_state.setdefault("gestures answered", set())
        if not event.get("preview"):
            # Streamlit may deliver an event again when it merges two requests for a run.
            if event["id"] not in changes_made:
                changes_made.add(event["id"])
                on_event(event)
        elif on_preview and not is_withdrawal:
            on_preview(event)
        st.session_state[answered_key] = event["id"]

    data = {
        **live_bins_data(sliders, panels, *models),
        "previews": on_preview is not None,
        "obstacle": obstacle,
        "answered": st.session_state.get(answered_key),
    }
    st.html(_NEVER_FADED)
    mount("bins", _FILES, f"live bins {key}", data, answer)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        free_part = st.container(horizontal=True, vertical_alignment="center", wrap=False)
        data_button("bins", lambda: live_bins_table(panels))
    return free_part
