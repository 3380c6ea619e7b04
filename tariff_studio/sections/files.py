"""Choose a file, and answer what it cannot say about itself."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st

from pricing_core import InputError
from pricing_core.cache import remember
from pricing_core.projects.project import plain_name
from pricing_core.reading import Source, sheet_names
from pricing_core.reading.source import zipped
from tariff_studio.controls import bound
from tariff_studio.display import escaped, grid
from tariff_studio.places import data_files
from tariff_studio.state import attempt

_ENCODINGS = ("utf-8", "cp1252", "cp1250", "cp1251", "cp850", "mac_roman", "shift_jis", "gbk", "utf-16")
_READING: dict[str, tuple[str, dict[Any, str]]] = {
    "encoding": ("Encoding", {None: "Detect"} | {name: name for name in _ENCODINGS}),
    "decimal": ("Decimal mark", {None: "Detect", ".": "Point: 1,234.5", ",": "Comma: 1.234,5"}),
    "day_first": ("Dates", {None: "Detect", True: "Day first", False: "Month first"}),
}


class Form:
    """Questions on one section of a study. `values` holds the defaults, with the visitor's answers over them."""

    def __init__(self, name: str, defaults: Mapping[str, Any], prefix: str = "") -> None:
        self._name, self._prefix = name, prefix
        self._answers: dict[str, Any] = st.session_state.setdefault("answers", {}).setdefault(name, {})
        self.values = {**defaults, **self._answers}
        self.questions: dict[str, Callable[[str], None]] = {}
        """Each can be shown again in another place."""

    def offer(self, key: str, label: str, labels: Mapping[Any, str], **options: Any) -> None:
        """A choice that is shown only where an error calls for it."""
        choices = list(labels)
        if self.values.setdefault(key, None) not in choices:
            self.values[key] = choices[0]
        self.questions[key] = lambda place: bound(
            st.selectbox,
            self._prefix + label,
            f"{self._name} {key} {place}",
            choices.index(self.values[key]),
            lambda at: self.answer(key, choices[at or 0]),
            options=range(len(choices)),
            format_func=list(labels.values()).__getitem__,
            **options,
        )

    def one(self, key: str, label: str, labels: Mapping[Any, str], **options: Any) -> Any:
        self.offer(key, label, labels, **options)
        self.questions[key]("form")
        return self.values[key]

    def several(self, key: str, label: str, names: list[str]) -> None:
        self.values[key] = [name for name in self.values.get(key) or () if name in names]
        self._ask(st.multiselect, key, label, options=names)

    def text(self, key: str, label: str, **options: Any) -> None:
        self.values.setdefault(key, "")
        self._ask(st.text_input, key, label, **options)

    def day(self, key: str, label: str, **options: Any) -> None:
        self.values.setdefault(key, None)
        self._ask(
            partial(st.date_input, value=None, min_value="1950-01-01", max_value="2100-01-01"), key, label, **options
        )

    def answer(self, key: str, value: Any) -> None:
        self._answers[key] = value

    def _ask(self, widget: Callable[..., Any], key: str, label: str, **options: Any) -> None:
        bound(widget, label, f"{self._name} {key}", self.values[key], partial(self.answer, key), **options)


def show_refusal(error: InputError, forms: list[Form]) -> None:
    """The message, and under it the questions that it names."""
    st.error(escaped(re.sub(r" under `\[\w+\]`", "", str(error))))
    named = dict.fromkeys(re.findall(r"\b[Ss]et `(\w+)`", str(error)))
    questions = [form.questions[key] for key in named for form in forms if key in form.questions]
    for question, cell in zip(questions, grid(3), strict=False):
        with cell:
            question("refusal")


def choose_source(label: str, formats: str, *, in_parts: bool = False) -> Source | None:
    """The choice outlives a change of tab or page. A file `in_parts`, as a shapefile is, may come unzipped."""
    held, key = st.session_state.setdefault("sources", {}), _key(label)
    uploaded = st.file_uploader(
        label, help=formats, key=key, accept_multiple_files=in_parts, on_change=lambda: attempt(_upload, label, key)
    )
    if on_server := data_files():
        bound(
            st.selectbox,
            f"{label} from the data folder",
            f"{key} on server",
            None,
            lambda name: attempt(_open, label, on_server.get(name)),
            options=list(on_server),
            placeholder="Or choose from the data folder",
            label_visibility="collapsed",
        )
    if label in held and not uploaded:
        name = escaped(held[label].name)
        st.button(name, f"{key} remove", "Remove this file", held.pop, (label,), icon=":material/close:")
    return held.get(label)


def forget_sources() -> None:
    st.session_state.update(sources={}, answers={}, uploads=st.session_state.get("uploads", 0) + 1)


def ask_sheet(form: Form, source: Source, cells: Iterator[Any]) -> None:
    if len(sheets := remember(sheet_names, source)) > 1:
        with next(cells):
            form.one("sheet", "Sheet", {name: name for name in sheets})


def ask_reading(form: Form) -> None:
    for cell, (key, (label, labels)) in zip(grid(4), _READING.items(), strict=False):
        with cell:
            form.one(key, label, labels)


def read_options(source: Source, defaults: Mapping[str, Any], name: str) -> dict[str, Any]:
    """Every question on reading one file, in one place."""
    form = Form(name, defaults)
    ask_sheet(form, source, grid(1))
    ask_reading(form)
    return form.values


def _key(label: str) -> str:
    return f"{label} {st.session_state.get('uploads', 0)}"


def _upload(label: str, key: str) -> None:
    if key != _key(label):  # the browser may report an uploader once more after its files were forgotten
        return
    st.session_state.sources.pop(label, None)
    given = st.session_state[key] or []
    files = {plain_name(upload.name): upload.getvalue() for upload in (given if isinstance(given, list) else [given])}
    if len(files) > 1:
        files = {f"{Path(min(files)).stem}.zip": zipped(files)}
    for name, data in files.items():
        st.session_state.sources[label] = Source(name, data)


def _open(label: str, path: Path | None) -> None:
    if path:
        st.session_state.sources[label] = Source(plain_name(path.name), Source.from_path(path).data)
