"""The page on one sheet of paper."""

import streamlit as st

from pricing_core.outputs import impact_summary_html
from pricing_core.study.views import ImpactView
from tariff_studio.sections.impact.cap import last_limits


def show_summary_button(view: ImpactView) -> None:
    caps = last_limits(view)
    st.download_button(
        "One-page summary",
        lambda: impact_summary_html(view, caps),
        file_name="who-pays-more.html",
        mime="text/html",
        icon=":material/print:",
        on_click="ignore",
        width="stretch",
    )
