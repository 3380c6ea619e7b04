import streamlit as st

from pricing_core.study.views import SmoothsView
from tariff_studio.controls import title_with_model
from tariff_studio.display import show_tabs
from tariff_studio.sections.consequences import show_consequences
from tariff_studio.sections.smooths.diagnostics import show_diagnostics
from tariff_studio.sections.smooths.effects import show_effects
from tariff_studio.sections.smooths.headline import show_headline
from tariff_studio.sections.smooths.model import show_model
from tariff_studio.sections.smooths.search import show_search
from tariff_studio.sections.total import show_total_smooths
from tariff_studio.state import current_study

study = current_study()

if study.perils:
    show_total_smooths(study)
else:
    component = title_with_model("Smooths", study)
    view = SmoothsView(study, component)

    show_headline(view)
    place_of_consequences = st.container()
    tabs = {
        "Effects": show_effects,
        "Model": show_model,
        "Search": show_search,
        "Diagnostics": show_diagnostics,
    }
    show_tabs("smooths", tabs, view)
    with place_of_consequences:  # Last, so that the smooths do not wait for the tariff.
        show_consequences(study)
