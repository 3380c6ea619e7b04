import streamlit as st

from tariff_studio.display import show_tabs
from tariff_studio.sections import compare, impact
from tariff_studio.state import current_study, price_lists

study = current_study()
lists = price_lists(study)

if pair := compare.choose_pair(lists, "Impact", "impact", ("From", "To"), (lists.starting_point, "tariff")):
    top = st.container()
    pair = impact.filtered(pair, study)
    with top:
        impact.headline(pair, study)
    tabs = {"Changes": impact.changes, "By factor": impact.by_factor} | (
        {"Map": impact.on_the_map} if study.portfolio.sites else {}
    )
    tabs |= {
        "Most affected": impact.profiles,
        "Cap the change": impact.cap,
        "Profit and retention": impact.profit_and_retention,
    }
    show_tabs("impact", tabs, pair, study)
