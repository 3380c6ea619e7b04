import streamlit as st

from tariff_studio import tour
from tariff_studio.sections.overview import at_a_glance, open_menu, project_menu
from tariff_studio.state import current_study

study = current_study()
with st.container(horizontal=True, vertical_alignment="center"):
    st.title("Overview", width="stretch", anchor=False)
    tour.start_button()
    open_menu()
    project_menu()

at_a_glance(study)
