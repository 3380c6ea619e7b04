"""An order for levels that have none: that of their claims experience, shrunk towards the portfolio's."""

import numpy as np

from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.models.families import Response

_MANY_LEVELS = 20
_PRIOR_CLAIMS = 30
_SAME_EXPERIENCE = 0.05
"""A distance on the log scale."""
_LOWEST_RELATIVITY = 1e-3
_TINY = 1e-300


def experience_scores(response: Response, level_of_row: Ints, level_count: int) -> Floats:
    """A score for each level that rises with its mean response.

    Among few levels it is the mean with 30 claims at the overall rate mixed in. Trees could fit noise to any order of
    many levels, so there the levels within 5% of each other after credibility get the same score.
    """
    overall = np.exp(response.start)
    weight = sum_by(level_of_row, response.weight, level_count)
    total = sum_by(level_of_row, response.weight * response.y, level_count)
    if np.count_nonzero(weight) <= _MANY_LEVELS:
        prior_weight = _PRIOR_CLAIMS * weight.sum() / max(response.claims.sum(), 1)
        return (total + prior_weight * overall) / (weight + prior_weight)

    level_mean = total / np.maximum(weight, _TINY)
    credibility = _credibility(response, level_of_row, level_mean, weight)
    relativity = np.maximum(1 + credibility * (level_mean / overall - 1), _LOWEST_RELATIVITY)
    return np.rint(np.log(relativity) / _SAME_EXPERIENCE)


def _credibility(response: Response, level_of_row: Ints, level_mean: Floats, weight: Floats) -> Floats:
    """Bühlmann's Z = w·τ² / (w·τ² + σ²) for each level of weight w.

    With n rows of weight v, and L levels of mean m about the overall mean μ, the variances within and between are

        σ² = Σ v·(y − m)² / (n − L),    τ² = (Σ w·(m − μ)² − (L − 1)·σ²) / (Σ w − Σ w² / Σ w).
    """
    overall = np.exp(response.start)
    occupied_levels = int(np.count_nonzero(weight))
    squares_within = response.weight @ (response.y - level_mean[level_of_row]) ** 2
    variance_within = squares_within / max(len(level_of_row) - occupied_levels, 1)

    squares_between = weight @ (level_mean - overall) ** 2
    effective_weight = weight.sum() - weight @ weight / weight.sum()
    variance_between = (squares_between - (occupied_levels - 1) * variance_within) / effective_weight

    signal = weight * max(float(variance_between), 0)
    return signal / np.maximum(signal + variance_within, _TINY)
