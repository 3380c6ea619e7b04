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
from pricing_core.challengers.tuning import INNER_FOLDS, InnerFold, Observations, inner_folds
from pricing_core.evaluation.parallel import side_by_side
from pricing_core.fitting import PortfolioSample
from pricing_core.models.families import Poisson
from pricing_core.models.tweedie import Tweedie

Parameters = dict[str, Any]

_MOST_TREES = 3_000
_TYPICAL_TREES = 200
"""Only for the progress bar, which is half full at this number."""
_PATIENCE = 50
_TREES_BETWEEN_LOOKS = 5
_MORE_TREES = 1.15
"""The final model has a quarter more rows than those that stopped early, and bears more trees."""
_ROWS_TO_STOP_ON = 45_000
"""Quick tuning uses only as many inner folds as it takes to hold out this many rows."""

_LEARNING_RATES = {"poisson": 0.1, "gamma": 0.05, "tweedie": 0.05, "binary": 0.1}
_FEWEST_LEAVES = {"poisson": 6, "gamma": 3, "tweedie": 4, "binary": 6}
_MOST_LEAVES = 32
_ROWS_PER_LEAF = 25_000
_LEAF_SHARE = 0.005
_AMPLE_LEAF = 1_000
_RIDGE = 50
"""On a leaf's value. It weighs as much as a few dozen claims."""
_FEW_COLUMNS = 4
"""With more than these, each tree sees a random half."""
_GRID_DEPTHS = (1, 2, 3, 4, 5)
_FEWEST_OF_AN_OUTCOME = 2 * INNER_FOLDS


@dataclass(frozen=True, eq=False)
class Boosting:
    """A boosted model: the log of the mean is `shift` plus the sum of the trees.

    Attributes:
        features: The columns that the trees split on.
        booster: The trees, as a `lightgbm.Booster`.
        shift: Balances the model on its training rows.
        inner_fits: The models that chose the number of trees, one for each inner fold.
    """

    features: Features
    booster: Any
    shift: float
    inner_fits: tuple["InnerFit", ...] = ()

    @property
    def tree_count(self) -> int:
        return self.booster.num_trees()

    def mean(self, policies: pd.DataFrame) -> Floats:
        """Each policy's expected response."""
        matrix = self.features.matrix(policies)
        return np.exp(self.shift + _sum_of_trees(self.booster, matrix))

    def gain(self) -> pd.Series:
        """Each factor's share of the deviance that splits remove. All zero if there is no split."""
        by_column = self.booster.feature_importance("gain")
        gains = self.features.by_factor(by_column).iloc[0]
        return gains / (gains.sum() or 1)


@dataclass(frozen=True, eq=False)
class InnerFit:
    """The rows that an inner fold held out, and the model that never saw them."""

    held_out: Mask
    model: Boosting


@dataclass(frozen=True)
class _Trial:
    """The best number of trees under some parameters, its held-out loss, and each inner fold's trees."""

    parameters: Parameters
    loss: float
    tree_count: int
    boosters: list[Any]


def fit_boosting(sample: PortfolioSample, features: Features, settings: ChallengerSettings) -> Boosting:
    """A rate with exposure as its weight, which equals a count with an offset; an average claim; or a loss cost."""
    return _boost(sample, sample.response.name, features, settings)


def fit_direct(sample: PortfolioSample, losses: Floats, features: Features, settings: ChallengerSettings) -> Boosting:
    """Loss per year in one Tweedie model, for the rows of a frequency sample.

    Losses are counted in average claims, so that the currency has no say in the fit.
    """
    average_claim = losses.sum() / sample.response.claims.sum()
    weight = sample.response.weight
    loss_rate = Poisson(losses / average_claim / weight, weight)
    model = _boost(replace(sample, response=loss_rate), "tweedie", features, settings)
    return replace(model, shift=model.shift + float(np.log(average_claim)))


def lapse_chances(sample: PortfolioSample, lapsed: Floats, features: Features) -> Floats:
    """For every row of a frequency sample, from those whose outcome is known. With too few, their plain average."""
    is_known = ~np.isnan(lapsed)
    outcomes = lapsed[is_known]
    if min(outcomes.sum(), (1 - outcomes).sum()) < _FEWEST_OF_AN_OUTCOME:
        average = outcomes.mean() if is_known.any() else 0.0
        return np.full(len(lapsed), average)

    lapses = replace(sample, response=Poisson(np.nan_to_num(lapsed), is_known.astype(np.float64)))
    model = _boost(lapses, "binary", features.learned_from(lapses, is_known), ChallengerSettings())
    log_odds = _sum_of_trees(model.booster, model.features.matrix(sample.policies))
    return special.expit(log_odds)


def _boost(sample: PortfolioSample, objective: str, features: Features, settings: ChallengerSettings) -> Boosting:
    """The number of trees comes from early stopping or, on the grid, with the depth from all five inner folds."""
    training = Observations.of(sample, features)
    parameters = _parameters(training, objective, features, settings.seed)
    if settings.tuning == "grid":
        candidates = [parameters | {"max_depth": depth, "num_leaves": 2**depth} for depth in _GRID_DEPTHS]
        fold_count = INNER_FOLDS
    else:
        candidates = [parameters]
        fold_count = min(INNER_FOLDS, int(np.ceil(INNER_FOLDS * _ROWS_TO_STOP_ON / len(training))))
    folds = inner_folds(sample, features, settings.seed, fold_count)

    with progress.part("Tuning", 0, 2):
        trials = side_by_side(partial(_stop_early, folds), candidates, "trial")
    best = min(trials, key=lambda trial: trial.loss)
    with progress.part("Boosting", 1, 2):
        booster = _train(training, best.parameters, int(_MORE_TREES * best.tree_count))

    balance = training.balance(np.exp(_sum_of_trees(booster, training.matrix)))
    inner_fits = tuple(
        InnerFit(fold.held_out, Boosting(fold.features, fold_booster, shift=0.0))
        for fold, fold_booster in zip(folds, best.boosters, strict=True)
    )
    return Boosting(features, booster, float(np.log(balance)), inner_fits)


def _parameters(training: Observations, objective: str, features: Features, seed: int) -> Parameters:
    """More rows bear larger trees."""
    leaves = np.clip(len(training) // _ROWS_PER_LEAF, _FEWEST_LEAVES[objective], _MOST_LEAVES)
    response = training.response
    power = {"tweedie_variance_power": response.power} if isinstance(response, Tweedie) else {}
    return {
        "objective": objective,
        **power,
        "learning_rate": _LEARNING_RATES[objective],
        "num_leaves": int(leaves),
        "min_data_in_leaf": min(training.smallest_leaf(_LEAF_SHARE), _AMPLE_LEAF),
        "min_data_in_bin": 1,
        "lambda_l2": _RIDGE,
        "feature_fraction": 0.5 if len(features.columns) > _FEW_COLUMNS else 1.0,
        "monotone_constraints": features.signs.tolist(),
        "num_threads": 1,
        "deterministic": True,
        "force_row_wise": True,
        "feature_pre_filter": False,
        "seed": seed,
        "verbosity": -1,
    }


def _stop_early(folds: list[InnerFold], parameters: Parameters) -> _Trial:
    """Add trees in all folds in step, until their held-out loss together has stopped falling."""
    boosters = [_new_booster(fold.train, parameters, fold.test) for fold in folds]
    lowest_loss = np.inf
    best_count = 1
    for tree_count in range(1, _MOST_TREES + 1):
        progress.report("Choosing the number of trees", tree_count / (tree_count + _TYPICAL_TREES))
        for booster in boosters:
            booster.update()
        if (tree_count - 1) % _TREES_BETWEEN_LOOKS:
            continue
        loss = sum(_held_out_loss(booster) for booster in boosters)
        if loss < lowest_loss:
            lowest_loss = loss
            best_count = tree_count
        elif tree_count >= best_count + _PATIENCE:
            break
    return _Trial(parameters, lowest_loss, best_count, [_trees_alone(booster, best_count) for booster in boosters])


def _train(training: Observations, parameters: Parameters, tree_count: int) -> Any:
    booster = _new_booster(training, parameters)
    for _ in progress.steps(range(tree_count), "Adding trees"):
        booster.update()
    return _trees_alone(booster)


def _new_booster(train: Observations, parameters: Parameters, test: Observations | None = None) -> Any:
    import lightgbm

    def dataset(observations: Observations, reference: Any = None) -> Any:
        matrix = observations.matrix.astype(np.float32)
        response = observations.response
        # Over φ, a loss cost weighs about as much as its claims, in any currency, and the ridge keeps its meaning.
        weight = response.weight / response.usual_dispersion if isinstance(response, Tweedie) else response.weight
        return lightgbm.Dataset(matrix, response.y, reference=reference, weight=weight, params=parameters)

    training_data = dataset(train)
    booster = lightgbm.Booster(parameters, training_data)
    if test is not None:
        booster.add_valid(dataset(test, training_data), "held out")
    return booster


def _held_out_loss(booster: Any) -> float:
    _data_name, _metric_name, loss, *_ = booster.eval_valid()[0]
    return loss


def _trees_alone(booster: Any, tree_count: int | None = None) -> Any:
    """The first trees, or all of them, without the training data."""
    return type(booster)(model_str=booster.model_to_string(tree_count))


def _sum_of_trees(booster: Any, matrix: np.ndarray) -> Floats:
    if not len(matrix):
        return np.zeros(0)
    return booster.predict(matrix.astype(np.float32), raw_score=True, num_threads=1)
