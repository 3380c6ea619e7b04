"""The study as it would be if the hand let go now. It lasts for one run of the page, and is never saved."""

import streamlit as st

from pricing_core import InputError, Study
from pricing_core.study import Spec
from tariff_studio.state import chosen_peril, workspace

_KEY = "previewed spec"


def preview(spec: Spec) -> None:
    """For callbacks: have the next run show the consequences of this spec of the whole study."""
    st.session_state[_KEY] = spec


def previewed(study: Study) -> Study:
    """What is being previewed or, if nothing is or it gives no tariff, `study`."""
    spec = st.session_state.pop(_KEY, None)
    if spec is None:
        return study
    whole = workspace().study.with_spec(spec)
    peril = chosen_peril()
    try:
        changed = whole.perils[peril] if peril else whole
        changed.tariff  # noqa: B018  (raises if there is none)
    except InputError:
        return study
    return changed
