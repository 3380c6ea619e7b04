"""The paper's frequency GAM with smoothing selection, from a data frame of 163,231 policies. Our time includes every
check of the data. Medians of warm runs; mgcv gets the better of one and two threads. pyGAM makes a single fit with
fixed smoothing, since its search would take many times as long.
"""

from collections.abc import Iterator

import pandas as pd

from benchmarks.measuring import Line, in_own_process, median_seconds
from benchmarks.peers import belgian_policies, peer_fit
from pricing_core import Spec
from pricing_core.models import Gam
from pricing_core.portfolio import assemble
from pricing_core.reading import Table
from pricing_core.study.cache import CACHE
from pricing_core.study.technical import TechnicalModels

SPEC = Spec.parse(
    {
        "data": {"file": "policies", "exposure": "exposure", "claims": "nclaims"},
        "geography": {"longitude": "long", "latitude": "lat", "rank": 30, "project": False},
        "frequency": {"terms": ["coverage", "fuel", "ageph", "power", "bm", "ageph:power", "geography"]},
    },
    "The benchmark",
)


def fit(policies: pd.DataFrame) -> Gam:
    portfolio = assemble(Table("policies", policies), SPEC.data, checks=SPEC.checks, geography=SPEC.geography)
    return TechnicalModels(SPEC, CACHE.adopt(portfolio)).frequency.gam


def ours() -> tuple[float, float]:
    policies = belgian_policies()
    return median_seconds(lambda: fit(policies), 9, CACHE.clear), fit(policies).quality.aic


def measure() -> Iterator[Line]:
    (seconds, aic), gb = in_own_process(ours)
    peers = {"mgcv": peer_fit("mgcv", 5), "superglm": peer_fit("superglm", 6), "pyGAM": peer_fit("pyGAM", 1)}
    yield Line("Tariff Studio", seconds, at_most=1, note=f"AIC {aic:,.1f}, {gb:.2f} GB")
    for name, found in peers.items():
        note = f"AIC {found.aic:,.1f}, {found.gb:.2f} GB, {found.seconds / seconds:.1f} times ours"
        yield Line(f"{name} {found.version}", found.seconds, note=note)
    yield Line("Speed over the fastest peer", min(one.seconds for one in peers.values()) / seconds, "×", at_least=8)
    yield Line("AIC, distance from mgcv's", abs(aic - peers["mgcv"].aic), "", at_most=15)
