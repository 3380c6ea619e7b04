"""With an OpenID Connect provider configured, nothing is served without a login."""

import pytest
from oidc_provider_mock import run_server_in_thread

from tests.browser.driver import Server, Visitor

SECRETS = """[auth]
redirect_uri = "{url}/oauth2callback"
cookie_secret = "a secret for this test alone, and long enough"
client_id = "tariff-studio"
client_secret = "unused"
server_metadata_url = "{provider}/.well-known/openid-configuration"
"""


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    with run_server_in_thread() as provider:
        server = Server(tmp_path_factory.mktemp("guarded"), environment={"no_proxy": "localhost,127.0.0.1"})
        server.provider = f"http://localhost:{provider.server_port}"
        (server.folder / ".streamlit").mkdir()
        (server.folder / ".streamlit" / "secrets.toml").write_text(SECRETS.format(**vars(server)))
        with server:
            yield server


def logged_in(browser, server, subject):
    visitor = Visitor(browser, server, also=[server.provider]).open("tariff")
    visitor.page.get_by_role("button", name="Log in").click()
    visitor.page.locator('input[name="sub"]').fill(subject)
    visitor.page.keyboard.press("Enter")
    visitor.main.get_by_role("heading", name="Overview").wait_for(timeout=120_000)
    visitor.faults.clear()  # The provider's own page asks for a style sheet, which is blocked.
    return visitor.settle()


def test_pages_and_downloads_need_a_login_and_work_follows_the_account(browser, guarded):
    stranger = Visitor(browser, guarded)
    for page in ("", "tariff", "quote"):
        assert "Log in to see your studies." in stranger.open(page).text()
        assert not stranger.page.get_by_test_id("stMetric").count()

    first = logged_in(browser, guarded, "first").go("tariff").tab("Loadings").fill("Tax (% on top)", 21)
    with first.page.expect_download() as download:
        first.tab("Export").click("Tariff file")
    assert first.context.request.get(download.value.url).status == 200
    assert stranger.context.request.get(download.value.url).status == 401

    for subject, tax in [("first", "21.00"), ("second", "0.00")]:
        visitor = logged_in(browser, guarded, subject).go("tariff").tab("Loadings")
        assert visitor.page.get_by_label("Tax (% on top)").input_value() == tax
