import streamlit as st

from pricing_core.study.views import TerritoriesView, zoned_components
from tariff_studio.display import show_tabs
from tariff_studio.sections.consequences import show_consequences
from tariff_studio.sections.edit_log import show_edit_log, show_suspended
from tariff_studio.sections.method import title_with_method
from tariff_studio.sections.territories.headline import show_headline
from tariff_studio.sections.territories.how_many import show_how_many
from tariff_studio.sections.territories.methods import show_methods
from tariff_studio.sections.territories.total_effect import show_total_effect
from tariff_studio.sections.territories.zones import show_zones
from tariff_studio.sections.total import show_total_territories
from tariff_studio.state import current_study

study = current_study()

if not study.portfolio.sites:
    st.title("Territories", anchor=False)
    st.info("This portfolio has no geography. Name an area code with a map, or coordinates, when you load the data.")
elif study.perils:
    show_total_territories(study)
elif zoned := zoned_components(study):
    view = TerritoriesView(title_with_method("Territories", study, zoned))
    show_headline(view)
    show_consequences(study)
    tabs = {
        "Zones": show_zones,
        "Methods": show_methods,
        "How many": show_how_many,
        "Total effect": show_total_effect,
        "Edits": lambda _: show_edit_log(study),
    }
    show_tabs("territories", tabs, view)
    show_suspended(study)
else:
    title_with_method("Territories", study, zoned)
    st.info("No model uses the map. Add its term on the Smooths page, under Model.")
