"""Clocks, peak memory, and the line of a result table."""

import importlib
import multiprocessing
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import psutil

from pricing_core import Study
from tests.conftest import SHARED

Result = TypeVar("Result")


@dataclass(frozen=True)
class Line:
    """A measured value, with the bound that it should keep."""

    what: str
    value: float
    unit: str = "s"
    at_most: float | None = None
    at_least: float | None = None
    note: str = ""

    @property
    def met(self) -> bool:
        return (self.at_most is None or self.value <= self.at_most) and (
            self.at_least is None or self.value >= self.at_least
        )


def shared_study(name: str) -> Study:
    return Study.open(SHARED / "studies" / f"{name}.toml")


def timed(work: Callable[[], Result]) -> tuple[float, Result]:
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def median_seconds(work: Callable[[], object], runs: int = 5, before: Callable[[], object] = lambda: None) -> float:
    """After one run that is not counted. `before` runs off the clock each time, as to empty the cache."""
    seconds = []
    for _ in range(runs + 1):
        before()
        seconds.append(timed(work)[0])
    return statistics.median(seconds[1:])


def in_own_process(work: Callable[..., Result], *arguments: Any) -> tuple[Result, float]:
    """The result of a module's function in a new interpreter, and that process's peak memory in GB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, work, *arguments).result()


def lines_of(benchmark: str) -> list[Line]:
    return list(importlib.import_module(f"benchmarks.{benchmark}").measure())


def peak_gb() -> float:
    """Linux's own high-water mark starts afresh in a new program, where `getrusage` inherits the parent's."""
    if psutil.LINUX:
        status = Path("/proc/self/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024 / 1e9
    memory = psutil.Process().memory_info()
    return getattr(memory, "peak_wset", memory.rss) / 1e9


def _with_peak(work: Callable[..., Result], *arguments: Any) -> tuple[Result, float]:
    return work(*arguments), peak_gb()
