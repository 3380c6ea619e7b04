"""Every term of the GAM, drawn."""

import streamlit as st

from pricing_core.study.views import SmoothsView
from tariff_studio.display import show_table
from tariff_studio.live import show_views


def show_effects(view: SmoothsView) -> None:
    show_views("smooths map", view.portfolio, view.effect_views(), columns=3)
    with st.expander("Degrees of freedom by term"):
        show_table(view.degrees_of_freedom())
