"""Walks through all the pages."""

import pytest

from tariff_studio.tour import STOPS
from tests.books import AWKWARD_LEVELS, awkward_book, small_study
from tests.browser.driver import PAGES, Visitor
from tests.browser.inspecting import flaws, views
from tests.page_books import with_perils


@pytest.mark.long
def test_awkward_levels_stay_text_on_every_page(visitor):
    study = small_study(awkward_book(), name="**x** <b>x</b>", severity={"terms": ["fuel"]})
    visitor.bring(study).open("portfolio").select("Factor", "Fuel")
    ticks = visitor.main.locator(".xtick text").all_text_contents()
    assert set(ticks) == set(AWKWARD_LEVELS)
    visitor.go("tariff").select("Table", "Fuel").select("Level", "**x**").fill("Reason", "<b>x</b>").click("Override")
    for page in PAGES:
        for view in views(visitor.go(page)):
            marked = visitor.page.locator("b, strong, tspan, em").all_text_contents()
            assert "x" not in marked, (page, view)
    assert "**x** <b>x</b>" in visitor.go("overview").text()


@pytest.mark.long
def test_a_presenter_takes_the_tour_without_a_network(browser, server):
    presenter = Visitor(browser, server, (1920, 1080), "dark").open("")
    presenter.click("Take the tour")
    for number, page in enumerate(STOPS, 1):
        assert presenter.page.url.endswith(page)
        assert f"Tour {number} of {len(STOPS)}" in presenter.text()
        assert presenter.main.locator(".js-plotly-plot, .live").count()
        assert not flaws(presenter), page
        presenter.click("Next" if number < len(STOPS) else "Finish")
    assert presenter.page.url.endswith("overview")
    assert "Tour" not in presenter.go("bins").text()


@pytest.mark.long
def test_choices_survive_a_change_of_page_whether_or_not_they_were_touched(visitor):
    assert "Claim-free years" in visitor.open("smooths").go("bins").main.locator(".live").inner_text()
    visitor.go("smooths").toggle("Severity").go("portfolio").select("Factor", "Fuel")
    assert "what a claim costs" in visitor.go("smooths").text()
    assert "Actual against expected by Fuel" in visitor.tab("Diagnostics").text()


def test_the_chosen_peril_is_kept_across_pages_and_a_click_leads_to_it(visitor):
    assert "for all perils" in visitor.bring(with_perils()).open("smooths").text()
    visitor.page.locator('[class*="st-key-open-peril-glass"] button').click()
    assert "for glass alone" in visitor.settle().text()
    assert "The price of glass" in visitor.go("tariff").text()
    assert "The dearest cover" in visitor.toggle("Total").go("quote").text()
