"""Stability selection and the frontier, for 25,000 drivers of the simulated motor portfolio.

The selection runs once, on eight behaviours and their 28 pairs, with the out-of-fold baseline at hand. The frontier is
the median of five runs, each from a new cap on the changes to both optimal points.
"""

from collections.abc import Iterator

import numpy as np

from benchmarks.measuring import Line, median_seconds, timed
from pricing_core import Study
from pricing_core.commercial.impact import Impact
from pricing_core.datasets.motor import BEHAVIOURS, simulate_motor
from pricing_core.study.price_lists import BEFORE_UPDATE, WORKING, PriceLists

_DRIVERS = 25_000


def measure() -> Iterator[Line]:
    study = _study()
    yield from _selection(study)
    yield from _frontier(study)


def _selection(study: Study) -> Iterator[Line]:
    study.usage.drivers("frequency")
    seconds, shares = timed(lambda: study.usage.stability("frequency"))
    yield Line("100 selection runs, frequency", seconds, at_most=60, note="600 LASSO fits by glum, one core")
    seconds, _ = timed(lambda: study.usage.stability("severity"))
    yield Line("100 selection runs, severity", seconds, at_most=60)

    planted = shares["term"].isin([name for name, (*_, beta) in BEHAVIOURS.items() if beta])
    yield Line("Runs that chose the weakest planted behaviour", 100 * shares["share"][planted].min(), "%", at_least=80)
    yield Line("Runs that chose the strongest noise term", 100 * shares["share"][~planted].max(), "%", at_most=79)


def _frontier(study: Study) -> Iterator[Line]:
    lists = PriceLists(study, {})
    opted_in = study.portfolio.policies["distance_km"].notna().to_numpy()
    impact = Impact.of(study.portfolio, lists.prices(BEFORE_UPDATE), lists.prices(WORKING), opted_in)

    def frontier() -> None:
        market = lists.market(impact.capped(0.2, 0.3), elasticity=1.5, lapse_rate=0.1)
        market.frontier()
        market.most_profit(0.85)
        market.most_retention(market.baseline.profit)

    yield Line("The frontier and both optima", 1_000 * median_seconds(frontier), "ms", at_most=300)


def _study() -> Study:
    spec = Study.demo().spec
    table = simulate_motor(200_000).table
    table = table[np.cumsum(table["distance_km"].notna()) <= _DRIVERS]
    roles = {"exposure": "exposure", "claims": "claims", "amount": "amount", "lapse": "lapsed", "id": "policy_id"}
    frequency = spec.frequency.changed(terms=[term for term in spec.frequency.terms if term != "geography"], zones=None)
    sections = {"frequency": frequency, "severity": spec.severity, "loadings": spec.loadings}
    return Study.from_frame(table.drop(columns="municipality"), roles, **sections, usage={"features": list(BEHAVIOURS)})
