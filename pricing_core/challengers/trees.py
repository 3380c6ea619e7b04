"""A pruned regression tree and a random forest, with the settings of thesis section 3.3.3."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.arrays import Floats, Ints
from pricing_core.challengers.features import ChallengerSettings, Features
from pricing_core.challengers.growing import CHILD, COLUMN, HIGHEST, VALUE, WEIGHT, add_predictions, grow, pruned
from pricing_core.challengers.tuning import Rows, Split, balance_of, inner_splits
from pricing_core.evaluation.parallel import side_by_side
from pricing_core.fitting import PortfolioSample
from pricing_core.models.families import Gamma

_LEAF_SHARE = 0.01
_BAG_SHARE = 0.75
_FOREST_TREES = 150
_TRIAL_TREES = 30
_PRIOR_CLAIMS = 16.0
"""The thesis's gamma prior with a coefficient of variation of 0.25."""
_GRID_PRIORS = (1.0, 4.0, 16.0, 64.0, 256.0)
_COSTS = np.geomspace(2_000, 2, 25)


@dataclass(frozen=True, eq=False)
class Trees:
    """The mean of one or more trees, times the correction that balances it on its training rows."""

    features: Features
    trees: tuple[Floats, ...]
    balance: float

    @classmethod
    def balanced(cls, features: Features, trees: tuple[Floats, ...], rows: Rows) -> "Trees":
        return cls(features, trees, balance_of(rows.response, _average(trees, rows.matrix)))

    def mean(self, policies: pd.DataFrame) -> Floats:
        return self.balance * _average(self.trees, self.features.matrix(policies))

    def nodes(self) -> pd.DataFrame:
        """The first tree, parents first: each node's parent, the rule that leads to it, its share and its mean."""
        tree, lines = self.trees[0], [(0, -1, "All policies")]
        for node, _, _ in lines:
            if child := int(tree[node, CHILD]):
                low, high = self.features.columns[int(tree[node, COLUMN])].rules(int(tree[node, HIGHEST]))
                lines += [(child, node, low), (child + 1, node, high)]
        table = pd.DataFrame(lines, columns=["node", "parent", "rule"])
        return table.assign(
            share=tree[table["node"], WEIGHT] / tree[0, WEIGHT], mean=self.balance * tree[table["node"], VALUE]
        )


def fit_tree(sample: PortfolioSample, features: Features, settings: ChallengerSettings) -> Trees:
    """Grown in full, and pruned at the cost per leaf that cross-validation prefers. The grid also tunes the prior."""
    rows = Rows.of(sample, features)
    priors = _GRID_PRIORS if settings.tuning == "grid" and not isinstance(rows.response, Gamma) else (_PRIOR_CLAIMS,)
    trial = partial(_pruning_errors, inner_splits(sample, features, settings.seed), features.signs)
    errors = np.array(side_by_side(trial, priors, "prior"))
    prior, cost = np.unravel_index(errors.argmin(), errors.shape)
    return Trees.balanced(features, (pruned(_grow(rows, features.signs, priors[prior]), _COSTS[cost]),), rows)


def fit_forest(sample: PortfolioSample, features: Features, settings: ChallengerSettings) -> Trees:
    """Half the columns are tried at each split, unless `tuning = "grid"` chooses how many."""
    rows, width = Rows.of(sample, features), len(features.columns)
    tried = (width + 1) // 2
    if settings.tuning == "grid":
        grid = np.unique(np.linspace(1, width, 5).astype(int)).tolist()
        trial = partial(_forest_error, inner_splits(sample, features, settings.seed), features.signs, settings.seed)
        tried = grid[int(np.argmin(side_by_side(trial, grid, "trial")))]
    return Trees.balanced(features, _bag(rows, features.signs, tried, _FOREST_TREES, settings.seed), rows)


def _pruning_errors(splits: list[Split], signs: Ints, prior: float) -> Floats:
    grown = [(_grow(one.train, signs, prior), one.test) for one in progress.steps(splits, "Growing the tree")]
    return np.array([sum(_deviance((pruned(tree, cost),), test) for tree, test in grown) for cost in _COSTS])


def _forest_error(splits: list[Split], signs: Ints, seed: int, tried: int) -> float:
    return sum(_deviance(_bag(one.train, signs, tried, _TRIAL_TREES, seed), one.test) for one in splits)


def _bag(rows: Rows, signs: Ints, tried: int, trees: int, seed: int) -> tuple[Floats, ...]:
    random, count = np.random.default_rng(seed), len(rows.matrix)
    return tuple(
        _grow(
            rows, signs, _PRIOR_CLAIMS, np.sort(random.integers(count, size=int(_BAG_SHARE * count))), tried, seed + at
        )
        for at in progress.steps(range(trees), "Growing the forest")
    )


def _grow(rows: Rows, signs: Ints, prior: float, bag: Ints | None = None, tried: int = 0, seed: int = 0) -> Floats:
    """On all rows and columns unless told otherwise. A bag without a claim gives way to all rows."""
    y, weight, gamma = rows.response.y, rows.response.weight, isinstance(rows.response, Gamma)
    bag = bag if bag is not None and y[bag].any() else np.arange(len(y))
    least = rows.leaf_rows(_LEAF_SHARE * len(bag) / len(y))
    return grow(rows.matrix, y, weight, bag, signs, least, tried or len(signs), prior * (not gamma), gamma, seed)


def _deviance(trees: tuple[Floats, ...], rows: Rows) -> float:
    return rows.response.working(np.log(_average(trees, rows.matrix))).deviance


def _average(trees: tuple[Floats, ...], matrix: np.ndarray) -> Floats:
    total = np.zeros(len(matrix))
    for tree in trees:
        add_predictions(total, tree, matrix)
    return total / len(trees)
