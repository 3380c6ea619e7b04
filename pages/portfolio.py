from collections.abc import Callable

import streamlit as st

from pricing_core import Study
from tariff_studio.display import show_tabs
from tariff_studio.sections.portfolio.by_factor import show_by_factor
from tariff_studio.sections.portfolio.checks import show_checks
from tariff_studio.sections.portfolio.claim_sizes import show_claim_sizes
from tariff_studio.sections.portfolio.factors import show_factors
from tariff_studio.sections.portfolio.headline import show_headline
from tariff_studio.sections.portfolio.history import show_history_tab
from tariff_studio.sections.portfolio.load_data import show_load_data
from tariff_studio.sections.portfolio.map import show_map
from tariff_studio.sections.portfolio.perils import show_by_peril
from tariff_studio.state import current_study

study = current_study()
st.title("Portfolio", anchor=False)

if st.query_params.pop("load", None):
    st.switch_page("pages/start.py")
open_tab = st.session_state.get("portfolio") or st.session_state.get("open portfolio")
with st.container():
    if open_tab != "Load data":
        show_headline(study)

tabs: dict[str, Callable[[Study], None]] = {"By factor": show_by_factor, "Claim sizes": show_claim_sizes}
if study.portfolio.perils:
    tabs["By peril"] = show_by_peril
if study.portfolio.history:
    tabs["History"] = show_history_tab
if study.portfolio.sites:
    tabs["Map"] = show_map
tabs |= {"Checks": show_checks, "Factors": show_factors, "Load data": show_load_data}
show_tabs("portfolio", tabs, study)
