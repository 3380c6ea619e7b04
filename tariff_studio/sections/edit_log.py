"""The ordered log of edits, with what each costs."""

import streamlit as st

from pricing_core import Study
from tariff_studio.controls import choose
from tariff_studio.display import escaped, note, show_table
from tariff_studio.state import workspace


def show_suspended(study: Study) -> None:
    for position, cause in study.suspended.items():
        edit = study.spec.edit_text(study.spec.edits[position])
        st.warning(escaped(f"Edit {position + 1} ({edit}) is suspended and changes no price: {cause}."))


def show_edit_log(study: Study) -> None:
    if not study.spec.edits:
        note("No edits yet. Each one will be listed here with its reason and its cost.")
        return
    log = study.edit_log().replace("`", "", regex=True)
    log.insert(0, "number", range(1, len(log) + 1))
    show_table(
        log.round({"deviance": 1, "gini": 2}),
        percent=["premium"],
        names={"deviance": "Deviance added", "premium": "Change in total premium", "gini": "Change in Gini"},
    )
    note(
        "Deviance and Gini set the premium against the capped losses, in sample, at an equal total. A deviance of a "
        "few units is noise. Gini is in points: less means that prices rank risks less well."
    )

    labels = {position: f"{position + 1}. {edit}" for position, edit in enumerate(log["edit"])}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        position = choose("Edit", labels, "removed edit")
        st.button("Remove this edit", on_click=_remove_edit, args=(study, position))


def _remove_edit(study: Study, position: int) -> None:
    edits = list(study.spec.edits)
    del edits[position]
    workspace().change(study.spec.changed(edits=edits))
