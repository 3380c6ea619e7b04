import streamlit as st

from tariff_studio.controls import title_with_model
from tariff_studio.display import show_tabs
from tariff_studio.sections import edit_log, territories
from tariff_studio.state import current_study

study = current_study()
zoned = [name for name, part in study.models.components.items() if part.has_zones and "geography" in part.glm.plan]
part = title_with_model("Territories", study, zoned)

if zoned:
    territories.headline(part)
    tabs = {"Zones": territories.zones, "Methods": territories.methods, "How many": territories.how_many}
    show_tabs("territories", tabs | {"Total effect": territories.total_effect, "Edits": territories.edits}, part, study)
    edit_log.show_suspended(study)
elif study.portfolio.sites:
    st.info("No model uses the map. Add its term on the Smooths page, under Model.")
else:
    st.info("This portfolio has no geography. Name an area code with a map, or coordinates, when you load the data.")
