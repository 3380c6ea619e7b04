"""Widgets bound to the spec, and widgets that only choose what a page shows."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, TypeVar

import streamlit as st

from pricing_core import Study
from pricing_core.portfolio import Portfolio
from pricing_core.study.component import Component
from tariff_studio.state import update, workspace

Option = TypeVar("Option")


def bound(
    widget: Callable[..., Any], label: str, key: str, value: Any, store: Callable[[Any], None], **options: Any
) -> None:
    """A widget that always shows `value`, so that undo moves it too."""
    st.session_state[key] = value
    widget(label, key=key, on_change=lambda: store(st.session_state[key]), **options)


def setting(
    widget: Callable[..., Any], label: str, section: str, name: str, *, percent: bool = False, **options: Any
) -> None:
    """A widget for one key of the spec."""
    value = getattr(getattr(workspace().spec, section), name)
    shown = round(100.0 * value, 9) if percent else list(value) if isinstance(value, tuple) else value
    bound(
        widget,
        label,
        f"{section}.{name}",
        shown,
        lambda new: update(section, **{name: new / 100 if percent else new}),
        **options,
    )


def choice_setting(label: str, section: str, name: str, labels: Mapping[Any, str], **options: Any) -> None:
    setting(st.selectbox, label, section, name, options=list(labels), format_func=labels.__getitem__, **options)


def set_monotone(section: str, direction: str, factors: list[str]) -> None:
    others = {name: way for name, way in getattr(workspace().spec, section).monotone.items() if way != direction}
    update(section, monotone=others | dict.fromkeys(factors, direction))


def choose(label: str, labels: Mapping[Option, str], key: str, default: Option | None = None, **options: Any) -> Option:
    """One of `labels`, remembered across pages for as long as it is on offer."""
    _carry_over(key, labels, default)
    return st.selectbox(
        label, list(labels), format_func=labels.__getitem__, key=key, persist_state="session", **options
    )


def choose_many(
    label: str, labels: Mapping[Option, str], key: str, default: Sequence[Option] = (), **options: Any
) -> list[Option]:
    st.session_state[key] = [option for option in st.session_state.get(key, default) if option in labels]
    return st.multiselect(
        label, list(labels), format_func=labels.__getitem__, key=key, persist_state="session", **options
    )


def labelled(portfolio: Portfolio, terms: Sequence[str] | Mapping[str, Any] | None = None) -> dict[str, str]:
    """Terms with their labels, by default every factor."""
    return {term: portfolio.label(term) for term in (portfolio.factors if terms is None else terms)}


def choose_factor(study: Study, key: str, label: str = "Factor", **options: Any) -> str | None:
    """Any factor, priced or not. It starts on the first number that frequency depends on."""
    factors = study.portfolio.factors
    numbers = [term for term in study.spec.frequency.terms or () if term in factors and factors[term].kind == "number"]
    if not factors:
        st.info("The portfolio has no rating factor.")
        return None
    return choose(label, labelled(study.portfolio), key, next(iter(numbers), None), **options)


def title_with_model(title: str, study: Study, among: Sequence[str] | None = None) -> Component:
    """The page's title, with a switch between frequency and severity where there is a choice."""
    parts = {name: part for name, part in study.models.components.items() if among is None or name in among}
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(title, width="stretch", anchor=False)
        if len(parts) < 2:
            return next(iter(parts.values()), study.models.frequency)
        _carry_over("model", parts, "frequency")
        options: dict[str, Any] = {"key": "model", "persist_state": "session", "label_visibility": "collapsed"}
        return parts[st.segmented_control("Model", list(parts), format_func=str.capitalize, required=True, **options)]


def _carry_over(key: str, options: Collection[Any], default: Any) -> None:
    """Set on every run, since Streamlit loses a value that the browser never sent when the page changes."""
    kept = st.session_state.get(key, default)
    st.session_state[key] = next(option for option in (kept, default, *options) if option in options)
