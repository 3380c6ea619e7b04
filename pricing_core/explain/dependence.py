"""Partial dependence: the mean log prediction over background policies, with some factors set to given values.

For the factors S, PD_S(x) = mean over the background of log f(x on S, the policy's own values elsewhere).
A value is given as its position on the factor's axis.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints
from pricing_core.models import Axis, Effect
from pricing_core.models.axes import values_at
from pricing_core.models.protocol import Regression

Grid = Mapping[str, Ints]
"""Some positions on the axis of each of one or two factors."""

_MOST_ROWS_AT_ONCE = 500_000


def some_policies(policies: pd.DataFrame, count: int) -> pd.DataFrame:
    """A seeded sample."""
    return policies.sample(min(count, len(policies)), random_state=0).reset_index(drop=True)


class Dependence(ABC):
    """The partial dependences of one model over one background."""

    def __init__(self, axes: Mapping[str, Axis], background: pd.DataFrame) -> None:
        self.axes = axes
        self.background = background
        self.positions = {factor: axis.index(background) for factor, axis in axes.items()}

    @abstractmethod
    def on_grid(self, grid: Grid) -> Floats:
        """With a dimension for each factor of the grid."""

    @abstractmethod
    def apart_from(self, factor: str) -> Floats:
        """At each background policy, with only `factor` averaged over."""

    @abstractmethod
    def predictions(self) -> Floats:
        """The log prediction of each background policy."""

    def on_axes(self, *factors: str) -> Floats:
        """At every position of these factors' axes."""
        return self.on_grid({factor: np.arange(self.axes[factor].size) for factor in factors})

    def at_policies(self, *factors: str) -> Floats:
        """The dependence on these factors, at each background policy's own values."""
        grid = {}
        cell_of_policy = []
        for factor in factors:
            grid[factor], index = np.unique(self.positions[factor], return_inverse=True)
            cell_of_policy.append(index)
        return self.on_grid(grid)[tuple(cell_of_policy)]


class PredictedDependence(Dependence):
    """Of any model, by predicting every background policy at every point of the grid."""

    def __init__(self, model: Regression, axes: Mapping[str, Axis], background: pd.DataFrame) -> None:
        super().__init__(axes, background)
        self.model = model

    def on_grid(self, grid: Grid) -> Floats:
        return self.curves(grid).mean(axis=-1)

    def curves(self, grid: Grid) -> Floats:
        """Individual conditional expectations, of shape (*grid, background policies)."""
        mesh = np.meshgrid(*grid.values(), indexing="ij")
        point_count = mesh[0].size
        policy_count = len(self.background)
        batch_count = point_count * policy_count // _MOST_ROWS_AT_ONCE + 1

        log_means = []
        for points in np.array_split(np.arange(point_count), batch_count):
            policies = self.background.iloc[np.tile(np.arange(policy_count), len(points))]
            moved = {}
            for factor, positions in zip(grid, mesh, strict=True):
                moved[factor] = values_at(self.axes[factor], np.repeat(positions.ravel()[points], policy_count))
            log_means.append(np.log(self.model.mean(policies.assign(**moved))))
        return np.concatenate(log_means).reshape(*mesh[0].shape, policy_count)

    def apart_from(self, factor: str) -> Floats:
        positions, counts = np.unique(self.positions[factor], return_counts=True)
        return counts @ self.curves({factor: positions}) / counts.sum()

    def predictions(self) -> Floats:
        return np.log(self.model.mean(self.background))


def additive_dependence(terms: Iterable[tuple[Effect, Floats]], axes: Sequence[Axis]) -> Floats:
    """Of a GAM or GLM on `axes`, exactly and up to a constant, from each term's values on the axes of its effect."""
    wanted = [axis.factor for axis in axes]
    total = np.zeros([axis.size for axis in axes])
    for effect, values in terms:
        factors = [axis.factor for axis in effect.axes]
        shared = [factor for factor in wanted if factor in factors]
        if not shared:
            continue
        if len(shared) < len(factors):
            values = _averaged_over_partner(effect, values, kept=factors.index(shared[0]))
        elif shared != factors:
            values = values.T
        shape = [axis.size if axis.factor in shared else 1 for axis in axes]
        total += values.reshape(shape)
    return total


def _averaged_over_partner(interaction: Effect, values: Floats, kept: int) -> Floats:
    partner_policies = interaction.policies.sum(axis=kept)
    return np.average(values, axis=1 - kept, weights=partner_policies)
