"""The inner folds on which a challenger is tuned. They lie within its training rows."""

from dataclasses import dataclass

import numpy as np

from pricing_core.arrays import Floats, Ints
from pricing_core.challengers.features import Features
from pricing_core.errors import InputError
from pricing_core.models import Sample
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
    def of(cls, sample: Sample, features: Features) -> "Rows":
        if np.count_nonzero(sample.response.y) < INNER_FOLDS:
            raise InputError(f"A challenger needs at least {INNER_FOLDS} policies with claims. Use a larger portfolio.")
        return cls(features.matrix(sample.policies), sample.response, float(sample.size.sum()))

    def leaf_rows(self, share: float) -> int:
        """The smallest leaf: this share of the rows, and 20 policies however many a row stands for."""
        rows = len(self.matrix)
        return max(int(share * rows), int(np.ceil(_FEWEST_IN_LEAF * rows / self.policies)))


Split = tuple[Rows, Rows]


def inner_folds(response: Response, seed: int, count: int = INNER_FOLDS) -> Ints:
    """Stratified on the response."""
    order = np.lexsort((np.random.default_rng(seed).random(len(response.y)), response.y))
    fold = np.empty(len(order), int)
    fold[order] = np.arange(len(order)) % count
    return fold


def inner_splits(sample: Sample, features: Features, seed: int, count: int = INNER_FOLDS) -> list[Split]:
    """The training and the held-out rows of the first `count` inner folds."""
    fold = inner_folds(sample.response, seed)

    def split(inside: np.ndarray) -> Split:
        matrix = features.learned_from(sample, inside).matrix(sample.policies)
        train, test = (Rows(matrix[at], sample.response.part(at), sample.size[at].sum()) for at in (inside, ~inside))
        return train, test

    return [split(fold != held_out) for held_out in range(count)]


def balance_of(response: Response, predicted: Floats) -> float:
    """The factor that makes predictions add up to the training rows' total (thesis 5.3.2)."""
    return float(response.weight @ response.y / (response.weight @ predicted))
