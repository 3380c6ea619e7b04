"""A guided tour of ten minutes or less."""

import streamlit as st

STOPS = {
    "portfolio": (
        "Start with the data. Pick a factor to see how claims vary with it; grey bars show where the policies are."
    ),
    "smooths": "A smooth model finds each factor's own effect, with the others held still. 1.20 means 20% more claims.",
    "bins": (
        "A price list needs steps. Drag α and watch them redraw: left is finer, right is coarser. "
        "How many levels shows what a shorter list costs."
    ),
    "territories": "The same for the map. Drag the number of zones, and areas of like risk join up.",
    "tariff": "This is the result: a base rate and one table per factor. Change a selected relativity if you like.",
    "compare": "Do the steps lose much? Here the table's premiums stand beside the smooth model's.",
    "risk": "How bad can a year get? This is the distribution of the portfolio's total loss.",
    "impact": "Who pays more than today, and by how much? Try a cap on the change.",
    "quote": "Last, one customer's price, step by step. Change an answer and watch it move.",
}


def start_button() -> None:
    """Leads to the first stop."""
    if st.button("Take the tour", icon=":material/tour:"):
        st.session_state.touring = True
        first_stop = next(iter(STOPS))
        st.switch_page(f"pages/{first_stop}.py")


def show_stop(page: str) -> None:
    """During the tour: what to see on this page, and the way on."""
    if not st.session_state.get("touring") or page not in STOPS:
        return
    pages = list(STOPS)
    number = pages.index(page) + 1
    is_last = number == len(pages)
    next_page = "overview" if is_last else pages[number]
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        st.markdown(f"**Tour {number} of {len(pages)}.** {STOPS[page]}", width="stretch")
        if st.button("Finish" if is_last else "Next", type="primary"):
            st.session_state.touring = not is_last
            st.switch_page(f"pages/{next_page}.py")
        st.button("End tour", type="tertiary", on_click=st.session_state.pop, args=("touring",))
