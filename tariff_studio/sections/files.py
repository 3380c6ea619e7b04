"""Choose a file, and answer what it cannot say about itself."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import streamlit as st

from pricing_core.projects import plain_name
from pricing_core.reading import Source
from pricing_core.study.views import sheets_of
from tariff_studio.controls import bound
from tariff_studio.display import escaped, grid
from tariff_studio.places import data_files
from tariff_studio.sections.forms import Form
from tariff_studio.state import attempt

_ENCODINGS = ("utf-8", "cp1252", "cp1250", "cp1251", "cp850", "mac_roman", "shift_jis", "gbk", "utf-16")
_DECIMAL_MARKS = {None: "Detect", ".": "Point: 1,234.5", ",": "Comma: 1.234,5"}
_DATE_ORDERS = {None: "Detect", True: "Day first", False: "Month first"}


def choose_source(label: str, formats: str) -> Source | None:
    """The choice outlives a change of tab or page."""
    sources = st.session_state.setdefault("sources", {})
    key = _uploader_key(label)
    uploaded = st.file_uploader(
        label,
        help=formats,
        key=key,
        on_change=lambda: attempt(_take_upload, label, key),
    )
    on_server = data_files()
    if on_server:
        bound(
            st.selectbox,
            f"{label} from the data folder",
            f"{key} on server",
            None,
            lambda name: attempt(_take_from_server, label, on_server.get(name)),
            options=list(on_server),
            placeholder="Or choose from the data folder",
            label_visibility="collapsed",
        )
    if label in sources and not uploaded:
        st.button(
            escaped(sources[label].name),
            key=f"{key} remove",
            help="Remove this file",
            on_click=lambda: sources.pop(label),
            icon=":material/close:",
        )
    return sources.get(label)


def forget_sources() -> None:
    """Also empties the uploaders, by giving them new keys."""
    st.session_state.sources = {}
    st.session_state.answers = {}
    st.session_state.uploads = st.session_state.get("uploads", 0) + 1


def ask_sheet(form: Form, source: Source, cells: Iterator[Any]) -> None:
    sheets = sheets_of(source)
    if len(sheets) > 1:
        with next(cells):
            form.select("sheet", "Sheet", {name: name for name in sheets})


def ask_reading(form: Form) -> None:
    cells = grid(4)
    with next(cells):
        form.select("encoding", "Encoding", {None: "Detect"} | {name: name for name in _ENCODINGS})
    with next(cells):
        form.select("decimal", "Decimal mark", _DECIMAL_MARKS)
    with next(cells):
        form.select("day_first", "Dates", _DATE_ORDERS)


def read_options(source: Source, defaults: Mapping[str, Any], name: str) -> dict[str, Any]:
    """Every question on reading one file, in one place."""
    form = Form(name, defaults)
    ask_sheet(form, source, grid(1))
    ask_reading(form)
    return form.values


def _uploader_key(label: str) -> str:
    return f"{label} {st.session_state.get('uploads', 0)}"


def _take_upload(label: str, key: str) -> None:
    if key != _uploader_key(label):  # the browser may report an uploader once more after its files were forgotten
        return
    st.session_state.sources.pop(label, None)
    if upload := st.session_state[key]:
        st.session_state.sources[label] = Source(plain_name(upload.name), upload.getvalue())


def _take_from_server(label: str, path: Path | None) -> None:
    if path:
        st.session_state.sources[label] = Source(plain_name(path.name), Source.from_path(path).data)
