"""The studies that the app offers besides the one that it opens on."""

from pathlib import Path

from pricing_core import datasets
from pricing_core.datasets.belgium import fetch_belgium
from pricing_core.datasets.home import Scenario
from pricing_core.study.spec import Spec
from pricing_core.study.study import Study


def home_study(scenario: Scenario = "base", policies: int = 50_000) -> Study:
    """A simulated home portfolio."""
    return Study(Spec.parse(datasets.home_demo(scenario, policies), "The demo"))


def perils_study() -> Study:
    """The simulated home portfolio with four perils, fitted."""
    study = Study(Spec.parse(datasets.perils_demo(), "The demo"))
    study.predict()
    return study


def belgian_study(folder: Path) -> Study:
    """The public Belgian portfolio, fitted. It is downloaded into `folder` unless it is there."""
    policies, shapes = fetch_belgium(folder)
    spec = Spec.parse(datasets.belgian_sections(policies.name, shapes.name), "Belgium 1997")
    study = Study(spec, {policies.name: policies, shapes.name: shapes})
    study.predict()
    return study
