"""A ladder holds the best grouping of an effect for every number of levels. α, or the user, only picks a rung."""

from dataclasses import dataclass

import numpy as np

from pricing_core.arrays import Floats, Ints, Mask, ratio, sum_by
from pricing_core.binning.groupings import Bins, Cells, Grouping, Levels
from pricing_core.binning.partitions import best_partitions, part_of, squared_error
from pricing_core.binning.rectangles import best_rectangles
from pricing_core.models import Axis, Effect, LevelAxis, NumberAxis
from pricing_core.models.axes import roundest

MOST_BINS = 30
MOST_LEAVES = 14
_NEAR_EQUAL = 0.25
"""Leaves share a level when they differ by less than this many standard deviations of the effect."""


@dataclass(frozen=True, eq=False)
class BinningPath:
    """Rung k has k + 1 bins, groups or leaves."""

    effect: Effect
    solutions: tuple[Grouping, ...]
    errors: Floats
    """The mean squared distance between the effect and its steps, weighted by policies."""

    def objective(self, alpha: float) -> Floats:
        """n·log(MSE) + 4α(m + 1)·log n for m bins and n policies (Henckaerts et al. 2018)."""
        policies, bins = self.effect.policies.sum(), np.arange(1, len(self.solutions) + 1)
        errors = np.maximum(self.errors, max(1e-12 * self.errors[0], 1e-24))
        return policies * np.log(errors) + 4 * alpha * (bins + 1) * np.log(policies)

    def count_at(self, alpha: float) -> int:
        return int(self.objective(alpha).argmin()) + 1

    def solution(self, count: int) -> Grouping:
        """With `count` bins, or as many as the minimum share allows."""
        return self.solutions[min(count, len(self.solutions)) - 1]


def alpha_grid(policies: float) -> list[float]:
    """The paper's grid, 1 to 950, and on in the same pattern for a portfolio large enough to need it."""
    grid = [step / 2 * 10**power for power in range(7) for step in range(2, 20)]
    return [alpha for alpha in grid if alpha <= max(950, policies / 40)]


def binning_path(
    effect: Effect, *, min_share: float = 0.05, round_cuts: bool = False, ordered: bool = False
) -> BinningPath:
    """For a smooth, an interaction, or levels. Unless `ordered`, any levels may share a group."""
    if len(effect.axes) == 2:
        return _of_surface(effect, min_share, round_cuts)
    axis = effect.axes[0]
    if isinstance(axis, NumberAxis):
        return _of_curve(effect, axis, min_share, round_cuts)
    return _of_levels(effect, axis, min_share, ordered)


def each_level(axis: LevelAxis) -> Levels:
    """A group per level, and one for the pooled levels."""
    return Levels(factor=axis.factor, groups=[*((level,) for level in axis.levels), *filter(None, [axis.pooled])])


def _of_curve(effect: Effect, axis: NumberAxis, min_share: float, round_cuts: bool) -> BinningPath:
    values, weights = effect.values[:-1], effect.policies[:-1]
    if not weights.any():
        return BinningPath(effect, (Bins(factor=axis.factor, cuts=()),), np.zeros(1))
    cut_at, allowed = _cut_points(axis, weights, round_cuts)
    rungs, errors = [], []
    for starts in best_partitions(values, weights, MOST_BINS, min_share, allowed):
        part = part_of(starts, len(values))
        rungs.append(_margin(axis, cut_at[starts], np.arange(0), starts, effect.policies))
        errors.append(squared_error(values, weights, part) / weights.sum())
    return BinningPath(effect, tuple(rungs), np.array(errors))


def _of_levels(effect: Effect, axis: LevelAxis, min_share: float, ordered: bool) -> BinningPath:
    """Thin levels join others for as many groups as the minimum share allows, and may stand alone beyond that."""
    single = each_level(axis)
    values, weights = effect.values[: single.count], effect.policies[: single.count] + 1e-6
    order = np.arange(single.count) if ordered else np.argsort(values, kind="stable")
    thick, free = (best_partitions(values[order], weights[order], MOST_BINS, share) for share in (min_share, 0))
    rungs, errors = [], []
    for starts in [*thick, *free[len(thick) :]]:
        part = part_of(starts, len(order))
        groups = [sum((single.groups[slot] for slot in np.sort(slots)), ()) for slots in np.split(order, starts)]
        rungs.append(Levels(factor=axis.factor, groups=groups))
        errors.append(squared_error(values[order], weights[order], part) / weights.sum())
    return BinningPath(effect, tuple(rungs), np.array(errors))


def _of_surface(effect: Effect, min_share: float, round_cuts: bool) -> BinningPath:
    """Levels of a categorical factor are lined up by how they take part in the interaction's main pattern."""
    known = effect.policies[:-1, :-1] + 1e-12
    patterns = np.linalg.svd(effect.values[:-1, :-1], full_matrices=False)
    orders = [
        np.arange(len(pattern)) if isinstance(axis, NumberAxis) else np.argsort(pattern, kind="stable")
        for axis, pattern in zip(effect.axes, (patterns.U[:, 0], patterns.Vh[0]), strict=True)
    ]
    values, weights = effect.values[np.ix_(*orders)], known[np.ix_(*orders)]
    points = [_cut_points(axis, weights.sum(axis=1 - side), round_cuts) for side, axis in enumerate(effect.axes)]
    rungs, errors = [], []
    for boxes in best_rectangles(values, weights, MOST_LEAVES, min_share, (points[0][1], points[1][1])):
        leaf = np.zeros(values.shape, int)
        for number, (top, bottom, left, right) in enumerate(boxes):
            leaf[top:bottom, left:right] = number
        errors.append(squared_error(values.ravel(), weights.ravel(), leaf.ravel()) / weights.sum())
        level = _near_equal(_means(values.ravel(), weights.ravel(), leaf.ravel()), _NEAR_EQUAL * errors[0] ** 0.5)[leaf]
        neutral = np.abs(_means(values.ravel(), weights.ravel(), level.ravel())).argmin()
        starts = [np.flatnonzero(np.diff(level, axis=side).any(axis=1 - side)) + 1 for side in (0, 1)]
        rows, columns = (
            _margin(axis, points[side][0][starts[side]], orders[side], starts[side], effect.policies.sum(axis=1 - side))
            for side, axis in enumerate(effect.axes)
        )
        grid = np.full((rows.count, columns.count), neutral)
        grid[: len(starts[0]) + 1, : len(starts[1]) + 1] = level[
            np.ix_(np.append(0, starts[0]), np.append(0, starts[1]))
        ]
        rungs.append(Cells(rows=rows, columns=columns, level=grid.tolist()))
    return BinningPath(effect, tuple(rungs), np.array(errors))


def _margin(axis: Axis, cuts: Floats, order: Ints, starts: Ints, policies: Floats) -> Bins | Levels:
    """Missing numbers get a level of their own if there are any. Otherwise the unforeseen joins the largest level."""
    if isinstance(axis, LevelAxis):
        parts = np.split(order, starts)
        groups = [[axis.levels[slot] for slot in np.sort(part)] for part in parts]
        return Levels(factor=axis.factor, groups=groups, other=int(np.argmax([policies[part].sum() for part in parts])))
    largest = int(np.bincount(part_of(starts, len(policies) - 1), policies[:-1]).argmax())
    return Bins(factor=axis.factor, cuts=cuts.tolist(), missing=len(cuts) + 1 if policies[-1] else largest)


def _cut_points(axis: Axis, weights: Floats, round_cuts: bool) -> tuple[Floats, Mask]:
    """The cut that would begin a bin at each slot, and whether one may."""
    if isinstance(axis, LevelAxis):
        return np.zeros(len(weights)), np.ones(len(weights), bool)
    if not round_cuts or len(weights) <= 25:
        return axis.starts, np.ones(len(weights), bool)
    low, high = np.quantile(axis.starts, [0.01, 0.99], weights=weights, method="inverted_cdf")
    if axis.log_from is None and high > low:
        step = roundest((high - low) / 30, (high - low) / 10)
        rounds = np.array([float(f"{k * step:.12g}") for k in range(int(low / step) - 30, int(high / step) + 30)])
    else:
        rounds = np.array([float(f"{digit}e{power}") for power in range(-6, 13) for digit in (1, 1.5, *range(2, 10))])
    rounds = rounds[(rounds > axis.starts[0]) & (rounds <= axis.starts[-1])]
    slots = np.searchsorted(axis.starts, rounds)
    cut_at, allowed = axis.starts.copy(), np.zeros(len(weights), bool)
    cut_at[slots], allowed[slots] = rounds, True
    return cut_at, allowed


def _means(values: Floats, weights: Floats, part: Ints) -> Floats:
    count = int(part.max()) + 1
    return ratio(sum_by(part, values * weights, count), sum_by(part, weights, count))


def _near_equal(means: Floats, tolerance: float) -> Ints:
    """Levels from low to high, each holding the leaves within `tolerance` of its lowest."""
    level, count, lowest = np.zeros(len(means), int), -1, -np.inf
    for leaf in np.argsort(means):
        if means[leaf] - lowest > tolerance:
            count, lowest = count + 1, means[leaf]
        level[leaf] = count
    return level
