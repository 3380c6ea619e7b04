"""Gradient boosting with LightGBM: frequency, severity, pure premium and lapse."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from pricing_core import progress
from pricing_core.arrays import Floats, Mask
from pricing_core.challengers.features import ChallengerSettings, Features
from pricing_core.challengers.tuning import INNER_FOLDS, Rows, Split, balance_of, inner_splits
from pricing_core.evaluation.parallel import side_by_side
from pricing_core.fitting import PortfolioSample
from pricing_core.models.families import Poisson

_MOST_TREES = 3_000
_PATIENCE = 50
_MORE_TREES = 1.15
"""The final model has a quarter more rows than those that stopped early, and bears more trees."""
_TREES_BETWEEN_LOOKS = 5
_ROWS_TO_STOP_ON = 45_000
_FEWEST_LEAVES = {"poisson": 6, "gamma": 3, "tweedie": 4, "binary": 6}
_MOST_LEAVES = 32
_ROWS_PER_LEAF = 25_000
_LEAF_SHARE = 0.005
_AMPLE_LEAF = 1_000
_GRID_DEPTHS = (1, 2, 3, 4, 5)


@dataclass(frozen=True, eq=False)
class Boosting:
    """The log of the mean is `shift` plus the sum of the trees."""

    features: Features
    booster: Any
    shift: float
    rehearsals: tuple[tuple[Mask, "Boosting"], ...] = ()
    """For each inner fold that chose the number of trees: the rows held out, and the model that never saw them."""

    def mean(self, policies: pd.DataFrame) -> Floats:
        return np.exp(self.shift + _sum_of_trees(self.booster, self.features.matrix(policies)))

    def gain(self) -> pd.Series:
        """Each factor's share of the deviance that splits remove."""
        gains = self.features.by_factor(self.booster.feature_importance("gain")).iloc[0]
        return gains / (gains.sum() or 1)


@dataclass(frozen=True)
class _Trial:
    parameters: dict[str, Any]
    loss: float
    trees: int
    boosters: list[Any]


def fit_boosting(sample: PortfolioSample, features: Features, settings: ChallengerSettings) -> Boosting:
    """A rate with exposure as its weight, which equals a count with an offset; or an average claim."""
    return _boost(sample, sample.response.name, features, settings)


def fit_direct(sample: PortfolioSample, losses: Floats, features: Features, settings: ChallengerSettings) -> Boosting:
    """Loss per year in one Tweedie model, for the rows of a frequency sample. The currency has no say in the fit."""
    unit = losses.sum() / sample.response.claims.sum()
    in_claims = replace(sample, response=Poisson(losses / unit / sample.exposure, sample.exposure))
    model = _boost(in_claims, "tweedie", features, settings)
    return replace(model, shift=model.shift + float(np.log(unit)))


def lapse_chances(sample: PortfolioSample, lapsed: Floats, features: Features) -> Floats:
    """For every row of a frequency sample, learned from those whose outcome is known."""
    known = ~np.isnan(lapsed)
    if min(lapsed[known].sum(), (1 - lapsed[known]).sum()) < 2 * INNER_FOLDS:
        return np.full(len(lapsed), lapsed[known].mean() if known.any() else 0.0)
    outcomes = replace(sample, response=Poisson(np.nan_to_num(lapsed), known.astype(np.float64)))
    model = _boost(outcomes, "binary", features.learned_from(outcomes, known), ChallengerSettings())
    return special.expit(np.log(model.mean(sample.policies)) - model.shift)


def _boost(sample: PortfolioSample, objective: str, features: Features, settings: ChallengerSettings) -> Boosting:
    """The number of trees comes from early stopping or, on the grid, with the depth from all five inner folds."""
    rows = Rows.of(sample, features)
    trials = [_parameters(rows, objective, features, settings.seed)]
    folds = min(INNER_FOLDS, int(np.ceil(INNER_FOLDS * _ROWS_TO_STOP_ON / len(rows.matrix))))
    if settings.tuning == "grid":
        trials, folds = [trials[0] | {"max_depth": d, "num_leaves": 2**d} for d in _GRID_DEPTHS], INNER_FOLDS
    splits = inner_splits(sample, features, settings.seed, folds)
    with progress.part("Tuning", 0, 2):
        best = min(side_by_side(partial(_stop_early, splits), trials, "trial"), key=lambda trial: trial.loss)
    booster = _booster(rows, best.parameters)
    with progress.part("Boosting", 1, 2):
        for _ in progress.steps(range(int(_MORE_TREES * best.trees)), "Adding trees"):
            booster.update()
    booster = _finished(booster)
    balance = balance_of(rows.response, np.exp(_sum_of_trees(booster, rows.matrix)))
    rehearsals = [
        (one.held_out, Boosting(one.features, own, 0.0)) for one, own in zip(splits, best.boosters, strict=True)
    ]
    return Boosting(features, booster, float(np.log(balance)), tuple(rehearsals))


def _parameters(rows: Rows, objective: str, features: Features, seed: int) -> dict[str, Any]:
    """More rows bear larger trees. The ridge on a leaf weighs as much as a few dozen claims."""
    return {
        "objective": objective,
        "learning_rate": 0.1 if objective in {"poisson", "binary"} else 0.05,
        "num_leaves": int(np.clip(len(rows.matrix) // _ROWS_PER_LEAF, _FEWEST_LEAVES[objective], _MOST_LEAVES)),
        "min_data_in_leaf": min(rows.leaf_rows(_LEAF_SHARE), _AMPLE_LEAF),
        "min_data_in_bin": 1,
        "lambda_l2": 50,
        "feature_fraction": 0.5 if len(features.columns) > 4 else 1.0,
        "monotone_constraints": features.signs.tolist(),
        "num_threads": 1,
        "deterministic": True,
        "force_row_wise": True,
        "feature_pre_filter": False,
        "seed": seed,
        "verbosity": -1,
    }


def _stop_early(splits: list[Split], parameters: dict[str, Any]) -> _Trial:
    """Add trees in all splits in step, until their held-out loss together has stopped falling."""
    boosters = [_booster(split.train, parameters, split.test) for split in splits]
    lowest, best = np.inf, 1
    for trees in range(1, _MOST_TREES + 1):
        progress.report("Choosing the number of trees", trees / (trees + 200))
        for booster in boosters:
            booster.update()
        if (trees - 1) % _TREES_BETWEEN_LOOKS:
            continue
        if (loss := sum(booster.eval_valid()[0][2] for booster in boosters)) < lowest:
            lowest, best = loss, trees
        elif trees >= best + _PATIENCE:
            break
    return _Trial(parameters, lowest, best, [_finished(booster, best) for booster in boosters])


def _finished(booster: Any, trees: int | None = None) -> Any:
    """The first trees alone, without the training data."""
    return type(booster)(model_str=booster.model_to_string(trees))


def _booster(train: Rows, parameters: dict[str, Any], test: Rows | None = None) -> Any:
    import lightgbm

    def dataset(rows: Rows, reference: Any = None) -> Any:
        matrix, response = rows.matrix.astype(np.float32), rows.response
        return lightgbm.Dataset(matrix, response.y, reference=reference, weight=response.weight, params=parameters)

    booster = lightgbm.Booster(parameters, data := dataset(train))
    return booster.add_valid(dataset(test, data), "held out") if test else booster


def _sum_of_trees(booster: Any, matrix: np.ndarray) -> Floats:
    if not len(matrix):
        return np.zeros(0)
    return booster.predict(matrix.astype(np.float32), raw_score=True, num_threads=1)
