"""One server with a cache of 500 MB. Eight visitors bring a simulated portfolio each, and each sets a commission of
their own. One then validates challengers while another changes pages. Last, one visitor uploads 50 different files of
50,000 policies, and builds a tariff from each.
"""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import psutil

from benchmarks.measuring import Line, timed
from pricing_core import Study
from tests.books import small_book, small_study
from tests.browser.driver import Server, Visitor, chromium

_UPLOADS = 50


def strays(visitors: list[Visitor]) -> int:
    """How many visitors see a portfolio or a setting that is not their own."""
    for visitor in visitors:
        visitor.page.goto(f"{visitor.server.url}/tariff", wait_until="commit")
    for number, visitor in enumerate(visitors):
        visitor.page.get_by_role("tab", name="Loadings").wait_for(timeout=120_000)
        visitor.tab("Loadings").fill("Commission (% of premium)", number + 1)
    wrong = 0
    for number, visitor in enumerate(visitors):
        commission = visitor.open("tariff").tab("Loadings").page.get_by_label("Commission (% of premium)").input_value()
        seen = float(commission), visitor.go("overview").figure("Policies")
        wrong += seen != (number + 1, f"{_rows(number):,}")
    return wrong


def page_seconds(visitor: Visitor) -> float:
    return statistics.median(timed(lambda name=name: visitor.go(name))[0] for name in ("bins", "tariff", "quote") * 2)


def uploads(visitor: Visitor, folder: Path) -> list[float]:
    """The server's resident memory in GB after each."""
    sizes = []
    for seed in range(_UPLOADS):
        small_book(50_000, 100 + seed).to_csv(path := folder / f"book{seed}.csv", index=False)
        visitor.go("portfolio").tab("Load data").upload("Policies", path).click("Build the tariff")
        visitor.main.get_by_text(path.name).first.wait_for(timeout=120_000)
        sizes.append(psutil.Process(visitor.server.process.pid).memory_info().rss / 1e9)
    return sizes


def measure() -> Iterator[Line]:
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(folder, environment={"TARIFF_STUDIO_CACHE_MB": "500"}) as server,
        chromium() as browser,
    ):
        visitors = [Visitor(browser, server).bring(small_study(small_book(_rows(n), n))) for n in range(8)]
        yield Line("Visitors of 8 who saw another's data or setting", strays(visitors), "", at_most=0)

        quiet, busy = page_seconds(visitors[0]), Visitor(browser, server).bring(Study.demo()).open("challengers")
        busy.main.locator('button[kind="primary"]').first.click()
        cancel = busy.page.get_by_role("button", name="Cancel")
        cancel.wait_for()
        beside = page_seconds(visitors[0])
        assert cancel.count(), "The long job ended before the measurement did."
        cancel.click()
        yield Line("A change of page", quiet, note="includes 0.4 s of waiting for rest")
        yield Line("The same beside another visitor's long job", beside, at_most=round(3 * quiet, 1))

        sizes = uploads(visitors[1], Path(folder))
        yield Line("Memory after 25 uploads", sizes[24], "GB", note=f"{sizes[0]:.2f} GB after the first")
        yield Line("Memory after 50 uploads", sizes[-1], "GB", at_most=round(1.15 * sizes[24], 2))


def _rows(number: int) -> int:
    return 20_000 + 1_000 * number
