"""The way to the new prices, one capped renewal after another."""

import streamlit as st

from pricing_core.charts import renewal_charts
from pricing_core.study.views import ImpactView
from tariff_studio.display import note, say, show_charts, show_table
from tariff_studio.sections.impact.cap import choose_limits

_HEADERS = {"at_target": "Pay the new price", "held_back": "Given up on rises", "kept": "Kept from cuts"}


def show_renewals(view: ImpactView) -> None:
    currency = view.study.portfolio.currency if view.study.has_money else ""
    left, right = st.columns([4, 14])
    with left:
        path = view.renewal_path(choose_limits(view))
        note(
            "The shortfall is the premium at the new prices, less that with the caps. Everybody is taken to renew, "
            "and nothing makes up the total."
        )
    with right:
        say(path.sentence(currency))
        show_charts(renewal_charts(path.table, currency), height=220)
        show_table(path.table, percent=["at_target"], names=_HEADERS)
