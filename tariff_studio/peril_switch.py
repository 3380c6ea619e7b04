"""The switch between the total and one peril, and the settings in which perils depart from the study."""

from collections.abc import Mapping, Sequence

import streamlit as st

from pricing_core.phrases import counted, listed
from pricing_core.study.views import peril_overrides, perils_on_offer, spec_without_overrides
from tariff_studio.display import escaped, note, say
from tariff_studio.state import PERIL_KEY, TOTAL, attempt, chosen_peril, workspace

_MOST_BUTTONS = 6


def show_peril_switch() -> None:
    """Nothing for a study without perils."""
    perils = perils_on_offer(workspace().study)
    previous = chosen_peril()
    st.session_state[PERIL_KEY] = previous if previous in perils else TOTAL
    if not perils:
        return
    with st.container(horizontal=True, vertical_alignment="center", key="peril-switch"):
        _switch(perils)
        _overrides()
        if peril := chosen_peril():
            note(f"Settings and edits are for {peril} alone. Prices are before loadings.")
        else:
            note("Settings and edits are for all perils.")


def choose_peril(peril: str) -> None:
    """For callbacks."""
    st.session_state[PERIL_KEY] = peril


def _switch(perils: Sequence[str]) -> None:
    options = [TOTAL, *perils]
    if len(perils) > _MOST_BUTTONS:
        st.selectbox("Peril", options, format_func=_label, key=PERIL_KEY, label_visibility="collapsed", width=240)
        return
    st.segmented_control(
        "Peril",
        options,
        format_func=lambda option: escaped(_label(option)),
        required=True,
        key=PERIL_KEY,
        label_visibility="collapsed",
    )


def _label(option: str) -> str:
    return "Total" if option == TOTAL else option


def _overrides() -> None:
    overrides = peril_overrides(workspace().spec)
    if peril := chosen_peril():
        overrides = {name: sections for name, sections in overrides.items() if name == peril}
    if not overrides:
        return
    who = listed(overrides, quote="") if len(overrides) < 3 else counted(len(overrides), "peril")
    with st.popover(escaped(f"Own settings: {who}"), icon=":material/tune:"):
        note("A peril keeps its own settings, whatever is set for the total.")
        for name, sections in overrides.items():
            _show_overrides_of(name, sections)


def _show_overrides_of(peril: str, sections: Mapping[str, Sequence[str]]) -> None:
    for section, keys in sections.items():
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            say(f"{peril} overrides {listed(keys, most=20)} under `[{section}]`.")
            st.button("Clear", key=f"clear {section} of {peril}", on_click=attempt, args=(_clear, peril, section))


def _clear(peril: str, section: str) -> None:
    workspace().change(spec_without_overrides(workspace().spec, peril, section))
