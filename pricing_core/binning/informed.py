"""Partitions of an effect whose weights say how much the data know, so that one charge serves every factor.

A position's information is its expected number of claims over the dispersion. The misfit Σ information·(effect − step)²
is then the deviance, in units of its noise, that steps should lose against the smooth effect. A table minimises

    Σ over its factors of misfit + (α / 100)·levels,

so a strong factor gets many levels and a weak one few.
"""

from dataclasses import dataclass

import numpy as np

from pricing_core.arrays import Floats, Ints, ratio, sum_by
from pricing_core.binning.cuts import cut_points, unroundness
from pricing_core.binning.groupings import Bins, Cells, Grouping, Levels, Margin
from pricing_core.binning.partitions import best_partitions, part_of, squared_error
from pricing_core.binning.paths import MOST_BINS, BinningPath, each_level
from pricing_core.binning.rectangles import best_rectangles
from pricing_core.binning.surfaces import MOST_LEAVES, leaf_of_each_cell
from pricing_core.binning.zones import Zonings
from pricing_core.models import Effect, LevelAxis, NumberAxis
from pricing_core.models.axes import grid_policies

CHARGE_PER_ALPHA = 0.01
PRICE_OF_AN_ODD_CUT = 0.5
"""In the units of the misfit. A loss so small could never be told from noise."""
_FEW_LEVELS = 12
_OF_AN_EMPTY_POSITION = 1e-9
"""Its weight, as a share of the mean information."""


@dataclass(frozen=True)
class BinRules:
    """What every bin of a number must meet, and when a level can stand alone.

    Attributes:
        least_share: Of the information, in a bin, in a rectangle, or for missing values to have their own level.
        round_cuts: Whether only round numbers may be cuts.
    """

    least_share: float
    round_cuts: bool


@dataclass(frozen=True, eq=False)
class Partitions:
    """For 1, 2, 3… bins or groups: the `levels` of the effect's positions, and the `misfits`.

    α picks no fewer than `fewest`.
    """

    levels: list[Ints]
    misfits: Floats
    fewest: int = 1

    def count_at(self, alpha: float) -> int:
        return max(int(self.objective(alpha).argmin()) + 1, self.fewest)

    def objective(self, alpha: float) -> Floats:
        return self.misfits + CHARGE_PER_ALPHA * alpha * np.arange(1, len(self.misfits) + 1)


@dataclass(frozen=True, eq=False)
class InformedPath(BinningPath):
    """A binning path on which α is the common charge per level."""

    partitions: Partitions

    def objective(self, alpha: float) -> Floats:
        return self.partitions.objective(alpha)

    def count_at(self, alpha: float) -> int:
        return self.partitions.count_at(alpha)


def step_values(values: Floats, information: Floats, level: Ints) -> Floats:
    """At each position, the mean of the effect over its level."""
    weights = _positive(information)
    count = int(level.max()) + 1
    return ratio(sum_by(level, weights * values, count), sum_by(level, weights, count))[level]


def partitions_of(effect: Effect, information: Floats, rules: BinRules, *, ordered: bool) -> Partitions:
    """Of a number, or of a factor's levels. Unless those are `ordered`, any may share a group."""
    (axis,) = effect.axes
    if isinstance(axis, NumberAxis):
        return _partitions_of_curve(effect.values, information, axis, rules)
    return _partitions_of_levels(effect.values, information, axis, rules, ordered=ordered)


def partitions_of_map(zonings: Zonings, information: Floats, most: int) -> Partitions:
    """For 1 to `most` zones."""
    levels = [zonings.zones_with_unknown(count) for count in range(1, min(most, len(zonings.starts)) + 1)]
    return Partitions(levels, _misfits(zonings.effect.values, information, levels))


def informed_path(effect: Effect, information: Floats, rules: BinRules, *, ordered: bool) -> InformedPath:
    """The groupings of `partitions_of`."""
    partitions = partitions_of(effect, information, rules, ordered=ordered)
    (axis,) = effect.axes
    solutions: list[Grouping]
    if isinstance(axis, NumberAxis):
        cut_at = _cut_values(axis, information, rules)
        solutions = [_bins(axis, cut_at, level) for level in partitions.levels]
    else:
        solutions = [_groups(axis, level, effect.values, information) for level in partitions.levels]
    return InformedPath(effect, tuple(solutions), partitions.misfits / information.sum(), partitions)


def surface_path(effect: Effect, information: Floats, rows: Margin, columns: Margin, rules: BinRules) -> InformedPath:
    """Rectangles of an interaction that cut only where its two factors' own tables do, so they leave no slivers."""
    row = rows.assign(grid_policies(effect.axes[0])).astype(np.int64)
    column = columns.assign(grid_policies(effect.axes[1]))
    cell = (row[:, None] * columns.count + column).ravel()
    shape = (rows.count, columns.count)
    weights = _positive(sum_by(cell, information.ravel(), rows.count * columns.count)).reshape(shape)
    means = sum_by(cell, (information * effect.values).ravel(), weights.size).reshape(shape) / weights

    patterns = np.linalg.svd(means, full_matrices=False)
    lined_up = np.ix_(_order(rows, patterns.U[:, 0]), _order(columns, patterns.Vh[0]))
    solutions = []
    levels = []
    for rectangles in best_rectangles(means[lined_up], weights[lined_up], MOST_LEAVES, rules.least_share):
        leaf = np.zeros(shape, int)
        leaf[lined_up] = leaf_of_each_cell(rectangles, shape)
        solutions.append(Cells(rows=rows, columns=columns, level=leaf.tolist()))
        levels.append(leaf.ravel()[cell])
    partitions = Partitions(levels, _misfits(effect.values.ravel(), information.ravel(), levels))
    return InformedPath(effect, tuple(solutions), partitions.misfits / information.sum(), partitions)


def _partitions_of_curve(values: Floats, information: Floats, axis: NumberAxis, rules: BinRules) -> Partitions:
    """Special codes have a level each. Missing values have one if they are enough, and else join the nearest rate."""
    quantities = np.flatnonzero(axis.is_quantity)
    weights = _positive(information)
    if not len(quantities):
        return Partitions([np.zeros(axis.size, int)], np.zeros(1))
    allowed = cut_points(axis, weights[:-1], rules.round_cuts).allowed
    cut_costs = PRICE_OF_AN_ODD_CUT * unroundness(axis, _cut_values(axis, information, rules), weights[:-1])
    least_share = min(rules.least_share * weights.sum() / weights[quantities].sum(), 1)
    candidates = best_partitions(
        values[quantities], weights[quantities], MOST_BINS, least_share, allowed[quantities], cut_costs[quantities]
    )
    missing_stands_alone = information[-1] > 0 and information[-1] >= rules.least_share * information.sum()

    levels = []
    for starts in candidates:
        begins_a_level = ~axis.is_quantity
        begins_a_level[quantities[np.append(0, starts)]] = True
        level = np.cumsum(begins_a_level) - 1
        if missing_stands_alone:
            missing = level[-1] + 1
        else:
            distance = np.abs(step_values(values[:-1], weights[:-1], level) - values[-1])
            missing = level[quantities[distance[quantities].argmin()]]
        levels.append(np.append(level, missing))
    return Partitions(levels, _misfits(values, information, levels))


def _partitions_of_levels(
    values: Floats, information: Floats, axis: LevelAxis, rules: BinRules, *, ordered: bool
) -> Partitions:
    """Of a factor with few levels, α merges only the thin ones."""
    count = each_level(axis).count
    weights = _positive(information)[:count]
    order = np.arange(count) if ordered else np.argsort(values[:count], kind="stable")
    levels = []
    for starts in best_partitions(values[order], weights[order], MOST_BINS):
        level = np.zeros(axis.size, int)
        level[order] = part_of(starts, count)
        levels.append(level)

    fewest = 1
    if count <= _FEW_LEVELS:
        well_filled = np.flatnonzero(weights >= rules.least_share * weights.sum())
        keeps_them_apart = [len(np.unique(level[well_filled])) == len(well_filled) for level in levels]
        fewest = keeps_them_apart.index(True) + 1
    return Partitions(levels, _misfits(values, information, levels), fewest)


def _cut_values(axis: NumberAxis, information: Floats, rules: BinRules) -> Floats:
    """The cut that would begin a bin at each position."""
    if rules.round_cuts:
        values = cut_points(axis, _positive(information)[:-1], round_cuts=True).values
        borders_a_code = ~(axis.is_quantity & np.append(True, axis.is_quantity[:-1]))
        return np.where(borders_a_code, axis.starts, values)
    return axis.round_starts


def _bins(axis: NumberAxis, cut_at: Floats, level: Ints) -> Bins:
    starts = np.flatnonzero(np.diff(level[:-1])) + 1
    return Bins(
        factor=axis.factor,
        cuts=cut_at[starts].tolist(),
        missing=int(level[-1]),
        whole_from=axis.whole_from,
        codes=axis.starts[~axis.is_quantity].tolist(),
    )


def _groups(axis: LevelAxis, level: Ints, values: Floats, information: Floats) -> Levels:
    """Few levels keep the order of the file, and many run from cheap to dear. A new one joins the group at the mean."""
    ungrouped = each_level(axis)
    level = level[: ungrouped.count]
    members = [np.flatnonzero(level == number) for number in range(level.max() + 1)]
    if ungrouped.count <= _FEW_LEVELS:
        members.sort(key=lambda positions: positions[0])
    weights = _positive(information)
    means = np.array([np.average(values[positions], weights=weights[positions]) for positions in members])
    at_the_mean = np.abs(means - np.average(values, weights=weights)).argmin()
    groups = [[name for position in positions for name in ungrouped.groups[position]] for positions in members]
    return Levels(factor=axis.factor, groups=groups, other=int(at_the_mean))


def _order(margin: Margin, pattern: Floats) -> Ints:
    """Groups of levels have no order, so they are lined up by how they take part in the surface's main pattern."""
    return np.arange(margin.count) if isinstance(margin, Bins) else np.argsort(pattern, kind="stable")


def _misfits(values: Floats, information: Floats, levels: list[Ints]) -> Floats:
    return np.array([squared_error(values, information, level) for level in levels])


def _positive(information: Floats) -> Floats:
    return information + _OF_AN_EMPTY_POSITION * information.mean()
