"""Edits of one factor's bins: its cuts, merged levels, and a direction."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from pricing_core.study.views import BinningView, EditableTerm, component_labels
from pricing_core.tariff import Edit, MergeLevels, Monotone, SetCuts
from tariff_studio.controls import choose, labelled, typed_field
from tariff_studio.display import note
from tariff_studio.maps import show_views
from tariff_studio.number_lists import parse_numbers, spaced_numbers
from tariff_studio.sections.edit_log import show_edit_log
from tariff_studio.state import add_edit, attempt

AddEdit = Callable[..., None]
"""Takes a kind of edit and its own values, and adds it for the chosen factor."""


def show_by_hand(view: BinningView) -> None:
    terms = view.editable_terms()
    if not terms:
        st.info(f"The {view.name} model has no factor to edit.")
        return
    numbers = [term for term, editable in terms.items() if editable.cuts is not None]
    left, right = st.columns([1, 2])
    with left:
        term = choose("Factor", labelled(view.portfolio, terms), "edited factor", next(iter(numbers), None))
        reason = typed_field(st.text_input, "Reason", "", placeholder="Kept in the edit log")

        def add(kind: type[Edit], **values: Any) -> None:
            add_edit(kind, model=view.model, factor=term, reason=reason(), **values)

        editable = terms[term]
        if editable.cuts is None:
            _merge(editable, add)
        else:
            _cuts(editable.cuts, add)
        if editable.is_ordered:
            _direction(add)
        if view.frontier:
            components = " frequency, severity and" if len(component_labels(view.study)) > 1 else ""
            note(f"These bind the price itself, through{components} every interaction.")
    with right:
        show_views("edited map", view.portfolio, view.term_views(term))
    show_edit_log(view.study)


def _cuts(cuts: Sequence[float], add: AddEdit) -> None:
    typed = typed_field(
        st.text_input, "Cuts", spaced_numbers(cuts), help="Separate them with spaces. Each starts a bin."
    )

    def set_cuts() -> None:
        add(SetCuts, cuts=parse_numbers(typed()))

    st.button("Set these cuts", type="primary", on_click=attempt, args=(set_cuts,))


def _merge(term: EditableTerm, add: AddEdit) -> None:
    chosen = st.multiselect("Levels to merge", range(len(term.labels)), format_func=term.labels.__getitem__)
    levels = [term.members[level] for level in chosen]
    st.button("Merge", type="primary", disabled=len(chosen) < 2, on_click=lambda: add(MergeLevels, levels=levels))


def _direction(add: AddEdit) -> None:
    with st.container(horizontal=True):
        st.button("Only rising", on_click=lambda: add(Monotone, direction="increasing"))
        st.button("Only falling", on_click=lambda: add(Monotone, direction="decreasing"))
