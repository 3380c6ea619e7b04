"""The two tabs whose bins follow the hand: numbers, and levels."""

import streamlit as st

from pricing_core.study.views import BinningView
from tariff_studio.display import note
from tariff_studio.sections.bins.alpha import best_alpha_button
from tariff_studio.sections.bins.gestures import shaped_bins


def show_numbers(view: BinningView) -> None:
    panels = view.number_panels()
    if not panels:
        st.info(f"The {view.name} model has no smooth to bin. Add a numeric factor on the Smooths page.")
        return
    with shaped_bins(f"{view.name} bins", view, [view.alpha_slider()], panels):
        best_alpha_button(view)
        note(
            f"Effects on the {view.name}, against the base level. Observed values allow for the other factors. "
            "A factor's own slider locks it against α."
        )


def show_levels(view: BinningView) -> None:
    panels = view.level_panels()
    if not panels:
        st.info(f"The {view.name} model has no categorical factor.")
        return
    hint = "Drag a slider left to join thin and similar levels. Ordered levels join only their neighbours."
    sliders = []
    if view.frontier:
        sliders = [view.alpha_slider()]
        hint += " Of a factor with few levels, α joins only the thin ones."
    with shaped_bins(f"{view.name} groups", view, sliders, panels):
        note(hint)
