"""Grow one regression tree on the exact Poisson or gamma deviance. No tree library splits on the gamma's.

A tree is a float array with a line per node, parents first. The second child follows the first.
"""

import numpy as np

from pricing_core.arrays import Floats, Ints
from pricing_core.models.kernels import compiled

COLUMN, HIGHEST, CHILD, VALUE, GAIN, WEIGHT = range(6)
"""A row goes to the first child if its `COLUMN` is at most `HIGHEST`. `CHILD` is 0 in a leaf."""


@compiled
def _fit(total: float, weight: float, gamma: bool) -> float:
    """Minus half the deviance of a node about its own mean, up to terms that no split changes."""
    if total <= 0:
        return 0.0
    return (-weight if gamma else total) * np.log(total / weight)


@compiled
def _best_split(sums: Floats, least: int, sign: int, gamma: bool) -> tuple[float, int, float]:
    """From rows, weight and total by step: the gain, the highest step on the left, and the middle of the two means."""
    rows, weight, total = sums[:, 0].sum(), sums[:, 1].sum(), sums[:, 2].sum()
    best, left_rows, left_weight, left_total = (0.0, -1, 0.0), 0.0, 0.0, 0.0
    for step in range(len(sums) - 1):
        left_rows, left_weight, left_total = (
            left_rows + sums[step, 0],
            left_weight + sums[step, 1],
            left_total + sums[step, 2],
        )
        if sums[step, 0] and least <= left_rows <= rows - least:
            left, right = left_total / left_weight, (total - left_total) / (weight - left_weight)
            gain = _fit(left_total, left_weight, gamma) + _fit(total - left_total, weight - left_weight, gamma)
            gain = 2 * (gain - _fit(total, weight, gamma))
            if gain > best[0] and sign * (right - left) >= 0:
                best = (gain, step, (left + right) / 2)
    return best


@compiled
def grow(
    matrix: np.ndarray,
    y: Floats,
    weight: Floats,
    rows: Ints,
    signs: Ints,
    least: int,
    tried: int,
    prior: float,
    gamma: bool,
    seed: int,
) -> Floats:
    """Split `rows` while both sides keep `least` of them, trying `tried` random columns at each node.

    A node's mean is shrunk by `prior` claims at the overall rate, so that no leaf is priced at zero.
    """
    np.random.seed(seed)
    rows, tree = rows.copy(), np.zeros((2 * (len(rows) // least) + 1, 6))
    overall = (y[rows] * weight[rows]).sum() / weight[rows].sum()
    pending, count = [(0, 0, len(rows), 0.0, np.inf)], 1
    while pending:
        node, start, end, floor, ceiling = pending.pop()
        columns, sums = np.random.permutation(matrix.shape[1])[:tried], np.zeros((tried, 256, 3))
        for row in rows[start:end]:
            for at in range(tried):
                cell = sums[at, matrix[row, columns[at]]]
                cell[0], cell[1], cell[2] = cell[0] + 1, cell[1] + weight[row], cell[2] + weight[row] * y[row]
        tree[node, WEIGHT] = sums[0, :, 1].sum()
        tree[node, VALUE] = min(
            max((sums[0, :, 2].sum() + prior) / (tree[node, WEIGHT] + prior / overall), floor), ceiling
        )
        column, highest, middle = -1, -1, 0.0
        for at in range(tried):
            gain, step, between = _best_split(sums[at], least, signs[columns[at]], gamma)
            if gain > tree[node, GAIN]:
                tree[node, GAIN], column, highest, middle = gain, columns[at], step, min(max(between, floor), ceiling)
        if column < 0:
            continue
        split = start
        for at in range(start, end):
            if matrix[rows[at], column] <= highest:
                rows[at], rows[split] = rows[split], rows[at]
                split += 1
        tree[node, COLUMN], tree[node, HIGHEST], tree[node, CHILD] = column, highest, count
        sign = signs[column]
        pending.append((count, start, split, middle if sign < 0 else floor, middle if sign > 0 else ceiling))
        pending.append((count + 1, split, end, middle if sign > 0 else floor, middle if sign < 0 else ceiling))
        count += 2
    return tree[:count]


@compiled
def add_predictions(total: Floats, tree: Floats, matrix: np.ndarray) -> None:
    for row in range(len(total)):
        node = 0
        while tree[node, CHILD]:
            node = int(tree[node, CHILD]) + (matrix[row, int(tree[node, COLUMN])] > tree[node, HIGHEST])
        total[row] += tree[node, VALUE]


def pruned(tree: Floats, cost: float) -> Floats:
    """The subtree with the least deviance plus `cost` per leaf. Cut branches stay in the array, out of reach."""
    tree, worth = tree.copy(), np.zeros(len(tree))
    for node in np.flatnonzero(tree[:, CHILD])[::-1]:
        child = int(tree[node, CHILD])
        worth[node] = max(0, tree[node, GAIN] - cost + worth[child] + worth[child + 1])
        tree[node, CHILD] *= worth[node] > 0
    return tree
