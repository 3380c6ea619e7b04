"""Questions whose answers outlive a rerun, and that a refusal can ask again."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import streamlit as st

from pricing_core import InputError
from pricing_core.phrases import listed
from pricing_core.portfolio import Guess, Proposal
from tariff_studio.controls import bound
from tariff_studio.display import escaped, grid, say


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
                self.key(f"{key} {place}"),
                choices.index(self.values[key]),
                lambda position: self.answer(key, choices[position or 0]),
                options=range(len(choices)),
                format_func=lambda position: labels[choices[position]],
            )

        self.questions[key] = show

    def offer_remedies(self, check: str, labels: Mapping[str, str]) -> None:
        """A button for each way on, shown only where this check stops the upload."""
        self.values.setdefault(check, next(iter(labels)))

        def show(place: str) -> None:
            with st.container(horizontal=True):
                for choice in [choice for choice in labels if choice != "stop"]:
                    key = self.key(f"{check} {choice} {place}")
                    st.button(labels[choice], key=key, on_click=self.answer, args=(check, choice))

        self.questions[check] = show

    def select(self, key: str, label: str, labels: Mapping[Any, str]) -> Any:
        self.offer(key, label, labels)
        self.questions[key]("form")
        return self.values[key]

    def select_several(self, key: str, label: str, names: list[str], **options: Any) -> list[str]:
        self.values[key] = [name for name in self.values.get(key) or () if name in names]
        return self._ask(st.multiselect, key, label, options=names, **options)

    def text(self, key: str, label: str, **options: Any) -> str:
        self.values.setdefault(key, "")
        return self._ask(st.text_input, key, label, **options)

    def number(self, key: str, label: str, **options: Any) -> float | None:
        self.values.setdefault(key, None)
        return self._ask(partial(st.number_input, value=None), key, label, **options)

    def toggle(self, key: str, label: str, **options: Any) -> bool:
        return self._ask(st.toggle, key, label, **options)

    def day(self, key: str, label: str, **options: Any) -> Any:
        self.values.setdefault(key, None)
        widget = partial(st.date_input, value=None, min_value="1900-01-01", max_value="2100-01-01")
        return self._ask(widget, key, label, **options)

    def explain(self, key: str, label: str) -> None:
        """Say why the column was guessed, until the visitor chooses one. Offer one that is only suggested."""
        suggestion = self._proposal.suggestions.get(key)
        if self.is_guessed(key):
            self.show_guess(self._proposal.guesses[key], label)
        elif suggestion and not self.values[key]:
            st.caption(escaped(f"`{suggestion.column}` behaves like one. {suggestion.reason}"))
            action = escaped(f"Use {suggestion.column}")
            st.button(action, key=self.key(f"{key} suggested"), on_click=self.answer, args=(key, suggestion.column))

    def show_guess(self, guess: Guess, label: str) -> None:
        if guess.is_doubtful:
            self.doubts.append(label)
            st.caption(f":orange-badge[:material/help: Doubtful] {escaped(guess.reason)}")
        else:
            st.caption(escaped(guess.reason))

    def key(self, name: str) -> str:
        """For a widget of this form."""
        return f"{self._name} {name}"

    def answer(self, key: str, value: Any) -> None:
        self._answers[key] = value

    def forget(self, key: str) -> None:
        self._answers.pop(key, None)

    def latest(self, key: str) -> Any:
        """For a callback: the value, with an answer that came in the same run."""
        return self._answers.get(key, self.values[key])

    def has_guess(self, key: str) -> bool:
        return key in self._proposal.guesses

    def is_answered(self, key: str) -> bool:
        return key in self._answers

    def is_guessed(self, key: str) -> bool:
        return self.has_guess(key) and not self.is_answered(key)

    def _ask(self, widget: Callable[..., Any], key: str, label: str, **options: Any) -> Any:
        bound(widget, label, self.key(key), self.values[key], partial(self.answer, key), **options)
        return self.values[key]


def show_entries(form: Form, key: str, descriptions: Sequence[str]) -> None:
    """A line for each entry of the list under `key`, with a button that removes it."""
    entries = form.values[key]
    for position, description in enumerate(descriptions):
        with st.container(horizontal=True, vertical_alignment="center"):
            others = [*entries[:position], *entries[position + 1 :]]
            st.button("Remove", key=form.key(f"remove {position}"), on_click=form.answer, args=(key, others))
            say(description)


def show_doubts(forms: list[Form]) -> None:
    """Some of the doubtful guesses are folded away, so all are named."""
    doubts = dict.fromkeys(label for form in forms for label in form.doubts)
    if doubts:
        st.markdown(f":orange-badge[:material/help: Doubtful] Check the guess for {listed(doubts, quote='**')}.")


def show_refusal(error: InputError, forms: list[Form]) -> None:
    """The message, and under it the questions that it names."""
    without_sections = re.sub(r" under `\[\w+\]`", "", str(error))
    message = re.sub(r"(Correct those rows), or set `\w+` to .*", r"\1, or choose what to do:", without_sections)
    st.error(escaped(message))
    named_keys = dict.fromkeys(re.findall(r"\b[Ss]et `(\w+)`", str(error)))
    questions = [form.questions[key] for key in named_keys for form in forms if key in form.questions]
    for question, cell in zip(questions, grid(2), strict=False):
        with cell:
            question("refusal")
