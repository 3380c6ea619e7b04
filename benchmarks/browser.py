"""In headless Chromium at 1366 × 768, with browser and server sharing the machine. A start runs from the command to the
demo's first drawn chart; the very first start has nothing compiled. The sliders are dragged with the mouse on
`paper.toml`. A redraw runs from the input event to the end of the next frame, and the release to new GLM figures.
"""

import statistics
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser

from benchmarks.measuring import Line, shared_study
from tests.browser.driver import Server, Visitor, chromium

_STOPWATCH = """() => {
    const times = { redraws: [], releases: [] };
    window.times = times;

    function figures() {
        const metrics = document.querySelectorAll('[data-testid="stMetricValue"]');
        return [...metrics].map((metric) => metric.textContent).join();
    }

    function timeRedraw({ timeStamp }) {
        const record = () => times.redraws.push(performance.now() - timeStamp);
        requestAnimationFrame(() => setTimeout(record));
    }

    let releasedAt = null;
    let figuresAtRelease;

    function noteRelease({ timeStamp }) {
        releasedAt = timeStamp;
        figuresAtRelease = figures();
    }

    function timeNewFigures() {
        if (releasedAt === null) return;
        const shown = figures();
        if (!shown || shown === figuresAtRelease) return;
        times.releases.push(performance.now() - releasedAt);
        releasedAt = null;
    }

    addEventListener("input", timeRedraw, true);
    addEventListener("pointerup", noteRelease, true);
    const anyChange = { subtree: true, childList: true, characterData: true };
    new MutationObserver(timeNewFigures).observe(document.body, anyChange);
}"""
_STOPS = (0.9, 0.3, 0.8, 0.15, 0.7, 0.4, 0.97, 0.55)
"""Where the thumb is released, as shares of its track."""


@dataclass(frozen=True)
class Start:
    seconds: float
    showed_progress: bool


def start(browser: Browser, compiled: Path) -> Start:
    """Start a server that keeps its compiled code in `compiled`, and wait for the first chart."""
    with tempfile.TemporaryDirectory() as folder:
        server = Server(folder, environment={"NUMBA_CACHE_DIR": str(compiled)})
        page = Visitor(browser, server).page
        began = time.perf_counter()
        with server:
            page.goto(server.url, wait_until="commit")
            chart = page.locator(".js-plotly-plot .trace path")
            progress = page.locator('[data-testid="stSpinner"], [data-testid="stProgress"]')
            chart.or_(progress).first.wait_for(state="attached")
            showed_progress = progress.count() > 0
            chart.first.wait_for(state="attached")
            seconds = time.perf_counter() - began
        page.context.close()
    return Start(seconds, showed_progress)


def dragged(visitor: Visitor, page: str, slider: str, name: str) -> Iterator[Line]:
    visitor.open(page)
    visitor.page.evaluate(_STOPWATCH)
    for stop in _STOPS:
        with visitor.dragging(slider, stop, pause=30):
            pass
        visitor.page.wait_for_timeout(1_200)
    times = visitor.page.evaluate("window.times")

    redraws = times["redraws"]
    note = f"median {statistics.median(redraws):.0f} ms of {len(redraws)}"
    yield Line(f"{name}: redraw, 95th percentile", np.quantile(redraws, 0.95), "ms", at_most=50, note=note)

    releases = times["releases"]
    note = f"slowest {max(releases):.0f} ms of {len(releases)}"
    yield Line(f"{name}: GLM figures after release, median", statistics.median(releases), "ms", at_most=400, note=note)


def measure() -> Iterator[Line]:
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        compiled = Path(folder) / "compiled"
        first = start(browser, compiled)
        note = "progress shown" if first.showed_progress else "no progress shown"
        yield Line("Very first start", first.seconds, at_most=20, note=note)

        later = [start(browser, compiled).seconds for _ in range(5)]
        yield Line("Later starts, median of 5", statistics.median(later), at_most=5)

        with Server(folder) as server:
            visitor = Visitor(browser, server).bring(shared_study("paper"))
            yield from dragged(visitor, "bins", "α", "α")
            yield from dragged(visitor, "territories", "Number of zones", "Zones")
