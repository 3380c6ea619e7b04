"""Two sessions of the app on one visitor's folder."""

import sys
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from pricing_core.projects import Workspace
from tests.books import small_study

APP = Path(__file__).parents[1] / "app.py"


def open_tariff(folder):
    tab = AppTest.from_file(str(APP), default_timeout=180)
    tab.session_state["workspace"] = Workspace(folder)
    tab.switch_page("pages/tariff.py").run()
    if tab.title[0].value != "Tariff":
        tab.switch_page("pages/tariff.py").run()
    return tab


def override(tab, relativity):
    """Returns the warnings that the page then shows."""
    next(field for field in tab.number_input if field.label == "Selected relativity").set_value(relativity).run()
    next(button for button in tab.button if button.label == "Override").click().run()
    assert not tab.exception
    return " ".join(warning.value for warning in tab.warning)


@pytest.fixture(autouse=True)
def own_app(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # Streamlit puts the page in its place.
    monkeypatch.setenv("TARIFF_STUDIO_WORK", str(tmp_path))
    monkeypatch.setenv("TARIFF_STUDIO_SECRETS", "none")


def test_a_value_typed_in_a_stale_tab_is_never_swapped_in_silence(tmp_path):
    folder = tmp_path / "visitor"
    Workspace(folder).open(small_study())
    first = open_tariff(folder)
    second = open_tariff(folder)
    override(first, 9.0)

    assert "Nothing was saved" in override(second, 3.0)
    assert [edit.relativity for edit in Workspace(folder).spec.edits] == [9]

    assert "another tab" not in override(second, 3.0)
    assert [edit.relativity for edit in Workspace(folder).spec.edits] == [9, 3]


def test_a_value_typed_just_before_the_click_is_the_one_saved(tmp_path):
    """Without Enter, the field and the button reach the server in one message."""
    folder = tmp_path / "visitor"
    Workspace(folder).open(small_study())
    tab = open_tariff(folder)
    next(field for field in tab.number_input if field.label == "Selected relativity").set_value(4.0)
    next(button for button in tab.button if button.label == "Override").click().run()
    assert [edit.relativity for edit in Workspace(folder).spec.edits] == [4]
