"""Least-squares trees of rectangles over a grid, for every number of leaves at once.

As in `partitions`, the least squared error is the most gain Σ (Σ w·x)² / Σ w over the leaves. A dynamic program is
exact over candidate cuts, which on a small grid are all cuts. On a large one each cut is then moved at full
resolution, and the program runs again on the cuts that this gave. The result there is good, but not proven best.

`rectangle_kernels` has the recursion, and the layout of a tree.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing_core.arrays import Floats, Ints, Mask
from pricing_core.binning.partitions import SHARE_SLACK
from pricing_core.binning.rectangle_kernels import AXIS, CUT, LEAF, best_gains, node_rectangles, polish, tree_gain

Rectangle = tuple[int, int, int, int]

_MOST_CANDIDATES = 20
_EVEN_CANDIDATES_IN_SECOND_RUN = 6
_LEAST_SHARE = 1e-9


@dataclass(frozen=True, eq=False)
class _Grid:
    """Cumulative sums as the kernels take them, and the restrictions on leaves and cuts."""

    weight: Floats
    total: Floats
    least_weight: float
    allowed: tuple[Mask, Mask]

    def allowed_cuts(self, axis: int) -> Ints:
        return np.flatnonzero(self.allowed[axis][1:]) + 1

    def is_large(self, axis: int) -> bool:
        return len(self.allowed_cuts(axis)) > _MOST_CANDIDATES

    def cumulative_weight(self, axis: int) -> Floats:
        return self.weight[:, -1] if axis == 0 else self.weight[-1]

    def gain(self, tree: Ints) -> float:
        return tree_gain(tree, self.weight, self.total, self.least_weight)


class _Split(NamedTuple):
    axis: int
    cut: int
    first: Rectangle
    second: Rectangle


def best_rectangles(
    values: Floats, weights: Floats, most: int, min_share: float, allowed: tuple[Mask, Mask] | None = None
) -> list[Ints]:
    """Cut a surface into rectangles that are each as flat as can be.

    Args:
        values: Shape (rows, columns).
        weights: The same shape.
        most: The largest number of leaves.
        min_share: Every leaf holds at least this share of the weight.
        allowed: Whether a leaf may begin at each row, and at each column. By default it may anywhere.

    Returns:
        For 1, 2, 3… leaves, an array with a line per leaf: first row, end row, first column and end column.
    """
    height, width = values.shape
    centred = values - np.average(values, weights=weights)
    grid = _Grid(
        weight=_cumulative_sums(weights),
        total=_cumulative_sums(weights * centred),
        least_weight=max(min_share * SHARE_SLACK, _LEAST_SHARE) * weights.sum(),
        allowed=allowed or (np.ones(height, bool), np.ones(width, bool)),
    )
    edges = [_candidate_edges(grid, axis, _MOST_CANDIDATES, earlier_cuts=np.zeros(0, int)) for axis in (0, 1)]
    trees = _best_trees(grid, edges, most)
    if grid.is_large(0) or grid.is_large(1):
        trees = _improved_by_second_run(grid, trees, most)
    return [node_rectangles(tree, height, width)[tree[:, AXIS] == LEAF] for tree in trees]


def _cumulative_sums(table: Floats) -> Floats:
    sums = table.cumsum(axis=0).cumsum(axis=1)
    return np.pad(sums, ((1, 0), (1, 0)))


def _candidate_edges(grid: _Grid, axis: int, even_count: int, earlier_cuts: Ints) -> Ints:
    """The two ends of an axis and its allowed cuts.

    Of too many, it keeps `even_count` that are spread evenly over the weight, and the commonest of `earlier_cuts`.
    """
    cumulative = grid.cumulative_weight(axis)
    cuts = grid.allowed_cuts(axis)
    if grid.is_large(axis):
        even_weights = np.linspace(0, cumulative[-1], even_count + 2)[1:-1]
        evenly_spread = np.searchsorted(cumulative[cuts], even_weights).clip(max=len(cuts) - 1)
        distinct, occurrences = np.unique(earlier_cuts, return_counts=True)
        commonest = np.argsort(-occurrences, kind="stable")[:_MOST_CANDIDATES]
        cuts = np.concatenate([cuts[evenly_spread], distinct[commonest]])
    return np.unique([0, *cuts, len(cumulative) - 1])


def _best_trees(grid: _Grid, edges: list[Ints], most: int) -> list[Ints]:
    """For each possible number of leaves, the best tree on these edges, polished at full resolution."""
    coarse = np.ix_(*edges)
    gains = best_gains(grid.weight[coarse], grid.total[coarse], most, grid.least_weight)
    whole = (0, len(edges[0]) - 1, 0, len(edges[1]) - 1)
    trees = []
    for cuts in np.flatnonzero(np.isfinite(gains[whole])).tolist():
        tree = _trace_back(gains, whole, cuts, edges)
        polish(tree, grid.weight, grid.total, grid.least_weight, *grid.allowed)
        trees.append(tree)
    return trees


def _improved_by_second_run(grid: _Grid, trees: list[Ints], most: int) -> list[Ints]:
    """Run again on the cuts of these trees, and keep the better tree of each size."""
    nodes = np.vstack(trees)
    edges = []
    for axis in (0, 1):
        earlier_cuts = nodes[nodes[:, AXIS] == axis, CUT]
        edges.append(_candidate_edges(grid, axis, _EVEN_CANDIDATES_IN_SECOND_RUN, earlier_cuts))

    improved = list(trees)
    for cuts, tree in enumerate(_best_trees(grid, edges, most)):
        if cuts == len(improved):
            improved.append(tree)
        elif grid.gain(tree) > grid.gain(improved[cuts]):
            improved[cuts] = tree
    return improved


def _trace_back(gains: Floats, whole: Rectangle, total_cuts: int, edges: list[Ints]) -> Ints:
    """The tree that reaches the best gain. `edges` turns the coarse grid's cuts into positions on the full one."""
    nodes = []
    queue = [(whole, total_cuts)]
    for rectangle, cuts in queue:  # the queue grows as nodes are split
        if cuts == 0:
            nodes.append((LEAF, 0, 0))
            continue
        split, cuts_in_first = _best_split(gains, rectangle, cuts)
        first_child = len(queue)
        nodes.append((split.axis, edges[split.axis][split.cut], first_child))
        queue.append((split.first, cuts_in_first))
        queue.append((split.second, cuts - 1 - cuts_in_first))
    return np.array(nodes, np.int64)


def _best_split(gains: Floats, rectangle: Rectangle, cuts: int) -> tuple[_Split, int]:
    """The first of `cuts` cuts, and how many of the others go to its first half."""
    splits = list(_splits(rectangle))
    reached = np.array([gains[split.first][:cuts] + gains[split.second][:cuts][::-1] for split in splits])
    best, cuts_in_first = np.unravel_index(reached.argmax(), reached.shape)
    return splits[best], int(cuts_in_first)


def _splits(rectangle: Rectangle) -> Iterator[_Split]:
    top, bottom, left, right = rectangle
    for cut in range(top + 1, bottom):
        yield _Split(0, cut, (top, cut, left, right), (cut, bottom, left, right))
    for cut in range(left + 1, right):
        yield _Split(1, cut, (top, bottom, left, cut), (top, bottom, cut, right))
