"""Serve the app, the same from a checkout and from an installed wheel."""

import os
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

import streamlit as st
from starlette.middleware import Middleware
from streamlit.runtime.pages_manager import PagesManager

from tariff_studio import warmup
from tariff_studio.login import DownloadsNeedLogin
from tariff_studio.places import SITE

_LOOPBACK = ("localhost", "127.0.0.1", "::1")


def run(host: str, port: int, browser: bool, environment: Mapping[str, object]) -> None:
    """`environment` holds the `TARIFF_STUDIO_…` variables that flags set."""
    os.environ.update({f"TARIFF_STUDIO_{name}": str(value) for name, value in environment.items() if value})
    config = dict(_flat(tomllib.loads((SITE / ".streamlit" / "config.toml").read_text("utf-8"))))
    config |= {
        "server.address": host,
        "server.port": port,
        "server.headless": not browser,
        "server.showEmailPrompt": False,
    }
    # Without an address to print, Streamlit asks an outside host for this machine's.
    config["browser.serverAddress"] = "localhost" if host in ("0.0.0.0", "::") else host
    if host in _LOOPBACK:
        config["server.allowedHosts"] = list(_LOOPBACK)
    # Beside a folder named `pages`, Streamlit would run a first visitor's page without app.py.
    PagesManager.uses_pages_directory = False
    app = st.App(SITE / "app.py", middleware=[Middleware(DownloadsNeedLogin)])
    warmup.start()
    app.run(config=config)


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        yield from _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]
