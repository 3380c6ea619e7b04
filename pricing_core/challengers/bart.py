"""Bayesian additive regression trees on the loss per year, through the optional `stochtree` package."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.challengers.features import ChallengerSettings, Features
from pricing_core.errors import optional_extra
from pricing_core.models import Sample

_MOST_ROWS = 40_000
_TREES = 50
_LOWEST_SHARE = 0.1
_CHUNK = 20_000


@dataclass(frozen=True, eq=False)
class Bart:
    """Its errors are normal, so its mean is floored at a tenth of the portfolio's to stay a price."""

    features: Features
    model: Any
    overall: float

    def mean(self, policies: pd.DataFrame) -> Floats:
        means = [self._draws(policies[at : at + _CHUNK]).mean(axis=1) for at in range(0, len(policies), _CHUNK)]
        return np.maximum(np.concatenate(means), _LOWEST_SHARE * self.overall)

    def interval(self, policies: pd.DataFrame, exposure: Floats, level: float) -> tuple[Floats, Floats]:
        """Predictive limits for each policy's loss over its exposure."""
        draws, random = np.tile(self._draws(policies), 5), np.random.default_rng(0)
        noise = random.normal(size=draws.shape) * np.sqrt(np.tile(self.model.global_var_samples, 5) * exposure[:, None])
        low, high = np.quantile(draws * exposure[:, None] + noise, [(1 - level) / 2, (1 + level) / 2], axis=1)
        return low, high

    def _draws(self, policies: pd.DataFrame) -> Floats:
        return np.asarray(self.model.predict(self.features.matrix(policies).astype(np.float64), terms="y_hat"))


def fit_bart(sample: Sample, losses: Floats, features: Features, settings: ChallengerSettings) -> Bart:
    """On at most 40,000 rows of a frequency sample, with exposure as the precision weight."""
    with optional_extra("BART", "bart"):
        from stochtree import BARTModel

    rows = np.sort(np.random.default_rng(settings.seed).permutation(len(losses))[:_MOST_ROWS])
    model = BARTModel()
    model.sample(
        features.matrix(sample.policies.iloc[rows]).astype(np.float64),
        (losses / sample.exposure)[rows],
        observation_weights=sample.exposure[rows],
        num_gfr=0,
        num_burnin=100,
        num_mcmc=60,
        general_params={"random_seed": settings.seed, "num_threads": 1},
        mean_forest_params={"num_trees": _TREES, "min_samples_leaf": max(20, len(rows) // 200)},
    )
    return Bart(features, model, float(losses.sum() / sample.exposure.sum()))
