"""One segment before and after, and a discount or surcharge that can be kept as an edit."""

import streamlit as st

from pricing_core import InputError
from pricing_core.study.views import ImpactView, SegmentOffer, SegmentView, segment_edit_texts
from tariff_studio.display import escaped, note, say, show_table
from tariff_studio.sections.impact.assumptions import choose_elasticity, choose_lapse_rate
from tariff_studio.sections.impact.segment_builder import choose_segment
from tariff_studio.state import attempt, workspace

_CHANGE = "segment change"


def show_segment(view: ImpactView) -> None:
    if not view.study.has_money:
        st.info("A segment's price and cost need a cost per claim. Set one on the Portfolio page, under Claim sizes.")
        return
    left, middle, right = st.columns([4, 8, 5])
    with left:
        if view.is_filtered:
            note("The filters above do not narrow a segment.")
        segment = choose_segment(view.unfiltered())
        elasticity = choose_elasticity() if segment.has_volume else 0.0
        lapse_rate = choose_lapse_rate(view.study) if segment.has_volume else 0.0
    if segment.is_empty:
        middle.info("No customer is in this segment. Widen it.")
        return
    with right:
        offer = _choose_offer(segment)
        if kept := segment_edit_texts(view.study):
            note(f"In the working tariff: {'; '.join(kept)}.")
    with middle:
        say(segment.sentence())
        show_table(segment.table(offer, elasticity, lapse_rate), names={"figure": " "})
        _explain(segment)


def _choose_offer(segment: SegmentView) -> SegmentOffer | None:
    percent = st.slider("Discount (−) or surcharge (+), %", -50, 50, key=_CHANGE, value=0, persist_state="session")
    hold_total = st.toggle("Hold the total premium", True, key="segment holds total", persist_state="session")
    if not percent:
        note("Move the slider to see who would pay for it.")
        return None
    try:
        offer = segment.offer(percent / 100, hold_total=hold_total)
    except InputError as error:
        st.info(escaped(str(error)))
        return None
    say(" ".join(offer.sentences()))
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        st.text_input("Reason", key="segment reason", placeholder="Reason", label_visibility="collapsed")
        done = "Kept in the working tariff. Undo takes it back."
        st.button("Keep it", type="primary", on_click=lambda: attempt(_keep, offer, done=done))
    return offer


def _keep(offer: SegmentOffer) -> None:
    edit = offer.edit.changed(reason=st.session_state["segment reason"])
    workspace().change(workspace().spec.with_edits(edit))
    st.session_state[_CHANGE] = 0


def _explain(segment: SegmentView) -> None:
    sentences = ["The loss ratio is losses as a share of premium."]
    if segment.has_volume:
        sentences.append("Who stays rests on your price sensitivity, which is an assumption and not measured.")
        sentences.append("Profit is premium less expected losses and costs.")
    note(" ".join(sentences))
