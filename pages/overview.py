import streamlit as st

from tariff_studio import tour
from tariff_studio.sections import overview
from tariff_studio.state import current_study

study = current_study()
with st.container(horizontal=True, vertical_alignment="center"):
    st.title("Overview", width="stretch", anchor=False)
    tour.start_button()
    overview.open_menu()
    overview.project_menu()

overview.at_a_glance(study)
