"""Interactions that a model lacks: sought in its residuals in the manner of MARS, and judged out of fold."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.arrays import Floats, sum_by
from pricing_core.cache import remember
from pricing_core.explain.dependence import Dependence
from pricing_core.explain.effects import pairwise_h
from pricing_core.fitting import PortfolioSample
from pricing_core.fitting.gams import fit_formula
from pricing_core.geography import GEOGRAPHY
from pricing_core.models import Gam, NumberAxis, kernels
from pricing_core.models.design import Design
from pricing_core.models.formula import GamFormula
from pricing_core.models.solver import solve
from pricing_core.models.terms import MOST_INTERACTING_LEVELS, interaction_term
from pricing_core.phrases import plain_number

Pair = tuple[str, str]
TrainAndTest = tuple[PortfolioSample, PortfolioSample]

_MOST_SUGGESTIONS = 6
_KNOT_SHARES = np.array([0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95])
_THINNEST_SHARE = 0.01
_LEAST_VARIANCE = 1e-12
_CLEAR_ERRORS = 2
_CLEAR_GAIN = 2
"""Less deviance than this is a tie, however small its error."""


@dataclass(frozen=True)
class _Hinges:
    """Functions of one factor, in shape (positions, hinges), and in words where each is not zero."""

    values: Floats
    descriptions: list[str]

    def centred(self, weights: Floats) -> Floats:
        return self.values - np.average(self.values, axis=0, weights=weights)


def lacking_pairs(sample: PortfolioSample, factors: Sequence[str], terms: Sequence[str]) -> tuple[Pair, ...]:
    """The pairs of `factors` that can interact, and that are not among `terms` in either order."""
    usable = [factor for factor in factors if _can_interact(sample, factor)]
    present = {frozenset(sample.factors_of(term)) for term in terms}
    return tuple(pair for pair in combinations(usable, 2) if frozenset(pair) not in present)


def suggest_interactions(
    sample: PortfolioSample,
    formula: GamFormula,
    pairs: Sequence[Pair],
    dependence: Dependence,
    folds: Sequence[TrainAndTest],
) -> pd.DataFrame:
    """The six pairs that rank highest by their hinges or by their strength in boosting, the best `gain` first.

    `gain` is the deviance saved out of fold, and `gain_error` its standard error across the folds. `is_clear` says
    whether it is more than chance explains.
    """
    hinges = best_hinge_pairs(sample, remember(fit_formula, sample, formula), pairs)
    table = hinges.merge(remember(pairwise_h, dependence), on=["first", "second"])
    better_rank = table[["statistic", "strength"]].rank(ascending=False).min(axis=1)
    table = table.loc[better_rank.sort_values(kind="stable").index[:_MOST_SUGGESTIONS]]

    shortlist = list(zip(table["first"], table["second"], strict=True))
    gains = _gains_by_fold(formula, shortlist, folds)
    table["gain"] = gains.sum(axis=0)
    table["gain_error"] = gains.std(axis=0, ddof=1) * np.sqrt(len(folds))
    table["term"] = [":".join(pair) for pair in shortlist]
    table["is_clear"] = table["gain"] > np.maximum(_CLEAR_ERRORS * table["gain_error"], _CLEAR_GAIN)
    return table.sort_values("gain", ascending=False, ignore_index=True)


def best_hinge_pairs(sample: PortfolioSample, gam: Gam, pairs: Sequence[Pair]) -> pd.DataFrame:
    """For each pair, the product of two hinges or levels with the highest score statistic, and its exposure.

    For centred hinges a and b, the GAM's scores u, its working weights w and its dispersion φ, the statistic is
    (Σ a·b·u)² / (φ·Σ a²·b²·w). The sums run over the cells of the two axes.
    """
    working = sample.response.working(gam.linear_predictor(sample.policies))
    lines = []
    for pair in pairs:
        score = _cross_totals(sample, pair, working.score)
        weight = _cross_totals(sample, pair, working.weights)
        exposure = _cross_totals(sample, pair, sample.exposure)
        first, second = (_hinges(sample, factor) for factor in pair)

        rows = first.centred(weight.sum(axis=1))
        columns = second.centred(weight.sum(axis=0))
        variance = gam.dispersion * rows.T**2 @ weight @ columns**2
        statistic = (rows.T @ score @ columns) ** 2 / np.maximum(variance, _LEAST_VARIANCE)
        exposure_share = (first.values > 0).T @ exposure @ (second.values > 0) / exposure.sum()

        eligible = statistic * (exposure_share >= _THINNEST_SHARE)
        row, column = np.unravel_index(eligible.argmax(), eligible.shape)
        where = f"{first.descriptions[row]} and {second.descriptions[column]}"
        lines.append((*pair, where, statistic[row, column], exposure_share[row, column]))
    return pd.DataFrame(lines, columns=["first", "second", "where", "statistic", "exposure_share"])


def held_out_gain(train: PortfolioSample, test: PortfolioSample, gam: Gam, pair: Pair) -> float:
    """The test deviance saved by an interaction that is fitted on top of `gam`, which must not have seen `test`."""
    term = interaction_term(train, *pair)
    design = Design([term], len(train.size))
    coefficients = solve(design, train.response, offset=gam.linear_predictor(train.policies)).coefficients
    effect = coefficients[0] + term.basis @ coefficients[1:]
    surface = effect.reshape([axis.size for axis in term.axes])

    cell_of_row = tuple(axis.index(test.policies) for axis in term.axes)
    before = gam.linear_predictor(test.policies)
    after = before + surface[cell_of_row]
    return test.response.working(before).deviance - test.response.working(after).deviance


def _can_interact(sample: PortfolioSample, factor: str) -> bool:
    if factor == GEOGRAPHY:
        return False
    axis, _ = sample.discretised(factor)
    return sample.factors[factor].kind == "number" or axis.size <= MOST_INTERACTING_LEVELS


def _gains_by_fold(formula: GamFormula, pairs: Sequence[Pair], folds: Sequence[TrainAndTest]) -> Floats:
    """Shape (folds, pairs)."""
    gains = np.zeros((len(folds), len(pairs)))
    for fold, (train, test) in enumerate(folds):
        with progress.part(f"Fold {fold + 1}", fold, len(folds)):
            gam = remember(fit_formula, train, replace(formula, engine="indexed"))
            gains[fold] = [held_out_gain(train, test, gam, pair) for pair in pairs]
    return gains


def _cross_totals(sample: PortfolioSample, pair: Pair, values: Floats) -> Floats:
    """The total of `values` in each cell of the two factors' axes."""
    first_axis, first_positions = sample.discretised(pair[0])
    second_axis, second_positions = sample.discretised(pair[1])
    return kernels.cross_counts(first_positions, second_positions, values, first_axis.size, second_axis.size)


def _hinges(sample: PortfolioSample, factor: str) -> _Hinges:
    """For a number, max(x − k, 0) and max(k − x, 0) at some quantiles k. For levels, an indicator of each."""
    axis, positions = sample.discretised(factor)
    label = sample.factors[factor].label
    if not isinstance(axis, NumberAxis):
        return _Hinges(np.eye(axis.size)[:, :-1], [f"{label} is {level}" for level in axis.levels])

    policies_up_to = sum_by(positions, sample.size, axis.size)[:-1].cumsum()
    knots = np.unique(np.searchsorted(policies_up_to, _KNOT_SHARES * policies_up_to[-1]))
    distance_of_known = axis.scale[:, None] - axis.scale[knots]
    distance = np.vstack([distance_of_known, np.zeros(len(knots))])
    cuts = [plain_number(start) for start in axis.starts[knots]]
    descriptions = [f"{label} > {cut}" for cut in cuts] + [f"{label} < {cut}" for cut in cuts]
    return _Hinges(np.maximum(np.hstack([distance, -distance]), 0), descriptions)
