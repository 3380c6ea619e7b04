"""Every page and tab opens for each kind of book, and the peril switch decides what a control changes."""

import re
import sys
from datetime import date
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from pricing_core import Study, score
from pricing_core.projects import Workspace
from tariff_studio.state import PERIL_KEY, TOTAL
from tests import page_books

APP = Path(__file__).parents[1] / "app.py"
TAB_KEYS = {
    "smooths": "smooths", "bins": "bins", "territories": "territories", "tariff": "tariff", "compare": "compare",
    "risk": "risk", "challengers": "challenged", "explain": "explain", "impact": "impact", "quote": "quote",
    "usage": "usage",
}  # fmt: skip


@pytest.fixture
def visit(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # Streamlit puts the page in its place.
    monkeypatch.setenv("TARIFF_STUDIO_WORK", str(tmp_path))
    monkeypatch.setenv("TARIFF_STUDIO_SECRETS", "none")

    def visit(study: Study, page: str, peril: str = TOTAL) -> AppTest:
        workspace = Workspace(tmp_path / "visitor")
        workspace.open(study)
        app = AppTest.from_file(str(APP), default_timeout=180)
        app.session_state["workspace"] = workspace
        app.session_state[PERIL_KEY] = peril
        app.switch_page(f"pages/{page}.py").run()
        if app.title[0].value.lower() != page:
            app.switch_page(f"pages/{page}.py").run()
        assert app.title[0].value.lower() == page
        return sound(app)

    return visit


def sound(app):
    assert not app.exception
    assert not [error.value for error in app.error]
    return app


def each_tab(app, page):
    """Yields the label of each tab while it is open."""
    key = TAB_KEYS[page]
    if f"open total {page}" in app.session_state:
        key = f"total {page}"
    labels = [tab.label for tab in app.tabs]
    yield labels[0] if labels else ""
    for label in labels[1:]:
        app.session_state[key] = label
        sound(app.run())
        assert app.session_state[f"open {key}"] == label
        yield label


def words(app):
    texts = [element.value for kind in (app.markdown, app.caption, app.info) for element in kind]
    controls = [*app.metric, *app.selectbox, *app.slider, *app.number_input, *app.toggle, *app.multiselect]
    headers = [str(column) for table in app.dataframe for column in table.value.columns]
    return " ".join([*texts, *(control.label for control in controls), *headers]).replace("\\", "")


def labelled(elements, label):
    return next(element for element in elements if element.label.replace("\\", "") == label)


def spec_of(app):
    return app.session_state["workspace"].spec


def premium_shown(app):
    return float(labelled(app.metric, "Annual premium").value.replace("\\", "").replace(",", ""))


@pytest.mark.parametrize(
    ("book", "peril"),
    [
        ("with_perils", TOTAL),
        ("with_perils", "glass"),
        ("insured", TOTAL),
        ("claims_alone", TOTAL),
    ],
)
def test_every_tab_opens(visit, book, peril):
    study = getattr(page_books, book)()
    for page in TAB_KEYS:
        assert list(each_tab(visit(study, page, peril), page))


def test_a_book_without_counts_never_reads_of_claims(visit):
    study = page_books.amounts_alone()
    for page in TAB_KEYS:
        app = visit(study, page)
        for tab in each_tab(app, page):
            explains_the_model = tab in ("Sign-off", "Bayesian", "Layers")
            assert explains_the_model or not re.findall(r".{,30}(?:frequenc|severit|claim)", words(app), re.I), (
                page,
                tab,
            )
    assert 1 < float(labelled(visit(study, "smooths").metric, "Tweedie power").value.replace("\\", "")) < 2


def test_a_setting_is_the_chosen_perils_until_it_is_cleared_on_the_total(visit):
    study = page_books.with_perils()
    app = visit(study, "smooths", "glass")
    app.session_state["smooths"] = "Model"
    app.run().selectbox(key="frequency.family").set_value("tweedie").run()
    assert spec_of(sound(app)) == study.spec.with_peril_settings("glass", "frequency", family="tweedie")
    assert "Tweedie power" in words(app)

    app.session_state[PERIL_KEY] = TOTAL
    assert "glass overrides `family`" in words(sound(app.run()))
    assert spec_of(labelled(app.button, "Clear").click().run()) == study.spec


def test_an_edit_names_the_chosen_peril_and_loadings_stay_with_the_whole(visit):
    app = visit(page_books.with_perils(), "tariff", "glass")
    labelled(app.number_input, "Selected relativity").set_value(2.0).run()
    labelled(app.button, "Override").click().run()
    assert [edit.peril for edit in spec_of(app).edits] == ["glass"]

    app.session_state["tariff"] = "Loadings"
    tax = app.run().number_input(key="loadings.tax")
    assert tax.value == 10
    assert spec_of(tax.set_value(20.0).run()).loadings.tax == 0.2


def test_a_thin_peril_says_that_its_rate_is_flat(visit):
    study = page_books.with_perils()
    assert "fire has a flat rate" in words(visit(study, "tariff"))
    assert "fire has a flat rate: on its" in words(visit(study, "tariff", "fire"))


def test_a_quote_takes_the_covers(visit):
    study = page_books.with_perils()
    app = visit(study, "quote")
    policy = study.portfolio.policies.head(1).assign(has_glass=1.0)
    labelled(app.toggle, "glass cover").set_value(True).run()
    assert premium_shown(app) == pytest.approx(score(study.tariff, policy).frame["premium"][0], abs=0.5)
    assert len(app.get("plotly_chart")) == 1 + len(study.perils)


def test_a_quote_takes_raw_dates_and_the_insured_amount(visit):
    study = page_books.insured()
    app = visit(study, "quote")
    labelled(app.date_input, "built").set_value(date(1965, 6, 2))
    labelled(app.number_input, "Size").set_value(300_000.0).run()
    assert "Age: 54" in words(app)
    policy = study.portfolio.policies.head(1).assign(age=54.0, size=300_000.0)[["age", "size"]]
    assert premium_shown(app) == pytest.approx(study.tariff.predict(policy).premium[0], abs=0.5)
    assert "Enter an amount above zero" in words(sound(labelled(app.number_input, "Size").set_value(0.0).run()))


def test_deductibles_are_priced_for_the_chosen_peril_and_can_be_quoted(visit):
    app = visit(page_books.with_single_claims(), "tariff", "glass")
    app.session_state["tariff"] = "Deductibles and limits"
    labelled(app.run().text_input, "Deductibles").set_value("250 500").run()
    sound(labelled(app.button, "Price these options").click().run())
    assert [section.peril for section in spec_of(app).cover_options] == ["glass"]
    assert app.dataframe[0].value["option"].tolist() == ["0", "250", "500"]

    study = app.session_state["workspace"].study
    assert list(each_tab(visit(study, "tariff"), "tariff"))
    app = visit(study, "quote", "glass")
    without = premium_shown(app)
    assert premium_shown(labelled(app.selectbox, "Deductible").set_value(2).run()) < 0.7 * without


@pytest.mark.parametrize("book", ["with_perils", "amounts_alone", "claims_alone"])
def test_the_challengers_are_ranked(visit, book):
    study = getattr(page_books, book)()
    app = visit(study, "challengers")
    app.multiselect(key="challengers").set_value(["gam"])
    app.session_state["workspace"].study.validate("glm", "gam")
    assert "Leaderboard" in list(each_tab(sound(app.run()), "challengers"))
    assert "nan" not in " ".join(metric.value for metric in app.metric)
