"""Bayesian additive regression trees on the loss per year, through the optional `stochtree` package.

A policy's loss L over exposure e is normal with mean e·f(x) and variance e·σ². With f = μ·(1 + g) about the
portfolio's rate μ,

    (L/μ − e) / √e = √e·g(x) + noise of variance σ²/μ²,

which is a BART with equal variances whose leaves multiply √e. This needs no `observation_weights`, which stochtree 0.4
documents as precisions and applies as variances.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from pricing_core import progress
from pricing_core.arrays import Floats, Ints, Mask
from pricing_core.challengers.features import ChallengerSettings, Features
from pricing_core.errors import optional_extra
from pricing_core.fitting import PortfolioSample
from pricing_core.portfolio import Portfolio

_MOST_OF_A_KIND = 15_000
"""Of the rows with a loss, and of those without."""
_TREES = 50
_BURN_IN = 100
_DRAWS = 60
_PRIOR_SPREAD = 0.5
"""The prior standard deviation of a policy's rate, as a share of the portfolio's."""
_FEWEST_IN_LEAF = 5
_MOST_LEAVES = 500
_LEAST_VARIANCE = 1e-9
_LOWEST_SHARE = 0.1
_ROWS_AT_ONCE = 20_000

_COVERAGE_LEVELS = np.array([0.5, 0.8, 0.95, 0.99])
_COVERAGE_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class Bart:
    """Draws from the posterior of the loss per year.

    Attributes:
        features: The columns that the trees split on.
        model: The draws of g, as a `stochtree.BARTModel`.
        overall: The portfolio's loss per year, μ.
        variance: Of a year's loss, σ².
    """

    features: Features
    model: Any
    overall: float
    variance: float

    def mean(self, policies: pd.DataFrame) -> Floats:
        """The posterior mean. Errors are normal, so it is floored at a tenth of the portfolio's to stay a price."""
        means = np.empty(len(policies))
        for start in progress.steps(range(0, len(policies), _ROWS_AT_ONCE), "Predicting"):
            rows = slice(start, start + _ROWS_AT_ONCE)
            means[rows] = self._draws(policies[rows]).mean(axis=1)
        return np.maximum(means, _LOWEST_SHARE * self.overall)

    def intervals(self, policies: pd.DataFrame, exposure: Floats, levels: Floats) -> tuple[Floats, Floats]:
        """Lower and upper predictive limits of each policy's loss over its exposure, each of shape (levels, rows)."""
        expected_draws = self._draws(policies) * exposure[:, None]
        centre = expected_draws.mean(axis=1)
        deviation = np.sqrt(expected_draws.var(axis=1) + self.variance * exposure)
        margins = np.outer(special.ndtri((1 + levels) / 2), deviation)
        return np.maximum(centre - margins, 0), np.maximum(centre + margins, 0)

    def _draws(self, policies: pd.DataFrame) -> Floats:
        """Of f, in shape (rows, draws)."""
        matrix = self.features.matrix(policies).astype(np.float64)
        one_year = np.ones((len(matrix), 1))
        return self.overall * (1 + self.model.predict(matrix, one_year, terms="y_hat"))


def fit_bart(sample: PortfolioSample, losses: Floats, features: Features, settings: ChallengerSettings) -> Bart:
    """For the rows of a frequency sample. Thinned rows would overstate σ², which is then held at its estimate."""
    with optional_extra("BART", "bart"):
        from stochtree import BARTModel

    progress.report("Sampling trees")
    overall = float(losses.sum() / sample.response.weight.sum())
    rows, stands_for = _thinned(losses, settings.seed)
    is_thinned = len(rows) < len(losses)
    policies = sample.policies.iloc[rows]
    exposure = sample.response.weight[rows] * stands_for
    loss = losses[rows] * stands_for

    def variance_about(rates: Floats | float) -> float:
        squared_errors = (loss - rates * exposure) ** 2 / exposure
        return float(squared_errors.sum() / len(losses))

    root_exposure = np.sqrt(exposure)
    model = BARTModel()
    model.sample(
        features.matrix(policies).astype(np.float64),
        (loss / overall - exposure) / root_exposure,
        root_exposure[:, None],
        num_gfr=0,
        num_burnin=_BURN_IN,
        num_mcmc=_DRAWS,
        general_params={
            "random_seed": settings.seed,
            "num_threads": 1,
            "standardize": False,
            "sample_sigma2_global": not is_thinned,
            "sigma2_init": max(variance_about(overall) / overall**2, _LEAST_VARIANCE),
        },
        mean_forest_params={
            "num_trees": _TREES,
            "sample_sigma2_leaf": False,
            "sigma2_leaf_init": _PRIOR_SPREAD**2 / _TREES,
            "min_samples_leaf": max(_FEWEST_IN_LEAF, len(rows) // _MOST_LEAVES),
        },
    )
    bart = Bart(features, model, overall, variance=0.0)
    return replace(bart, variance=variance_about(bart.mean(policies)))


def interval_coverage(bart: Bart, portfolio: Portfolio, held_out: Mask) -> pd.DataFrame:
    """At each `level`, the share of held-out losses that lie inside their predictive interval."""
    shuffled = np.random.default_rng(0).permutation(np.flatnonzero(held_out))
    rows = shuffled[:_COVERAGE_ROWS]
    losses = portfolio.claims[rows] if portfolio.losses is None else portfolio.amount[rows]
    lower, upper = bart.intervals(portfolio.policies.iloc[rows], portfolio.exposure[rows], _COVERAGE_LEVELS)
    is_inside = (lower <= losses) & (losses <= upper)
    claimants = np.count_nonzero(losses) or np.nan
    return pd.DataFrame(
        {
            "level": _COVERAGE_LEVELS,
            "coverage": is_inside.mean(axis=1),
            "coverage_with_claims": is_inside[:, losses > 0].sum(axis=1) / claimants,
            "mean_width": (upper - lower).mean(axis=1),
        }
    )


def _thinned(losses: Floats, seed: int) -> tuple[Ints, Floats]:
    """A sample of the rows with a loss and one of those without, and how many rows each of them stands for."""
    shuffled = np.random.default_rng(seed).permutation(len(losses))
    has_loss = losses[shuffled] > 0
    rows = []
    stands_for = []
    for kind in (shuffled[has_loss], shuffled[~has_loss]):
        kept = kind[:_MOST_OF_A_KIND]
        rows.append(kept)
        stands_for.append(np.full(len(kept), len(kind) / max(len(kept), 1)))
    return np.concatenate(rows), np.concatenate(stands_for)
