"""The frontier, the choice of method, and a tariff without any factor."""

import numpy as np
import pytest

from pricing_core import Study
from tests.books import ROLES, small_book, small_study
from tests.browser.driver import PAGES
from tests.browser.inspecting import flaws, views


def click_point(visitor, position):
    """Plotly lays a pane over its points, so the mouse goes to where one is drawn."""
    curve = visitor.main.locator(".scatterlayer .trace").nth(1)
    box = curve.locator(".point").nth(position).bounding_box()
    x = box["x"] + box["width"] / 2
    y = box["y"] + box["height"] / 2
    visitor.page.mouse.move(x, y)
    visitor.main.locator(".hovertext").wait_for()
    visitor.page.mouse.click(x, y)
    return visitor.settle()


def test_a_click_on_a_frontier_chooses_that_table(visitor):
    recommended = int(visitor.open("bins").tab("How many levels").figure("Levels"))
    shortest = int(click_point(visitor, 0).figure("Levels"))
    assert shortest < recommended / 2
    assert int(visitor.click("Undo").figure("Levels")) == recommended
    assert int(click_point(visitor, 0).figure("Levels")) == shortest
    assert f"with {shortest} levels" in visitor.go("overview").text()
    assert click_point(visitor.go("territories").tab("How many"), 3).figure("Zones") == "4"


def test_each_method_is_one_click_away_and_keeps_its_work(visitor):
    aic = visitor.bring(small_study()).open("bins").press("α", "End").figure("GLM AIC")
    recommended = visitor.toggle("Joint").figure("Levels")
    finest = visitor.press("α", "Home").figure("Levels")
    assert int(finest) > int(recommended)
    assert visitor.toggle("The paper's").figure("GLM AIC") == aic
    assert visitor.toggle("Joint").figure("Levels") == finest


@pytest.mark.long
def test_a_portfolio_of_pure_noise_has_something_to_read_on_every_page(visitor):
    book = small_book(3_000)
    outcomes = ["exposure", "claims", "amount"]
    book[outcomes] = book[outcomes].iloc[np.random.default_rng(0).permutation(len(book))].reset_index(drop=True)
    assert "the tariff has 0 tables" in visitor.bring(Study.from_frame(book, ROLES)).open("overview").text()
    for page in PAGES:
        for view in views(visitor.go(page)):
            assert not flaws(visitor), (page, view)
            if view:
                assert visitor.main.get_by_role("tabpanel").first.inner_text().strip(), (page, view)
