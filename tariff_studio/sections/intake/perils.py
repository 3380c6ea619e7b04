"""The questions on perils: where each stands in the files, who has its cover, and which are pooled."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st

from pricing_core.portfolio import Proposal
from pricing_core.reading import Table
from pricing_core.study.views import MOST_PERILS, PerilKeys, pooled_perils
from tariff_studio.controls import bound
from tariff_studio.display import escaped, note, say
from tariff_studio.sections.forms import Form
from tariff_studio.state import attempt

_HEADERS = {"claims": "Number of claims", "amount": "Claim amount", "covered": "Cover", "premium": "Current premium"}


class PerilQuestions:
    """A line for each peril.

    Args:
        form: Its value `perils` holds the keys of each.
        policies: The table whose columns are on offer.
        proposals: What was guessed, for the reasons.
        by_cause: Whether a file of claims names the perils. Otherwise their claims stand in columns.
    """

    def __init__(self, form: Form, policies: Table, proposals: Sequence[Proposal], *, by_cause: bool) -> None:
        self._form = form
        self._policies = policies
        self._guesses = {proposal.settings["name"]: proposal.guesses for proposal in proposals}
        self._by_cause = by_cause
        self._perils: list[PerilKeys] = form.values["perils"]
        self._keys = ["covered", "premium"] if by_cause else list(_HEADERS)

    def ask(self) -> list[PerilKeys]:
        """The perils. One in columns counts only once it has a count or an amount."""
        if not self._perils:
            say("The book is priced as one peril. Add each whose claims stand in columns of their own.")
        elif len(self._perils) <= MOST_PERILS:
            self._show_lines()
        with st.container(horizontal=True, vertical_alignment="bottom"):
            if len(self._perils) > 1:
                self._offer_pooling()
            if not self._by_cause:
                st.button("Add a peril", on_click=self._add, icon=":material/add:")
            if self._form.is_answered("perils"):
                st.button("Start again", on_click=self._form.forget, args=("perils",), type="tertiary")
        return [peril for peril in self._perils if self._by_cause or peril.get("claims") or peril.get("amount")]

    def _show_lines(self) -> None:
        widths = [1.5, 5, 3, 0.1] if self._by_cause else [2, 3, 3, 3, 3, 1.2]
        for cell, header in zip(st.columns(widths), ["Peril", *map(_HEADERS.get, self._keys)], strict=False):
            cell.markdown(f"**{header}**")
        for position, peril in enumerate(self._perils):
            name_cell, *cells, last_cell = st.columns(widths)
            with name_cell:
                self._ask_name(position, peril)
            for key, cell in zip(self._keys, cells, strict=True):
                with cell:
                    self._ask_columns(position, peril, key)
                    self._explain(peril, key)
            if not self._by_cause:
                key = self._form.key(f"remove {position}")
                last_cell.button("Remove", key=key, on_click=self._remove, args=(position,), type="tertiary")

    def _ask_name(self, position: int, peril: PerilKeys) -> None:
        if not self._by_cause:
            self._ask(st.text_input, f"Name of peril {position + 1}", position, "name", peril["name"])
            return
        say(peril["name"])
        if peril.get("causes"):
            note(", ".join(peril["causes"]))

    def _ask_columns(self, position: int, peril: PerilKeys, key: str) -> None:
        table = self._policies
        label = escaped(f"{_HEADERS[key]} of {peril['name']}")
        columns = list(table.frame.columns)
        widget: Callable[..., Any]
        if key == "covered":
            widget = partial(st.selectbox, index=None, options=columns, placeholder="Every policy has it")
            self._ask(widget, label, position, key, table.find(peril.get(key) or ""))
        else:
            named = [table.find(name) for name in peril.get(key, ())]
            widget = partial(_choose_columns, options=columns)
            self._ask(widget, label, position, key, [name for name in named if name])

    def _ask(self, widget: Callable[..., Any], label: str, position: int, key: str, value: Any) -> None:
        def store(answer: Any) -> None:
            perils = list(self._perils)
            perils[position] = perils[position] | {key: answer}
            self._form.answer("perils", perils)

        bound(widget, label, self._form.key(f"{position} {key}"), value, store, label_visibility="collapsed")

    def _explain(self, peril: PerilKeys, key: str) -> None:
        guess = self._guesses.get(peril["name"], {}).get(key)
        if guess and peril.get(key) in (guess.column, [guess.column]):
            self._form.show_guess(guess, "Perils")

    def _offer_pooling(self) -> None:
        form = self._form
        names = [peril["name"] for peril in self._perils]
        purpose = "A peril with few claims gets a flat rate. Pooled with others, it may bear factors."
        form.select_several("to_pool", "Perils to pool", names, help=purpose, width=360)
        form.text("pool_name", "Name of the pool", width=200)
        st.button("Pool them", on_click=attempt, args=(self._pool,), disabled=len(form.values["to_pool"]) < 2)

    def _pool(self) -> None:
        form = self._form
        pool_name = form.latest("pool_name")
        form.answer("perils", pooled_perils(self._perils, form.latest("to_pool"), pool_name, by_cause=self._by_cause))
        form.forget("to_pool")

    def _add(self) -> None:
        self._form.answer("perils", [*self._perils, {"name": f"Peril {len(self._perils) + 1}"}])

    def _remove(self, position: int) -> None:
        self._form.answer("perils", [*self._perils[:position], *self._perils[position + 1 :]])


def proposed_perils(proposals: Sequence[Proposal]) -> list[PerilKeys]:
    """With a list wherever a key can name several columns."""
    perils = []
    for proposal in proposals:
        keys = proposal.settings
        perils.append(keys | {key: [keys[key]] for key in ("claims", "amount", "premium") if key in keys})
    return perils


def _choose_columns(label: str, **arguments: Any) -> list[str]:
    return st.multiselect(label, placeholder="(none)", **arguments)
