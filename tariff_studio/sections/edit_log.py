"""The ordered log of edits, with what each costs."""

import streamlit as st

from pricing_core import Study
from pricing_core.study.views import edit_positions, whole_of
from tariff_studio.controls import choose
from tariff_studio.display import escaped, note, show_table
from tariff_studio.state import workspace


def show_suspended(study: Study) -> None:
    in_whole_log = edit_positions(study)
    for position, cause in study.suspended.items():
        edit = study.spec.edit_text(study.spec.edits[position])
        st.warning(escaped(f"Edit {in_whole_log[position] + 1} ({edit}) is suspended and changes no price: {cause}."))


def show_edit_log(study: Study) -> None:
    if not study.spec.edits:
        note("No edits yet. Each one will be listed here with its reason and its cost.")
        return
    log = study.edit_log().replace("`", "", regex=True)
    in_whole_log = edit_positions(study)
    log.insert(0, "number", [in_whole_log[position] + 1 for position in log.index])
    show_table(
        log.round({"deviance": 1, "gini": 2}),
        percent=["premium"],
        names={"deviance": "Deviance added", "premium": "Change in total premium", "gini": "Change in Gini"},
    )
    note(
        "Deviance and Gini set the premium against the capped losses, in sample, at an equal total. A deviance of a "
        "few units is noise. Gini is in points: less means that prices rank risks less well."
    )

    labels = {position: _label(whole_of(study), position) for position in in_whole_log}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        position = choose("Edit", labels, "removed edit")
        st.button("Remove this edit", on_click=_remove_edit, args=(position,))


def _label(whole: Study, position: int) -> str:
    edit = whole.spec.edits[position]
    label = f"{position + 1}. {whole.spec.edit_text(edit)}".replace("`", "")
    return f"{label} ({edit.peril or 'all perils'})" if whole.perils else label


def _remove_edit(position: int) -> None:
    spec = workspace().spec
    edits = list(spec.edits)
    del edits[position]
    workspace().change(spec.changed(edits=edits))
