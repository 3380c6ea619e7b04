"""From a new edit of the Belgian tariff to the Impact page's figures: the median of five different edits.

The figures are the sentence, the totals, the shares beyond 5, 10 and 20%, the distribution and a table by age, against
the prices that the page opens with: the GLM, or the GAM after an edit of the bins. Drawing them is not counted.
"""

from collections.abc import Callable, Iterator
from itertools import count

from benchmarks.measuring import Line, median_seconds, shared_study
from pricing_core import Study
from pricing_core.commercial.impact import Impact
from pricing_core.commercial.rate_edits import override
from pricing_core.portfolio.segments import Segments, segments
from pricing_core.study.price_lists import WORKING, PriceLists
from pricing_core.tariff.edits import Edit, Rebalance, SetCuts


def compute_figures(study: Study, by_age: Segments) -> None:
    lists = PriceLists(study, {})
    impact = Impact.of(study.portfolio, lists.prices(lists.starting_point), lists.prices(WORKING))
    impact.sentence()
    impact.beyond()
    impact.distribution()
    impact.by(by_age)


def measure() -> Iterator[Line]:
    study = shared_study("belgium")
    age_table = study.tariff.table("ageph")
    by_age = segments(study.portfolio, "ageph", 15)
    runs = count(1)  # Each run has an edit of its own, so that none is answered from the cache.

    def new_relativity() -> list[Edit]:
        return [override(age_table, level=0, relativity=1 + next(runs) / 100)]

    def rebalanced_relativity() -> list[Edit]:
        return [*new_relativity(), Rebalance()]

    def new_cuts() -> list[Edit]:
        return [SetCuts(factor="ageph", cuts=(25, 30 + next(runs), 70))]

    def timed(what: str, edits: Callable[[], list[Edit]]) -> Line:
        def update() -> None:
            edited = study.with_spec(study.spec.with_edits(*edits()))
            compute_figures(edited, by_age)

        return Line(what, 1_000 * median_seconds(update), "ms", at_most=200)

    yield timed("After a new relativity", new_relativity)
    yield timed("After a new relativity and a rebalance", rebalanced_relativity)
    yield timed("After new cuts, with the GLM fitted again", new_cuts)
