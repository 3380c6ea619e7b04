"""Named versions of the tariff, and its exports."""

from functools import partial

import streamlit as st

from pricing_core import Study
from pricing_core.outputs import DIALECTS, Export, Handover, app_exports
from pricing_core.study.views import version_table
from tariff_studio.controls import choose
from tariff_studio.display import grid, note, show_table
from tariff_studio.state import attempt, price_lists, workspace

_FIELD_WIDTH = 320
_NAME_KEY = "version name"


def versions(study: Study) -> None:
    _save_a_version(study)
    if not workspace().versions:
        note("A version keeps today's prices as they are. Compare any two on the Impact page.")
        return
    table = version_table(study, price_lists(study).versions)
    show_table(table, percent=["change"], names={"change": "Against the working tariff"})
    _restore_or_delete_a_version()


def export(study: Study) -> None:
    with st.container(horizontal=True):
        handover = _choose_a_tariff(study)
        databases = {name: dialect.caption for name, dialect in DIALECTS.items()}
        dialect = choose("Database", databases, "dialect", width=_FIELD_WIDTH)
    cells = grid(3)
    for offered in app_exports(handover, dialect):
        with next(cells):
            _download(offered, handover)


def _save_a_version(study: Study) -> None:
    work = workspace()

    def save() -> None:
        attempt(work.save_version, st.session_state[_NAME_KEY], study.tariff, done="The version is saved.")

    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input("Name of the version", key=_NAME_KEY, max_chars=80, width=_FIELD_WIDTH)
        st.button("Save as a version", type="primary", on_click=save)


def _restore_or_delete_a_version() -> None:
    work = workspace()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = choose("Version", {name: name for name in work.versions}, "version", width=_FIELD_WIDTH)
        st.button("Go back to its settings", on_click=attempt, args=(work.restore_version, name))
        with st.popover("Delete"):
            st.button("Delete this version for good", on_click=work.delete_version, args=(name,))


def _choose_a_tariff(study: Study) -> Handover:
    saved = price_lists(study).versions
    labels = {"": "The working tariff"} | {name: f"Version: {name}" for name in saved}
    name = choose("Export", labels, "exported", width=_FIELD_WIDTH)
    return Handover(study, saved, version=name or None)


def _download(offered: Export, handover: Handover) -> None:
    obstacle = offered.obstacle(handover)
    st.download_button(
        offered.label,
        partial(offered.write, handover),
        offered.file,
        icon=":material/download:",
        on_click="ignore",
        width="stretch",
        disabled=obstacle is not None,
    )
    note(obstacle or offered.purpose)
