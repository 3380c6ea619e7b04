import pytest

from tests.browser.driver import Server, Visitor, chromium, chromium_path
from tests.conftest import require


@pytest.fixture(scope="session")
def browser():
    require(chromium_path(), "Chromium on the PATH, or named by CHROMIUM")
    # Pages are short-lived here, so optimising their scripts costs more than it saves.
    with chromium("--js-flags=--no-maglev --no-turbofan --single-threaded-gc", "--num-raster-threads=1") as launched:
        yield launched


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One for all tests: each visitor has a workspace of its own."""
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture
def visitor(browser, server):
    visiting = Visitor(browser, server)
    yield visiting
    visiting.context.close()
