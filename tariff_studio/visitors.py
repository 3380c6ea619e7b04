"""Without a login, a random name in a cookie leads a browser back to its saved work."""

import re
import secrets
from collections.abc import Mapping

import streamlit as st
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_COOKIE = "tariff_studio_visitor"
_COOKIE_SECONDS = 400 * 24 * 3600
"""The longest that browsers keep one."""


class VisitorCookie:
    """Sets or renews the cookie with each page. Safari ends a cookie after 7 days if a script has set it."""

    is_in_use = False
    """False under `streamlit run`, which takes no middleware."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app
        VisitorCookie.is_in_use = True

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        request = HTTPConnection(scope)

        async def send_with_cookie(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                # The answer that a page has not changed has no content type.
                media_types = headers.get("content-type") or request.headers.get("accept", "")
                if "text/html" in media_types:
                    headers.append("set-cookie", _server_cookie(request))
            await send(message)

        await self.app(scope, receive, send_with_cookie)


def visitor_name(cookies: Mapping[str, str]) -> str:
    """The name in the cookie, or else a new one. It becomes a folder's name, so only 32 hexadecimal digits will do."""
    name = str(cookies.get(_COOKIE, ""))
    return name if re.fullmatch("[0-9a-f]{32}", name) else secrets.token_hex(16)


def keep_cookie(name: str) -> None:
    """From a page: set the cookie by script, but only if the server has not set it."""
    if VisitorCookie.is_in_use and st.context.cookies.get(_COOKIE) == name:
        return
    st.html(f'<script>document.cookie = "{_cookie(name)}";</script>', unsafe_allow_javascript=True)


def _cookie(name: str) -> str:
    return f"{_COOKIE}={name}; Path=/; Max-Age={_COOKIE_SECONDS}; SameSite=Lax"


def _server_cookie(request: HTTPConnection) -> str:
    cookie = _cookie(visitor_name(request.cookies)) + "; HttpOnly"
    scheme = request.headers.get("x-forwarded-proto", request.scope["scheme"])
    return f"{cookie}; Secure" if scheme == "https" else cookie
