import streamlit as st

from tariff_studio.display import show_tabs
from tariff_studio.sections.challengers.gini import show_gini
from tariff_studio.sections.challengers.headline import show_headline
from tariff_studio.sections.challengers.intervals import show_intervals
from tariff_studio.sections.challengers.leaderboard import show_leaderboard
from tariff_studio.sections.challengers.lift import show_lift
from tariff_studio.sections.challengers.run import run_challengers
from tariff_studio.sections.challengers.tree import show_tree
from tariff_studio.state import current_study

study = current_study()
st.title("Challengers", anchor=False)

if challenge := run_challengers(study):
    show_headline(challenge)
    tabs = {
        "Leaderboard": show_leaderboard,
        "Gini": show_gini,
        "Lift": show_lift,
        "Tree": lambda _: show_tree(study),
    }
    if challenge.has_intervals:
        tabs["BART's intervals"] = show_intervals
    show_tabs("challenged", tabs, challenge)
else:
    show_tree(study)
