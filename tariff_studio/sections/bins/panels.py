"""The two tabs whose bins follow a slider: numbers, and levels."""

from functools import partial

import streamlit as st

from pricing_core.study.views import BinningView
from tariff_studio.components import Event
from tariff_studio.display import note
from tariff_studio.live import live_bins
from tariff_studio.sections.bins.alpha import best_alpha_button
from tariff_studio.sections.tuning import set_keys
from tariff_studio.state import spec_in_force


def show_numbers(view: BinningView) -> None:
    panels = view.number_panels()
    if not panels:
        st.info(f"The {view.name} model has no smooth to bin. Add a numeric factor on the Smooths page.")
        return
    with live_bins(f"{view.name} bins", [view.alpha_slider()], panels, partial(_store, view)):
        best_alpha_button(view)
        note(
            f"Blue is the effect on the {view.name}, orange its steps, grey the exposure. "
            "A factor's own slider locks it against α."
        )


def show_levels(view: BinningView) -> None:
    panels = view.level_panels()
    if not panels:
        st.info(f"The {view.name} model has no categorical factor.")
        return
    hint = "Drag left to join thin and similar levels. Ordered levels join only their neighbours."
    sliders = []
    if view.frontier:
        sliders = [view.alpha_slider()]
        hint += " Of a factor with few levels, α joins only the thin ones."
    with live_bins(f"{view.name} groups", sliders, panels, partial(_store, view)):
        note(hint)


def _store(view: BinningView, event: Event) -> None:
    if "value" in event:
        set_keys(view, alpha=event["value"])
        return
    # An earlier event may have changed the spec since the view was made.
    bins = view.settings_in(spec_in_force(view.section)).bins
    set_keys(view, bins=view.bins_with(bins, event["term"], event.get("count")))
