"""Interactions that a model lacks: found from its residuals in the manner of MARS, and judged out of fold."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, sum_by
from pricing_core.fitting import PortfolioSample
from pricing_core.models import Gam, NumberAxis, kernels
from pricing_core.models.design import Design
from pricing_core.models.solver import solve
from pricing_core.models.terms import interaction_term
from pricing_core.phrases import plain_number

_KNOT_SHARES = (0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95)
_THINNEST_SHARE = 0.01


def best_hinge_pairs(sample: PortfolioSample, gam: Gam, pairs: Sequence[tuple[str, str]]) -> pd.DataFrame:
    """For each pair, the product of two hinges or levels with the highest score statistic, and its exposure."""
    working = sample.response.working(gam.linear_predictor(sample.policies))
    lines = []
    for first, second in pairs:
        (rows, row_index), (columns, column_index) = sample.discretised(first), sample.discretised(second)
        score, weight, exposure = (
            kernels.cross_counts(row_index, column_index, values, rows.size, columns.size)
            for values in (working.score, working.weights, sample.exposure)
        )
        (left, left_names), (right, right_names) = _hinges(sample, first), _hinges(sample, second)
        share = (left > 0).T @ exposure @ (right > 0) / exposure.sum()
        left, right = (h - np.average(h, axis=0, weights=weight.sum(axis=side)) for h, side in ((left, 1), (right, 0)))
        statistic = (left.T @ score @ right) ** 2 / np.maximum(gam.dispersion * left.T**2 @ weight @ right**2, 1e-12)
        at = np.unravel_index(np.argmax(statistic * (share >= _THINNEST_SHARE)), share.shape)
        lines.append((first, second, f"{left_names[at[0]]} and {right_names[at[1]]}", statistic[at], share[at]))
    return pd.DataFrame(lines, columns=["first", "second", "where", "statistic", "exposure_share"])


def held_out_gain(train: PortfolioSample, test: PortfolioSample, gam: Gam, first: str, second: str) -> float:
    """The test deviance saved by an interaction that is fitted on top of `gam`, which must not have seen `test`."""
    term = interaction_term(train, first, second)
    solution = solve(Design([term], len(train.size)), train.response, offset=gam.linear_predictor(train.policies))
    effect = (solution.coefficients[0] + term.basis @ solution.coefficients[1:]).reshape(
        [axis.size for axis in term.axes]
    )
    before = gam.linear_predictor(test.policies)
    after = before + effect[tuple(axis.index(test.policies) for axis in term.axes)]
    return test.response.working(before).deviance - test.response.working(after).deviance


def _hinges(sample: PortfolioSample, factor: str) -> tuple[Floats, list[str]]:
    """Columns over the factor's slots, and where each is not zero."""
    (axis, index), label = sample.discretised(factor), sample.portfolio.factors[factor].label
    if not isinstance(axis, NumberAxis):
        return np.eye(axis.size)[:, :-1], [f"{label} is {level}" for level in axis.levels]
    policies = sum_by(index, sample.size, axis.size)[:-1].cumsum()
    knots = np.unique(np.searchsorted(policies, np.array(_KNOT_SHARES) * policies[-1]))
    distance = np.vstack([axis.scale[:, None] - axis.scale[knots], np.zeros(len(knots))])
    names = [f"{label} {sign} {plain_number(start)}" for sign in "><" for start in axis.starts[knots]]
    return np.maximum(np.hstack([distance, -distance]), 0), names
