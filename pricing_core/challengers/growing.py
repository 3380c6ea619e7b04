"""One regression tree on the exact Poisson or gamma deviance. No tree library splits on the gamma's.

A tree is a float array of shape (nodes, 6), parents first. A node's second child follows its first.
"""

import numpy as np

from pricing_core.arrays import Floats, Ints
from pricing_core.models.kernels import compiled

COLUMN, HIGHEST, CHILD, VALUE, GAIN, WEIGHT = range(6)
"""A node's fields. A row goes to the first child if its step in `COLUMN` is at most `HIGHEST`. `CHILD` is 0 in a leaf.
`GAIN` is the deviance that the split removes."""

_ROWS, _WEIGHT, _TOTAL = range(3)
"""A histogram's fields: for each step, the number of rows, Σ w and Σ w·y."""
_STEPS = 256


@compiled
def grow(
    matrix: np.ndarray,
    y: Floats,
    weight: Floats,
    rows: Ints,
    signs: Ints,
    smallest_leaf: int,
    columns_tried: int,
    prior_claims: float,
    is_gamma: bool,
    seed: int,
) -> Floats:
    """Split `rows` for as long as both sides keep `smallest_leaf` of them, trying some random columns at each node.

    A node's value is (Σ w·y + k) / (Σ w + k/μ), for k prior claims at the overall rate μ, so that no leaf is free.
    A split on a monotone column bounds all values on either side by the middle of the two means.
    """
    np.random.seed(seed)
    rows = rows.copy()
    most_leaves = len(rows) // smallest_leaf
    tree = np.zeros((2 * most_leaves + 1, 6))
    overall = (y[rows] * weight[rows]).sum() / weight[rows].sum()

    node_count = 1
    pending = [(0, 0, len(rows), 0.0, np.inf)]
    while pending:
        node, start, end, floor, ceiling = pending.pop()
        columns = np.random.permutation(matrix.shape[1])[:columns_tried]
        histograms = _histograms(matrix, y, weight, rows[start:end], columns)
        node_weight = histograms[0, :, _WEIGHT].sum()
        node_total = histograms[0, :, _TOTAL].sum()
        shrunk_mean = (node_total + prior_claims) / (node_weight + prior_claims / overall)
        tree[node, WEIGHT] = node_weight
        tree[node, VALUE] = _clipped(shrunk_mean, floor, ceiling)

        gain, column, highest, middle = _best_split(histograms, columns, signs, smallest_leaf, is_gamma)
        if column < 0:
            continue
        tree[node, GAIN] = gain
        tree[node, COLUMN] = column
        tree[node, HIGHEST] = highest
        tree[node, CHILD] = node_count

        border = start + _move_to_front(rows[start:end], matrix, column, highest)
        low_bounds, high_bounds = _child_bounds(floor, ceiling, middle, signs[column])
        pending.append((node_count, start, border, *low_bounds))
        pending.append((node_count + 1, border, end, *high_bounds))
        node_count += 2
    return tree[:node_count]


@compiled
def add_predictions(total: Floats, tree: Floats, matrix: np.ndarray) -> None:
    """Add the value of each row's leaf to `total`."""
    for row in range(len(total)):
        node = 0
        while tree[node, CHILD]:
            step = matrix[row, int(tree[node, COLUMN])]
            is_high = step > tree[node, HIGHEST]
            node = int(tree[node, CHILD]) + is_high
        total[row] += tree[node, VALUE]


def pruned(tree: Floats, cost: float) -> Floats:
    """The subtree with the least deviance plus `cost` per leaf. Cut branches stay in the array, out of reach."""
    tree = tree.copy()
    worth = np.zeros(len(tree))
    children_first = np.flatnonzero(tree[:, CHILD])[::-1]
    for node in children_first:
        child = int(tree[node, CHILD])
        net_gain = tree[node, GAIN] - cost + worth[child] + worth[child + 1]
        if net_gain > 0:
            worth[node] = net_gain
        else:
            tree[node, CHILD] = 0
    return tree


@compiled
def _histograms(matrix: np.ndarray, y: Floats, weight: Floats, rows: Ints, columns: Ints) -> Floats:
    """Shape (columns, steps, 3)."""
    histograms = np.zeros((len(columns), _STEPS, 3))
    for row in rows:
        for index in range(len(columns)):
            cell = histograms[index, matrix[row, columns[index]]]
            cell[_ROWS] += 1
            cell[_WEIGHT] += weight[row]
            cell[_TOTAL] += weight[row] * y[row]
    return histograms


@compiled
def _best_split(
    histograms: Floats, columns: Ints, signs: Ints, smallest_leaf: int, is_gamma: bool
) -> tuple[float, int, int, float]:
    """The gain, the column, the highest step on the low side, and the middle of the two means. Column -1 for none."""
    best = (0.0, -1, -1, 0.0)
    for index, column in enumerate(columns):
        gain, highest, middle = _best_cut(histograms[index], signs[column], smallest_leaf, is_gamma)
        if gain > best[0]:
            best = (gain, column, highest, middle)
    return best


@compiled
def _best_cut(histogram: Floats, sign: int, smallest_leaf: int, is_gamma: bool) -> tuple[float, int, float]:
    """Of one column: the gain 2·(ℓ(low) + ℓ(high) − ℓ(node)), the highest low step, and the middle of the means."""
    rows = histogram[:, _ROWS].sum()
    weight = histogram[:, _WEIGHT].sum()
    total = histogram[:, _TOTAL].sum()
    unsplit = _log_likelihood(total, weight, is_gamma)

    best = (0.0, -1, 0.0)
    low_rows = low_weight = low_total = 0.0
    for step in range(len(histogram) - 1):
        low_rows += histogram[step, _ROWS]
        low_weight += histogram[step, _WEIGHT]
        low_total += histogram[step, _TOTAL]
        leaves_are_large_enough = smallest_leaf <= low_rows <= rows - smallest_leaf
        if not (histogram[step, _ROWS] and leaves_are_large_enough):
            continue
        high_weight = weight - low_weight
        high_total = total - low_total
        split = _log_likelihood(low_total, low_weight, is_gamma) + _log_likelihood(high_total, high_weight, is_gamma)
        gain = 2 * (split - unsplit)
        low_mean = low_total / low_weight
        high_mean = high_total / high_weight
        if gain > best[0] and sign * (high_mean - low_mean) >= 0:
            best = (gain, step, (low_mean + high_mean) / 2)
    return best


@compiled
def _log_likelihood(total: float, weight: float, is_gamma: bool) -> float:
    """ℓ of a node at its mean μ, less the terms that no split changes: Σ w·y·log μ if Poisson, −Σ w·log μ if gamma."""
    if total <= 0:
        return 0.0
    log_mean = np.log(total / weight)
    return -weight * log_mean if is_gamma else total * log_mean


@compiled
def _move_to_front(rows: Ints, matrix: np.ndarray, column: int, highest: int) -> int:
    """Reorder `rows` in place, those whose step is at most `highest` first, and count those."""
    low_count = 0
    for index in range(len(rows)):
        if matrix[rows[index], column] <= highest:
            rows[index], rows[low_count] = rows[low_count], rows[index]
            low_count += 1
    return low_count


@compiled
def _child_bounds(
    floor: float, ceiling: float, middle: float, sign: int
) -> tuple[tuple[float, float], tuple[float, float]]:
    """The floor and ceiling of the low child, and those of the high child."""
    middle = _clipped(middle, floor, ceiling)
    if sign > 0:
        return (floor, middle), (middle, ceiling)
    if sign < 0:
        return (middle, ceiling), (floor, middle)
    return (floor, ceiling), (floor, ceiling)


@compiled
def _clipped(value: float, floor: float, ceiling: float) -> float:
    return min(max(value, floor), ceiling)
