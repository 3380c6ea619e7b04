"""Least-squares partitions of a sequence, for every number of parts at once, by dynamic programming.

Each function returns, for 1, 2, 3… parts, the position at which each part but the first begins.
"""

import numpy as np

from pricing_core.arrays import Floats, Ints, Mask
from pricing_core.models.kernels import compiled

SHARE_SLACK = 1 - 1e-12
"""A part with exactly the minimum share is allowed, whatever the rounding."""


def best_partitions(
    values: Floats, weights: Floats, most: int, min_share: float = 0.0, allowed: Mask | None = None
) -> list[Ints]:
    """Exact for any sequence. Parts begin at `allowed` positions only, and hold at least `min_share` of the weight."""
    allowed = np.ones(len(values), bool) if allowed is None else allowed
    least = max(min_share * weights.sum() * SHARE_SLACK, 1e-300)
    return _read_back(_ordered(*_prefix_sums(values, weights), min(most, len(values)), least, allowed))


def natural_breaks(values: Floats, weights: Floats, most: int) -> list[Ints]:
    """Fisher's exact breaks of ascending, distinct values with positive weights, in O(most · n log n)."""
    return _read_back(_monotone(*_prefix_sums(values, weights), min(most, len(values))))


def squared_error(values: Floats, weights: Floats, part: Ints) -> float:
    """Weighted sum of squares about the mean of each part."""
    means = np.bincount(part, weights * values) / np.maximum(np.bincount(part, weights), 1e-300)
    return float(weights @ (values - means[part]) ** 2)


def part_of(starts: Ints, length: int) -> Ints:
    """The part of each position."""
    return np.searchsorted(starts, np.arange(length), side="right")


def _prefix_sums(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    centred = values - np.average(values, weights=weights)
    return np.append(0.0, np.cumsum(weights)), np.append(0.0, np.cumsum(weights * centred))


def _read_back(last_start: Ints) -> list[Ints]:
    """`last_start[k, end]` is where the last of k + 1 parts of the first `end` values begins, or -1 if none can."""
    partitions: list[Ints] = []
    for count in np.flatnonzero(last_start[:, -1] >= 0):
        starts = [last_start.shape[1] - 1]
        for line in range(count, 0, -1):
            starts.append(last_start[line, starts[-1]])
        partitions.append(np.array(starts[:0:-1], np.int64))
    return partitions


@compiled
def _ordered(weight: Floats, total: Floats, most: int, least: float, allowed: Mask) -> Ints:
    """Least squares is most Σ (sum of a part)² / (its weight)."""
    size = len(weight)
    last_start = np.full((most, size), -1, np.int32)
    before = np.full(size, -np.inf)
    before[0] = 0.0
    for count in range(most):
        best = np.full(size, -np.inf)
        for start in range(size - 1):
            if before[start] == -np.inf or (start and not allowed[start]):
                continue
            for end in range(start + 1, size):
                if weight[end] - weight[start] >= least:
                    gain = before[start] + (total[end] - total[start]) ** 2 / (weight[end] - weight[start])
                    if gain > best[end]:
                        best[end], last_start[count, end] = gain, start
        before = best
    return last_start


@compiled
def _monotone(weight: Floats, total: Floats, most: int) -> Ints:
    """On sorted values the best last start never falls as the end rises, so each line is found by halving."""
    size = len(weight)
    last_start = np.zeros((most, size), np.int32)
    before = total**2 / np.maximum(weight, 1e-300)
    for count in range(1, most):
        best = np.full(size, -np.inf)
        pending = [(count + 1, size - 1, count, size - 2)]
        while pending:
            low, high, first, last = pending.pop()
            end, chosen = (low + high) // 2, first
            for start in range(first, min(last, end - 1) + 1):
                gain = before[start] + (total[end] - total[start]) ** 2 / max(weight[end] - weight[start], 1e-300)
                if gain > best[end]:
                    best[end], chosen = gain, start
            last_start[count, end] = chosen
            if low < end:
                pending.append((low, end - 1, first, chosen))
            if end < high:
                pending.append((end + 1, high, chosen, last))
        before = best
    return last_start
