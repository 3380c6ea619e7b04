"""Admit a shrunk term only on clear evidence: a gain in the log of the marginal likelihood.

That likelihood integrates over a term's coefficients, so it charges a term for the freedom that it uses, and not for
its number of columns as BIC does. On the working model its logarithm is −V/2, for the V of `smoothing`.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pricing_core.arrays import Floats, sum_by
from pricing_core.models.axes import NumberAxis
from pricing_core.models.design import Design
from pricing_core.models.dispersion import robust_dispersion
from pricing_core.models.linear_algebra import inverse_of
from pricing_core.models.posterior import Posterior
from pricing_core.models.sample import Sample
from pricing_core.models.smoothing import WorkingModel
from pricing_core.models.solver import solve
from pricing_core.models.terms import Term

_CLEAR_GAIN = 5.0
_NO_GAIN = 0.5
BEYOND_DOUBT = 4
"""A term whose quick bound is this many times the threshold is not weighed again."""
_TWIN_CORRELATION = 0.99


def required_gain(candidates: int) -> float:
    """5 for one candidate: odds of 150 to 1. Among more, one may do well by chance, so more is asked."""
    return _CLEAR_GAIN + float(np.log(max(candidates, 1)))


@dataclass(frozen=True)
class Admission:
    """The outcome of weighing terms against each other.

    Attributes:
        admitted: The terms that stay, with the forced ones.
        gains: What each optional term adds, at the time that it left or else in the end.
        twins: For a term that left since another holds the same information, that other.
    """

    admitted: tuple[str, ...]
    gains: dict[str, float]
    twins: dict[str, str]


def admit(sample: Sample, terms: Sequence[Term], forced: Collection[str], threshold: float) -> Admission:
    """Fit all terms together. Then drop the weakest, and weigh the rest again, until each gains `threshold`."""
    weigher = _Weigher(sample, terms)
    present = [term.name for term in terms]
    twin_pairs = twins_among(sample, terms)
    gains: dict[str, float] = {}
    twins: dict[str, str] = {}
    while True:
        in_doubt = {name for pair in twin_pairs if set(pair) <= set(present) for name in pair}
        optional = [name for name in present if name not in forced]
        current = weigher.gains(present, optional, doubt_below=BEYOND_DOUBT * threshold, in_doubt=in_doubt)
        gains |= current
        leaving = [name for name in optional if current[name] < _NO_GAIN and name not in in_doubt]
        if not leaving:
            doubtful = [name for name in optional if current[name] < threshold or name in in_doubt]
            leaving = sorted(doubtful, key=current.__getitem__)[:1]
        if not leaving:
            break
        present = [name for name in present if name not in leaving]

    for pair in twin_pairs:
        for name, other in (pair, pair[::-1]):
            if name not in present and other in present:
                twins[name] = other
    return Admission(tuple(present), gains, twins)


def gains_from_adding(sample: Sample, posterior: Posterior, candidates: Sequence[Term]) -> dict[str, float]:
    """What each candidate alone would add to a fit, without fitting again.

    With Z its columns and C = ZᵀWX, the rest of the model leaves it the information ZᵀWZ − CH⁻¹Cᵀ and the score Zᵀu.
    """
    design = posterior.design
    working = sample.response.working(design.times(posterior.coefficients))
    unexplained = design.project(working.score) - posterior.penalty * posterior.coefficients
    gains = {}
    for term in candidates:
        if not len(term.penalties):
            gains[term.name] = 0.0
            continue
        own = Design([term], design.rows)
        (columns,) = own.spans
        cross = own.cross(design, working.weights)[columns]
        model = WorkingModel(
            gram=own.gram(working.weights)[columns, columns] - cross @ posterior.inverse @ cross.T,
            target=own.project(working.score)[columns] - cross @ posterior.inverse @ unexplained,
            penalties=term.penalties,
            dispersion=posterior.dispersion,
            variances=own.variances(),
        )
        try:
            gains[term.name] = -model.criterion(model.best(start=None)) / 2
        except np.linalg.LinAlgError:  # the rest of the model spans it
            gains[term.name] = 0.0
    return gains


def twins_among(sample: Sample, terms: Sequence[Term]) -> list[tuple[str, str]]:
    """The pairs of numbers that put the policies in all but the same order, as a column and its logarithm do."""
    ranks = {}
    for term in terms:
        if len(term.axes) == 1 and isinstance(term.axes[0], NumberAxis):
            policies = sum_by(term.index, sample.size, len(term.basis))
            rank = np.cumsum(policies) - policies / 2
            rank[-1] = policies[:-1].sum() / 2
            centred = (rank - np.average(rank, weights=policies))[term.index] * np.sqrt(sample.size)
            ranks[term.name] = centred / max(float(np.linalg.norm(centred)), 1.0)
    pairs = combinations(ranks, 2)
    return [(first, second) for first, second in pairs if abs(ranks[first] @ ranks[second]) > _TWIN_CORRELATION]


class _Weigher:
    """The working model of all the terms together, in which any subset is a p × p problem."""

    def __init__(self, sample: Sample, terms: Sequence[Term]) -> None:
        design = Design(terms, len(sample.size))
        solution = solve(design, sample.response, dispersion=robust_dispersion(sample))
        self._gram = solution.gram
        self._target = design.project(solution.working.score) + solution.gram[:, 1:] @ solution.coefficients[1:]
        self._kept = solution.kept
        self._dispersion = solution.dispersion
        self._penalties = design.penalties()
        self._variances = design.variances()
        self._log_lambdas = solution.log_lambdas
        names = np.array([term.name for term in terms], object)
        self._term_of_penalty = names[design.owners()]
        self._term_of_column = np.append("", np.repeat(names, [term.width for term in terms]))

    def gains(
        self, present: list[str], optional: list[str], *, doubt_below: float, in_doubt: Collection[str]
    ) -> dict[str, float]:
        """What the model of the `present` terms loses without each of the `optional` ones.

        At fixed smoothing that is the ratio of a term's prior and posterior densities at zero. This is an upper
        bound, since other terms could loosen to take its place. Where that matters, they are allowed to.
        """
        if not optional:
            return {}
        model, log_lambdas = self._optimum(present)
        self._log_lambdas[np.isin(self._term_of_penalty, present)] = log_lambdas
        penalty = np.exp(log_lambdas) @ model.penalties
        inverse, _ = inverse_of(model.gram + np.diag(penalty))
        coefficients = inverse @ model.target
        term_of_column = self._term_of_column[self._columns(present)]

        gains = {}
        for name in optional:
            own = term_of_column == name
            gain = self._bound(coefficients[own], inverse[np.ix_(own, own)], penalty[own]) if own.any() else 0.0
            if _NO_GAIN < gain < doubt_below or name in in_doubt:
                smaller, its_log_lambdas = self._optimum([other for other in present if other != name])
                gain = (smaller.criterion(its_log_lambdas) - model.criterion(log_lambdas)) / 2
            gains[name] = float(gain)
        return gains

    def _bound(self, coefficients: Floats, inverse: Floats, penalty: Floats) -> float:
        """(βᵀA⁻¹β/φ + log|A| + log|S|) / 2, for a term's block A of H⁻¹."""
        precision, log_determinant = inverse_of(inverse)
        distance = coefficients @ precision @ coefficients / self._dispersion
        return float(distance + log_determinant + np.log(penalty[penalty > 0]).sum()) / 2

    def _columns(self, names: list[str]) -> np.ndarray:
        return self._kept & np.isin(self._term_of_column, ["", *names])

    def _optimum(self, names: list[str]) -> tuple[WorkingModel, Floats]:
        columns = self._columns(names)
        lines = np.isin(self._term_of_penalty, names)
        model = WorkingModel(
            gram=self._gram[np.ix_(columns, columns)],
            target=self._target[columns],
            penalties=self._penalties[np.ix_(lines, columns)],
            dispersion=self._dispersion,
            variances=self._variances[lines],
        )
        # A penalty that has flattened its term has no slope left to follow back, so each starts within reach.
        start = np.minimum(self._log_lambdas[lines], model.neutral() + 2)
        return model, model.best(start)
