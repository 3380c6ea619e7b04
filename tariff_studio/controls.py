"""Widgets bound to the spec, and widgets that only choose what a page shows."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, TypeVar

import streamlit as st

from pricing_core import Study
from pricing_core.portfolio import Portfolio
from pricing_core.study import Component
from pricing_core.study.views import component_labels
from tariff_studio.state import spec_in_force, update

Option = TypeVar("Option")
Typed = Callable[[], Any]
"""Gives what a field holds at the time of the call."""

_PERCENT_DECIMALS = 9
"""Hides the binary noise in a product such as 100 × 0.07."""


def bound(
    widget: Callable[..., Any], label: str, key: str, value: Any, store: Callable[[Any], None], **options: Any
) -> None:
    """A widget that always shows `value`, so that undo moves it too."""
    st.session_state[key] = value
    widget(label, key=key, on_change=lambda: store(st.session_state[key]), **options)


def typed_field(widget: Callable[..., Any], label: str, value: Any, subject: str = "", **options: Any) -> Typed:
    """A field for a button's callback to read. It starts again from `value` whenever that or its `subject` changes.

    What the widget returns would be out of date there: a value typed just before the click has had no run of its own.
    """
    key = f"typed {label} {subject} {value}"
    widget(label, value=value, key=key, **options)
    return lambda: st.session_state[key]


def setting(
    widget: Callable[..., Any], label: str, section: str, name: str, *, percent: bool = False, **options: Any
) -> None:
    """A widget for one key of the spec. With `percent`, a share is shown and entered as a percentage."""
    value = getattr(getattr(spec_in_force(section), section), name)
    if percent:
        value = round(100.0 * value, _PERCENT_DECIMALS)
    elif isinstance(value, tuple):
        value = list(value)

    def store(entered: Any) -> None:
        new_value = entered / 100 if percent else entered
        update(section, **{name: new_value})

    bound(widget, label, f"{section}.{name}", value, store, **options)


def choice_setting(label: str, section: str, name: str, labels: Mapping[Any, str], **options: Any) -> None:
    """A list for one key of the spec. `labels` has what to show for each allowed value."""
    setting(st.selectbox, label, section, name, options=list(labels), format_func=labels.__getitem__, **options)


def choose(label: str, labels: Mapping[Option, str], key: str, default: Option | None = None, **options: Any) -> Option:
    """One of `labels`, remembered across pages for as long as it is on offer."""
    _carry_over(key, labels, default)
    return st.selectbox(
        label, list(labels), format_func=labels.__getitem__, key=key, persist_state="session", **options
    )


def choose_many(
    label: str, labels: Mapping[Option, str], key: str, default: Sequence[Option] = (), **options: Any
) -> list[Option]:
    """Any of `labels`, each remembered across pages for as long as it is on offer."""
    chosen = st.session_state.get(key, default)
    st.session_state[key] = [option for option in chosen if option in labels]
    return st.multiselect(
        label, list(labels), format_func=labels.__getitem__, key=key, persist_state="session", **options
    )


def labelled(portfolio: Portfolio, terms: Sequence[str] | Mapping[str, Any] | None = None) -> dict[str, str]:
    """Terms with their labels, by default every factor."""
    if terms is None:
        terms = portfolio.factors
    return {term: portfolio.label(term) for term in terms}


def choose_factor(study: Study, key: str, label: str = "Factor", **options: Any) -> str | None:
    """Any factor, priced or not. It starts on the first number that frequency depends on."""
    factors = study.portfolio.factors
    if not factors:
        st.info("The portfolio has no rating factor.")
        return None
    terms = study.spec.frequency.terms or ()
    numbers = [term for term in terms if term in factors and factors[term].kind == "number"]
    default = numbers[0] if numbers else None
    return choose(label, labelled(study.portfolio), key, default, **options)


def one_peril_of(study: Study) -> Study:
    """For a tab that needs one model, where the page shows the total. Any other study comes back as it is."""
    if not study.perils:
        return study
    return study.perils[choose("For the peril", {name: name for name in study.perils}, "peril of a tab", width=320)]


def title_with_model(title: str, study: Study, among: Sequence[str] | None = None) -> Component:
    """The page's title, with a switch between frequency and severity where there is a choice."""
    components = {name: study.models.component(name) for name in component_labels(study)}
    if among is not None:
        components = {name: component for name, component in components.items() if name in among}
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(title, width="stretch", anchor=False)
        if len(components) < 2:
            return next(iter(components.values()), study.models.frequency)
        _carry_over("model", components, "frequency")
        chosen = st.segmented_control(
            "Model",
            list(components),
            format_func=str.capitalize,
            required=True,
            key="model",
            persist_state="session",
            label_visibility="collapsed",
        )
        assert chosen is not None
        return components[chosen]


def _carry_over(key: str, options: Collection[Any], default: Any) -> None:
    """Set on every run, since Streamlit loses a value that the browser never sent when the page changes."""
    previous = st.session_state.get(key, default)
    preferences = (previous, default, *options)
    st.session_state[key] = next(option for option in preferences if option in options)
