"""What every request passes before it reaches Streamlit.

Streamlit serves a download to anybody who has its address, honours its login cookie for 30 days whatever the provider
said, and runs a widget's callback before the page can ask for a login. So the checks on the page are not enough.
"""

import asyncio
import json
from urllib.parse import urlsplit

import streamlit as st
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.status import WS_1008_POLICY_VIOLATION
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose
from streamlit.web.server.starlette.starlette_auth_routes import USER_COOKIE_NAME, _get_cookie_value_from_request

from tariff_studio.login import CLOSED, is_closed, is_current, login_required

LOOPBACK = ("localhost", "127.0.0.1", "::1")
_SECONDS_BETWEEN_CHECKS = 5
_PATHS_WITH_DATA = ("/media/", "/_stcore/upload_file", "/_stcore/agent/")


class LoginGate:
    """Serves nothing while the login settings are in doubt, and no data without a login that still holds."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            respond = _refusal(scope) or self.app
            await respond(scope, receive, send)
        elif scope["type"] == "websocket":
            await self._serve_session(scope, receive, send)
        else:
            await self.app(scope, receive, send)

    async def _serve_session(self, scope: Scope, receive: Receive, send: Send) -> None:
        """A session ends when its login does. The browser then connects again, and meets the login page."""
        if is_closed():
            await WebSocketClose(WS_1008_POLICY_VIOLATION)(scope, receive, send)
            return
        claims = _claims(scope)
        is_logged_in = is_current(claims)
        if not is_logged_in:
            _drop_login_cookies(scope)

        def must_end() -> bool:
            return is_closed() or (is_logged_in and not is_current(claims))

        async def receive_while_admitted() -> Message:
            while True:
                message = await _receive_briefly(receive)
                is_handshake = message is not None and message["type"] != "websocket.receive"
                if not is_handshake and must_end():
                    await send({"type": "websocket.close", "code": WS_1008_POLICY_VIOLATION})
                    return {"type": "websocket.disconnect", "code": WS_1008_POLICY_VIOLATION}
                if message is not None:
                    return message

        await self.app(scope, receive_while_admitted, send)


class AddressGate:
    """Opens a session only for a page that this app served, directly or through the proxy at `public_url`.

    Streamlit compares the page's origin with the Host header, which a proxy may have changed. Where the two differ, it
    asks an outside host for this machine's address before it refuses. So such a request is settled here.

    Args:
        app: What is guarded.
        public_url: The address that visitors see, where a proxy stands in front.
        is_local: Whether the server listens on loopback only. It then answers to no other name than loopback's and
            the proxy's, so that a web site cannot reach it by pointing a name of its own at 127.0.0.1.
    """

    def __init__(self, app: ASGIApp, public_url: str | None, is_local: bool) -> None:
        self.app = app
        self.public_origin = _origin_of(public_url) if public_url else None
        self.is_local = is_local

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket":
            headers = MutableHeaders(scope=scope)
            origin = headers.get("origin")
            if origin and origin == self.public_origin:
                headers["host"] = urlsplit(origin).netloc
            elif not self._is_direct(origin, headers.get("host", "")):
                await WebSocketClose(WS_1008_POLICY_VIOLATION)(scope, receive, send)
                return
        await self.app(scope, receive, send)

    def _is_direct(self, origin: str | None, host: str) -> bool:
        try:
            host_name = urlsplit(f"//{host}").hostname
            page = urlsplit(origin or "")
        except ValueError:
            return False
        if self.is_local and host_name not in LOOPBACK:
            return False
        if origin is None or page.netloc == host:
            return True
        return page.hostname in ("localhost", "127.0.0.1") or origin in st.get_option("server.corsAllowedOrigins")


def _refusal(scope: Scope) -> PlainTextResponse | None:
    if is_closed():
        return PlainTextResponse(CLOSED, 503)
    has_data = any(path in scope["path"] for path in _PATHS_WITH_DATA)
    if has_data and login_required() and not is_current(_claims(scope)):
        return PlainTextResponse("Log in to Tariff Studio first.", 401)
    return None


def _claims(scope: Scope) -> dict:
    """What Streamlit's login cookie holds. Empty unless its signature is right."""
    content = _get_cookie_value_from_request(HTTPConnection(scope), USER_COOKIE_NAME)  # type: ignore[arg-type]
    try:
        return json.loads(content or "{}")
    except ValueError:  # a long cookie comes in pieces, and these may be from different logins
        return {}


def _drop_login_cookies(scope: Scope) -> None:
    """Streamlit then takes the visitor for a stranger, and does not resume the session that the login had."""
    headers = MutableHeaders(scope=scope)
    cookies = ";".join(headers.getlist("cookie")).split(";")
    headers["cookie"] = ";".join(cookie for cookie in cookies if USER_COOKIE_NAME not in cookie)


async def _receive_briefly(receive: Receive) -> Message | None:
    """The next message, or None if there is none for a while, so that an idle session is checked too."""
    try:
        async with asyncio.timeout(_SECONDS_BETWEEN_CHECKS):
            return await receive()
    except TimeoutError:
        return None


def _origin_of(address: str) -> str:
    """As a browser writes it: in lower case, with no path, and without the scheme's usual port."""
    url = urlsplit(address.lower())
    usual_port = ":443" if url.scheme == "https" else ":80"
    return f"{url.scheme}://{url.netloc.removesuffix(usual_port)}"
