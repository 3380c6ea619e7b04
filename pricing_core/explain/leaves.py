"""Boosting's partial dependence from its leaves, exactly and without predicting.

A leaf is a box in the space of features. With v its value and s the share of the background that lies in the box on
all factors outside S,

    PD_S(x) = shift + Σ over leaves of v · s · [x lies in the box on S].
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, Mask
from pricing_core.challengers.boosting import Boosting
from pricing_core.challengers.features import Column
from pricing_core.explain.dependence import Dependence, Grid, some_policies
from pricing_core.fitting import PortfolioSample

_BACKGROUND_ROWS = 2_000
_MOST_CELLS_AT_ONCE = 4_000_000
_TOP_STEP = 255


class LeafDependence(Dependence):
    """Which background policies lie in which leaf is kept as bits, in shape (leaves, policies / 8)."""

    def __init__(self, model: Boosting, background: pd.DataFrame) -> None:
        super().__init__(model.features.axes, background)
        self.shift = model.shift
        self.leaves = _Leaves.of(model)
        all_policies = np.packbits(np.ones(len(background), bool))
        self._everyone = np.tile(all_policies, (len(self.leaves.values), 1))
        self._members_by_factor = {factor: self._members_on(factor) for factor in self.axes}

    def on_grid(self, grid: Grid) -> Floats:
        other_factors = [factor for factor in self.axes if factor not in grid]
        weights = self.leaves.values * self._background_share(other_factors)
        if len(grid) == 2:
            return self.shift + self._surface(weights, grid)
        (factor,) = grid
        return self.shift + self._curve(weights, factor, grid[factor])

    def apart_from(self, factor: str) -> Floats:
        weights = self.leaves.values * self._background_share([factor])
        return self._sum_by_policy(weights, [other for other in self.axes if other != factor])

    def predictions(self) -> Floats:
        return self._sum_by_policy(self.leaves.values, self.axes)

    def _curve(self, weights: Floats, factor: str, positions: Ints) -> Floats:
        """For each position, the weight of the leaves that contain it."""
        is_limited = self.leaves.limited_in(factor)
        total = np.full(len(positions), weights[~is_limited].sum())
        for leaves in _batches(is_limited & (weights != 0), len(positions)):
            total += _weighted_sum(weights[leaves], self.leaves.contain(leaves, factor, positions))
        return total

    def _surface(self, weights: Floats, grid: Grid) -> Floats:
        """Only the leaves that depend on both factors need the whole grid. The others add up to two curves."""
        first, second = grid
        in_first = self.leaves.limited_in(first)
        in_second = self.leaves.limited_in(second)
        first_curve = self._curve(weights * ~in_second, first, grid[first])
        second_curve = self._curve(weights * (in_second & ~in_first), second, grid[second])
        total = np.add.outer(first_curve, second_curve)
        for leaves in _batches(in_first & in_second, max(total.shape)):
            rows = self.leaves.contain(leaves, first, grid[first])
            columns = self.leaves.contain(leaves, second, grid[second])
            total += (rows.T * weights[leaves]) @ columns.astype(np.float64)
        return total

    def _members_on(self, factor: str) -> np.ndarray:
        members = self._everyone.copy()
        distinct, index = np.unique(self.positions[factor], return_inverse=True)
        for leaves in _batches(self.leaves.limited_in(factor), len(self.background)):
            is_inside = self.leaves.contain(leaves, factor, distinct).take(index, axis=1)
            members[leaves] = np.packbits(is_inside, axis=1)
        return members

    def _members(self, factors: Iterable[str]) -> np.ndarray:
        """For each leaf, the background policies whose `factors` lie in its box."""
        members = self._everyone.copy()
        for factor in factors:
            members &= self._members_by_factor[factor]
        return members

    def _background_share(self, factors: Iterable[str]) -> Floats:
        member_count = np.bitwise_count(self._members(factors)).sum(axis=1, dtype=np.int32)
        return member_count / len(self.background)

    def _sum_by_policy(self, weights: Floats, factors: Iterable[str]) -> Floats:
        is_member = np.unpackbits(self._members(factors), axis=1, count=len(self.background))
        return self.shift + _weighted_sum(weights, is_member)


def leaf_dependence(model: Boosting, sample: PortfolioSample) -> LeafDependence:
    """Over 2,000 of the sample's policies."""
    return LeafDependence(model, some_policies(sample.policies, _BACKGROUND_ROWS))


@dataclass(frozen=True)
class _Leaves:
    """A leaf holds the policies whose step lies from `lowest` to `highest` in every column: shape (leaves, columns)."""

    columns: tuple[Column, ...]
    values: Floats
    lowest: np.ndarray
    highest: np.ndarray

    @classmethod
    def of(cls, model: Boosting) -> Self:
        columns = model.features.columns
        roots = [tree["tree_structure"] for tree in model.booster.dump_model()["tree_info"]]
        pending = [(root, [0] * len(columns), [_TOP_STEP] * len(columns)) for root in roots]
        boxes = []
        while pending:
            node, lowest, highest = pending.pop()
            if "leaf_value" in node:
                boxes.append((node["leaf_value"], lowest, highest))
                continue
            column = node["split_feature"]
            cut = int(node["threshold"])
            left_highest = highest.copy()
            left_highest[column] = min(highest[column], cut)
            right_lowest = lowest.copy()
            right_lowest[column] = max(lowest[column], cut + 1)
            pending.append((node["left_child"], lowest, left_highest))
            pending.append((node["right_child"], right_lowest, highest))
        values, lows, highs = zip(*boxes, strict=True)
        return cls(columns, np.array(values, float), np.array(lows, np.uint8), np.array(highs, np.uint8))

    def limited_in(self, factor: str) -> Mask:
        """The leaves that depend on the factor."""
        columns = self._columns_of(factor)
        widths = self.highest[:, columns] - self.lowest[:, columns]
        return np.count_nonzero(widths < _TOP_STEP, axis=1) > 0

    def contain(self, leaves: Ints, factor: str, positions: Ints) -> Mask:
        """Which of the factor's positions lie in each of these leaves: shape (leaves, positions)."""
        is_inside = np.ones((len(leaves), len(positions)), bool)
        for column in self._columns_of(factor):
            steps = self.columns[column].steps[positions].astype(np.uint8)
            is_inside &= self.lowest[leaves, column, None] <= steps
            is_inside &= steps <= self.highest[leaves, column, None]
        return is_inside

    def _columns_of(self, factor: str) -> list[int]:
        return [index for index, column in enumerate(self.columns) if column.factor == factor]


def _weighted_sum(weights: Floats, members: np.ndarray) -> Floats:
    """`weights @ members`, without a copy of `members` in floats."""
    return np.einsum("l,ls->s", weights, members)


def _batches(chosen: Mask, width: int) -> list[Ints]:
    """The chosen leaves, so few at a time that a line of `width` for each stays small on the largest map."""
    leaves = np.flatnonzero(chosen)
    return np.array_split(leaves, len(leaves) * width // _MOST_CELLS_AT_ONCE + 1)
