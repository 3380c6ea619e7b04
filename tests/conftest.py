"""The real portfolios lie outside the repository, in `../shared` or the folder that TARIFF_STUDIO_SHARED names."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from pricing_core import Study

settings.register_profile(
    "quick",
    max_examples=40,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")

SHARED = Path(os.environ.get("TARIFF_STUDIO_SHARED") or Path(__file__).resolve().parents[2] / "shared")


def require(present, what):
    """Skip the test where something from outside is absent, but fail it in CI."""
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"This test needs {what}.")


@pytest.fixture(scope="session")
def shared():
    require((SHARED / "data").is_dir(), f"the real portfolios in {SHARED}")
    return SHARED


@pytest.fixture(scope="session")
def paper(shared):
    return Study.open(shared / "studies" / "paper.toml")


@pytest.fixture(scope="session")
def belgium(shared):
    return Study.open(shared / "studies" / "belgium.toml")


@pytest.fixture(scope="session")
def france(shared):
    return Study.open(shared / "studies" / "france.toml")


@pytest.fixture(scope="session")
def demo():
    return Study.demo()


@pytest.fixture(scope="session")
def released_demo(demo):
    """The demo of the first release, by the paper's method."""
    return demo.with_settings("frequency", alpha=400, zones=6).with_settings("severity", alpha=50)
