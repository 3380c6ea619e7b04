"""What the choice of α and the choice of the number of zones share."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from pricing_core.charts import BINNING_CRITERIA, Chart
from pricing_core.study.views import BinningView
from tariff_studio.controls import bound, choice_setting
from tariff_studio.display import data_button, escaped, show_chart
from tariff_studio.jobs import on_request
from tariff_studio.state import attempt, change_models

_FRONTIER_PIXELS = 390


def set_keys(view: BinningView, **keys: Any) -> None:
    """For callbacks: replace keys of the binning, in the section that holds them."""
    attempt(change_models, view.portfolio.peril, lambda spec: view.spec_with(spec, **keys))


def binning_setting(widget: Callable[..., Any], label: str, view: BinningView, key: str, **options: Any) -> None:
    """A widget for one key of the binning. It shows the value in force, whichever section gives it."""
    value = getattr(view.settings, key)
    bound(widget, label, f"{view.section}.{key}", value, lambda entered: set_keys(view, **{key: entered}), **options)


def criterion_selector(view: BinningView, hint: str | None = None) -> None:
    choice_setting("Judge α and zones by", view.section, "select_by", BINNING_CRITERIA, help=hint)


def show_criterion(view: BinningView, draw: Callable[[], Chart]) -> Chart | None:
    """Draw on the spot where that is quick, and otherwise on request. Returns the chart once it is shown."""
    why = "This refits the GLM for every setting, which takes a while here."
    chart = draw() if view.is_quick_to_score else on_request("Compare the settings", draw, why)
    if chart is not None:
        show_chart(chart, 400)
    return chart


def show_frontier(view: BinningView, chart: Chart, keys_at: Callable[[int], dict[str, Any]]) -> None:
    """A chart on which a click sets the keys of the point at that position."""
    # A chart keeps its selection for as long as its key stays, and a second click on that point would only clear it.
    key = f"frontier {st.session_state.get('frontier clicks', 0)}"

    def choose_point() -> None:
        if points := st.session_state[key]["selection"]["points"]:
            st.session_state["frontier clicks"] = st.session_state.get("frontier clicks", 0) + 1
            set_keys(view, **keys_at(points[0]["point_index"]))

    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(f"**{escaped(chart.title)}**", width="stretch")
        data_button(chart.title, lambda: chart.data)
    st.plotly_chart(
        chart.figure,
        height=_FRONTIER_PIXELS,
        config={"displayModeBar": False},
        key=key,
        on_select=choose_point,
        selection_mode="points",
    )
