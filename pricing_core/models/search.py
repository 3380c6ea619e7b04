"""Choose a GAM's terms by AIC or BIC.

At the full model's working weights and smoothing, every subset is a p × p problem. All subsets are ranked so, and the
leaders are refitted exactly until no other is within twice the ranking's observed error of the best, or
twenty in a row have not beaten it. Every model one term away from the winner is refitted too.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.models.design import Design
from pricing_core.models.sample import Sample
from pricing_core.models.smoothing import inverse_of
from pricing_core.models.solver import Quality, identifiable, solve
from pricing_core.models.terms import Term

Subset = frozenset[str]

NEAR_TIE = 2.0
MOST_EXHAUSTIVE = 14
_MOST_SCREENING_WORK = 2e11
_FEWEST_REFITS = 6
_PATIENCE = 20


@dataclass(frozen=True, eq=False)
class Search:
    terms: tuple[str, ...]
    criterion: str
    leaderboard: pd.DataFrame
    """The exactly fitted models, best first: terms, aic, bic, edf, behind, near_tie."""
    worth: pd.DataFrame
    """How much the criterion improves with each term, all else as in the best model: term, chosen, worth."""
    models: int
    stepwise: bool


class Searcher:
    """Remembers every exact fit on one sample."""

    def __init__(self, sample: Sample, criterion: Literal["aic", "bic"]) -> None:
        self.sample, self.criterion = sample, criterion
        self.terms: dict[str, Term] = {}
        self.fits: dict[Subset, Quality] = {}
        self.models, self.stepwise = 0, False
        self._policies = float(sample.size.sum())

    def exact(self, subset: Subset) -> float:
        if subset not in self.fits:
            solution = solve(self._design(subset), self.sample.response)
            self.fits[subset] = self._quality(solution.working.deviance, solution.edf.sum())
        return float(getattr(self.fits[subset], self.criterion))

    def best_subset(self, candidates: Sequence[Term], fixed: Subset) -> Subset:
        """The best of the models that hold `fixed` and any of `candidates`."""
        self.terms |= {term.name: term for term in candidates}
        free = [term.name for term in candidates if term.name not in fixed]
        progress.report("Fitting every candidate together")
        design = self._design(fixed | set(free))
        approximate = self._screen(design)
        if len(free) <= MOST_EXHAUSTIVE and 2 ** len(free) * design.width**3 <= _MOST_SCREENING_WORK:
            subsets = [fixed | set(some) for count in range(len(free) + 1) for some in combinations(free, count)]
            ranking = {subset: approximate(subset) for subset in progress.steps(subsets, "Ranking every subset")}
        else:
            ranking, self.stepwise = _stepwise(approximate, fixed, free), True
        self.models += len(ranking)
        return self._refit_leaders(ranking)

    def shared_by_near_ties(self) -> Subset:
        best = min(map(self.exact, self.fits))
        return frozenset.intersection(*(subset for subset in self.fits if self.exact(subset) < best + NEAR_TIE))

    def result(self, forced: Subset, factors_of: Callable[[str], Collection[str]]) -> Search:
        best = min(self.fits, key=self.exact)
        worth = []
        for name in progress.steps([name for name in self.terms if name not in forced], "Weighing each term"):
            if name in best:
                without = frozenset(other for other in best if other != name and name not in factors_of(other))
                worth.append((name, self.exact(without) - self.exact(best)))
            else:
                worth.append((name, self.exact(best) - self.exact(best | {name, *factors_of(name)})))
        if min(self.fits, key=self.exact) != best:
            return self.result(forced, factors_of)
        table = pd.DataFrame(worth, columns=["term", "worth"]).assign(chosen=lambda t: t["term"].isin(best))
        table = table.sort_values("worth", ascending=False, ignore_index=True)
        return Search(self._ordered(best), self.criterion, self._leaderboard(), table, self.models, self.stepwise)

    def _screen(self, design: Design) -> Callable[[Subset], float]:
        """The criterion of a subset under the quadratic approximation of the deviance about the full model."""
        full = solve(design, self.sample.response)
        score, hessian = design.project(full.working.score), full.gram + np.diag(full.penalty)
        target = score + full.gram @ full.coefficients
        columns = {
            term.name: np.arange(span.start, span.stop) for term, span in zip(design.terms, design.spans, strict=True)
        }

        def approximate(subset: Subset) -> float:
            used = np.concatenate([[0], *(columns[name] for name in columns if name in subset)])
            if not full.kept.all():
                used = used[identifiable(hessian[np.ix_(used, used)])]
            inverse = inverse_of(hessian[used][:, used])[0]
            move = -full.coefficients
            move[used] += inverse @ target[used]
            deviance = full.working.deviance + move @ full.gram @ move - 2 * score @ move
            edf = len(used) - inverse.diagonal() @ full.penalty[used]
            return getattr(self._quality(float(deviance), edf), self.criterion)

        return approximate

    def _refit_leaders(self, ranking: dict[Subset, float]) -> Subset:
        errors: dict[Subset, float] = {}
        for subset in sorted(ranking, key=ranking.__getitem__):
            if len(errors) >= _FEWEST_REFITS:
                best = min(errors, key=self.exact)
                hope = ranking[subset] + min(errors.values()) - np.ptp(list(errors.values()))
                if hope > self.exact(best) + NEAR_TIE or len(errors) - list(errors).index(best) > _PATIENCE:
                    break
            progress.report("Refitting the leaders", len(errors) / (len(errors) + _FEWEST_REFITS))
            errors[subset] = self.exact(subset) - ranking[subset]
        return min(errors, key=self.exact)

    def _leaderboard(self) -> pd.DataFrame:
        lines = [(self._ordered(subset), fit.aic, fit.bic, fit.edf) for subset, fit in self.fits.items()]
        board = pd.DataFrame(lines, columns=["terms", "aic", "bic", "edf"]).sort_values(
            self.criterion, ignore_index=True
        )
        behind = board[self.criterion] - board[self.criterion][0]
        return board.assign(behind=behind, near_tie=behind < NEAR_TIE)

    def _ordered(self, subset: Subset) -> tuple[str, ...]:
        return tuple(name for name in self.terms if name in subset)

    def _design(self, subset: Subset) -> Design:
        return Design([self.terms[name] for name in self._ordered(subset)], len(self.sample.size))

    def _quality(self, deviance: float, edf: float) -> Quality:
        return Quality.of(self.sample.response, deviance, edf, self._policies)


def _stepwise(criterion: Callable[[Subset], float], fixed: Subset, free: list[str]) -> dict[Subset, float]:
    """Add or drop the one term that helps most, from the empty and from the full model. Returns every model seen."""
    seen: dict[Subset, float] = {}
    for current in (fixed, fixed | set(free)):
        while True:
            progress.report("Searching stepwise")
            neighbours = [current, *(current ^ {name} for name in free)]
            seen |= {subset: criterion(subset) for subset in neighbours if subset not in seen}
            if (best := min(neighbours, key=seen.__getitem__)) == current:
                break
            current = best
    return seen
