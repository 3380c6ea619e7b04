"""Mounts a browser-side component, from its files in `assets`."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import streamlit as st

from tariff_studio.places import SITE

Event = Mapping[str, Any]


def mount(name: str, files: tuple[str, ...], key: str, data: dict[str, Any], on_event: Callable[[Event], None]) -> None:
    """Draw a component. Its scripts are joined into one module, and its styles into one sheet, in the order given."""

    def pass_on_event() -> None:
        if event := st.session_state[key].get("event"):
            on_event(event)

    _component(name, files)(key=key, data=data, on_event_change=pass_on_event)


@cache
def _component(name: str, files: tuple[str, ...]) -> Any:
    return st.components.v2.component(f"tariff_{name}", css=_joined(files, ".css"), js=_joined(files, ".js"))


def _joined(files: tuple[str, ...], suffix: str) -> str:
    texts = [(SITE / "assets" / file).read_text("utf-8") for file in files if file.endswith(suffix)]
    return "\n".join(texts)
