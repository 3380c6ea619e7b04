"""Group the surface of an interaction: cut it into rectangles, and let those of nearly equal height share a level."""

from dataclasses import dataclass

import numpy as np

from pricing_core.arrays import Floats, Ints, ratio, sum_by
from pricing_core.binning.cuts import CutPoints, bins_from, cut_points, levels_from
from pricing_core.binning.groupings import Bins, Cells, Levels
from pricing_core.binning.partitions import squared_error
from pricing_core.binning.rectangles import best_rectangles
from pricing_core.models import Axis, Effect, NumberAxis

MOST_LEAVES = 14
_NEAR_EQUAL = 0.25
"""Leaves share a level when they differ by less than this many standard deviations of the effect."""
_WEIGHT_OF_AN_EMPTY_CELL = 1e-12


@dataclass(frozen=True, eq=False)
class _Side:
    """One factor of the surface: its positions in the `order` in which they are cut, and its policies by position."""

    axis: Axis
    order: Ints
    points: CutPoints
    policies: Floats

    def grouping(self, starts: Ints) -> Bins | Levels:
        if isinstance(self.axis, NumberAxis):
            return bins_from(self.axis, self.points, starts, self.policies)
        return levels_from(self.axis, self.order, starts, self.policies)


@dataclass(frozen=True, eq=False)
class _Surface:
    """The effect and its weights in the order of the sides, without missing values: shape (rows, columns).

    A `part` has the same shape, and gives each cell its leaf or its level.
    """

    values: Floats
    weights: Floats
    rows: _Side
    columns: _Side

    def mean_squared_error(self, part: Ints) -> float:
        return squared_error(self.values.ravel(), self.weights.ravel(), part.ravel()) / self.weights.sum()

    def means(self, part: Ints) -> Floats:
        count = int(part.max()) + 1
        totals = sum_by(part.ravel(), (self.values * self.weights).ravel(), count)
        return ratio(totals, sum_by(part.ravel(), self.weights.ravel(), count))


def surface_groupings(effect: Effect, min_share: float, round_cuts: bool) -> tuple[list[Cells], list[float]]:
    """For 1, 2, 3… leaves, the grouping and the mean squared error of its leaves."""
    surface = _surface_of(effect, round_cuts)
    allowed = (surface.rows.points.allowed, surface.columns.points.allowed)
    variance = surface.mean_squared_error(np.zeros(surface.values.shape, int))
    tolerance = _NEAR_EQUAL * variance**0.5

    groupings = []
    errors = []
    for rectangles in best_rectangles(surface.values, surface.weights, MOST_LEAVES, min_share, allowed):
        leaf = leaf_of_each_cell(rectangles, surface.values.shape)
        level_of_leaf = _join_near_equal(surface.means(leaf), tolerance)
        groupings.append(_cells(surface, level_of_leaf[leaf]))
        errors.append(surface.mean_squared_error(leaf))
    return groupings, errors


def _surface_of(effect: Effect, round_cuts: bool) -> _Surface:
    """Levels have no order, so they are lined up by the surface's leading singular vectors: its main pattern."""
    row_axis, column_axis = effect.axes
    values = effect.values[:-1, :-1]
    weights = effect.policies[:-1, :-1] + _WEIGHT_OF_AN_EMPTY_CELL
    patterns = np.linalg.svd(values, full_matrices=False)
    row_order = _order(row_axis, patterns.U[:, 0])
    column_order = _order(column_axis, patterns.Vh[0])

    lined_up = np.ix_(row_order, column_order)
    weights = weights[lined_up]
    row_points = cut_points(row_axis, weights.sum(axis=1), round_cuts)
    column_points = cut_points(column_axis, weights.sum(axis=0), round_cuts)
    return _Surface(
        values=values[lined_up],
        weights=weights,
        rows=_Side(row_axis, row_order, row_points, effect.policies.sum(axis=1)),
        columns=_Side(column_axis, column_order, column_points, effect.policies.sum(axis=0)),
    )


def _order(axis: Axis, pattern: Floats) -> Ints:
    if isinstance(axis, NumberAxis):
        return np.arange(len(pattern))
    return np.argsort(pattern, kind="stable")


def leaf_of_each_cell(rectangles: Ints, shape: tuple[int, ...]) -> Ints:
    leaf = np.zeros(shape, int)
    for number, (top, bottom, left, right) in enumerate(rectangles):
        leaf[top:bottom, left:right] = number
    return leaf


def _join_near_equal(means: Floats, tolerance: float) -> Ints:
    """Each leaf's level. Levels run from low to high, and each holds the leaves within `tolerance` of its lowest."""
    level_of_leaf = np.zeros(len(means), int)
    level = -1
    lowest_in_level = -np.inf
    for leaf in np.argsort(means):
        if means[leaf] - lowest_in_level > tolerance:
            level += 1
            lowest_in_level = means[leaf]
        level_of_leaf[leaf] = level
    return level_of_leaf


def _cells(surface: _Surface, level: Ints) -> Cells:
    """The coarsest grid that tells the levels apart. A row or column of missing values takes the level nearest zero."""
    row_starts = np.flatnonzero(np.diff(level, axis=0).any(axis=1)) + 1
    column_starts = np.flatnonzero(np.diff(level, axis=1).any(axis=0)) + 1
    rows = surface.rows.grouping(row_starts)
    columns = surface.columns.grouping(column_starts)

    known = level[np.ix_(np.append(0, row_starts), np.append(0, column_starts))]
    neutral = np.abs(surface.means(level)).argmin()
    grid = np.full((rows.count, columns.count), neutral)
    grid[: known.shape[0], : known.shape[1]] = known
    return Cells(rows=rows, columns=columns, level=grid.tolist())
