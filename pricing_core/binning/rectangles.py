"""Least-squares trees of rectangles over a grid, for every number of leaves at once.

A dynamic program is exact over candidate cuts, which on a small grid are all cuts. On a large one each cut is then
moved at full resolution, and the program runs again on the cuts that this found.

A tree is an array with a line per node, parents first: the axis that is cut (-1 for a leaf), the cut, and the line of
the first child. The second child follows the first.
"""

import numpy as np

from pricing_core.arrays import Floats, Ints, Mask
from pricing_core.binning.partitions import SHARE_SLACK
from pricing_core.models.kernels import compiled

_MOST_CANDIDATES = 20


def best_rectangles(
    values: Floats, weights: Floats, most: int, min_share: float, allowed: tuple[Mask, Mask] | None = None
) -> list[Ints]:
    """For 1, 2, 3… leaves, the rectangles as lines of first row, end row, first column and end column."""
    allowed = allowed or (np.ones(values.shape[0], bool), np.ones(values.shape[1], bool))
    centred = values - np.average(values, weights=weights)
    weight, total = (np.pad(table.cumsum(0).cumsum(1), ((1, 0), (1, 0))) for table in (weights, weights * centred))
    least = max(min_share * SHARE_SLACK, 1e-9) * weights.sum()
    margins = (weight[:, -1], weight[-1])
    edges = [_candidates(margin, free, _MOST_CANDIDATES, []) for margin, free in zip(margins, allowed, strict=True)]
    trees = _polished_trees(weight, total, edges, most, least, allowed)
    if any(free[1:].sum() > _MOST_CANDIDATES for free in allowed):
        nodes = np.vstack(trees)
        edges = [
            _candidates(margins[axis], allowed[axis], 6, nodes[nodes[:, 0] == axis, 1].tolist()) for axis in (0, 1)
        ]
        for count, tree in enumerate(_polished_trees(weight, total, edges, most, least, allowed)):
            if count == len(trees):
                trees.append(tree)
            elif _gain(tree, weight, total, least) > _gain(trees[count], weight, total, least):
                trees[count] = tree
    return [_boxes(tree, *values.shape)[tree[:, 0] < 0] for tree in trees]


def _candidates(cumulative: Floats, allowed: Mask, count: int, found: list[int]) -> Ints:
    """The two ends, the cuts found most often, and `count` allowed cuts spread evenly over the weight."""
    free = np.flatnonzero(allowed[1:]) + 1
    if len(free) > _MOST_CANDIDATES:
        spread = np.searchsorted(cumulative[free], np.linspace(0, cumulative[-1], count + 2)[1:-1])
        cuts, times = np.unique(np.array(found, int), return_counts=True)
        free = np.concatenate(
            [free[spread.clip(max=len(free) - 1)], cuts[np.argsort(-times, kind="stable")[:_MOST_CANDIDATES]]]
        )
    return np.unique([0, *free, len(cumulative) - 1])


def _polished_trees(
    weight: Floats, total: Floats, edges: list[Ints], most: int, least: float, allowed: tuple[Mask, Mask]
) -> list[Ints]:
    coarse = np.ix_(*edges)
    gains = _program(weight[coarse], total[coarse], most, least)
    whole = (0, len(edges[0]) - 1, 0, len(edges[1]) - 1)
    trees = [_tree(gains, whole, extra, edges) for extra in np.flatnonzero(np.isfinite(gains[whole])).tolist()]
    for tree in trees:
        _polish(tree, weight, total, least, *allowed)
    return trees


def _tree(gains: Floats, whole: tuple[int, int, int, int], extra_leaves: int, edges: list[Ints]) -> Ints:
    """Retrace the splits that reach the best gain."""
    nodes, pending = [], [(whole, extra_leaves)]
    for (top, bottom, left, right), extra in pending:
        if not extra:
            nodes.append((-1, 0, 0))
            continue
        splits = [(0, cut, (top, cut, left, right), (cut, bottom, left, right)) for cut in range(top + 1, bottom)]
        splits += [(1, cut, (top, bottom, left, cut), (top, bottom, cut, right)) for cut in range(left + 1, right)]
        sums = np.array([gains[first][:extra] + gains[second][:extra][::-1] for _, _, first, second in splits])
        choice, in_first = np.unravel_index(sums.argmax(), sums.shape)
        axis, cut, first, second = splits[choice]
        nodes.append((axis, edges[axis][cut], len(pending)))
        pending += [(first, int(in_first)), (second, extra - 1 - int(in_first))]
    return np.array(nodes, np.int64)


@compiled
def _within(sums: Floats, top: int, bottom: int, left: int, right: int) -> float:
    return sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]


@compiled
def _combine(best: Floats, first: Floats, second: Floats) -> None:
    for in_first in range(len(best) - 1):
        if first[in_first] == -np.inf:
            break
        for in_second in range(len(best) - 1 - in_first):
            if second[in_second] == -np.inf:
                break
            best[in_first + in_second + 1] = max(best[in_first + in_second + 1], first[in_first] + second[in_second])


@compiled
def _program(weight: Floats, total: Floats, most: int, least: float) -> Floats:
    """The most Σ (sum of a leaf)² / (its weight) for each rectangle and each number of leaves."""
    rows, columns = weight.shape
    gains = np.full((rows, rows, columns, columns, most), -np.inf)
    for top in range(rows - 2, -1, -1):
        for bottom in range(top + 1, rows):
            for left in range(columns - 2, -1, -1):
                for right in range(left + 1, columns):
                    inside = _within(weight, top, bottom, left, right)
                    if inside < least:
                        continue
                    best = gains[top, bottom, left, right]
                    best[0] = _within(total, top, bottom, left, right) ** 2 / inside
                    if inside < 2 * least:
                        continue
                    for cut in range(top + 1, bottom):
                        _combine(best, gains[top, cut, left, right], gains[cut, bottom, left, right])
                    for cut in range(left + 1, right):
                        _combine(best, gains[top, bottom, left, cut], gains[top, bottom, cut, right])
    return gains


@compiled
def _boxes(tree: Ints, height: int, width: int) -> Ints:
    boxes = np.zeros((len(tree), 4), np.int64)
    boxes[0, 1], boxes[0, 3] = height, width
    for node in range(len(tree)):
        axis, cut, child = tree[node, 0], tree[node, 1], tree[node, 2]
        if axis >= 0:
            for side in range(4):
                boxes[child, side] = boxes[child + 1, side] = boxes[node, side]
            boxes[child, 2 * axis + 1] = boxes[child + 1, 2 * axis] = cut
    return boxes


@compiled
def _gain(tree: Ints, weight: Floats, total: Floats, least: float) -> float:
    """Minus infinity if a leaf is empty or too light."""
    boxes, gain = _boxes(tree, weight.shape[0] - 1, weight.shape[1] - 1), 0.0
    for node in range(len(tree)):
        top, bottom, left, right = boxes[node, 0], boxes[node, 1], boxes[node, 2], boxes[node, 3]
        inside = _within(weight, top, bottom, left, right)
        if top >= bottom or left >= right or inside < least:
            return -np.inf
        if tree[node, 0] < 0:
            gain += _within(total, top, bottom, left, right) ** 2 / inside
    return gain


@compiled
def _polish(tree: Ints, weight: Floats, total: Floats, least: float, in_rows: Mask, in_columns: Mask) -> None:
    """Move one cut at a time to its best place, until none moves."""
    best, moved = _gain(tree, weight, total, least), True
    while moved:
        moved = False
        for node in range(len(tree)):
            if tree[node, 0] < 0:
                continue
            allowed, kept = in_columns if tree[node, 0] else in_rows, tree[node, 1]
            for cut in range(1, len(allowed)):
                tree[node, 1] = cut
                gain = _gain(tree, weight, total, least) if allowed[cut] else -np.inf
                if gain > best * (1 + 1e-12):
                    best, kept, moved = gain, cut, True
            tree[node, 1] = kept
