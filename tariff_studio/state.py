"""The visitor's workspace. Widgets change its spec, and nothing else."""

from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit.runtime.pages_manager import PagesManager

from pricing_core import InputError, Study
from pricing_core.projects import Workspace
from pricing_core.study import PERIL_SECTIONS, PriceLists, Spec
from pricing_core.study.views import spec_with_change, versions_for
from pricing_core.tariff import Edit
from tariff_studio.login import account
from tariff_studio.places import work_folder
from tariff_studio.visitors import keep_cookie, visitor_name

PERIL_KEY = "chosen peril"
TOTAL = ""
"""What the switch holds while no peril is chosen."""


def workspace() -> Workspace:
    """The saved work of the logged-in account or, without a login, of this browser."""
    if "workspace" not in st.session_state:
        owner = account() or visitor_name(st.context.cookies)
        st.session_state.workspace = Workspace(work_folder() / owner)
    return st.session_state.workspace


def current_study() -> Study:
    """The open study, or that of its chosen peril. Every page asks for it first.

    A peril's spec is derived, so never give it to `workspace().change`.
    """
    if PagesManager.uses_pages_directory:
        # `streamlit run app.py` sent the first visitor straight to a page: go through app.py instead.
        PagesManager.uses_pages_directory = False
        st.rerun()
    study = workspace().study
    peril = chosen_peril()
    return study.perils[peril] if peril else study


def chosen_peril() -> str | None:
    """None for the total, and for a study without perils."""
    return st.session_state.get(PERIL_KEY) or None


def spec_in_force(section: str) -> Spec:
    """The spec to read a section from: with the chosen peril's overrides, if a peril may have any there."""
    spec = workspace().spec
    peril = chosen_peril()
    return spec.for_peril(peril) if peril and section in PERIL_SECTIONS else spec


def change_models(peril: str | None, change: Callable[[Spec], Spec]) -> None:
    """Change the model settings of one peril, or with None those of the study."""
    workspace().change(spec_with_change(workspace().study, peril, change))


def price_lists(study: Study) -> PriceLists:
    """All that a page can compare: the study's models and the visitor's saved versions."""
    saved_tariffs = {name: version.tariff for name, version in workspace().versions.items()}
    opened = workspace().as_opened
    has_changed = opened.spec != workspace().spec
    return PriceLists(study, versions_for(study, saved_tariffs), opened if has_changed else None)


def remember_visitor() -> None:
    """Keep the name of an anonymous visitor's folder in a cookie."""
    if account() is None:
        keep_cookie(workspace().folder.name)


def attempt(action: Callable[..., object], *args: Any, done: str | None = None) -> None:
    """For callbacks: a refusal, or else `done`, is shown on the next run."""
    try:
        action(*args)
    except InputError as error:
        st.session_state.refusal = str(error)
    else:
        st.session_state.confirmation = done


def update(section: str, **changes: Any) -> None:
    """For callbacks: replace some keys in one section of the spec. A model's are the chosen peril's alone."""
    peril = chosen_peril() if section in PERIL_SECTIONS else None
    attempt(change_models, peril, lambda spec: spec.with_settings(section, **changes))


def add_edit(kind: type[Edit], **values: Any) -> None:
    """For callbacks: add an edit of this kind to the end of the log. It names the chosen peril, if any."""

    def change() -> None:
        edit = kind.parse({"peril": chosen_peril(), **values}, "The edit")
        workspace().change(workspace().spec.with_edits(edit))

    attempt(change)
