"""Correct how the open study reads its files, or add to them."""

import streamlit as st

from pricing_core import Study
from tariff_studio.display import note
from tariff_studio.sections.intake.confirmation import show_confirmation
from tariff_studio.sections.intake.drop_zone import has_dropped_files, show_drop_zone
from tariff_studio.state import workspace


def show_load_data(_shown: Study) -> None:
    """Always for the whole study, whichever peril is shown."""
    study = workspace().study
    show_drop_zone()
    if study.files or st.session_state.get("changing the demo"):
        show_confirmation(study)
    elif has_dropped_files():
        show_confirmation(None)
    else:
        note("Upload a row per policy period or per cell, as exported. You can correct what is guessed about it.")
        st.button(
            "Try perils, derived columns and filters on this demo",
            on_click=lambda: st.session_state.update({"changing the demo": True}),
        )
