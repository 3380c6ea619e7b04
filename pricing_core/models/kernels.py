"""The solver's passes over the rows, compiled and cached on disk."""

import numpy as np
from numba import njit

from pricing_core.arrays import Floats, Ints, Mask

compiled = njit(cache=True, nogil=True)


@compiled
def add_looked_up(total: Floats, values: Floats, index: Ints) -> None:
    for row in range(len(total)):
        total[row] += values[index[row]]


@compiled
def slot_sums(index: Ints, values: Floats, size: int) -> Floats:
    sums = np.zeros(size)
    for row in range(len(index)):
        sums[index[row]] += values[row]
    return sums


@compiled
def cross_counts(first: Ints, second: Ints, weights: Floats, height: int, width: int) -> Floats:
    """The weight at each pair of slots."""
    counts = np.zeros((height, width))
    for row in range(len(first)):
        counts[first[row], second[row]] += weights[row]
    return counts


@compiled
def cross_sums(first: Ints, second: Ints, weights: Floats, height: int, basis: Floats) -> Floats:
    """`cross_counts` times `basis`, without the table of counts."""
    sums = np.zeros((height, basis.shape[1]))
    for row in range(len(first)):
        target, source, weight = sums[first[row]], basis[second[row]], weights[row]
        for column in range(len(source)):
            target[column] += weight * source[column]
    return sums


@compiled
def occupied_pairs(first: Ints, second: Ints, height: int, width: int) -> tuple[Ints, Ints]:
    """Number the pairs of slots that occur. Returns each row's number, and one row for each number."""
    number = np.full(height * width, -1, np.int32)
    index = np.empty(len(first), np.int32)
    example = np.empty(min(len(first), height * width), np.int64)
    count = 0
    for row in range(len(first)):
        pair = np.int64(first[row]) * width + second[row]
        if number[pair] < 0:
            number[pair], example[count] = count, row
            count += 1
        index[row] = number[pair]
    return index, example[:count]


@compiled
def independent_columns(matrix: Floats, tolerance: float) -> Mask:
    """Which columns of a Gram matrix with a unit diagonal add something to the columns before them."""
    size = len(matrix)
    lower, kept = np.zeros((size, size)), np.zeros(size, np.bool_)
    for column in range(size):
        pivot = matrix[column, column] - (lower[column, :column] ** 2).sum()
        if pivot > tolerance:
            kept[column] = True
            for row in range(column, size):
                entry = matrix[row, column]
                for earlier in range(column):
                    entry -= lower[row, earlier] * lower[column, earlier]
                lower[row, column] = entry / np.sqrt(pivot)
    return kept
