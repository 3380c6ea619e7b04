"""Edits of one factor's bins: its cuts, merged levels, and a direction."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from pricing_core.study.views import BinningView, EditableTerm, component_labels
from pricing_core.tariff import MergeLevels, Monotone, SetCuts
from tariff_studio.controls import choose, labelled
from tariff_studio.display import note
from tariff_studio.maps import show_views
from tariff_studio.number_lists import parse_numbers, spaced_numbers
from tariff_studio.sections.edit_log import show_edit_log
from tariff_studio.state import add_edit, attempt


def show_by_hand(view: BinningView) -> None:
    terms = view.editable_terms()
    if not terms:
        st.info(f"The {view.name} model has no factor to edit.")
        return
    numbers = [term for term, editable in terms.items() if editable.cuts is not None]
    left, right = st.columns([1, 2])
    with left:
        term = choose("Factor", labelled(view.portfolio, terms), "edited factor", next(iter(numbers), None))
        reason = st.text_input("Reason", placeholder="Kept in the edit log")
        shared_keys = {"model": view.model, "factor": term, "reason": reason}
        editable = terms[term]
        if editable.cuts is None:
            _merge(editable, shared_keys)
        else:
            _cuts(editable.cuts, shared_keys)
        if editable.is_ordered:
            _direction(shared_keys)
        if view.frontier:
            components = " frequency, severity and" if len(component_labels(view.study)) > 1 else ""
            note(f"These bind the price itself, through{components} every interaction.")
    with right:
        show_views("edited map", view.portfolio, view.term_views(term))
    show_edit_log(view.study)


def _cuts(cuts: Sequence[float], shared_keys: dict[str, str]) -> None:
    typed = st.text_input("Cuts", spaced_numbers(cuts), help="Separate them with spaces. Each starts a bin.")

    def set_cuts() -> None:
        add_edit(SetCuts, cuts=parse_numbers(typed), **shared_keys)

    st.button("Set these cuts", type="primary", on_click=attempt, args=(set_cuts,))


def _merge(term: EditableTerm, shared_keys: dict[str, str]) -> None:
    chosen = st.multiselect("Levels to merge", range(len(term.labels)), format_func=term.labels.__getitem__)
    merge = partial(add_edit, MergeLevels, levels=[term.members[level] for level in chosen], **shared_keys)
    st.button("Merge", type="primary", disabled=len(chosen) < 2, on_click=merge)


def _direction(shared_keys: dict[str, str]) -> None:
    with st.container(horizontal=True):
        st.button("Only rising", on_click=partial(add_edit, Monotone, direction="increasing", **shared_keys))
        st.button("Only falling", on_click=partial(add_edit, Monotone, direction="decreasing", **shared_keys))
