"""The way in, before any file has come."""

import streamlit as st

from pricing_core.datasets import sample_policies
from pricing_core.outputs import csv_bytes
from tariff_studio.sections.intake.demos import show_demos
from tariff_studio.sections.intake.drop_zone import show_drop_zone

_WHAT_TO_BRING = """
- **Policies**: a row per policy period or per cell, as exported.
- **Claims**, if they are in a file of their own: a row per claim.
- **A map**, if you want zones.

Next you confirm what each column is, and the tariff is built.
"""


def show_welcome() -> None:
    own_data, demos = st.columns(2)
    with own_data:
        st.subheader("Drop all your files at once", anchor=False)
        show_drop_zone(is_tall=True)
        st.markdown(_WHAT_TO_BRING)
        st.download_button(
            "Download a sample file (simulated)",
            lambda: csv_bytes(sample_policies()),
            file_name="simulated-policies.csv",
            mime="text/csv",
            on_click="ignore",
            icon=":material/download:",
        )
    with demos:
        st.subheader("Or open a demo", anchor=False)
        show_demos()
