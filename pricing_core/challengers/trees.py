"""A pruned regression tree and a random forest, with the settings of thesis section 3.3.3."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.arrays import Floats, Ints
from pricing_core.challengers.features import ChallengerSettings, Features
from pricing_core.challengers.growing import CHILD, COLUMN, HIGHEST, VALUE, WEIGHT, add_predictions, grow, pruned
from pricing_core.models import Sample
from pricing_core.models.families import Gamma, Response

INNER_FOLDS = 5
_LEAF_SHARE = 0.01
_FEWEST_IN_LEAF = 20
_BAG_SHARE = 0.75
_FOREST_TREES = 150
_PRIOR_CLAIMS = 16.0
"""The thesis's gamma prior with a coefficient of variation of 0.25."""
_COSTS = np.geomspace(2, 2_000, 25)


@dataclass(frozen=True, eq=False)
class Trees:
    """The mean of one or more trees, times the correction that balances it on its training rows."""

    features: Features
    trees: tuple[Floats, ...]
    balance: float

    def mean(self, policies: pd.DataFrame) -> Floats:
        return self.balance * _average(self.trees, self.features.matrix(policies))

    def nodes(self) -> pd.DataFrame:
        """The first tree, parents first: each node's parent, the rule that leads to it, its share and its mean."""
        tree, lines = self.trees[0], [(0, -1, "All policies")]
        for node, _, _ in lines:
            if child := int(tree[node, CHILD]):
                rule = self.features.columns[int(tree[node, COLUMN])].describe(int(tree[node, HIGHEST]))
                lines += [
                    (child, node, rule),
                    (child + 1, node, rule.replace(" < ", " ≥ ") if " < " in rule else f"Not {rule}"),
                ]
        table = pd.DataFrame(lines, columns=["node", "parent", "rule"])
        return table.assign(
            share=tree[table["node"], WEIGHT] / tree[0, WEIGHT], mean=self.balance * tree[table["node"], VALUE]
        )


def inner_folds(response: Response, seed: int, count: int = INNER_FOLDS) -> Ints:
    """Folds for tuning, within the training rows and stratified on the response."""
    order = np.lexsort((np.random.default_rng(seed).random(len(response.y)), response.y))
    fold = np.empty(len(order), int)
    fold[order] = np.arange(len(order)) % count
    return fold


def balance_of(response: Response, predicted: Floats) -> float:
    """The factor that makes predictions add up to the training rows' total (thesis 5.3.2)."""
    return float(response.weight @ response.y / (response.weight @ predicted))


def fit_tree(sample: Sample, features: Features, settings: ChallengerSettings) -> Trees:
    """Grown in full, and pruned at the cost per leaf that cross-validation prefers."""
    grower = _Grower(sample.response, features.matrix(sample.policies), features)
    errors = np.zeros(len(_COSTS))
    for inside in grower.splits(settings.seed):
        tree = grower.grow(np.flatnonzero(inside), len(features.columns), 0)
        errors += [grower.deviance((pruned(tree, cost),), ~inside) for cost in _COSTS]
    tree = grower.grow(np.arange(len(grower.matrix)), len(features.columns), 0)
    return grower.finish((pruned(tree, _COSTS[::-1][errors[::-1].argmin()]),))


def fit_forest(sample: Sample, features: Features, settings: ChallengerSettings) -> Trees:
    """Half the columns are tried at each split, unless `tuning = "grid"` chooses how many."""
    grower = _Grower(sample.response, features.matrix(sample.policies), features)
    width = len(features.columns)
    tried = max(1, width // 2)
    if settings.tuning == "grid":
        grid = np.unique(np.linspace(1, width, 5).astype(int)).tolist()
        errors = [
            sum(
                grower.deviance(grower.bag(np.flatnonzero(inside), count, 30, settings.seed), ~inside)
                for inside in grower.splits(settings.seed)
            )
            for count in grid
        ]
        tried = grid[int(np.argmin(errors))]
    return grower.finish(grower.bag(np.arange(len(grower.matrix)), tried, _FOREST_TREES, settings.seed))


@dataclass(frozen=True)
class _Grower:
    response: Response
    matrix: np.ndarray
    features: Features

    def splits(self, seed: int) -> list[np.ndarray]:
        fold = inner_folds(self.response, seed)
        return [fold != held_out for held_out in np.unique(fold)]

    def grow(self, rows: Ints, tried: int, seed: int) -> Floats:
        response, signs = self.response, np.array([column.sign for column in self.features.columns])
        least, is_gamma = max(_FEWEST_IN_LEAF, int(_LEAF_SHARE * len(rows))), isinstance(response, Gamma)
        rows = rows if response.y[rows].any() else np.arange(len(response.y))
        return grow(
            self.matrix,
            response.y,
            response.weight,
            rows,
            signs,
            least,
            tried,
            _PRIOR_CLAIMS * (not is_gamma),
            is_gamma,
            seed,
        )

    def bag(self, rows: Ints, tried: int, trees: int, seed: int) -> tuple[Floats, ...]:
        random, size = np.random.default_rng(seed), max(1, int(_BAG_SHARE * len(rows)))
        return tuple(
            self.grow(np.sort(random.choice(rows, size)), tried, int(random.integers(2**31)))
            for _ in progress.steps(range(trees), "Growing the forest")
        )

    def deviance(self, trees: tuple[Floats, ...], rows: np.ndarray) -> float:
        return self.response.part(rows).working(np.log(_average(trees, self.matrix[rows]))).deviance

    def finish(self, trees: tuple[Floats, ...]) -> Trees:
        return Trees(self.features, trees, balance_of(self.response, _average(trees, self.matrix)))


def _average(trees: tuple[Floats, ...], matrix: np.ndarray) -> Floats:
    total = np.zeros(len(matrix))
    for tree in trees:
        add_predictions(total, tree, matrix)
    return total / len(trees)
