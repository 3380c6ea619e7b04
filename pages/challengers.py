import streamlit as st

from tariff_studio.display import show_tabs
from tariff_studio.sections import challengers
from tariff_studio.state import current_study

study = current_study()
st.title("Challengers", anchor=False)

if validation := challengers.run(study):
    challengers.headline(validation)
    tabs = {
        "Leaderboard": challengers.leaderboard,
        "Gini": challengers.gini,
        "Lift": challengers.lift,
        "Tree": challengers.tree,
    }
    if "bart" in validation.predictions:
        tabs["BART's intervals"] = challengers.intervals
    show_tabs("challenged", tabs, validation, study)
else:
    challengers.tree(None, study)
