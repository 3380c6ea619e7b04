"""Every page opened first by its URL, with every slider, list, switch and number taken to both ends."""

import pytest

from tests.books import small_book, small_study
from tests.browser.driver import PAGES, Visitor
from tests.browser.inspecting import drive_controls, flaws, views


def drive(visitor, page, leave=()):
    done = set(leave)
    for view in views(visitor.open(page)):
        assert not flaws(visitor), view
        for step in drive_controls(visitor, done):
            assert not flaws(visitor), (view, step)
    visitor.context.close()


def test_the_inspection_sees_an_empty_chart_and_a_clipped_label(visitor):
    visitor.open("overview").page.evaluate("""() => {
        document.querySelectorAll(".js-plotly-plot .trace").forEach((trace) => trace.remove());
        document.querySelector(".xtick text").textContent = "long ".repeat(200);
    }""")
    assert [flaw.split()[0] for flaw in flaws(visitor)] == ["Empty", "Clipped"]


@pytest.mark.parametrize("page", PAGES)
def test_controls_of_a_small_portfolio_without_amounts_or_geography(browser, server, page):
    study = small_study(small_book(3_000).drop(columns="amount"), {"amount": None}, severity={"terms": None})
    drive(Visitor(browser, server, (1920, 1080), "dark").bring(study), page)


@pytest.mark.parametrize("page", PAGES)
def test_controls_of_the_demo(visitor, page):
    drive(visitor, page, leave=["Engine"])  # pyGAM takes minutes here, and is tried on the small portfolio.
