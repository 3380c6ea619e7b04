"""With an `[auth]` section in Streamlit's secrets, every page, upload and download needs a login."""

import hashlib
from importlib.util import find_spec

import streamlit as st
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

_GUARDED = ("/media/", "/_stcore/upload_file")


def login_required() -> bool:
    return st.secrets.load_if_toml_exists() and "auth" in st.secrets


def ask_for_login() -> None:
    """Stops the run unless the visitor is logged in, or need not be."""
    if login_required() and not st.user.get("is_logged_in"):
        st.title("Tariff Studio")
        st.write("Log in to see your studies.")
        if find_spec("authlib"):
            st.button("Log in", type="primary", on_click=st.login)
        else:
            st.error('Logging in needs an extra. In the checkout, run `pip install ".[login]"`, and restart.')
        st.stop()


def account() -> str | None:
    """A name for the logged-in user's folder."""
    if not login_required():
        return None
    return "user-" + hashlib.sha256(f"{st.user.get('iss')} {st.user['sub']}".encode()).hexdigest()[:32]


class DownloadsNeedLogin:
    """Streamlit serves a download to anybody who has its address, so this checks its signed login cookie first."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        from streamlit.web.server.starlette.starlette_auth_routes import (
            USER_COOKIE_NAME,
            _get_cookie_value_from_request,
        )

        guarded = scope["type"] == "http" and any(part in scope["path"] for part in _GUARDED) and login_required()
        if guarded and _get_cookie_value_from_request(Request(scope), USER_COOKIE_NAME) is None:
            await PlainTextResponse("Log in to Tariff Studio first.", 401)(scope, receive, send)
        else:
            await self.app(scope, receive, send)
