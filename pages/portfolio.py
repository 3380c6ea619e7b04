import streamlit as st

from tariff_studio.display import show_tabs
from tariff_studio.sections import loading, portfolio
from tariff_studio.state import current_study

study = current_study()
st.title("Portfolio", anchor=False)
if st.query_params.pop("load", None):
    st.session_state["open portfolio"] = "Load data"

with st.container():
    if (st.session_state.get("portfolio") or st.session_state.get("open portfolio")) != "Load data":
        portfolio.headline(study)
tabs = {"By factor": portfolio.by_factor, "Claim sizes": portfolio.claim_size}
tabs |= {"Map": portfolio.on_the_map} if study.portfolio.sites else {}
show_tabs(
    "portfolio",
    tabs | {"Checks": portfolio.checks, "Factors": portfolio.factors, "Load data": loading.load_data},
    study,
)
