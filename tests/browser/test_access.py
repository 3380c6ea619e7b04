"""The login, the visitor's cookie and the proxy, set up as the manual says."""

import codecs
import http.client
import secrets
import socket
import sys
import time
from datetime import timedelta

import pytest
from oidc_provider_mock import User, run_server_in_thread
from playwright.sync_api import expect
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from tests.books import small_study
from tests.browser.driver import Server, Visitor
from tests.browser.proxy import Proxy, documented_secrets

ASKS_FOR_LOGIN = "Log in to see your studies."
TAX = "Tax (% on top)"
MEMBER_OF_MANY_GROUPS = User(sub="first", claims={"groups": [f"department number {number}" for number in range(40)]})
"""Her cookies outgrow nginx's default buffer."""
TOKEN_LIFETIME = timedelta(hours=1)
SERVER_WITH_A_CLOCK = f"""
import os, time
from tariff_studio import cli, login
login.time = lambda: time.time() + ({TOKEN_LIFETIME.total_seconds()} if os.path.exists("later") else 0)
cli.main()
"""
"""While its folder has a file named `later`, every token has run its time."""


@pytest.fixture(scope="module")
def provider():
    with run_server_in_thread(access_token_max_age=TOKEN_LIFETIME, user_claims=[MEMBER_OF_MANY_GROUPS]) as running:
        yield running


@pytest.fixture(scope="module")
def guarded(tmp_path_factory, provider):
    """Behind nginx, with a `secrets.toml` that starts with a byte-order mark."""
    environment = {"no_proxy": "localhost,127.0.0.1", "TARIFF_STUDIO_SECRETS": ""}
    command = (sys.executable, "-c", SERVER_WITH_A_CLOCK)
    server = Server(tmp_path_factory.mktemp("guarded"), environment=environment, command=command)
    proxy = Proxy(server)
    proxy.provider_url = f"http://localhost:{provider.server_port}"
    proxy.secrets = server.folder / ".streamlit" / "secrets.toml"
    proxy.secrets.parent.mkdir()
    proxy.secrets.write_bytes(codecs.BOM_UTF8 + documented_secrets(proxy.url, proxy.provider_url).encode())
    with proxy, server:
        yield proxy


def logged_in(browser, proxy, subject):
    visitor = Visitor(browser, proxy, also=[proxy.provider_url]).open("tariff")
    visitor.page.get_by_role("button", name="Log in").click()
    visitor.page.locator('input[name="sub"]').first.fill(subject)
    visitor.page.keyboard.press("Enter")
    visitor.main.get_by_role("heading", name="Overview").wait_for(timeout=120_000)
    visitor.faults.clear()  # The provider's own page asks for a style sheet, which is blocked.
    return visitor.settle()


def status_for(visitor, url, method="GET"):
    script = "async ([url, method]) => (await fetch(url, { method, cache: 'no-store' })).status"
    return visitor.page.evaluate(script, [url, method])


def tariff_file_url(visitor):
    with visitor.page.expect_download() as download:
        visitor.tab("Export").click("Tariff file")
    return download.value.url


def response_to(server, path, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.port)
    connection.request("GET", path, headers=headers)
    response = connection.getresponse()
    connection.close()
    return response


def test_pages_and_downloads_need_a_login_and_work_follows_the_account(browser, guarded):
    stranger = Visitor(browser, guarded)
    for page in ("", "quote"):
        assert ASKS_FOR_LOGIN in stranger.open(page).text()
        assert not stranger.page.get_by_test_id("stMetric").count()

    first = logged_in(browser, guarded, "first").go("tariff").tab("Loadings").fill(TAX, 21)
    download = tariff_file_url(first)
    assert status_for(first, download) == 200
    assert status_for(stranger, download) == 401
    assert status_for(stranger, "/_stcore/upload_file/session/file", "PUT") == 401
    assert all(cookie["secure"] for cookie in first.context.cookies(guarded.url))

    for subject, tax in [("first", "21.00"), ("second", "0.00")]:
        visitor = logged_in(browser, guarded, subject).go("tariff").tab("Loadings")
        assert visitor.page.get_by_label(TAX).input_value() == tax
        visitor.context.close()
    first.context.close()
    stranger.context.close()


def test_nothing_is_served_while_the_secrets_differ_from_those_at_the_start(browser, guarded):
    visitor = logged_in(browser, guarded, "third").go("tariff").tab("Loadings")
    original = guarded.secrets.read_bytes()
    try:
        guarded.secrets.unlink()
        with visitor.page.expect_response(lambda response: response.status == 503):
            visitor.page.get_by_label(TAX).fill("33")
            visitor.page.keyboard.press("Enter")
        assert response_to(guarded.server, "/").status == 503
        assert "login settings have changed" in guarded.log()
        assert not any('"tax":0.33' in path.read_text() for path in guarded.folder.glob("work/*/work.json"))
        visitor.context.close()
    finally:
        guarded.secrets.write_bytes(original)
    assert response_to(guarded.server, "/").status == 200


def test_an_expired_login_ends_the_open_session_and_its_downloads(browser, guarded):
    visitor = logged_in(browser, guarded, "leaver")
    assert status_for(visitor, "/media/absent.json") == 404
    later = guarded.folder / "later"
    try:
        with visitor.page.expect_event("websocket"):
            later.touch()
        expect(visitor.main).to_contain_text(ASKS_FOR_LOGIN)
        expect(visitor.page.get_by_test_id("stMetric")).to_have_count(0)
        assert status_for(visitor, "/media/absent.json") == 401
    finally:
        later.unlink()
    assert "Traceback" not in guarded.log()
    visitor.context.close()


def test_behind_the_proxy_a_visitor_without_a_login_uploads_and_keeps_their_work(browser, tmp_path):
    server = Server(tmp_path)
    proxy = Proxy(server)
    server.environment["TARIFF_STUDIO_URL"] = proxy.url
    beyond_nginx_default = tmp_path / "large.zip"
    beyond_nginx_default.write_bytes(bytes(2_000_000))
    with proxy, server:
        visitor = Visitor(browser, proxy).bring(small_study(name="Kept from the last release")).open("overview")
        assert "Kept from the last release" in visitor.text()
        [cookie] = [cookie for cookie in visitor.context.cookies() if cookie["name"] == "tariff_studio_visitor"]
        assert cookie["httpOnly"] and cookie["secure"]
        assert cookie["expires"] > time.time() + timedelta(days=365).total_seconds()

        visitor.click("Project").upload("Reopen a project", beyond_nginx_default)
        assert "is not a Tariff Studio project" in visitor.click("Open the project", allow_error=True).text()
        visitor.context.close()


def test_the_server_gives_a_new_visitor_a_cookie_and_renews_a_known_one(server):
    page = response_to(server, "/tariff")
    assert "HttpOnly" in page.getheader("set-cookie") and "Secure" not in page.getheader("set-cookie")

    known = f"tariff_studio_visitor={secrets.token_hex(16)}"
    revisit = {"Cookie": known, "Accept": "text/html", "If-None-Match": response_to(server, "/").getheader("etag")}
    unchanged = response_to(server, "/", **revisit)
    assert unchanged.status == 304 and unchanged.getheader("set-cookie").startswith(f"{known};")

    assert "other" not in response_to(server, "/", Cookie="tariff_studio_visitor=../other").getheader("set-cookie")
    assert response_to(server, "/favicon.png", Accept="image/*").getheader("set-cookie") is None


@pytest.mark.parametrize("host", ["127.0.0.1", "other.localhost"])
def test_a_page_from_another_address_gets_no_session(server, host):
    origin = f"http://other.localhost:{server.port}"
    with socket.create_connection(("127.0.0.1", server.port)) as loopback, pytest.raises(InvalidStatus, match="403"):
        connect(f"ws://{host}:{server.port}/_stcore/stream", sock=loopback, origin=origin, proxy=None)
