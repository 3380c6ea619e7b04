"""One entry in the registry is all that a new model needs."""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from pricing_core import registry
from pricing_core.projects.workspace import Workspace
from pricing_core.study.validation import validated
from tests.books import small_book, small_study

PAGES = Path(__file__).parents[2] / "pages"


@dataclass(frozen=True)
class Average:
    value: float

    def mean(self, policies):
        return np.full(len(policies), self.value)


def fit_average(sample, features, settings):
    return Average(float(np.average(sample.response.y, weights=sample.response.weight)))


@pytest.fixture(autouse=True)
def keep_main_module(monkeypatch):
    """Streamlit puts the page in its place, which a process that a later test spawns would run again."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture
def study(monkeypatch):
    monkeypatch.setitem(registry.MODELS, "average", registry.challenger("average", "Average", "#123456", fit_average))
    return small_study(small_book(2_000), validation={"folds": 2})


def open_page(name, study, folder, choices):
    """The page for a visitor who has made these choices, and the study as that visitor's workspace holds it."""
    workspace = Workspace(folder)
    workspace.open(study)
    page = AppTest.from_file(str(PAGES / f"{name}.py"), default_timeout=120)
    for key, value in {"workspace": workspace, "keys_given": 0, **choices}.items():
        page.session_state[key] = value
    assert not page.run().exception
    return page, workspace.study


def test_a_new_model_is_validated_alone_and_joined_to_another(study):
    validation = study.validate("average", "average+glm")
    deviance = validation.leaderboard().set_index("model")["frequency_deviance"]
    assert deviance.tolist() == pytest.approx([validation.flat_deviance()] * 2)
    assert "average" in validated(study.models)


def test_a_new_model_is_offered_and_ranked_on_the_challengers_page(study, tmp_path):
    page, study = open_page("challengers", study, tmp_path, {"challengers": ["average"]})
    assert {"Average", "Average × GLM"} <= set(page.multiselect(key="challengers").options)

    study.validate("glm", "average")
    assert not page.run().exception
    assert page.dataframe[0].value["model"].tolist() == ["GLM", "Average"]
    assert "#123456" in page.get("plotly_chart")[0].proto.spec


def test_a_new_model_is_offered_and_priced_on_the_compare_page(study, tmp_path):
    page, study = open_page("compare", study, tmp_path, {"compare new": "average"})
    assert "Average" in page.selectbox(key="compare new").options
    assert [button.label for button in page.button] == ["Fit the challenger"]

    study.predict("gam")
    study.predict("average")
    assert not page.run().exception
    figures = {metric.label: metric.value for metric in page.metric}
    assert figures["Average total"].replace("\\", "") == f"{study.portfolio.totals.amount:,.0f}"
