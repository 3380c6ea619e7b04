"""The levels of full tables: one per value or area, and coarser ones along the sides of a two-way table."""

import numpy as np

from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.binning import Bins, Cells, Levels
from pricing_core.binning.groupings import Margin
from pricing_core.binning.paths import each_level
from pricing_core.fitting import PlannedTerm
from pricing_core.models import Effect, NumberAxis
from pricing_core.models.axes import grid_policies

_OF_AN_EMPTY_POSITION = 1e-9
"""Its weight, in years of exposure."""


def level_per_value(effect: Effect) -> Margin:
    """Missing values and unknown areas have a level if there are any. A new level goes to a group without members."""
    (axis,) = effect.axes
    has_unknown = bool(effect.policies[-1])
    if isinstance(axis, NumberAxis):
        cuts = axis.round_starts[1:].tolist()
        return Bins(
            factor=axis.factor,
            cuts=cuts,
            missing=len(cuts) + 1 if has_unknown else int(effect.exposure.argmax()),
            whole_from=axis.whole_from,
            codes=axis.starts[~axis.is_quantity].tolist(),
        )
    levels = each_level(axis)
    if effect.kind == "spatial" and has_unknown:
        return levels.changed(other=levels.count - 1)
    return levels.changed(groups=[*levels.groups, ()], other=levels.count)


def smooth_by_level(planned: PlannedTerm, effect: Effect, values: Floats) -> Floats:
    """The mean, in each level, of `values` on an effect's axis.

    A level that holds no position lies between its neighbours if it stands in an order, and else at the mean.
    """
    count = planned.grouping.count
    level = planned.grouping.assign(grid_policies(effect.axes[0]))
    weights = effect.exposure + _OF_AN_EMPTY_POSITION
    weight_by_level = sum_by(level, weights, count)
    is_known = weight_by_level > 0
    means = np.full(count, np.average(values, weights=weights))
    means[is_known] = sum_by(level, weights * values, count)[is_known] / weight_by_level[is_known]

    ordered = np.array(planned.ordered_range, int)
    known = ordered[is_known[ordered]]
    if len(known):
        means[ordered] = np.interp(ordered, known, means[known])
    return means


def quantile_groups(planned: PlannedTerm, weights: Floats, values: Floats, most: int) -> Ints:
    """Gather a table's levels into at most `most` groups of like weight. Returns the group of each level.

    Levels without an order are lined up by their `values`. Special codes and missing values stay apart.
    """
    grouping = planned.grouping
    if planned.ordered_range:
        lined_up = np.array(planned.ordered_range)
    elif isinstance(grouping, Levels):
        lined_up = np.argsort(values, kind="stable")
    else:
        return np.arange(grouping.count)

    key = np.arange(grouping.count)
    if len(lined_up) > most and weights[lined_up].any():
        share = weights[lined_up] / weights[lined_up].sum()
        middle = np.cumsum(share) - share / 2
        key[lined_up] = lined_up.min() + np.minimum(middle * most, most - 1).astype(int)
    if isinstance(grouping, Levels) and not grouping.groups[grouping.other]:
        key[grouping.other] = key[_level_nearest(grouping, values, np.average(values, weights=weights))]
    return np.unique(key, return_inverse=True)[1]


def coarsened(grouping: Margin, group: Ints) -> Margin:
    """The grouping whose levels are these groups of another's."""
    if isinstance(grouping, Bins):
        begins_a_group = np.diff(group[: grouping.ranges]) > 0
        cuts = np.array(grouping.cuts)[begins_a_group]
        return grouping.changed(cuts=cuts.tolist(), missing=int(group[grouping.missing]))
    members: list[list[str]] = [[] for _ in range(group.max() + 1)]
    for level, number in enumerate(group):
        members[number] += grouping.groups[level]
    return Levels(factor=grouping.factor, groups=members, other=int(group[grouping.other]))


def level_per_cell(rows: Margin, columns: Margin) -> Cells:
    level = np.arange(rows.count * columns.count).reshape(rows.count, columns.count)
    return Cells(rows=rows, columns=columns, level=level.tolist())


def _level_nearest(levels: Levels, values: Floats, target: float) -> int:
    """Among those with members."""
    has_members = [bool(group) for group in levels.groups]
    return int(np.where(has_members, np.abs(values - target), np.inf).argmin())
