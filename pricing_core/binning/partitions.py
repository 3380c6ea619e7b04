"""Least-squares partitions of a sequence, for every number of parts at once, by dynamic programming.

For values x with weights w, the squared error of a partition about the means of its parts is

    Σ w·x² − Σ gain(part),    gain(part) = (Σ w·x)² / Σ w, summed within the part.

The first sum is fixed, so the best partition has most gain. The most for the first e values in k parts is

    F(k, e) = max over s < e of F(k − 1, s) + gain(s…e − 1).

A partition is given by its starts: the position at which each part but the first begins.
"""

import numpy as np

from pricing_core.arrays import Floats, Ints, Mask
from pricing_core.models.kernels import compiled
from pricing_core.models.linear_algebra import TINY

SHARE_SLACK = 1 - 1e-12
"""A part with exactly the minimum share is allowed, whatever the rounding."""
_IMPOSSIBLE = -1


def best_partitions(
    values: Floats,
    weights: Floats,
    most: int,
    min_share: float = 0.0,
    allowed: Mask | None = None,
    cut_costs: Floats | None = None,
) -> list[Ints]:
    """The exact optimum for any sequence of n values, in O(most · n²).

    Args:
        values: Shape (n,), in the order in which they are to be cut.
        weights: Shape (n,).
        most: The largest number of parts.
        min_share: Every part holds at least this share of the weight.
        allowed: Whether a part may begin at each position. By default it may anywhere.
        cut_costs: What beginning a part at each position adds to the squared error. By default nothing.

    Returns:
        The starts for 1, 2, 3… parts, as far as the restrictions allow.
    """
    costs = np.zeros(len(values)) if cut_costs is None else cut_costs.copy()
    if allowed is not None:
        costs[~allowed] = np.inf
    costs[0] = 0
    least_weight = max(min_share * weights.sum() * SHARE_SLACK, TINY)
    weight, total = _cumulative_sums(values, weights)
    last_starts = _last_starts(weight, total, min(most, len(values)), least_weight, costs)
    return _trace_back(last_starts)


def natural_breaks(values: Floats, weights: Floats, most: int) -> list[Ints]:
    """Fisher's exact breaks of ascending, distinct values with positive weights, in O(most · n log n).

    Returns the starts for 1 to `most` parts.
    """
    weight, total = _cumulative_sums(values, weights)
    last_starts = _last_starts_of_sorted(weight, total, min(most, len(values)))
    return _trace_back(last_starts)


def squared_error(values: Floats, weights: Floats, part: Ints) -> float:
    """Weighted sum of squares about the mean of each part."""
    means = np.bincount(part, weights * values) / np.maximum(np.bincount(part, weights), TINY)
    return float(weights @ (values - means[part]) ** 2)


def part_of(starts: Ints, length: int) -> Ints:
    """The part of each position."""
    return np.searchsorted(starts, np.arange(length), side="right")


def _cumulative_sums(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Σ w and Σ w·x over the first 0, 1… n values. Centring x changes no partition, and saves digits."""
    centred = values - np.average(values, weights=weights)
    weight = np.append(0.0, np.cumsum(weights))
    total = np.append(0.0, np.cumsum(weights * centred))
    return weight, total


def _trace_back(last_starts: Ints) -> list[Ints]:
    """`last_starts[cuts, e]` is the best s for the first e values in `cuts` + 1 parts. Its shape is (most, n + 1)."""
    length = last_starts.shape[1] - 1
    partitions: list[Ints] = []
    for cuts in np.flatnonzero(last_starts[:, length] != _IMPOSSIBLE):
        starts = np.zeros(cuts, np.int64)
        end = length
        for remaining in range(cuts, 0, -1):
            end = last_starts[remaining, end]
            starts[remaining - 1] = end
        partitions.append(starts)
    return partitions


@compiled
def _last_starts(weight: Floats, total: Floats, most: int, least_weight: float, costs: Floats) -> Ints:
    """The recursion in full. `previous` is F(k − 1, ·) and `best` is F(k, ·), with −∞ where no partition exists."""
    size = len(weight)
    last_starts = np.full((most, size), _IMPOSSIBLE, np.int32)
    previous = np.full(size, -np.inf)
    previous[0] = 0.0
    for cuts in range(most):
        best = np.full(size, -np.inf)
        for start in range(size - 1):
            before = previous[start] - costs[start]
            if before == -np.inf:
                continue
            for end in range(start + 1, size):
                part_weight = weight[end] - weight[start]
                if part_weight < least_weight:
                    continue
                gain = before + (total[end] - total[start]) ** 2 / part_weight
                if gain > best[end]:
                    best[end] = gain
                    last_starts[cuts, end] = start
        previous = best
    return last_starts


@compiled
def _last_starts_of_sorted(weight: Floats, total: Floats, most: int) -> Ints:
    """The recursion by halving: on sorted values, the best s never falls as e rises.

    So the best s for the middle of a range of ends is an upper bound for the ends below, and a lower for those above.
    """
    size = len(weight)
    last_starts = np.zeros((most, size), np.int32)
    previous = total**2 / np.maximum(weight, TINY)
    for cuts in range(1, most):
        best = np.full(size, -np.inf)
        pending = [(cuts + 1, size - 1, cuts, size - 2)]
        while pending:
            lowest_end, highest_end, lowest_start, highest_start = pending.pop()
            end = (lowest_end + highest_end) // 2
            best_start = lowest_start
            for start in range(lowest_start, min(highest_start, end - 1) + 1):
                part_weight = max(weight[end] - weight[start], TINY)
                gain = previous[start] + (total[end] - total[start]) ** 2 / part_weight
                if gain > best[end]:
                    best[end] = gain
                    best_start = start
            last_starts[cuts, end] = best_start
            if lowest_end < end:
                pending.append((lowest_end, end - 1, lowest_start, best_start))
            if end < highest_end:
                pending.append((end + 1, highest_end, best_start, highest_start))
        previous = best
    return last_starts
