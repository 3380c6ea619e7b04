import streamlit as st

from tariff_studio import tour
from tariff_studio.sections.overview import at_a_glance, own_data_button, project_menu
from tariff_studio.state import current_study

study = current_study()
with st.container(horizontal=True, vertical_alignment="center"):
    st.title("Overview", width="stretch", anchor=False)
    own_data_button()
    tour.start_button()
    project_menu()

at_a_glance(study)
