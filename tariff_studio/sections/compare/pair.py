"""The choice of two sets of prices."""

from functools import partial

import streamlit as st

from pricing_core.study import PriceLists
from pricing_core.study.views import PricePair, needs_machine_learning
from tariff_studio.controls import choose
from tariff_studio.jobs import on_request


def choose_pair(
    lists: PriceLists, title: str, key: str, captions: tuple[str, str], defaults: tuple[str, str]
) -> PricePair | None:
    """The page's title and two selectors. None while a chosen challenger is not fitted."""
    labels = lists.labels
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.title(title, width="stretch", anchor=False)
        old = choose(captions[0], labels, f"{key} old", defaults[0], width=220)
        others = {name: label for name, label in labels.items() if name != old}
        new = choose(captions[1], others, f"{key} new", defaults[1], width=220)

    price_both = partial(PricePair.of, lists, old, new)
    if needs_machine_learning((old, new)):
        return on_request("Fit the challenger", price_both, "That model has not been fitted yet.")
    return price_both()
