"""The two tabs whose bins follow a slider: numbers, and levels."""

from functools import partial

import streamlit as st

from pricing_core.registry import GLM
from pricing_core.study.views import BinningView
from tariff_studio.display import note
from tariff_studio.live import Event, live_bins
from tariff_studio.sections.bins.alpha import best_alpha_button
from tariff_studio.state import update, workspace


def show_numbers(view: BinningView) -> None:
    panels = view.number_panels()
    if not panels:
        st.info(f"The {view.name} model has no smooth to bin. Add a numeric factor on the Smooths page.")
        return
    with live_bins(f"{view.name} bins", [view.alpha_slider()], panels, partial(_store, view)):
        best_alpha_button(view)
        note("Blue is the smooth, orange its best steps, grey the exposure. A factor's own slider locks it against α.")
    if view.study.spec.basis != GLM:
        st.warning(
            "The tariff now takes its levels from the surrogate, not from these bins. Switch back on the Explain page."
        )


def show_levels(view: BinningView) -> None:
    panels = view.level_panels()
    if not panels:
        st.info(f"The {view.name} model has no categorical factor.")
        return
    with live_bins(f"{view.name} groups", [], panels, partial(_store, view)):
        note("Drag left to join thin and similar levels. Ordered levels join only their neighbours.")


def _store(view: BinningView, event: Event) -> None:
    if "value" in event:
        update(view.section, alpha=event["value"])
        return
    # An earlier event may have changed the spec since the view was made.
    bins = getattr(workspace().spec, view.section).bins
    update(view.section, bins=view.bins_with(bins, event["term"], event.get("count")))
