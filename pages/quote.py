import streamlit as st

from tariff_studio.display import show_tabs
from tariff_studio.sections.quote.customer import show_one_customer
from tariff_studio.sections.quote.file import show_file
from tariff_studio.state import current_study

study = current_study()
st.title("Quote", anchor=False)

show_tabs("quote", {"One customer": show_one_customer, "A file of policies": show_file}, study)
