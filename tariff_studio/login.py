"""The login as a page meets it. `tariff_studio.gate` holds uploads, downloads and open sessions to the same rule."""

import hashlib
import logging
from collections.abc import Mapping
from functools import cache
from time import time
from typing import Any

import streamlit as st

from tariff_studio.login_settings import LoginError, check_unchanged, settings_at_start

CLOSED = "Tariff Studio is closed, because its login settings are faulty or have changed. The server's log says how."
_SECONDS_BETWEEN_CHECKS = 60


def login_required() -> bool:
    """Whether the server started with login settings."""
    return settings_at_start() is not None


def is_closed() -> bool:
    """Whether the login settings are in doubt now. The cause goes to the log, and not to strangers."""
    try:
        check_unchanged()
    except LoginError as error:
        _log_once(str(error))
        return True
    return False


def is_current(claims: Mapping[str, Any]) -> bool:
    """Whether a login still holds, by the claims of its ID token. One that names no end does not."""
    expiry = claims.get("exp")
    return bool(claims.get("is_logged_in")) and isinstance(expiry, int | float) and time() < expiry


def ask_for_login() -> None:
    """Stops the run unless the visitor is logged in, or need not be."""
    if is_closed():
        st.title("Tariff Studio")
        st.error(CLOSED)
        st.stop()
    if not login_required():
        return
    if not is_current(st.user):
        st.title("Tariff Studio")
        st.write("Log in to see your studies.")
        st.button("Log in", type="primary", on_click=st.login)
        st.stop()
    with st.sidebar:
        _leave_at_expiry()


def account() -> str | None:
    """A name for the logged-in user's folder. None where the login is off."""
    if not login_required():
        return None
    identity = f"{st.user.get('iss')} {st.user['sub']}"
    digest = hashlib.sha256(identity.encode()).hexdigest()
    return f"user-{digest[:32]}"


@st.fragment(run_every=_SECONDS_BETWEEN_CHECKS)
def _leave_at_expiry() -> None:
    """A page with a timer is also redrawn when the browser reconnects, as it does after the gate ends a session."""
    if not is_current(st.user):
        st.rerun()


@cache
def _log_once(message: str) -> None:
    logging.getLogger(__name__).error(message)
