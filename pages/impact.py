import streamlit as st

from pricing_core.study import WORKING
from pricing_core.study.views import ImpactView
from tariff_studio.display import show_tabs
from tariff_studio.sections.compare.pair import choose_pair
from tariff_studio.sections.impact.cap import show_cap
from tariff_studio.sections.impact.changes import show_by_factor, show_changes, show_map, show_most_affected
from tariff_studio.sections.impact.filters import filtered
from tariff_studio.sections.impact.headline import show_headline
from tariff_studio.sections.impact.perils import show_by_peril, show_only_for_the_total
from tariff_studio.sections.impact.renewals import show_renewals
from tariff_studio.sections.impact.retention import show_profit_and_retention
from tariff_studio.sections.impact.segment import show_segment
from tariff_studio.sections.impact.summary import show_summary_button
from tariff_studio.state import current_study, price_lists

study = current_study()
lists = price_lists(study)
pair = choose_pair(lists, "Impact", "impact", ("From", "To"), (lists.starting_point, WORKING))

if pair:
    above_filters = st.container()
    left, right = st.columns([4, 1])
    with left:
        view = filtered(ImpactView(lists, pair.labels, pair.impact))
    with right:
        show_summary_button(view)
    with above_filters:
        show_headline(view)
    tabs = {
        "Changes": show_changes,
        "By factor": show_by_factor,
        "Map": show_map,
        "Most affected": show_most_affected,
        "A segment": show_segment,
        "Cap the change": show_cap,
        "Over renewals": show_renewals,
        "Profit and retention": show_profit_and_retention,
    }
    if not study.portfolio.sites:
        del tabs["Map"]
    if study.portfolio.peril:
        tabs["Cap the change"] = tabs["Over renewals"] = tabs["Profit and retention"] = show_only_for_the_total
    elif study.portfolio.is_claims_alone:
        del tabs["A segment"], tabs["Cap the change"], tabs["Over renewals"], tabs["Profit and retention"]
    if study.perils:
        tabs["By peril"] = show_by_peril
    show_tabs("impact", tabs, view)
