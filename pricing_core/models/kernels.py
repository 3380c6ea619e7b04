"""The solver's passes over the rows, compiled by Numba.

An `index` gives each row a position: a value, a level or an area of one factor, or a combination of several.
"""

from collections.abc import Callable
from typing import TypeVar, cast

import numpy as np
from numba import njit

from pricing_core.arrays import Floats, Ints, Mask

Function = TypeVar("Function", bound=Callable)


def compiled(function: Function) -> Function:
    """Compile on the first call, and keep the machine code on disk if any cache folder can be written.

    On a read-only installation without a writable home, each process compiles for itself.
    """
    try:
        dispatcher = njit(function, cache=True, nogil=True)
    except (RuntimeError, OSError):  # Numba raises RuntimeError when it finds no writable folder.
        dispatcher = njit(function, nogil=True)
    return cast(Function, dispatcher)


@compiled
def add_looked_up(total: Floats, values: Floats, index: Ints) -> None:
    """`total += values[index]`, without the temporary array."""
    for row in range(len(total)):
        total[row] += values[index[row]]


@compiled
def position_sums(index: Ints, values: Floats, size: int) -> Floats:
    """The total of `values` at each of `size` positions."""
    sums = np.zeros(size)
    for row in range(len(index)):
        sums[index[row]] += values[row]
    return sums


@compiled
def cross_counts(first: Ints, second: Ints, weights: Floats, height: int, width: int) -> Floats:
    """The total weight at each pair of positions, shape (height, width)."""
    counts = np.zeros((height, width))
    for row in range(len(first)):
        counts[first[row], second[row]] += weights[row]
    return counts


@compiled
def cross_sums(first: Ints, second: Ints, weights: Floats, height: int, basis: Floats) -> Floats:
    """`cross_counts` times `basis`, shape (height, columns), without the table of counts."""
    sums = np.zeros((height, basis.shape[1]))
    for row in range(len(first)):
        target = sums[first[row]]
        source = basis[second[row]]
        weight = weights[row]
        for column in range(len(source)):
            target[column] += weight * source[column]
    return sums


@compiled
def occupied_pairs(first: Ints, second: Ints, height: int, width: int) -> tuple[Ints, Ints]:
    """Number the pairs of positions as they first occur. Returns each row's number, and one row for each number."""
    number_of_pair = np.full(height * width, -1, np.int32)
    index = np.empty(len(first), np.int32)
    example_rows = np.empty(min(len(first), height * width), np.int64)
    count = 0
    for row in range(len(first)):
        pair = np.int64(first[row]) * width + second[row]
        if number_of_pair[pair] < 0:
            number_of_pair[pair] = count
            example_rows[count] = row
            count += 1
        index[row] = number_of_pair[pair]
    return index, example_rows[:count]


@compiled
def independent_columns(matrix: Floats, tolerance: float) -> Mask:
    """Which columns of a Gram matrix with a unit diagonal add something to the columns before them.

    This is Cholesky's factorisation, skipping each column whose squared pivot is at most `tolerance`. That square is
    1 − R² of the column on the earlier ones.
    """
    size = len(matrix)
    lower = np.zeros((size, size))
    kept = np.zeros(size, np.bool_)
    for column in range(size):
        unexplained = matrix[column, column] - (lower[column, :column] ** 2).sum()
        if unexplained > tolerance:
            kept[column] = True
            for row in range(column, size):
                entry = matrix[row, column]
                for earlier in range(column):
                    entry -= lower[row, earlier] * lower[column, earlier]
                lower[row, column] = entry / np.sqrt(unexplained)
    return kept
