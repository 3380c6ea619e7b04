"""In headless Chromium at 1366 × 768, with browser and server sharing the machine. A start runs from the command to the
demo's first drawn chart; the very first start has nothing compiled. The sliders are dragged with the mouse on
`paper.toml`. A redraw runs from the input event to the end of the next frame, and the release to new GLM figures.
"""

import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser

from benchmarks.measuring import Line, shared_study
from tests.browser.driver import Server, Visitor, chromium

_STOPWATCH = """() => {
    const times = window.times = { redraws: [], releases: [] };
    const figures = () => [...document.querySelectorAll('[data-testid="stMetricValue"]')].map((one) => one.textContent);
    const afterFrame = (then) => requestAnimationFrame(() => setTimeout(then));
    let released = null, before;
    addEventListener("input", ({ timeStamp }) => afterFrame(() => times.redraws.push(performance.now() - timeStamp)), true);
    addEventListener("pointerup", ({ timeStamp }) => { released = timeStamp; before = figures().join(); }, true);
    new MutationObserver(() => {
        if (released === null || !figures().length || figures().join() === before) return;
        times.releases.push(performance.now() - released);
        released = null;
    }).observe(document.body, { subtree: true, childList: true, characterData: true });
}"""  # noqa: E501


def start(browser: Browser, compiled: Path) -> tuple[float, bool]:
    """Seconds, and whether progress was shown on the way."""
    with tempfile.TemporaryDirectory() as folder:
        server = Server(folder, environment={"NUMBA_CACHE_DIR": str(compiled)})
        page, began = Visitor(browser, server).page, time.perf_counter()
        with server:
            page.goto(server.url, wait_until="commit")
            chart = page.locator(".js-plotly-plot .trace path")
            progress = page.locator('[data-testid="stSpinner"], [data-testid="stProgress"]')
            chart.or_(progress).first.wait_for(state="attached")
            shown = bool(progress.count())
            chart.first.wait_for(state="attached")
            seconds = time.perf_counter() - began
        page.context.close()
    return seconds, shown


def dragged(visitor: Visitor, page: str, slider: str, name: str) -> Iterator[Line]:
    visitor.open(page).page.evaluate(_STOPWATCH)
    for stop in (0.9, 0.3, 0.8, 0.15, 0.7, 0.4, 0.97, 0.55):
        with visitor.dragging(slider, stop, pause=30):
            pass
        visitor.page.wait_for_timeout(1_200)
    times = visitor.page.evaluate("window.times")
    redraws, releases = times["redraws"], times["releases"]
    note = f"median {statistics.median(redraws):.0f} ms of {len(redraws)}"
    yield Line(f"{name}: redraw, 95th percentile", np.quantile(redraws, 0.95), "ms", at_most=50, note=note)
    note = f"slowest {max(releases):.0f} ms of {len(releases)}"
    yield Line(f"{name}: GLM figures after release, median", statistics.median(releases), "ms", at_most=400, note=note)


def measure() -> Iterator[Line]:
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        seconds, shown = start(browser, Path(folder) / "compiled")
        yield Line("Very first start", seconds, at_most=20, note="progress shown" if shown else "no progress shown")
        starts = [start(browser, Path(folder) / "compiled")[0] for _ in range(5)]
        yield Line("Later starts, median of 5", statistics.median(starts), at_most=5)
        with Server(folder) as server:
            visitor = Visitor(browser, server).bring(shared_study("paper"))
            yield from dragged(visitor, "bins", "α", "α")
            yield from dragged(visitor, "territories", "Number of zones", "Zones")
