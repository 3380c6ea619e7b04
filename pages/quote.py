import streamlit as st

from tariff_studio.display import show_tabs
from tariff_studio.sections import quote
from tariff_studio.state import current_study

study = current_study()
st.title("Quote", anchor=False)

show_tabs("quote", {"One customer": quote.one_customer, "A file of policies": quote.a_file}, study)
