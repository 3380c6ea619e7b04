"""Challengers on the Belgian portfolio of thesis chapter 3, in its six folds, with every default.

Each time is one run on the clock, with the portfolio read and the compiled code loaded, and covers frequency and
severity with all tuning. The surrogate's is what it adds once the folds' boosting is there. H rests on two-way partial
dependence, whose peer is scikit-learn's on the same model, background and grid, for one pair of the 28.
"""

from collections.abc import Iterator

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.inspection import partial_dependence

from benchmarks.measuring import Line, peak_gb, shared_study, timed
from pricing_core.challengers.boosting import Boosting
from pricing_core.explain.leaves import LeafDependence
from pricing_core.study.validation import surrogate_r_squared
from tests.books import small_study

PAIR = ("coverage", "bm")


class SumOfTrees(RegressorMixin, BaseEstimator):
    """A fitted model as scikit-learn wants it."""

    def __init__(self, model: Boosting) -> None:
        self.model, self.fitted_ = model, True

    def fit(self) -> None:
        raise NotImplementedError("It is fitted already.")

    def predict(self, matrix: np.ndarray) -> np.ndarray:
        return self.model.shift + self.model.booster.predict(matrix, raw_score=True, num_threads=1)


def measure() -> Iterator[Line]:
    small_study(validation={"folds": 2}).validate("surrogate", "tree")
    study = shared_study("belgium")
    study.models.held_out()
    for name, what, limit in [
        ("gbm", "Boosting on six folds", 40),
        ("surrogate", "The surrogate on six folds, after boosting", 20),
        ("tree", "The pruned tree on six folds", None),
        ("forest", "The forest on six folds", None),
    ]:
        yield Line(what, timed(lambda name=name: study.validate(name))[0], at_most=limit)

    challengers = study.models.challengers()
    seconds, model = timed(lambda: challengers.gbm)
    yield Line("Frequency boosting on all policies", seconds, note=f"{model.tree_count} trees")
    seconds, pairs = timed(challengers.pairwise_h)
    yield Line("All pairwise H", seconds, at_most=15, note=f"{len(pairs)} pairs, 2,000 policies")
    yield from beside_scikit_learn(model, challengers.dependence())

    validation = study.validate("gbm", "surrogate", "tree", "forest", "gam", "glm")
    deviance = validation.leaderboard().set_index("model")["frequency_deviance"]
    yield Line("Boosting's frequency deviance × 100,000", 1e5 * deviance["gbm"], "", at_most=53_020)
    behind = 100 * (deviance / deviance["gbm"] - 1)
    for name in behind.index.drop("gbm"):
        yield Line(f"Deviance of `{name}` above boosting's", behind[name], "%", note=f"{deviance[name]:.5f}")
    yield Line("The better rate table, above boosting", behind[["glm", "surrogate"]].min(), "%", at_most=0.3)
    yield Line("The tree's deviance above the next worst", behind["tree"] - behind.drop("tree").max(), "%", at_least=0)
    yield Line("The surrogate's R² against boosting", surrogate_r_squared(validation) or 0, "", at_least=0.9)
    yield Line("Peak memory", peak_gb(), "GB")


def beside_scikit_learn(model: Boosting, dependence: LeafDependence) -> Iterator[Line]:
    names = [column.factor for column in model.features.columns]
    grid = {names.index(name): model.features.columns[names.index(name)].steps.astype(np.float32) for name in PAIR}
    matrix = model.features.matrix(dependence.background).astype(np.float32)
    seconds, ours = timed(lambda: dependence.on_axes(*PAIR))
    yield Line("One two-way partial dependence", 1e3 * seconds, "ms", note=" × ".join(map(str, ours.shape)) + " points")
    seconds, theirs = timed(lambda: partial_dependence(SumOfTrees(model), matrix, list(grid), custom_values=grid))
    difference = np.abs(theirs["average"][0] - ours).max()
    yield Line("The same by scikit-learn", 1e3 * seconds, "ms", note=f"largest difference {difference:.0e}")
