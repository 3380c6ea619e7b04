"""The inner folds on which a challenger is tuned. They lie within its training rows."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pricing_core.arrays import Floats, Ints, Mask, sum_by
from pricing_core.challengers.features import Features
from pricing_core.errors import InputError
from pricing_core.evaluation.folds import dealt
from pricing_core.fitting import PortfolioSample
from pricing_core.models.families import Response

INNER_FOLDS = 5
_FEWEST_POLICIES_IN_LEAF = 20


@dataclass(frozen=True, eq=False)
class Observations:
    """What a learner sees of some rows.

    Attributes:
        matrix: Their steps, of shape (rows, columns).
        response: What is to be predicted, with its weights.
        policies: How many policies the rows stand for.
    """

    matrix: np.ndarray
    response: Response
    policies: float

    @classmethod
    def of(cls, sample: PortfolioSample, features: Features) -> Self:
        if np.count_nonzero(sample.response.y) < INNER_FOLDS:
            raise InputError(f"A challenger needs at least {INNER_FOLDS} policies with claims. Use a larger portfolio.")
        return cls(features.matrix(sample.policies), sample.response, float(sample.size.sum()))

    def __len__(self) -> int:
        return len(self.matrix)

    def smallest_leaf(self, share: float) -> int:
        """In rows: this share of them, and 20 policies however many a row stands for."""
        rows_for_policies = np.ceil(_FEWEST_POLICIES_IN_LEAF * len(self) / self.policies)
        return max(int(share * len(self)), int(rows_for_policies))

    def balance(self, predicted: Floats) -> float:
        """The factor that makes predictions add up to these rows' total (thesis 5.3.2)."""
        weight = self.response.weight
        return float(weight @ self.response.y / (weight @ predicted))


@dataclass(frozen=True, eq=False)
class InnerFold:
    """A split of the training rows. Its features know the claims of `train` alone."""

    held_out: Mask
    features: Features
    train: Observations
    test: Observations


def inner_folds(sample: PortfolioSample, features: Features, seed: int, count: int = INNER_FOLDS) -> list[InnerFold]:
    """The first `count` of the five inner folds."""
    fold_of_row = _assign_inner_folds(sample, seed)
    return [_inner_fold(sample, features, fold_of_row == fold) for fold in range(count)]


def _inner_fold(sample: PortfolioSample, features: Features, held_out: Mask) -> InnerFold:
    fold_features = features.learned_from(sample, ~held_out)
    matrix = fold_features.matrix(sample.policies)

    def observations(rows: Mask) -> Observations:
        return Observations(matrix[rows], sample.response.part(rows), sample.size[rows].sum())

    return InnerFold(held_out, fold_features, train=observations(~held_out), test=observations(held_out))


def _assign_inner_folds(sample: PortfolioSample, seed: int) -> Ints:
    """Stratified on the response, with ties in random order."""
    group_of_row = _inseparable_groups(sample)
    totals = sum_by(group_of_row, sample.response.y, 0)
    tie_breaker = np.random.default_rng(seed).random(len(totals))
    return dealt([totals, tie_breaker], INNER_FOLDS)[group_of_row]


def _inseparable_groups(sample: PortfolioSample) -> Ints:
    """A policyholder's periods stay together, or trees gain by recognising them, unless too few have claims."""
    y = sample.response.y
    holder = sample.portfolio.holder
    if holder is not None:
        _, holder_of_row = np.unique(holder[sample.rows], return_inverse=True)
        holders_with_claims = np.count_nonzero(np.bincount(holder_of_row, y))
        if holders_with_claims >= INNER_FOLDS:
            return holder_of_row
    return np.arange(len(y))
