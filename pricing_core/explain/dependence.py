"""Partial dependence: the mean log prediction over background policies, with some factors set to given slots."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, Mask
from pricing_core.challengers.boosting import Boosting
from pricing_core.models import Axis, Effect
from pricing_core.models.axes import at_slots
from pricing_core.models.protocol import Regression

_MOST_ROWS_AT_ONCE = 500_000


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
            moved = {name: at_slots(self.axes[name], np.repeat(at[chunk], rows)) for name, at in grid.items()}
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
        self.shift = model.shift
        self.values, self.boxes = _leaves(model)
        self._inside = {name: np.packbits(box[:, self.slots[name]], axis=1) for name, box in self.boxes.items()}
        self._everyone = np.packbits(np.ones((len(self.values), len(background)), bool), axis=1)

    def surface(self, slots: Mapping[str, Ints]) -> Floats:
        weights = self.values * self._share(name for name in self.axes if name not in slots)
        first, *others = (self.boxes[name][:, at] for name, at in slots.items())
        if not others:
            return self.shift + _weighted(weights, first)
        second = others[0]
        in_first, in_second = ~first.all(axis=1), ~second.all(axis=1)
        both = in_first & in_second
        together = (first[both].T * weights[both]) @ second[both].astype(np.float64)
        apart = _weighted(weights * ~in_second, first)[:, None] + _weighted(weights * (in_second & ~in_first), second)
        return self.shift + together + apart

    def apart_from(self, factor: str) -> Floats:
        return self._sum(self.values * self._share([factor]), [name for name in self.axes if name != factor])

    def predictions(self) -> Floats:
        return self._sum(self.values, self.axes)

    def _members(self, factors: Iterable[str]) -> np.ndarray:
        """For each leaf, a bit per background policy whose `factors` lie in its box."""
        members = self._everyone.copy()
        for name in factors:
            members &= self._inside[name]
        return members

    def _share(self, factors: Iterable[str]) -> Floats:
        return np.bitwise_count(self._members(factors)).sum(axis=1) / len(self.background)

    def _sum(self, values: Floats, factors: Iterable[str]) -> Floats:
        return self.shift + _weighted(values, np.unpackbits(self._members(factors), axis=1, count=len(self.background)))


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


def _leaves(model: Boosting) -> tuple[Floats, dict[str, Mask]]:
    """Each leaf's value and, by factor, which slots it holds: shape (leaves, slots)."""
    columns = model.features.columns
    pending: list[tuple[dict[str, Any], dict[int, tuple[float, float]]]] = [
        (tree["tree_structure"], {}) for tree in model.booster.dump_model()["tree_info"]
    ]
    values, limits = [], []
    while pending:
        node, bounds = pending.pop()
        if "leaf_value" in node:
            values.append(node["leaf_value"])
            limits.append([bounds.get(column, (-1, np.inf)) for column in range(len(columns))])
            continue
        column, cut = node["split_feature"], node["threshold"]
        low, high = bounds.get(column, (-1, np.inf))
        pending.append((node["left_child"], bounds | {column: (low, min(high, cut))}))
        pending.append((node["right_child"], bounds | {column: (max(low, cut), high)}))
    boxes = {name: np.ones((len(values), axis.size), bool) for name, axis in model.features.axes.items()}
    for found, (lows, highs) in zip(columns, np.array(limits).transpose(1, 2, 0), strict=True):
        boxes[found.axis.factor] &= (lows[:, None] < found.steps) & (found.steps <= highs[:, None])
    return np.array(values), boxes
