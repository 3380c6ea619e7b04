import streamlit as st

from pricing_core.study.views import PerilsView, whole_of
from tariff_studio.display import show_tabs, show_warnings
from tariff_studio.sections import handover
from tariff_studio.sections.consequences import show_consequences
from tariff_studio.sections.edit_log import show_edit_log, show_suspended
from tariff_studio.sections.tariff.adjust import show_adjust
from tariff_studio.sections.tariff.coefficients import show_coefficients
from tariff_studio.sections.tariff.headline import show_headline
from tariff_studio.sections.tariff.loadings import show_loadings
from tariff_studio.sections.tariff.options import show_options
from tariff_studio.sections.tariff.rates import show_rates
from tariff_studio.sections.tariff.sign_off import show_sign_off
from tariff_studio.sections.total import show_split
from tariff_studio.state import current_study

study = current_study()
st.title("Tariff", anchor=False)

show_headline(study)
show_consequences(study)
with st.container():
    show_suspended(study)
whole = whole_of(study)
tabs = {
    "Rates": show_rates,
    "Adjust": show_adjust,
    "Deductibles and limits": show_options,
    "Loadings": lambda _: show_loadings(whole),
    "Coefficients": show_coefficients,
    "Edit log": show_edit_log,
    "Sign-off": show_sign_off,
    "Versions": lambda _: handover.versions(whole),
    "Export": lambda _: handover.export(whole),
}
if study.perils:
    tabs = {"By peril": lambda _: show_split(PerilsView(study)), **tabs}
show_tabs("tariff", tabs, study)
show_warnings(study.warnings())
