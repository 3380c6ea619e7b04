"""A pruned regression tree and a random forest, with the settings of thesis section 3.3.3."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.arrays import Floats, Ints
from pricing_core.challengers.features import ChallengerSettings, Features
from pricing_core.challengers.growing import CHILD, COLUMN, HIGHEST, VALUE, WEIGHT, add_predictions, grow, pruned
from pricing_core.challengers.tuning import InnerFold, Observations, inner_folds
from pricing_core.evaluation.parallel import side_by_side
from pricing_core.fitting import PortfolioSample
from pricing_core.models.families import Gamma
from pricing_core.models.tweedie import Tweedie

_LEAF_SHARE = 0.01
_BAG_SHARE = 0.75
_FOREST_TREES = 150
_TRIAL_TREES = 30
_PRIOR_CLAIMS = 16.0
"""The thesis's gamma prior with a coefficient of variation of 0.25."""
_GRID_PRIORS = (1.0, 4.0, 16.0, 64.0, 256.0)
_GRID_COLUMN_COUNTS = 5
_COSTS_PER_LEAF = np.geomspace(2_000, 2, 25)


@dataclass(frozen=True, eq=False)
class Trees:
    """The mean of one or more trees, times the correction that balances it on its training rows."""

    features: Features
    trees: tuple[Floats, ...]
    balance: float

    @classmethod
    def balanced(cls, features: Features, trees: tuple[Floats, ...], training: Observations) -> Self:
        predicted = _average(trees, training.matrix)
        return cls(features, trees, training.balance(predicted))

    def mean(self, policies: pd.DataFrame) -> Floats:
        """Each policy's expected response."""
        return self.balance * _average(self.trees, self.features.matrix(policies))

    @property
    def leaf_count(self) -> int:
        """Of the first tree."""
        return (len(self.nodes()) + 1) // 2

    def nodes(self) -> pd.DataFrame:
        """The first tree, parents first: each `node`, its `parent`, the `rule` that leads to it, `share` and `mean`."""
        tree = self.trees[0]
        lines = [(0, -1, "All policies")]
        for node, _, _ in lines:  # The list grows as it is walked.
            child = int(tree[node, CHILD])
            if child:
                column = self.features.columns[int(tree[node, COLUMN])]
                low_rule, high_rule = column.rules(int(tree[node, HIGHEST]))
                lines += [(child, node, low_rule), (child + 1, node, high_rule)]
        table = pd.DataFrame(lines, columns=["node", "parent", "rule"])
        table["share"] = tree[table["node"], WEIGHT] / tree[0, WEIGHT]
        table["mean"] = self.balance * tree[table["node"], VALUE]
        return table


def fit_tree(sample: PortfolioSample, features: Features, settings: ChallengerSettings) -> Trees:
    """Grown in full, and pruned at the cost per leaf that cross-validation prefers. The grid also tunes the prior."""
    training = Observations.of(sample, features)
    tunes_prior = settings.tuning == "grid" and not isinstance(training.response, Gamma)
    priors = _GRID_PRIORS if tunes_prior else (_PRIOR_CLAIMS,)

    folds = inner_folds(sample, features, settings.seed)
    deviances = np.array(side_by_side(partial(_deviance_by_cost, folds), priors, "prior"))
    best_prior, best_cost = np.unravel_index(deviances.argmin(), deviances.shape)

    full_tree = _grow_tree(training, features.signs, prior_claims=priors[best_prior])
    tree = pruned(full_tree, _COSTS_PER_LEAF[best_cost])
    return Trees.balanced(features, (tree,), training)


def fit_forest(sample: PortfolioSample, features: Features, settings: ChallengerSettings) -> Trees:
    """Half the columns are tried at each split, unless `tuning = "grid"` chooses how many."""
    training = Observations.of(sample, features)
    if settings.tuning == "grid":
        columns_tried = _tune_columns_tried(sample, features, settings.seed)
    else:
        columns_tried = (len(features.columns) + 1) // 2
    trees = _grow_forest(training, features.signs, columns_tried, _FOREST_TREES, settings.seed)
    return Trees.balanced(features, trees, training)


def _deviance_by_cost(folds: list[InnerFold], prior_claims: float) -> Floats:
    """The held-out deviance at each cost per leaf."""
    deviances = np.zeros(len(_COSTS_PER_LEAF))
    for fold in progress.steps(folds, "Growing the tree"):
        full_tree = _grow_tree(fold.train, fold.features.signs, prior_claims=prior_claims)
        deviances += [_deviance((pruned(full_tree, cost),), fold.test) for cost in _COSTS_PER_LEAF]
    return deviances


def _tune_columns_tried(sample: PortfolioSample, features: Features, seed: int) -> int:
    evenly_spaced = np.linspace(1, len(features.columns), _GRID_COLUMN_COUNTS).astype(int)
    candidates = np.unique(evenly_spaced).tolist()
    folds = inner_folds(sample, features, seed)
    deviances = side_by_side(partial(_forest_deviance, folds, seed), candidates, "trial")
    return candidates[int(np.argmin(deviances))]


def _forest_deviance(folds: list[InnerFold], seed: int, columns_tried: int) -> float:
    deviance = 0.0
    for fold in folds:
        trees = _grow_forest(fold.train, fold.features.signs, columns_tried, _TRIAL_TREES, seed)
        deviance += _deviance(trees, fold.test)
    return deviance


def _grow_forest(
    training: Observations, signs: Ints, columns_tried: int, tree_count: int, seed: int
) -> tuple[Floats, ...]:
    random = np.random.default_rng(seed)
    bag_size = int(_BAG_SHARE * len(training))
    trees = []
    for number in progress.steps(range(tree_count), "Growing the forest"):
        bag = np.sort(random.integers(len(training), size=bag_size))
        trees.append(_grow_tree(training, signs, bag=bag, columns_tried=columns_tried, seed=seed + number))
    return tuple(trees)


def _grow_tree(
    training: Observations,
    signs: Ints,
    *,
    prior_claims: float = _PRIOR_CLAIMS,
    bag: Ints | None = None,
    columns_tried: int | None = None,
    seed: int = 0,
) -> Floats:
    """On all rows and columns unless told otherwise. A bag without a claim gives way to all rows."""
    response = training.response
    is_gamma = isinstance(response, Gamma)
    if bag is None or not response.y[bag].any():
        bag = np.arange(len(training))
    weight = response.weight
    if isinstance(response, Tweedie):
        # The variance at the mean μ is φ·μᵖ/w. At this weight it is a count's, which the prior and the costs assume.
        weight = weight * np.exp((1 - response.power) * response.start) / response.usual_dispersion
    return grow(
        training.matrix,
        response.y,
        weight,
        bag,
        signs,
        smallest_leaf=training.smallest_leaf(_LEAF_SHARE * len(bag) / len(training)),
        columns_tried=columns_tried or len(signs),
        prior_claims=0.0 if is_gamma else prior_claims,
        is_gamma=is_gamma,
        seed=seed,
    )


def _deviance(trees: tuple[Floats, ...], observations: Observations) -> float:
    predicted = _average(trees, observations.matrix)
    return observations.response.working(np.log(predicted)).deviance


def _average(trees: tuple[Floats, ...], matrix: np.ndarray) -> Floats:
    total = np.zeros(len(matrix))
    for tree in trees:
        add_predictions(total, tree, matrix)
    return total / len(trees)
