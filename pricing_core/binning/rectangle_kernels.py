"""The compiled loops of the search for rectangles.

A rectangle is (top, bottom, left, right), without its bottom row and right column. `weight` and `total` hold Σ w and
Σ w·x over the rectangle (0, i, 0, j) at [i, j], so their shape is (rows + 1, columns + 1).

A tree has a line per node, parents first, shape (nodes, 3): the axis that is cut or `LEAF`, the position of the cut,
and the line of the first child. The second child follows the first.
"""

import numpy as np

from pricing_core.arrays import Floats, Ints, Mask
from pricing_core.models.kernels import compiled

AXIS, CUT, CHILD = range(3)
LEAF = -1
_BEYOND_ROUNDING = 1 + 1e-12


@compiled
def best_gains(weight: Floats, total: Floats, most: int, least_weight: float) -> Floats:
    """F(R, k), the most gain of the rectangle R in k leaves, at [top, bottom, left, right, k − 1]. −∞ if impossible.

        F(R, 1) = (Σ w·x)² / Σ w
        F(R, k) = max over the cuts of R into R₁ and R₂, and over j, of F(R₁, j) + F(R₂, k − j)

    The loops reach every rectangle after all those inside it.
    """
    rows, columns = weight.shape
    gains = np.full((rows, rows, columns, columns, most), -np.inf)
    for top in range(rows - 2, -1, -1):
        for bottom in range(top + 1, rows):
            for left in range(columns - 2, -1, -1):
                for right in range(left + 1, columns):
                    weight_inside = _sum_within(weight, top, bottom, left, right)
                    if weight_inside < least_weight:
                        continue
                    best = gains[top, bottom, left, right]
                    best[0] = _sum_within(total, top, bottom, left, right) ** 2 / weight_inside
                    if weight_inside < 2 * least_weight:
                        continue
                    for cut in range(top + 1, bottom):
                        _try_split(best, gains[top, cut, left, right], gains[cut, bottom, left, right])
                    for cut in range(left + 1, right):
                        _try_split(best, gains[top, bottom, left, cut], gains[top, bottom, cut, right])
    return gains


@compiled
def node_rectangles(tree: Ints, height: int, width: int) -> Ints:
    """The rectangle of each node, shape (nodes, 4)."""
    rectangles = np.zeros((len(tree), 4), np.int64)
    rectangles[0, 1] = height
    rectangles[0, 3] = width
    for node in range(len(tree)):
        axis = tree[node, AXIS]
        if axis == LEAF:
            continue
        first = tree[node, CHILD]
        second = first + 1
        for side in range(4):
            rectangles[first, side] = rectangles[node, side]
            rectangles[second, side] = rectangles[node, side]
        rectangles[first, 2 * axis + 1] = tree[node, CUT]  # its bottom or right
        rectangles[second, 2 * axis] = tree[node, CUT]  # its top or left
    return rectangles


@compiled
def tree_gain(tree: Ints, weight: Floats, total: Floats, least_weight: float) -> float:
    """Σ (Σ w·x)² / Σ w over the leaves, or −∞ if one is empty or too light."""
    rectangles = node_rectangles(tree, weight.shape[0] - 1, weight.shape[1] - 1)
    gain = 0.0
    for node in range(len(tree)):
        top, bottom = rectangles[node, 0], rectangles[node, 1]
        left, right = rectangles[node, 2], rectangles[node, 3]
        weight_inside = _sum_within(weight, top, bottom, left, right)
        if top >= bottom or left >= right or weight_inside < least_weight:
            return -np.inf
        if tree[node, AXIS] == LEAF:
            gain += _sum_within(total, top, bottom, left, right) ** 2 / weight_inside
    return gain


@compiled
def polish(
    tree: Ints, weight: Floats, total: Floats, least_weight: float, allowed_rows: Mask, allowed_columns: Mask
) -> None:
    """Move one cut of `tree` at a time to its best allowed position, until none moves."""
    best_gain = tree_gain(tree, weight, total, least_weight)
    moved = True
    while moved:
        moved = False
        for node in range(len(tree)):
            if tree[node, AXIS] == LEAF:
                continue
            allowed = allowed_rows if tree[node, AXIS] == 0 else allowed_columns
            best_cut = tree[node, CUT]
            for cut in range(1, len(allowed)):
                if not allowed[cut]:
                    continue
                tree[node, CUT] = cut
                gain = tree_gain(tree, weight, total, least_weight)
                if gain > best_gain * _BEYOND_ROUNDING:
                    best_gain = gain
                    best_cut = cut
                    moved = True
            tree[node, CUT] = best_cut


@compiled
def _sum_within(sums: Floats, top: int, bottom: int, left: int, right: int) -> float:
    return sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]


@compiled
def _try_split(best: Floats, first: Floats, second: Floats) -> None:
    """Raise `best` to what one cut can reach. Each array holds a rectangle's gain by its number of cuts."""
    for cuts_in_first in range(len(best) - 1):
        if first[cuts_in_first] == -np.inf:
            break
        for cuts_in_second in range(len(best) - 1 - cuts_in_first):
            if second[cuts_in_second] == -np.inf:
                break
            cuts = cuts_in_first + cuts_in_second + 1
            best[cuts] = max(best[cuts], first[cuts_in_first] + second[cuts_in_second])
