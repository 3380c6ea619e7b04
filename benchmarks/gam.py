"""The paper's frequency GAM with smoothing selection, from a data frame of 163,231 policies: indexing the factors,
building the bases and fitting. The peers check no data, so our checks are timed in a line of their own. Medians of warm
runs; mgcv gets the better of one and two threads. pyGAM makes a single fit with fixed smoothing. We put the bare
coordinates on a grid, which costs a few points of AIC against the areas of `paper.toml`.
"""

from collections.abc import Iterator

import pandas as pd

from benchmarks.measuring import Line, in_own_process, median_seconds
from benchmarks.peers import belgian_policies, peer_fit
from pricing_core import Spec
from pricing_core.cache import CACHE
from pricing_core.models import Gam
from pricing_core.portfolio import Portfolio, assemble
from pricing_core.reading import Table
from pricing_core.study.technical import TechnicalModels

SPEC = Spec.parse(
    {
        "data": {"file": "policies", "exposure": "exposure", "claims": "nclaims"},
        "geography": {"longitude": "long", "latitude": "lat", "rank": 30, "project": False},
        "frequency": {"terms": ["coverage", "fuel", "ageph", "power", "bm", "ageph:power", "geography"]},
    },
    "The benchmark",
)


def checked(policies: pd.DataFrame) -> Portfolio:
    return CACHE.adopt(assemble(Table("policies", policies), SPEC.data, checks=SPEC.checks, geography=SPEC.geography))


def fit(portfolio: Portfolio) -> Gam:
    return TechnicalModels(SPEC, portfolio).frequency.gam


def ours() -> tuple[float, float, float]:
    portfolio = checked(policies := belgian_policies())
    seconds = median_seconds(lambda: fit(portfolio), 9, CACHE.clear)
    return seconds, median_seconds(lambda: fit(checked(policies)), 9, CACHE.clear), fit(portfolio).quality.aic


def measure() -> Iterator[Line]:
    (seconds, with_checks, aic), gb = in_own_process(ours)
    peers = {"mgcv": peer_fit("mgcv", 5), "superglm": peer_fit("superglm", 6), "pyGAM": peer_fit("pyGAM", 1)}
    yield Line("Tariff Studio", seconds, at_most=1, note=f"AIC {aic:,.1f}, {gb:.2f} GB")
    for name, found in peers.items():
        note = f"AIC {found.aic:,.1f}, {found.gb:.2f} GB, {found.seconds / seconds:.1f} times ours"
        yield Line(f"{name} {found.version}", found.seconds, note=note)
    fastest = min(one.seconds for one in peers.values())
    yield Line("Speed over the fastest peer", fastest / seconds, "×", at_least=8)
    yield Line("Tariff Studio with every check of the data", with_checks, note=f"{fastest / with_checks:.1f} × as fast")
    yield Line("AIC, distance from mgcv's", abs(aic - peers["mgcv"].aic), "", at_most=15)
