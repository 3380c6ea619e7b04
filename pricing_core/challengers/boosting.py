"""Gradient boosting with LightGBM: frequency, severity, pure premium and lapse."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from pricing_core import progress
from pricing_core.arrays import Floats
from pricing_core.challengers.features import ChallengerSettings, Features
from pricing_core.challengers.trees import INNER_FOLDS, balance_of, inner_folds
from pricing_core.models import Sample
from pricing_core.models.families import Poisson, Response

_MOST_TREES = 3_000
_PATIENCE = 80
_DEFAULT_LEAVES = {"poisson": 6, "gamma": 3, "tweedie": 4, "binary": 6}
_GRID_DEPTHS = (1, 2, 3, 4, 5)


@dataclass(frozen=True, eq=False)
class Boosting:
    """The log of the mean is `shift` plus the sum of the trees."""

    features: Features
    booster: Any
    shift: float

    def mean(self, policies: pd.DataFrame) -> Floats:
        return np.exp(
            self.shift
            + self.booster.predict(self.features.matrix(policies).astype(np.float32), raw_score=True, num_threads=1)
        )

    def gain(self) -> pd.Series:
        """Each factor's share of the deviance that splits remove."""
        gains = self.features.by_factor(self.booster.feature_importance("gain")).iloc[0]
        return gains / (gains.sum() or 1)


def fit_boosting(sample: Sample, features: Features, settings: ChallengerSettings) -> Boosting:
    """A rate with exposure as its weight, which equals a count with an offset; or an average claim."""
    return _boost(sample.response, sample.response.name, sample.policies, features, settings)


def fit_direct(sample: Sample, losses: Floats, features: Features, settings: ChallengerSettings) -> Boosting:
    """Loss per year in one Tweedie model, for the rows of a frequency sample."""
    return _boost(Poisson(losses / sample.exposure, sample.exposure), "tweedie", sample.policies, features, settings)


def lapse_chances(sample: Sample, lapsed: Floats, features: Features, settings: ChallengerSettings) -> Floats:
    """For every row of a frequency sample, learned from those whose outcome is known."""
    known = ~np.isnan(lapsed)
    if min(lapsed[known].sum(), (1 - lapsed[known]).sum()) < 2 * INNER_FOLDS:
        return np.full(len(lapsed), lapsed[known].mean() if known.any() else 0.0)
    model = _boost(Poisson(lapsed[known], np.ones(known.sum())), "binary", sample.policies[known], features, settings)
    return special.expit(np.log(model.mean(sample.policies)) - model.shift)


def _boost(
    response: Response, objective: str, policies: pd.DataFrame, features: Features, settings: ChallengerSettings
) -> Boosting:
    """The number of trees comes from one held-out fifth or, on the grid, with the depth from five-fold validation."""
    import lightgbm

    matrix = features.matrix(policies).astype(np.float32)
    base = {
        "objective": objective,
        "learning_rate": 0.05 if objective == "poisson" else 0.03,
        "num_leaves": _DEFAULT_LEAVES[objective],
        "min_data_in_leaf": max(20, len(matrix) // 200),
        "feature_fraction": 0.7,
        "monotone_constraints": [column.sign for column in features.columns],
        "num_threads": 1,
        "deterministic": True,
        "force_row_wise": True,
        "feature_pre_filter": False,
        "seed": settings.seed,
        "verbosity": -1,
    }
    data = lightgbm.Dataset(matrix, response.y, weight=response.weight, params=base, free_raw_data=False)
    fold = inner_folds(response, settings.seed)
    splits = [(np.flatnonzero(fold != at), np.flatnonzero(fold == at)) for at in np.unique(fold)]
    trials = [base]
    if settings.tuning == "grid":
        trials = [base | {"max_depth": depth, "num_leaves": 2**depth} for depth in _GRID_DEPTHS]
    curves = [_validation_curve(trial, data, splits if len(trials) > 1 else splits[:1]) for trial in trials]
    best = int(np.argmin([min(curve) for curve in curves]))
    booster = lightgbm.train(trials[best], data, int(1.15 * len(curves[best])), callbacks=[_report])
    raw = booster.predict(matrix, raw_score=True, num_threads=1)
    return Boosting(features, booster, float(np.log(balance_of(response, np.exp(raw)))))


def _validation_curve(
    parameters: dict[str, Any], data: Any, splits: list[tuple[np.ndarray, np.ndarray]]
) -> list[float]:
    """The held-out loss after each tree, up to its lowest."""
    import lightgbm

    callbacks: list[Any] = [lightgbm.early_stopping(_PATIENCE, verbose=False), _report]
    history = lightgbm.cv(parameters, data, _MOST_TREES, folds=splits, callbacks=callbacks)
    return next(list(values) for name, values in history.items() if name.endswith("-mean"))


def _report(state: Any) -> None:
    if state.iteration % 20 == 0:
        progress.report("Boosting", state.iteration / (state.iteration + 400))
