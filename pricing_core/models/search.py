"""Choose a GAM's terms by AIC or BIC.

At the full model's working weights and smoothing, every subset is a p × p problem. All subsets are ranked so, and the
leaders are refitted exactly. Every model one term away from the winner is refitted too.
"""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import pandas as pd

from pricing_core import progress
from pricing_core.errors import InputError
from pricing_core.models.design import Design
from pricing_core.models.quality import Quality
from pricing_core.models.sample import Sample
from pricing_core.models.screening import Screening
from pricing_core.models.solver import solve
from pricing_core.models.terms import Term

Subset = frozenset[str]
FactorsOf = Callable[[str], Collection[str]]

NEAR_TIE = 2.0
MOST_EXHAUSTIVE = 14
_MOST_SCREENING_WORK = 2e11
"""Subsets times p³."""
_FEWEST_REFITS = 6
_PATIENCE = 20
_UNFITTABLE = Quality(deviance=math.inf, log_likelihood=-math.inf, edf=math.nan, aic=math.inf, bic=math.inf)


@dataclass(frozen=True, eq=False)
class Search:
    """The outcome of a search for terms.

    Attributes:
        terms: Those of the best model.
        criterion: `aic`, `bic` or `evidence`.
        leaderboard: The exactly fitted models, best first: terms, aic, bic, edf, behind, near_tie.
        worth: How much the criterion improves with each term, all else as in the best model: term, worth, chosen.
        models: The number of models that were ranked.
        stepwise: Whether there were too many subsets to rank them all.
        required_gain: Under `evidence`, a term's worth is its gain in log marginal likelihood, and must reach this.
        notes: What a reader should know of terms that were left out.
    """

    terms: tuple[str, ...]
    criterion: str
    leaderboard: pd.DataFrame
    worth: pd.DataFrame
    models: int
    stepwise: bool
    required_gain: float | None = None
    notes: tuple[str, ...] = ()


class Searcher:
    """Searches one sample in one or more rounds, and remembers every exact fit.

    With a `dispersion`, the log-likelihood is −deviance / 2φ. The gamma likelihood's own estimate of φ is far too low
    for skewed claims, and so admits noise.
    """

    def __init__(self, sample: Sample, criterion: Literal["aic", "bic"], dispersion: float | None = None) -> None:
        self._dispersion = dispersion
        self.sample = sample
        self.criterion = criterion
        self.terms: dict[str, Term] = {}
        self.fits: dict[Subset, Quality] = {}
        self.models = 0
        self.stepwise = False
        self._policies = float(sample.size.sum())

    def exact(self, subset: Subset) -> float:
        """The criterion of a subset, fitted with weights and smoothing of its own."""
        if subset not in self.fits:
            try:
                solution = solve(self._design(subset), self.sample.response)
            except InputError:  # one model that cannot be fitted does not end the search
                self.fits[subset] = _UNFITTABLE
            else:
                self.fits[subset] = self._quality(solution.working.deviance, solution.edf.sum())
        return self._criterion_of(self.fits[subset])

    def best_subset(self, candidates: Sequence[Term], fixed: Subset) -> Subset:
        """The best of the models that hold `fixed` and any of `candidates`."""
        self.terms |= {term.name: term for term in candidates}
        optional = [term.name for term in candidates if term.name not in fixed]
        ranking = self._rank(fixed, optional)
        self.models += len(ranking)
        return self._refit_leaders(ranking)

    def shared_by_near_ties(self) -> Subset:
        """The terms that all models within two points of the best hold."""
        limit = self.exact(self._best_so_far()) + NEAR_TIE
        near_ties = [subset for subset in self.fits if self.exact(subset) < limit]
        return frozenset.intersection(*near_ties)

    def result(self, forced: Subset, factors_of: FactorsOf) -> Search:
        """Weigh each term against the best model. If that turns up a better model, start again from it."""
        optional = [name for name in self.terms if name not in forced]
        while True:
            best = self._best_so_far()
            names = progress.steps(optional, "Weighing each term")
            lines = [(name, self._worth(name, best, factors_of)) for name in names]
            if self._best_so_far() == best:
                break
        worth = pd.DataFrame(lines, columns=["term", "worth"])
        worth["chosen"] = worth["term"].isin(best)
        return Search(
            terms=self._ordered(best),
            criterion=self.criterion,
            leaderboard=self._leaderboard(),
            worth=worth.sort_values("worth", ascending=False, ignore_index=True),
            models=self.models,
            stepwise=self.stepwise,
        )

    def _rank(self, fixed: Subset, optional: list[str]) -> dict[Subset, float]:
        """The approximate criterion of every subset, or of those on a stepwise path if there are too many."""
        progress.report("Fitting every candidate together")
        design = self._design(fixed | set(optional))
        try:
            screening = Screening(design, self.sample.response)
        except InputError:
            self.stepwise = True
            return _stepwise(self.exact, fixed, optional)

        def approximate(subset: Subset) -> float:
            deviance, edf = screening.deviance_and_edf(subset)
            return self._criterion_of(self._quality(deviance, edf))

        if len(optional) > MOST_EXHAUSTIVE or 2 ** len(optional) * design.width**3 > _MOST_SCREENING_WORK:
            self.stepwise = True
            return _stepwise(approximate, fixed, optional)
        subsets = progress.steps(_every_subset(fixed, optional), "Ranking every subset")
        return {subset: approximate(subset) for subset in subsets}

    def _refit_leaders(self, ranking: dict[Subset, float]) -> Subset:
        """Fit exactly, in the order of the ranking, until no better model is to be expected."""
        errors: dict[Subset, float] = {}
        for subset in sorted(ranking, key=ranking.__getitem__):
            if len(errors) >= _FEWEST_REFITS and self._can_stop(errors, ranking[subset]):
                break
            progress.report("Refitting the leaders", len(errors) / (len(errors) + _FEWEST_REFITS))
            if math.isfinite(self.exact(subset)):
                errors[subset] = self.exact(subset) - ranking[subset]
        return min(errors or ranking, key=self.exact)

    def _can_stop(self, errors: dict[Subset, float], next_approximation: float) -> bool:
        """Whether the next model is out of reach, or twenty in a row have not beaten the best.

        `errors` holds exact minus approximate criteria so far. The next model is out of reach if it would not be a
        near tie even with an error that lies their whole range below the lowest of them.
        """
        refitted = list(errors)
        best = min(refitted, key=self.exact)
        lowest_error = min(errors.values())
        error_range = max(errors.values()) - lowest_error
        best_case = next_approximation + lowest_error - error_range
        refits_since_best = len(refitted) - 1 - refitted.index(best)
        return best_case > self.exact(best) + NEAR_TIE or refits_since_best >= _PATIENCE

    def _worth(self, name: str, best: Subset, factors_of: FactorsOf) -> float:
        """A factor leaves together with its interactions, and an interaction enters together with its factors."""
        if name in best:
            dependants = {term for term in best if name in factors_of(term)}
            return self.exact(best - {name} - dependants) - self.exact(best)
        return self.exact(best) - self.exact(best | {name, *factors_of(name)})

    def _leaderboard(self) -> pd.DataFrame:
        lines = [
            (self._ordered(subset), fit.aic, fit.bic, fit.edf)
            for subset, fit in self.fits.items()
            if fit is not _UNFITTABLE
        ]
        board = pd.DataFrame(lines, columns=["terms", "aic", "bic", "edf"])
        board = board.sort_values(self.criterion, ignore_index=True)
        behind = board[self.criterion] - board[self.criterion][0]
        return board.assign(behind=behind, near_tie=behind < NEAR_TIE)

    def _best_so_far(self) -> Subset:
        return min(self.fits, key=self.exact)

    def _ordered(self, subset: Subset) -> tuple[str, ...]:
        return tuple(name for name in self.terms if name in subset)

    def _design(self, subset: Subset) -> Design:
        terms = [self.terms[name] for name in self._ordered(subset)]
        return Design(terms, len(self.sample.size))

    def _quality(self, deviance: float, edf: float) -> Quality:
        if self._dispersion is None:
            return Quality.of(self.sample.response, deviance, edf, self._policies)
        scaled = deviance / self._dispersion
        return Quality(deviance, -scaled / 2, edf, aic=scaled + 2 * edf, bic=scaled + math.log(self._policies) * edf)

    def _criterion_of(self, quality: Quality) -> float:
        return quality.aic if self.criterion == "aic" else quality.bic


def _every_subset(fixed: Subset, optional: list[str]) -> list[Subset]:
    subsets = []
    for count in range(len(optional) + 1):
        subsets += [fixed | set(added) for added in combinations(optional, count)]
    return subsets


def _stepwise(criterion: Callable[[Subset], float], fixed: Subset, optional: list[str]) -> dict[Subset, float]:
    """Add or drop the one term that helps most, from the empty and from the full model. Returns every model seen."""
    seen: dict[Subset, float] = {}
    for current in (fixed, fixed | set(optional)):
        while True:
            progress.report("Searching stepwise")
            choices = [current, *(current ^ {name} for name in optional)]
            for subset in choices:
                if subset not in seen:
                    seen[subset] = criterion(subset)
            best = min(choices, key=seen.__getitem__)
            if best == current:
                break
            current = best
    return seen
