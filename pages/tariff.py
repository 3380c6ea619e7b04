import streamlit as st

from tariff_studio.display import show_tabs, show_warnings
from tariff_studio.sections import edit_log, handover, tariff
from tariff_studio.state import current_study

study = current_study()
st.title("Tariff", anchor=False)

tariff.headline(study)
with st.container():
    edit_log.show_suspended(study)
tabs = {
    "Rates": tariff.rates,
    "Adjust": tariff.adjust,
    "Loadings": tariff.loadings,
    "Coefficients": tariff.coefficients,
}
show_tabs(
    "tariff",
    tabs | {"Edit log": edit_log.show_edit_log, "Versions": handover.versions, "Export": handover.export},
    study,
)
show_warnings(study.warnings())
