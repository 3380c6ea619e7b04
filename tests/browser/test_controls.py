"""Every page opened first by its URL, with every slider, list, switch and number taken to both ends."""

import pytest

from tests.books import small_book, small_study
from tests.browser.driver import PAGES, Visitor
from tests.browser.inspecting import drive_controls, flaws, views


@pytest.fixture(params=["demo", pytest.param("small", marks=pytest.mark.long)])
def reader(request, browser, server):
    """The demo on a small, light screen; or a portfolio without amounts or geography on a large, dark one."""
    if request.param == "demo":
        visitor = Visitor(browser, server)
    else:
        study = small_study(small_book(3_000).drop(columns="amount"), {"amount": None}, severity={"terms": None})
        visitor = Visitor(browser, server, (1920, 1080), "dark").bring(study)
    visitor.left_alone = {"Engine"} if request.param == "demo" else set()  # pyGAM takes minutes on the demo.
    yield visitor
    visitor.context.close()


def test_the_inspection_sees_an_empty_chart_and_a_clipped_label(visitor):
    visitor.open("overview").page.evaluate("""() => {
        document.querySelectorAll(".js-plotly-plot .trace").forEach((trace) => trace.remove());
        document.querySelector(".xtick text").textContent = "long ".repeat(200);
    }""")
    assert [flaw.split()[0] for flaw in flaws(visitor)] == ["Empty", "Clipped"]


def test_every_view_of_every_page_reads_well(reader):
    for page in PAGES:
        for view in views(reader.open(page)):
            assert not flaws(reader), (page, view)


@pytest.mark.exhaustive
@pytest.mark.parametrize("page", PAGES)
def test_every_control_goes_to_both_ends(reader, page):
    for view in views(reader.open(page)):
        for step in drive_controls(reader, reader.left_alone):
            assert not flaws(reader), (view, step)
