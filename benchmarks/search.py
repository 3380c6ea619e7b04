"""The frequency search of `paper_search.toml`: 1,024 subsets, then the interactions, then each term's worth. It is
timed beside one `bam` fit. Then all 1,024 models are refitted exactly, to see that the search missed no better one.
"""

from collections.abc import Iterator
from itertools import combinations

from benchmarks.measuring import Line, median_seconds, shared_study, timed
from benchmarks.peers import peer_fit
from pricing_core.cache import CACHE
from pricing_core.models.formula import GamFormula
from pricing_core.models.search import Searcher


def measure() -> Iterator[Line]:
    study = shared_study("paper_search")

    def read() -> None:
        CACHE.clear()
        study.with_spec(study.spec).portfolio  # noqa: B018

    seconds = median_seconds(lambda: study.with_spec(study.spec).models.frequency.search, 3, read)
    bam = peer_fit("mgcv", 5).seconds
    yield Line("The search", seconds, note=", ".join(study.models.frequency.terms))
    yield Line("In `bam` fits", seconds / bam, "×", at_most=6, note=f"one fit takes {bam:.2f} s")

    part = study.with_settings("frequency", interactions=False).models.frequency
    names, searcher, recipe = part.candidates, Searcher(part.sample, "bic"), GamFormula((), rank=30, project=False)
    searcher.terms = {name: recipe.term(part.sample, name) for name in names}
    subsets = [frozenset(some) for count in range(len(names) + 1) for some in combinations(names, count)]
    seconds, best = timed(lambda: min(subsets, key=searcher.exact))
    yield Line(f"Refitting all {len(subsets):,} exactly", seconds, note=", ".join(sorted(best, key=names.index)))
    yield Line("Terms in which the two winners differ", len(best ^ set(part.terms)), "", at_most=0)
