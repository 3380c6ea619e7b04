"""Choose which rows are modelled, with a preview."""

from typing import Any

import streamlit as st

from pricing_core import InputError
from pricing_core.phrases import counted
from pricing_core.portfolio import Filter
from pricing_core.reading import Table
from pricing_core.study.views import Upload
from tariff_studio.display import escaped, note, say
from tariff_studio.sections.findings import show_rows
from tariff_studio.sections.forms import Form, show_entries

_CONDITIONS = {"levels": "Is one of", "numbers": "Is a number between", "dates": "Is a date between"}
_ACTIONS = {False: "Keep only rows where", True: "Leave out rows where"}


def ask_filters(form: Form, upload: Upload, table: Table) -> list[Filter]:
    """The filters that are in the form's value `filters`, with the questions for one more."""
    filters: list[Filter] = form.values["filters"]
    show_entries(form, "filters", [f"{row_filter.description}." for row_filter in filters])

    questions, preview = st.columns(2)
    try:
        with questions:
            keys = _ask_filter(form, upload, table)
        if keys is None:
            with preview:
                note("Choose a column and its levels or bounds to see a preview. The reconciliation lists each filter.")
            return filters
        new_filter = Filter.parse(keys, "The new filter")
        shown = upload.preview_filter(table, new_filter)
    except InputError as error:
        preview.warning(escaped(str(error)))
        return filters

    def add() -> None:
        form.answer("filters", [*filters, new_filter])
        form.forget("column")

    with preview:
        say(f"{new_filter.description}: that keeps {shown.kept_rows:,} of {counted(len(table.frame), 'row')}.")
        st.button("Add the filter", on_click=add, type="primary", icon=":material/add:", disabled=not shown.kept_rows)
        if len(shown.left_out):
            note("The first rows that it leaves out:")
            show_rows(shown.left_out)
    return filters


def _ask_filter(form: Form, upload: Upload, table: Table) -> dict[str, Any] | None:
    """None until there is a condition."""
    with st.container(horizontal=True):
        exclude = form.select("exclude", "The new filter", _ACTIONS)
        column = form.select("column", "Column to filter", {None: "(choose)"} | {name: name for name in table.frame})
    if column is None:
        return None

    form.values.setdefault(f"{column} condition", upload.likely_condition(table, column))
    condition = form.select(f"{column} condition", "Condition", _CONDITIONS)
    if condition == "levels":
        levels = form.select_several(f"{column} levels", "Levels", upload.commonest_levels(table, column))
        return {"column": column, "exclude": exclude, "levels": levels} if levels else None
    ask = form.day if condition == "dates" else form.number
    with st.container(horizontal=True):
        lowest = ask(f"{column} lowest {condition}", "From")
        highest = ask(f"{column} highest {condition}", "Up to and including")
    if lowest is None and highest is None:
        return None
    return {"column": column, "exclude": exclude, "lowest": lowest, "highest": highest}
