"""Serve the app, the same from a checkout and from an installed wheel."""

import os
import sys
import tomllib
from collections.abc import Mapping
from typing import Any, NoReturn

import streamlit as st
from starlette.middleware import Middleware
from streamlit.runtime.pages_manager import PagesManager
from streamlit.web.bootstrap import load_config_options

from tariff_studio import places, warmup
from tariff_studio.gate import LOOPBACK, AddressGate, LoginGate
from tariff_studio.login_settings import LoginError, LoginSettings, is_web_address, settings_at_start
from tariff_studio.visitors import VisitorCookie

_EVERY_ADDRESS = ("0.0.0.0", "::")
_BAD_INPUT_STATUS = 2


def run(host: str, port: int, browser: bool, environment: Mapping[str, object]) -> None:
    """Serve until stopped. Exits with status 2 if the login settings or the public address are in doubt.

    Args:
        host: The address to listen on.
        port: The port to listen on.
        browser: Whether to open the app in one.
        environment: The `TARIFF_STUDIO_…` variables that flags set, without that prefix.
    """
    for name, value in environment.items():
        if value:
            os.environ[f"TARIFF_STUDIO_{name}"] = str(value)
    config = _streamlit_config(host, port, browser)
    load_config_options(config)  # They can say where the secrets are.
    try:
        login = settings_at_start()
    except LoginError as error:
        _refuse_to_start(str(error))

    middleware = [
        Middleware(AddressGate, public_url=_public_url(login, port), is_local=host in LOOPBACK),
        Middleware(LoginGate),
    ]
    if login is None:
        middleware.append(Middleware(VisitorCookie))
        print("The login is off: anybody who reaches the port can use the app.", flush=True)
    # Beside a folder named `pages`, Streamlit would run a first visitor's page without app.py.
    PagesManager.uses_pages_directory = False
    app = st.App(places.SITE / "app.py", middleware=middleware)
    warmup.start()
    app.run(config=config)


def _streamlit_config(host: str, port: int, browser: bool) -> dict[str, Any]:
    text = (places.SITE / ".streamlit" / "config.toml").read_text("utf-8")
    return _dotted(tomllib.loads(text)) | {
        "server.address": host,
        "server.port": port,
        "server.headless": not browser,
        "server.showEmailPrompt": False,
        # Without an address to print, Streamlit asks an outside host for this machine's.
        "browser.serverAddress": "localhost" if host in _EVERY_ADDRESS else host,
    }


def _dotted(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested tables as one, with keys such as `theme.dark.primaryColor`."""
    options: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, dict):
            options |= _dotted(value, f"{prefix}{key}.")
        else:
            options[prefix + key] = value
    return options


def _public_url(login: LoginSettings | None, port: int) -> str | None:
    """A login works only at the address to which the provider sends visitors back."""
    if login:
        return login["redirect_uri"].replace("{port}", str(port))
    url = places.environment("URL")
    if url and not is_web_address(url):
        _refuse_to_start("TARIFF_STUDIO_URL must be a whole address, such as https://tariffs.example.com.")
    return url


def _refuse_to_start(message: str) -> NoReturn:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(_BAD_INPUT_STATUS)
