"""Limits on each customer's change, and the proposal that charges them."""

import streamlit as st

from pricing_core.study.views import ImpactView
from tariff_studio.display import amount, note, say, show_chart
from tariff_studio.state import attempt, workspace


def show_cap(view: ImpactView) -> None:
    left, right = st.columns([2, 3])
    with left:
        discount, surcharge = choose_limits()
        capped = view.capped(discount, surcharge)
        given_up = amount(view.study, view.impact.given_up(surcharge))
        held_back = amount(view.study, view.impact.held_back(discount))
        say(
            f"Capping rises at {surcharge:.0%} gives up {given_up} from {view.impact.share_above(surcharge):.0%} of "
            f"customers. Limiting cuts to {discount:.0%} keeps {held_back}. "
            f"The total then changes by {capped.impact.total_change:+z.1%}."
        )
        proposal_form(view, discount, surcharge, factor=1.0)
    with right:
        show_chart(capped.histogram("How prices move with the caps"))


def choose_limits() -> tuple[float, float]:
    """The largest discount and the largest surcharge, as shares."""
    rise = st.slider("Largest rise (%)", 0, 100, 20, key="surcharge", persist_state="session")
    cut = st.slider("Largest cut (%)", 0, 90, 20, key="discount", persist_state="session")
    return cut / 100, rise / 100


def proposal_form(view: ImpactView, discount: float, surcharge: float, factor: float) -> None:
    """Save the limited prices as a version, or say why they cannot be."""
    if obstacle := view.obstacle:
        note(obstacle)
        return

    def save() -> None:
        proposal = view.proposal(discount, surcharge, factor)
        workspace().save_version(st.session_state["proposal"], proposal)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input("Name of the proposal", key="proposal", max_chars=80)
        st.button(
            "Save as a version",
            type="primary",
            on_click=lambda: attempt(save, done="Saved. Export it on the Tariff page."),
        )
