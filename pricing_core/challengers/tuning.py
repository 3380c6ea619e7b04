"""The inner folds on which a challenger is tuned. They lie within its training rows."""

from dataclasses import dataclass

import numpy as np

from pricing_core.arrays import Floats, Ints, Mask, sum_by
from pricing_core.challengers.features import Features
from pricing_core.errors import InputError
from pricing_core.evaluation.folds import dealt
from pricing_core.fitting import PortfolioSample
from pricing_core.models.families import Response

INNER_FOLDS = 5
_FEWEST_IN_LEAF = 20


@dataclass(frozen=True, eq=False)
class Rows:
    """What a learner sees of some policies."""

    matrix: np.ndarray
    response: Response
    policies: float

    @classmethod
    def of(cls, sample: PortfolioSample, features: Features) -> "Rows":
        if np.count_nonzero(sample.response.y) < INNER_FOLDS:
            raise InputError(f"A challenger needs at least {INNER_FOLDS} policies with claims. Use a larger portfolio.")
        return cls(features.matrix(sample.policies), sample.response, float(sample.size.sum()))

    def leaf_rows(self, share: float) -> int:
        """The smallest leaf: this share of the rows, and 20 policies however many a row stands for."""
        rows = len(self.matrix)
        return max(int(share * rows), int(np.ceil(_FEWEST_IN_LEAF * rows / self.policies)))


@dataclass(frozen=True, eq=False)
class Split:
    """One inner fold. Its features have learned from its training rows alone."""

    held_out: Mask
    features: Features
    train: Rows
    test: Rows


def inner_splits(sample: PortfolioSample, features: Features, seed: int, count: int = INNER_FOLDS) -> list[Split]:
    """The first `count` of the five inner folds."""
    fold = _inner_folds(sample, seed)

    def split(held_out: Mask) -> Split:
        learned = features.learned_from(sample, ~held_out)
        matrix = learned.matrix(sample.policies)
        parts = (Rows(matrix[at], sample.response.part(at), sample.size[at].sum()) for at in (~held_out, held_out))
        return Split(held_out, learned, *parts)

    return [split(fold == at) for at in range(count)]


def balance_of(response: Response, predicted: Floats) -> float:
    """The factor that makes predictions add up to the training rows' total (thesis 5.3.2)."""
    return float(response.weight @ response.y / (response.weight @ predicted))


def _inner_folds(sample: PortfolioSample, seed: int) -> Ints:
    """Stratified on the response. A policyholder's periods stay together, or trees gain by recognising them."""
    y, holder = sample.response.y, sample.portfolio.holder
    group = np.arange(len(y)) if holder is None else np.unique(holder[sample.rows], return_inverse=True)[1]
    if np.count_nonzero(np.bincount(group, y)) < INNER_FOLDS:
        group = np.arange(len(y))
    totals = sum_by(group, y, 0)
    return dealt([totals, np.random.default_rng(seed).random(len(totals))], INNER_FOLDS)[group]
