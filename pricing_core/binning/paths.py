"""A binning path holds the best grouping of an effect for every number of levels. α, or the user, only picks one."""

from dataclasses import dataclass

import numpy as np

from pricing_core.arrays import Floats
from pricing_core.binning.cuts import bins_from, cut_points
from pricing_core.binning.groupings import Bins, Grouping, Levels
from pricing_core.binning.partitions import best_partitions, part_of, squared_error
from pricing_core.binning.surfaces import surface_groupings
from pricing_core.models import Effect, LevelAxis, NumberAxis

MOST_BINS = 30
_PERFECT_FIT = 1e-12
"""As a share of the effect's variance, a smaller error is only rounding."""
_LEAST_ERROR = 1e-24
_WEIGHT_OF_AN_EMPTY_LEVEL = 1e-6
_LARGEST_ALPHA_OF_THE_PAPER = 950
_POLICIES_PER_UNIT_OF_ALPHA = 40


@dataclass(frozen=True, eq=False)
class BinningPath:
    """The best groupings of one effect, from coarse to fine.

    Attributes:
        effect: What is grouped.
        solutions: The grouping with 1, 2, 3… bins, groups or leaves.
        errors: For each, the mean squared distance between the effect and its steps, weighted by policies.
    """

    effect: Effect
    solutions: tuple[Grouping, ...]
    errors: Floats

    def objective(self, alpha: float) -> Floats:
        """For each solution, n·log(MSE) + 4α(m + 1)·log n, with m bins and n policies (Henckaerts et al. 2018)."""
        policies = self.effect.policies.sum()
        bins = np.arange(1, len(self.solutions) + 1)
        least_error = max(_PERFECT_FIT * self.errors[0], _LEAST_ERROR)
        misfit = policies * np.log(np.maximum(self.errors, least_error))
        complexity = 4 * alpha * (bins + 1) * np.log(policies)
        return misfit + complexity

    def count_at(self, alpha: float) -> int:
        """The number of bins that minimises the objective."""
        return int(self.objective(alpha).argmin()) + 1

    def solution(self, count: int) -> Grouping:
        """With `count` bins, or as many as the minimum share allows."""
        return self.solutions[min(count, len(self.solutions)) - 1]


def alpha_grid(policies: float) -> list[float]:
    """The paper's grid 1, 1.5… 9.5, 10, 15… 950, and on in that pattern for a portfolio large enough to need it."""
    largest = max(_LARGEST_ALPHA_OF_THE_PAPER, policies / _POLICIES_PER_UNIT_OF_ALPHA)
    mantissas = [halves / 2 for halves in range(2, 20)]
    grid = [mantissa * 10**exponent for exponent in range(7) for mantissa in mantissas]
    return [alpha for alpha in grid if alpha <= largest]


def binning_path(
    effect: Effect, *, min_share: float = 0.05, round_cuts: bool = False, ordered: bool = False
) -> BinningPath:
    """The least-squares groupings of a smooth, an interaction, or a factor's levels.

    Args:
        effect: The log relativities, and the number of policies behind each.
        min_share: The least share of the policies in a bin.
        round_cuts: Whether a number is cut at round values only.
        ordered: Whether only neighbouring levels may share a group.
    """
    if len(effect.axes) == 2:
        solutions, errors = surface_groupings(effect, min_share, round_cuts)
        return BinningPath(effect, tuple(solutions), np.array(errors))
    axis = effect.axes[0]
    if isinstance(axis, NumberAxis):
        return _path_of_curve(effect, axis, min_share, round_cuts)
    return _path_of_levels(effect, axis, min_share, ordered)


def each_level(axis: LevelAxis) -> Levels:
    """A group per level, and one for the pooled levels."""
    groups: list[tuple[str, ...]] = [(level,) for level in axis.levels]
    if axis.pooled:
        groups.append(axis.pooled)
    return Levels(factor=axis.factor, groups=groups)


def _path_of_curve(effect: Effect, axis: NumberAxis, min_share: float, round_cuts: bool) -> BinningPath:
    values = effect.values[:-1]
    weights = effect.policies[:-1]
    if not weights.any():
        return BinningPath(effect, (Bins(factor=axis.factor, cuts=()),), np.zeros(1))

    points = cut_points(axis, weights, round_cuts)
    solutions = []
    errors = []
    for starts in best_partitions(values, weights, MOST_BINS, min_share, points.allowed):
        solutions.append(bins_from(axis, points, starts, effect.policies))
        errors.append(squared_error(values, weights, part_of(starts, len(values))) / weights.sum())
    return BinningPath(effect, tuple(solutions), np.array(errors))


def _path_of_levels(effect: Effect, axis: LevelAxis, min_share: float, ordered: bool) -> BinningPath:
    """Unordered levels are sorted by their effect, and then cut like a number.

    Thin levels join others for as many groups as the minimum share allows, and may stand alone beyond that.
    """
    ungrouped = each_level(axis)
    values = effect.values[: ungrouped.count]
    weights = effect.policies[: ungrouped.count] + _WEIGHT_OF_AN_EMPTY_LEVEL
    order = np.arange(ungrouped.count) if ordered else np.argsort(values, kind="stable")

    with_min_share = best_partitions(values[order], weights[order], MOST_BINS, min_share)
    unrestricted = best_partitions(values[order], weights[order], MOST_BINS)
    solutions = []
    errors = []
    for starts in with_min_share + unrestricted[len(with_min_share) :]:
        groups = []
        for positions in np.split(order, starts):
            groups.append([level for position in np.sort(positions) for level in ungrouped.groups[position]])
        solutions.append(Levels(factor=axis.factor, groups=groups))
        errors.append(squared_error(values[order], weights[order], part_of(starts, len(order))) / weights.sum())
    return BinningPath(effect, tuple(solutions), np.array(errors))
