import streamlit as st

from tariff_studio.sections.intake.confirmation import show_confirmation
from tariff_studio.sections.intake.drop_zone import has_dropped_files, show_drop_zone
from tariff_studio.sections.intake.welcome import show_welcome
from tariff_studio.state import current_study

current_study()
with st.container(horizontal=True, vertical_alignment="center"):
    st.title("Use your own data", width="stretch", anchor=False)
    if has_dropped_files():
        with st.container(width=420):
            show_drop_zone()

if has_dropped_files():
    show_confirmation(None)
else:
    show_welcome()
