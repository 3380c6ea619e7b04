"""Bayesian additive regression trees on the loss per year, through the optional `stochtree` package.

A policy's loss over exposure e is normal with mean e·f(x) and variance e·σ². Divided by √e, that is a BART with
equal variances whose leaves multiply √e. This needs no `observation_weights`, which stochtree 0.4 documents as
precisions and applies as variances.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.arrays import Floats, Ints
from pricing_core.challengers.features import ChallengerSettings, Features
from pricing_core.errors import optional_extra
from pricing_core.fitting import PortfolioSample

_MOST_OF_A_KIND = 15_000
_TREES = 50
_BURN_IN = 100
_DRAWS = 60
_PRIOR_SPREAD = 0.5
"""The prior standard deviation of a policy's rate, as a share of the portfolio's."""
_LOWEST_SHARE = 0.1
_CHUNK = 20_000


@dataclass(frozen=True, eq=False)
class Bart:
    """Its errors are normal, so its mean is floored at a tenth of the portfolio's to stay a price."""

    features: Features
    model: Any
    overall: float
    variance: float
    """Of a year's loss."""

    def mean(self, policies: pd.DataFrame) -> Floats:
        starts = progress.steps(range(0, len(policies), _CHUNK), "Predicting")
        means = [self._draws(policies[at : at + _CHUNK]).mean(axis=1) for at in starts]
        return np.maximum(np.concatenate([[], *means]), _LOWEST_SHARE * self.overall)

    def intervals(self, policies: pd.DataFrame, exposure: Floats, levels: Floats) -> tuple[Floats, Floats]:
        """Lower and upper predictive limits of each policy's loss over its exposure, each of shape (levels, rows)."""
        from scipy.special import ndtri

        expected = self._draws(policies) * exposure[:, None]
        margins = np.outer(ndtri((1 + levels) / 2), np.sqrt(expected.var(axis=1) + self.variance * exposure))
        return np.maximum(expected.mean(axis=1) - margins, 0), np.maximum(expected.mean(axis=1) + margins, 0)

    def _draws(self, policies: pd.DataFrame) -> Floats:
        matrix = self.features.matrix(policies).astype(np.float64)
        return self.overall * (1 + self.model.predict(matrix, np.ones((len(matrix), 1)), terms="y_hat"))


def fit_bart(sample: PortfolioSample, losses: Floats, features: Features, settings: ChallengerSettings) -> Bart:
    """For the rows of a frequency sample. Thinned rows would overstate σ², which is then held at its estimate."""
    with optional_extra("BART", "bart"):
        from stochtree import BARTModel

    progress.report("Sampling trees")
    rows, stands_for = _thinned(losses, settings.seed)
    overall = float(losses.sum() / sample.exposure.sum())
    policies, exposure, loss = sample.policies.iloc[rows], sample.exposure[rows] * stands_for, losses[rows] * stands_for

    def variance(rates: Floats | float) -> float:
        return float(((loss - rates * exposure) ** 2 / exposure).sum() / len(losses))

    model = BARTModel()
    model.sample(
        features.matrix(policies).astype(np.float64),
        (loss / overall - exposure) / np.sqrt(exposure),
        np.sqrt(exposure)[:, None],
        num_gfr=0,
        num_burnin=_BURN_IN,
        num_mcmc=_DRAWS,
        general_params={
            "random_seed": settings.seed,
            "num_threads": 1,
            "standardize": False,
            "sample_sigma2_global": len(rows) == len(losses),
            "sigma2_init": max(variance(overall) / overall**2, 1e-9),
        },
        mean_forest_params={
            "num_trees": _TREES,
            "sample_sigma2_leaf": False,
            "sigma2_leaf_init": _PRIOR_SPREAD**2 / _TREES,
            "min_samples_leaf": max(5, len(rows) // 500),
        },
    )
    bart = Bart(features, model, overall, 0.0)
    return replace(bart, variance=variance(bart.mean(policies)))


def _thinned(losses: Floats, seed: int) -> tuple[Ints, Floats]:
    """A sample of the rows with a loss and one of those without, and how many rows each of them stands for."""
    order = np.random.default_rng(seed).permutation(len(losses))
    kinds = [order[losses[order] > 0], order[losses[order] <= 0]]
    kept = [kind[:_MOST_OF_A_KIND] for kind in kinds]
    stands_for = [np.full(len(some), len(kind) / max(len(some), 1)) for some, kind in zip(kept, kinds, strict=True)]
    return np.concatenate(kept), np.concatenate(stands_for)
