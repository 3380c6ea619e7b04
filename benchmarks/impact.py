"""From a new edit of the Belgian tariff to the Impact page's figures: the median of five different edits.

The figures are the sentence, the totals, the shares beyond 5, 10 and 20%, the distribution and a table by age, against
the prices that the page opens with: the GLM, or the GAM after an edit of the bins. Drawing them is not counted.
"""

from collections.abc import Callable, Iterator
from itertools import count

from benchmarks.measuring import Line, median_seconds, shared_study
from pricing_core.commercial.impact import Impact
from pricing_core.commercial.rate_edits import override
from pricing_core.portfolio.segments import segments
from pricing_core.study.price_lists import WORKING, PriceLists
from pricing_core.tariff.edits import Edit, Rebalance, SetCuts


def measure() -> Iterator[Line]:
    study = shared_study("belgium")
    ages, by_age, runs = study.tariff.table("ageph"), segments(study.portfolio, "ageph", 15), count(1)

    def milliseconds(edits: Callable[[int], list[Edit]]) -> float:
        def update() -> None:
            lists = PriceLists(study.with_spec(study.spec.with_edits(*edits(next(runs)))), {})
            impact = Impact.of(study.portfolio, lists.prices(lists.starting_point), lists.prices(WORKING))
            impact.sentence(), impact.beyond(), impact.distribution(), impact.by(by_age)

        return 1_000 * median_seconds(update)

    cases: dict[str, Callable[[int], list[Edit]]] = {
        "After a new relativity": lambda run: [override(ages, 0, 1 + run / 100)],
        "After a new relativity and a rebalance": lambda run: [override(ages, 0, 1 + run / 100), Rebalance()],
        "After new cuts, with the GLM fitted again": lambda run: [SetCuts(factor="ageph", cuts=(25, 30 + run, 70))],
    }
    for what, edits in cases.items():
        yield Line(what, milliseconds(edits), "ms", at_most=200)
