"""What 95% intervals cover on 1,000 portfolios of 3,000 policies, simulated from known parameters with seed 1.

Each is fitted afresh. The parameters are six relativities and the gamma shape, with Laplace intervals. The interval of
the next year's total is compared with 200 simulated years. The bounds are two binomial errors for 1,000 trials.
"""

from collections.abc import Iterator

from benchmarks.measuring import Line
from tests.risk.recovery import binomial_margin, coverage

_PORTFOLIOS = 1_000


def measure() -> Iterator[Line]:
    covered = 100 * coverage(_PORTFOLIOS, seed=1).mean()
    margin = round(100 * binomial_margin(_PORTFOLIOS), 1)
    bounds = {"at_least": 95 - margin, "at_most": 95 + margin}
    yield Line("Parameters covered", covered["parameters"], "%", **bounds)
    yield Line("Next year's totals covered, with parameter uncertainty", covered["full"], "%", **bounds)
    yield Line("The same with process risk alone", covered["process"], "%", note="83.4% in theory")
    width_ratio = covered["process_width"] / covered["full_width"]
    yield Line("Width with process risk alone, over the full width", width_ratio, "", 1)
