import re

import pytest
from playwright.sync_api import expect

from pricing_core.study.demos import home_study
from tests.books import awkward_book, small_book, small_study
from tests.browser.driver import PATIENCE
from tests.browser.inspecting import flaws, views


def start(visitor, label):
    """Press a button without waiting for its job, and return the job's bar."""
    visitor.page.get_by_role("button", name=label).click()
    expect(bar := visitor.page.get_by_test_id("stProgress").filter(has_text=label)).to_be_visible()
    return bar


def parameters(visitor):
    return int(re.search(r"(\d+) parameters?, the surrogate", visitor.text())[1])


def leave_for(visitor, name):
    visitor.page.get_by_test_id("stSidebarNav").get_by_role("link", name=name).click()
    expect(visitor.main.get_by_role("heading", name=name, level=1)).to_be_visible()


def test_a_long_run_goes_on_on_another_page_and_can_be_cancelled_there(visitor):
    slow = small_study(small_book(60_000), challengers={"tuning": "grid"}, validation={"folds": 20})
    bar = start(visitor.bring(slow).open("challengers"), "Run the challengers")
    leave_for(visitor, "Portfolio")
    expect(bar).not_to_have_text(bar.inner_text(), use_inner_text=True)
    visitor.page.get_by_role("button", name="Cancel").click()
    expect(visitor.page.get_by_test_id("stToast")).to_contain_text("Cancelled: Run the challengers")
    expect(visitor.settle().go("challengers").page.get_by_role("button", name="Run the challengers")).to_be_enabled()


@pytest.mark.long
def test_a_run_that_ends_on_another_page_is_there_on_return(visitor):
    study = small_study(awkward_book(), validation={"folds": 3})
    bar = start(visitor.bring(study).open("challengers"), "Run the challengers")
    leave_for(visitor, "Portfolio")
    expect(bar).to_be_hidden(timeout=PATIENCE)
    visitor.settle().go("challengers")
    deviance = study.validate("glm", "gam", "tree", "gbm").leaderboard().set_index("model")["frequency_deviance"]
    assert visitor.figure("GLM's deviance above it") == f"{deviance['glm'] / deviance.min() - 1:.2%}"
    assert [view for view in views(visitor) if not flaws(visitor)] == ["Leaderboard", "Gini", "Lift", "Tree"]


@pytest.mark.long
def test_from_boosting_to_a_better_tariff_on_the_home_portfolio(visitor):
    visitor.bring(home_study("base", 10_000).with_settings("validation", folds=2)).open("explain")
    assert "Boosting leans most on" in visitor.click("Fit boosting").text()
    assert not any(flaws(visitor) for _ in views(visitor))

    visitor.tab("One factor").select("Factor", "Size")
    for view in ["Grouped", "Single policies", "Accumulated"]:
        assert not flaws(visitor.select("View", view))
    visitor.select("View", "by fold").click("Fit each fold")
    expect(visitor.main.locator(".trace.scatter")).to_have_count(2 + 3)

    tuned = parameters(visitor.tab("Surrogate").click("Build the surrogate"))
    assert parameters(visitor.press("Coarseness of factors", "End")) < tuned
    assert parameters(visitor.click("Tune by cross-validation")) == tuned

    assert "Size (m²) × Rental would help most" in visitor.tab("Suggested terms").click("Suggest terms").text()
    visitor.click("Add Size (m²) × Rental")
    assert "Size (m²) × Rental" in visitor.go("smooths").text()


@pytest.mark.long
def test_the_surrogate_becomes_the_tariff(visitor):
    study = small_study(small_book(3_000))
    before = visitor.bring(study).open("tariff").text()
    visitor.go("explain").click("Fit boosting").tab("Surrogate").click("Build the surrogate")
    visitor.main.get_by_role("radio", name="Surrogate").click()
    visitor.settle()
    rate = study.with_settings("premium", basis="surrogate").tariff.base_rate
    assert f"{rate:,.2f}" not in before and f"{rate:,.2f}" in visitor.go("tariff").text()


@pytest.mark.long
def test_severity_is_explained_too_and_quote_sets_shap_beside_the_tariff(visitor):
    visitor.bring(small_study(awkward_book(), challengers={"seed": 1})).open("explain").toggle("Severity")
    assert "Boosting leans most on Cover" in visitor.click("Fit boosting").text()
    assert not flaws(visitor.tab("Surrogate").click("Build the surrogate"))
    visitor.go("quote").select("Show beside it", "Machine learning").click("Fit boosting")
    assert "Boosting's price, before loadings" in visitor.text() and not flaws(visitor)
