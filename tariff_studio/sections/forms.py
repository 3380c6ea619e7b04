"""Questions whose answers outlive a rerun, and that a refusal can ask again."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import streamlit as st

from pricing_core import InputError
from pricing_core.phrases import listed
from pricing_core.portfolio import Proposal
from tariff_studio.controls import bound
from tariff_studio.display import escaped, grid


class Form:
    """Questions on one section of a study.

    Attributes:
        values: The defaults, with the proposal over them, and the visitor's answers over that.
        questions: For each choice, a function that shows it, given a name for the place.
        doubts: The labels of the questions that show a doubtful guess.
    """

    def __init__(
        self, name: str, defaults: Mapping[str, Any], proposal: Proposal | None = None, prefix: str = ""
    ) -> None:
        self._name = name
        self._prefix = prefix
        self._proposal = proposal or Proposal()
        self._answers: dict[str, Any] = st.session_state.setdefault("answers", {}).setdefault(name, {})
        self.values = {**defaults, **self._proposal.settings, **self._answers}
        self.questions: dict[str, Callable[[str], None]] = {}
        self.doubts: list[str] = []

    def offer(self, key: str, label: str, labels: Mapping[Any, str]) -> None:
        """A choice that is shown only where an error calls for it."""
        choices = list(labels)
        if self.values.setdefault(key, None) not in choices:
            self.values[key] = choices[0]

        def show(place: str) -> None:
            # The widget holds positions, since None is one of the choices.
            bound(
                st.selectbox,
                self._prefix + label,
                f"{self._name} {key} {place}",
                choices.index(self.values[key]),
                lambda position: self.answer(key, choices[position or 0]),
                options=range(len(choices)),
                format_func=lambda position: labels[choices[position]],
            )

        self.questions[key] = show

    def select(self, key: str, label: str, labels: Mapping[Any, str]) -> Any:
        self.offer(key, label, labels)
        self.questions[key]("form")
        return self.values[key]

    def select_several(self, key: str, label: str, names: list[str]) -> None:
        self.values[key] = [name for name in self.values.get(key) or () if name in names]
        self._ask(st.multiselect, key, label, options=names)

    def text(self, key: str, label: str, **options: Any) -> None:
        self.values.setdefault(key, "")
        self._ask(st.text_input, key, label, **options)

    def day(self, key: str, label: str, **options: Any) -> None:
        self.values.setdefault(key, None)
        widget = partial(st.date_input, value=None, min_value="1950-01-01", max_value="2100-01-01")
        self._ask(widget, key, label, **options)

    def explain(self, key: str, label: str) -> None:
        """Say why the column was guessed, until the visitor chooses one."""
        if not self.is_guessed(key):
            return
        guess = self._proposal.guesses[key]
        if guess.is_doubtful:
            self.doubts.append(label)
            st.caption(f":orange-badge[:material/help: Doubtful] {escaped(guess.reason)}")
        else:
            st.caption(escaped(guess.reason))

    def answer(self, key: str, value: Any) -> None:
        self._answers[key] = value

    def is_answered(self, key: str) -> bool:
        return key in self._answers

    def is_guessed(self, key: str) -> bool:
        return key in self._proposal.guesses and not self.is_answered(key)

    def _ask(self, widget: Callable[..., Any], key: str, label: str, **options: Any) -> None:
        bound(widget, label, f"{self._name} {key}", self.values[key], partial(self.answer, key), **options)


def show_doubts(forms: list[Form]) -> None:
    """Some of the doubtful guesses are folded away, so all are named."""
    doubts = [label for form in forms for label in form.doubts]
    if doubts:
        st.markdown(f":orange-badge[:material/help: Doubtful] Check the guess for {listed(doubts, quote='**')}.")


def show_refusal(error: InputError, forms: list[Form]) -> None:
    """The message, and under it the questions that it names."""
    without_sections = re.sub(r" under `\[\w+\]`", "", str(error))
    st.error(escaped(without_sections))
    named_keys = dict.fromkeys(re.findall(r"\b[Ss]et `(\w+)`", str(error)))
    questions = [form.questions[key] for key in named_keys for form in forms if key in form.questions]
    for question, cell in zip(questions, grid(3), strict=False):
        with cell:
            question("refusal")
