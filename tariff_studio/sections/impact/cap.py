"""Caps on each customer's change: tried out, put into the study, and saved as a version."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from pricing_core import InputError
from pricing_core.study.views import CapSettings, ImpactView
from tariff_studio.controls import bound, choose, setting
from tariff_studio.display import amount, escaped, note, say, show_chart
from tariff_studio.state import attempt, update, workspace

_TOTALS = {"new": "Keep the new prices' total", "old": "Keep the old total", "none": "Let the caps change it"}


def show_cap(view: ImpactView) -> None:
    view = view.before_caps()
    left, middle, right = st.columns([4, 6, 8])
    with left:
        caps = _with_chosen_total(view, choose_limits(view))
    capped = view.capped(caps)
    with middle:
        _show_outcome(view, capped, caps)
        _show_switch(view, caps)
        proposal_form(view, caps)
    with right:
        show_chart(capped.histogram("How prices move with the caps"))


def choose_limits(view: ImpactView) -> CapSettings:
    """The study's own caps if it has some, and otherwise some to try out."""
    if caps := _caps_in_force(view):
        most = max(100.0, 100 * caps.largest_rise)
        options: dict[str, Any] = {"percent": True, "min_value": 0.0, "step": 1.0, "format": "%g"}
        setting(st.slider, "Largest rise (%)", "caps", "largest_rise", max_value=most, **options)
        setting(st.slider, "Largest cut (%)", "caps", "largest_cut", max_value=100.0, **options)
        return caps
    rise = st.slider("Largest rise (%)", 0, 100, 20, key="surcharge", persist_state="session")
    cut = st.slider("Largest cut (%)", 0, 100, 20, key="discount", persist_state="session")
    return CapSettings(largest_rise=rise / 100, largest_cut=cut / 100)


def last_limits(view: ImpactView) -> CapSettings:
    """What `choose_limits` would give, without its sliders."""
    rise = st.session_state.get("surcharge", 20)
    cut = st.session_state.get("discount", 20)
    return _caps_in_force(view) or CapSettings(largest_rise=rise / 100, largest_cut=cut / 100)


def proposal_form(view: ImpactView, caps: CapSettings) -> None:
    """Save the capped prices as a version, or say why they cannot be. The working tariff takes its caps along."""
    if obstacle := view.obstacle:
        note(obstacle)
        return

    def save() -> None:
        name = st.session_state["proposal"]
        proposal = view.proposal(caps)
        if view.is_to_the_working_tariff:
            _with_caps_applied(view, caps, lambda: workspace().save_version(name, proposal))
        else:
            workspace().save_version(name, proposal)

    done = "Saved. Export it on the Tariff page."
    if view.is_to_the_working_tariff:
        done = "Saved, and the working tariff has these caps. Export it on the Tariff page."
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input("Name of the proposal", key="proposal", max_chars=80)
        st.button("Save as a version", type="primary", on_click=lambda: attempt(save, done=done))


def _with_caps_applied(view: ImpactView, caps: CapSettings, action: Callable[[], None]) -> None:
    """If the action is refused, the study stays as it was."""
    before = workspace().spec
    workspace().change(view.spec_with(caps))
    try:
        action()
    except InputError:
        if workspace().spec != before:
            workspace().undo()
        raise


def _caps_in_force(view: ImpactView) -> CapSettings | None:
    return view.study.spec.caps if view.is_to_the_working_tariff else None


def _with_chosen_total(view: ImpactView, caps: CapSettings) -> CapSettings:
    if not _caps_in_force(view):
        return caps.changed(hold_total=choose("Total premium", _TOTALS, "held total"))

    def store(total: str) -> None:
        update("caps", hold_total=total, factor=1.0, factor_after_caps=1.0)

    options = list(_TOTALS)
    bound(st.selectbox, "Total premium", "caps total", caps.hold_total, store, options=options, format_func=_TOTALS.get)
    return caps


def _show_outcome(view: ImpactView, capped: ImpactView, caps: CapSettings) -> None:
    impact = view.impact
    given_up = amount(view.study, impact.given_up(caps.largest_rise))
    held_back = amount(view.study, impact.held_back(caps.largest_cut))
    sentences = [
        f"Capping rises at {caps.largest_rise:.0%} gives up {given_up} from "
        f"{impact.share_above(caps.largest_rise):.0%} of customers.",
        f"Limiting cuts to {caps.largest_cut:.0%} keeps {held_back}.",
    ]
    scale = view.scale(caps)
    if scale != 1:
        sentences.append(f"The new prices move by {scale - 1:+z.1%} before the caps act.")
    sentences.append(f"The total then changes by {capped.impact.total_change:+z.1%}.")
    say(" ".join(sentences))
    for warning in view.shortfalls(caps):
        st.warning(escaped(warning))


def _show_switch(view: ImpactView, caps: CapSettings) -> None:
    in_force = view.study.spec.caps
    if not in_force and (view.obstacle or not view.is_to_the_working_tariff):
        return

    def store(is_on: bool) -> None:
        spec = view.spec_with(caps) if is_on else view.study.spec.changed(caps=None)
        attempt(workspace().change, spec)

    bound(st.toggle, "Cap the working tariff", "has caps", in_force is not None, store)
    if in_force:
        note(f"Its changes from {in_force.origin} are capped, in every quote and export.")
