"""Build a column from others, with a preview."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from pricing_core import InputError
from pricing_core.portfolio import DERIVED_KINDS, Derived
from pricing_core.reading import ReadOptions, Table
from pricing_core.study.views import Upload
from tariff_studio.display import escaped, note, say
from tariff_studio.sections.files import choose_source, read_options
from tariff_studio.sections.findings import show_rows
from tariff_studio.sections.forms import Form, show_entries

_SOURCES = {
    "years_between": ("From the date", "To the date"),
    "year_of": ("Of the date",),
    "prefix": ("Of the code",),
    "ratio": ("The number", "Divided by"),
    "lookup": ("Column to look up",),
}
_USUAL_PREFIX = 2


def ask_derived(form: Form, upload: Upload, policies: Table) -> Table:
    """The policies with the columns that the form's value `derived` defines."""
    definitions: list[Derived] = form.values["derived"]
    show_entries(form, "derived", [f"`{column.name}`: {column.description}." for column in definitions])
    table = upload.with_derived(policies, definitions)

    questions, preview = st.columns(2)
    try:
        with questions:
            keys = _ask_definition(form, upload, table)
        if keys is None:
            with preview:
                note("Choose its columns and give it a name to see a preview. The tariff computes it when it prices.")
            return table
        extended = [*definitions, Derived.parse(keys, "The new column")]
        shown = upload.preview_derived(policies, extended)
    except InputError as error:
        preview.warning(escaped(str(error)))
        return table

    def add() -> None:
        form.answer("derived", extended)
        form.forget("name")

    with preview:
        say(shown.summary)
        st.button("Add the column", on_click=add, type="primary", icon=":material/add:")
        show_rows(shown.examples)
    return table


def _ask_definition(form: Form, upload: Upload, table: Table) -> dict[str, Any] | None:
    """None until every question has its answer."""
    kind = form.select("kind", "The new column is", DERIVED_KINDS)
    columns = {None: "(choose)"} | {name: name for name in table.frame.columns}
    with st.container(horizontal=True):
        sources = [form.select(f"source {position}", label, columns) for position, label in enumerate(_SOURCES[kind])]
        keys: dict[str, Any] | None = {}
        if kind == "prefix":
            form.values.setdefault("length", _USUAL_PREFIX)
            keys = {"length": form.number("length", "Characters", min_value=1, max_value=100, step=1)}
    if kind == "lookup":
        keys = _ask_lookup(form, upload)
    form.text("name", "Name of the new column")
    name = form.values["name"].strip()
    if keys is None or not name or not all(sources):
        return None
    return {"name": name, "kind": kind, "of": sources, **keys}


def _ask_lookup(form: Form, upload: Upload) -> dict[str, Any] | None:
    source = choose_source("Lookup table", "A column of keys and a column of values, in any format for tables.")
    if source is None:
        return None
    with st.popover("How it is read"):
        options = ReadOptions(**read_options(source, {}, f"lookup {source.digest[:8]}"))
    table = upload.lookup_table(source, options)
    columns = list(table.frame.columns)
    with st.container(horizontal=True):
        key = form.select("key", "Its keys", {name: name for name in columns})
        value = form.select("value", "Its values", {name: name for name in reversed(columns)})
        entries = upload.lookup(table, key, value)
        are_texts = any(isinstance(entry, str) for entry in entries.values())
        ask: Callable[..., Any] = form.text if are_texts else form.number
        default = ask(f"default {are_texts}", "For any other key", placeholder="Empty")
    return {"table": entries, "default": None if default == "" else default}
