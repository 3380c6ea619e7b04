"""Every term of the GAM, drawn."""

import streamlit as st

from pricing_core.study.views import SmoothsView
from tariff_studio.display import note, show_table
from tariff_studio.maps import show_views


def show_effects(view: SmoothsView) -> None:
    views = view.effect_views()
    if not views:
        st.info("The model has no term. Search shows the evidence for each factor, and Model lets you add one.")
        return
    show_views("smooths map", view.portfolio, views, columns=3)
    for sentence in view.notes():
        note(sentence)
    with st.expander("Degrees of freedom by term"):
        show_table(view.degrees_of_freedom())
