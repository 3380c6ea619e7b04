"""Partial dependence: the mean log prediction over background policies, with some factors set to given slots."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, Mask
from pricing_core.challengers.boosting import Boosting
from pricing_core.challengers.features import Column
from pricing_core.models import Axis, Effect
from pricing_core.models.axes import values_at
from pricing_core.models.protocol import Regression

_MOST_ROWS_AT_ONCE = 500_000
_MOST_CELLS_AT_ONCE = 4_000_000
_TOP = 255


def some_policies(policies: pd.DataFrame, count: int) -> pd.DataFrame:
    """A seeded sample."""
    return policies.sample(min(count, len(policies)), random_state=0).reset_index(drop=True)


class Dependence(ABC):
    def __init__(self, axes: Mapping[str, Axis], background: pd.DataFrame) -> None:
        self.axes, self.background = axes, background
        self.slots = {name: axis.index(background) for name, axis in axes.items()}

    @abstractmethod
    def surface(self, slots: Mapping[str, Ints]) -> Floats:
        """On the grid of the given slots of one or two factors."""

    @abstractmethod
    def apart_from(self, factor: str) -> Floats:
        """At each background policy, with only `factor` averaged over."""

    @abstractmethod
    def predictions(self) -> Floats: ...

    def whole(self, *factors: str) -> Floats:
        return self.surface({name: np.arange(self.axes[name].size) for name in factors})

    def at_policies(self, *factors: str) -> Floats:
        """The dependence on these factors, at each background policy's own values."""
        found = {name: np.unique(self.slots[name], return_inverse=True) for name in factors}
        return self.surface({name: slots for name, (slots, _) in found.items()})[tuple(at for _, at in found.values())]


class PredictedDependence(Dependence):
    """Of any model, by predicting every combination."""

    def __init__(self, model: Regression, axes: Mapping[str, Axis], background: pd.DataFrame) -> None:
        super().__init__(axes, background)
        self.model = model

    def surface(self, slots: Mapping[str, Ints]) -> Floats:
        return self.curves(slots).mean(axis=-1)

    def curves(self, slots: Mapping[str, Ints]) -> Floats:
        """Individual conditional expectations: the grid, and last a dimension for the background policies."""
        grid = {name: at.ravel() for name, at in zip(slots, np.meshgrid(*slots.values(), indexing="ij"), strict=True)}
        rows, points = len(self.background), int(np.prod([len(at) for at in slots.values()]))
        parts = []
        for chunk in np.array_split(np.arange(points), points * rows // _MOST_ROWS_AT_ONCE + 1):
            policies = self.background.iloc[np.tile(np.arange(rows), len(chunk))]
            moved = {name: values_at(self.axes[name], np.repeat(at[chunk], rows)) for name, at in grid.items()}
            parts.append(np.log(self.model.mean(policies.assign(**moved))))
        return np.concatenate(parts).reshape(*(len(at) for at in slots.values()), rows)

    def apart_from(self, factor: str) -> Floats:
        slots, counts = np.unique(self.slots[factor], return_counts=True)
        return counts @ self.curves({factor: slots}) / counts.sum()

    def predictions(self) -> Floats:
        return np.log(self.model.mean(self.background))


class LeafDependence(Dependence):
    """Of boosting, exactly and without predicting: a leaf is a box, and counts by the background's share in it."""

    def __init__(self, model: Boosting, background: pd.DataFrame) -> None:
        super().__init__(model.features.axes, background)
        self.shift, self.leaves = model.shift, _Leaves.of(model)
        everyone = np.packbits(np.ones(len(background), bool))
        self._everyone = np.tile(everyone, (len(self.leaves.values), 1))
        self._inside = {name: self._everyone.copy() for name in self.axes}
        for name, inside in self._inside.items():
            distinct, at = np.unique(self.slots[name], return_inverse=True)
            for leaves in _batches(self.leaves.limited_in(name), len(background)):
                inside[leaves] = np.packbits(self.leaves.hold(leaves, name, distinct).take(at, axis=1), axis=1)

    def surface(self, slots: Mapping[str, Ints]) -> Floats:
        weights = self.leaves.values * self._share(name for name in self.axes if name not in slots)
        if len(slots) == 1:
            return self.shift + self._along(weights, *next(iter(slots.items())))
        first, second = slots.items()
        in_first, in_second = (self.leaves.limited_in(name) for name in slots)
        total = np.add.outer(
            self._along(weights * ~in_second, *first), self._along(weights * (in_second & ~in_first), *second)
        )
        for leaves in _batches(in_first & in_second, max(total.shape)):
            rows, columns = (self.leaves.hold(leaves, *side) for side in (first, second))
            total += (rows.T * weights[leaves]) @ columns.astype(np.float64)
        return self.shift + total

    def apart_from(self, factor: str) -> Floats:
        return self._sum(self.leaves.values * self._share([factor]), [name for name in self.axes if name != factor])

    def predictions(self) -> Floats:
        return self._sum(self.leaves.values, self.axes)

    def _along(self, weights: Floats, factor: str, slots: Ints) -> Floats:
        """For each slot, the weight of the leaves that hold it."""
        limited = self.leaves.limited_in(factor)
        total = np.full(len(slots), weights[~limited].sum())
        for leaves in _batches(limited & (weights != 0), len(slots)):
            total += _weighted(weights[leaves], self.leaves.hold(leaves, factor, slots))
        return total

    def _members(self, factors: Iterable[str]) -> np.ndarray:
        """For each leaf, a bit per background policy whose `factors` lie in its box."""
        members = self._everyone.copy()
        for name in factors:
            members &= self._inside[name]
        return members

    def _share(self, factors: Iterable[str]) -> Floats:
        return np.bitwise_count(self._members(factors)).sum(axis=1, dtype=np.int32) / len(self.background)

    def _sum(self, values: Floats, factors: Iterable[str]) -> Floats:
        return self.shift + _weighted(values, np.unpackbits(self._members(factors), axis=1, count=len(self.background)))


@dataclass(frozen=True)
class _Leaves:
    """A leaf holds the policies whose step lies from `lowest` to `highest` in every column: shape (leaves, columns)."""

    columns: tuple[Column, ...]
    values: Floats
    lowest: np.ndarray
    highest: np.ndarray

    @classmethod
    def of(cls, model: Boosting) -> "_Leaves":
        width = len(model.features.columns)
        trees = model.booster.dump_model()["tree_info"]
        pending, found = [(tree["tree_structure"], [0] * width, [_TOP] * width) for tree in trees], []
        while pending:
            node, lowest, highest = pending.pop()
            if "leaf_value" in node:
                found.append((node["leaf_value"], lowest, highest))
                continue
            column, cut, below, above = node["split_feature"], int(node["threshold"]), highest.copy(), lowest.copy()
            below[column], above[column] = min(highest[column], cut), max(lowest[column], cut + 1)
            pending += [(node["left_child"], lowest, below), (node["right_child"], above, highest)]
        values, lows, highs = zip(*found, strict=True)
        return cls(model.features.columns, np.array(values, float), np.array(lows, np.uint8), np.array(highs, np.uint8))

    def limited_in(self, factor: str) -> Mask:
        """The leaves that depend on the factor."""
        own = self._of(factor)
        return np.count_nonzero(self.highest[:, own] - self.lowest[:, own] < _TOP, axis=1) > 0

    def hold(self, leaves: Ints, factor: str, slots: Ints) -> Mask:
        """Which of the factor's slots lie in each of these leaves: shape (leaves, slots)."""
        inside = np.ones((len(leaves), len(slots)), bool)
        for column in self._of(factor):
            steps = self.columns[column].steps[slots].astype(np.uint8)
            inside &= (self.lowest[leaves, column, None] <= steps) & (steps <= self.highest[leaves, column, None])
        return inside

    def _of(self, factor: str) -> list[int]:
        return [at for at, column in enumerate(self.columns) if column.axis.factor == factor]


def additive_dependence(terms: Iterable[tuple[Effect, Floats]], axes: Sequence[Axis]) -> Floats:
    """Of a GAM or GLM, exactly and up to a constant, from each term's values on the slots of its effect."""
    wanted, total = [axis.factor for axis in axes], np.zeros([axis.size for axis in axes])
    for effect, values in terms:
        names = [axis.factor for axis in effect.axes]
        if kept := [name for name in wanted if name in names]:
            if len(kept) < len(names):
                side = names.index(kept[0])
                values = np.average(values, axis=1 - side, weights=effect.policies.sum(axis=side))
            elif kept != names:
                values = values.T
            total += values.reshape([axis.size if axis.factor in kept else 1 for axis in axes])
    return total


def _weighted(weights: Floats, members: np.ndarray) -> Floats:
    """`weights @ members`, without a copy of `members` in floats."""
    return np.einsum("l,ls->s", weights, members)


def _batches(chosen: Mask, width: int) -> list[Ints]:
    """The chosen leaves, so few at a time that a line of `width` for each stays small on the largest map."""
    leaves = np.flatnonzero(chosen)
    return np.array_split(leaves, len(leaves) * width // _MOST_CELLS_AT_ONCE + 1)
