"""Products with the model matrix X, from indexed terms (Li and Wood 2020).

Each block of XᵀWX is Bᵢᵀ·Wᵢⱼ·Bⱼ, where Wᵢⱼ sums the weights by the slots of two terms. Terms whose slots combine
into few pairs share one index, which leaves few blocks and so few passes over the rows.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints
from pricing_core.models import kernels
from pricing_core.models.terms import Term

_MOST_SHARED_SLOTS = 1_500
_MOST_TABLE_CELLS = 2**24


@dataclass(frozen=True)
class _Block:
    index: Ints
    basis: Floats
    columns: Ints


class Design:
    """An intercept in column 0, and then the columns of each term in turn."""

    def __init__(self, terms: Sequence[Term], rows: int) -> None:
        ends = np.cumsum([1, *(term.basis.shape[1] for term in terms)])
        self.terms, self.rows, self.width = tuple(terms), rows, int(ends[-1])
        self.spans = [slice(start, end) for start, end in pairwise(ends)]
        self._blocks = [self._block(*shared) for shared in _share_indices(terms, rows)]

    def penalties(self) -> Floats:
        """Every term's penalty diagonals, shape (penalties, width)."""
        return self._widened([term.penalties for term in self.terms])

    def owners(self) -> Ints:
        """The term of each penalty."""
        return np.repeat(np.arange(len(self.terms)), [len(term.penalties) for term in self.terms])

    def constraints(self) -> Floats:
        return self._widened([term.constraints for term in self.terms])

    def ridge(self) -> Floats:
        return np.concatenate([[0.0], *(np.full(term.basis.shape[1], term.ridge) for term in self.terms)])

    def times(self, coefficients: Floats) -> Floats:
        """Xβ."""
        total = np.zeros(self.rows)
        for block in self._blocks:
            kernels.add_looked_up(total, block.basis @ coefficients[block.columns], block.index)
        return total

    def project(self, values: Floats) -> Floats:
        """Xᵀv."""
        total = np.zeros(self.width)
        for block in self._blocks:
            total[block.columns] = kernels.slot_sums(block.index, values, len(block.basis)) @ block.basis
        return total

    def gram(self, weights: Floats) -> Floats:
        """XᵀWX."""
        gram = np.zeros((self.width, self.width))
        for block in self._blocks:
            rooted = block.basis * np.sqrt(kernels.slot_sums(block.index, weights, len(block.basis)))[:, None]
            gram[np.ix_(block.columns, block.columns)] = rooted.T @ rooted
        for first, second in combinations(self._blocks, 2):
            cross = _cross(first, second, weights)
            gram[np.ix_(first.columns, second.columns)] = cross
            gram[np.ix_(second.columns, first.columns)] = cross.T
        return gram

    def quadratic(self, matrix: Floats) -> Floats:
        """xᵀMx for each row x of X."""
        total = np.zeros(self.rows)
        for start in range(0, self.rows, 50_000):
            chunk = slice(start, start + 50_000)
            rows = np.zeros((len(total[chunk]), self.width))
            for block in self._blocks:
                rows[:, block.columns] = block.basis[block.index[chunk]]
            total[chunk] = np.einsum("ij,ij->i", rows @ matrix, rows)
        return total

    def _block(self, index: Ints, example: Ints, members: list[int]) -> _Block:
        """Member -1 is the intercept."""
        bases = [
            self.terms[m].basis[self.terms[m].index[example]] if m >= 0 else np.ones((len(example), 1)) for m in members
        ]
        columns = [np.arange(self.width)[self.spans[m] if m >= 0 else slice(1)] for m in members]
        return _Block(index, np.hstack(bases), np.concatenate(columns))

    def _widened(self, parts: Sequence[Floats | None]) -> Floats:
        lines = [
            np.pad(part, ((0, 0), (span.start, self.width - span.stop)))
            for part, span in zip(parts, self.spans, strict=True)
            if part is not None
        ]
        return np.vstack([np.zeros((0, self.width)), *lines])


def distinct_pairs(first: Ints, second: Ints, height: int, width: int) -> tuple[Ints, Ints]:
    """Number the pairs of slots that occur. Returns each row's number, and one row for each number."""
    if height * width <= _MOST_TABLE_CELLS:
        return kernels.occupied_pairs(
            first.astype(np.int32, copy=False), second.astype(np.int32, copy=False), height, width
        )
    index, pairs = pd.factorize(first.astype(np.int64) * width + second)
    example = np.empty(len(pairs), np.int64)
    example[index] = np.arange(len(index))
    return index.astype(np.int32), example


def _share_indices(terms: Sequence[Term], rows: int) -> list[tuple[Ints, Ints, list[int]]]:
    """Index, example rows and member terms of each block. A main effect rides on its interaction's index."""
    zeros = np.zeros(rows, np.int32)
    shared: list[tuple[Ints, Ints, list[int]]] = [(zeros, np.zeros(1, np.int64), [-1])]
    for position in sorted(range(len(terms)), key=lambda at: (-len(terms[at].axes), len(terms[at].basis))):
        term = terms[position]
        carriers = [block for block in shared if any(m >= 0 and _carries(terms[m], term) for m in block[2])]
        roomy = [at for at, block in enumerate(shared) if len(block[1]) * len(term.basis) <= _MOST_SHARED_SLOTS]
        if carriers:
            carriers[0][2].append(position)
        elif roomy:
            index, example, members = shared[roomy[0]]
            shared[roomy[0]] = (*distinct_pairs(index, term.index, len(example), len(term.basis)), [*members, position])
        else:
            shared.append((*distinct_pairs(zeros, term.index, 1, len(term.basis)), [position]))
    return shared


def _carries(carrier: Term, term: Term) -> bool:
    return len(term.axes) == 1 and any(axis is term.axes[0] for axis in carrier.axes)


def _cross(first: _Block, second: _Block, weights: Floats) -> Floats:
    """By a table of counts or row by row, whichever is less work."""
    if second.basis.shape[1] > first.basis.shape[1]:
        return _cross(second, first, weights).T
    height, (width, columns) = len(first.basis), second.basis.shape
    if height * width * (1 + columns / 8) < len(weights) * columns / 2 and height * width <= _MOST_TABLE_CELLS:
        sums = kernels.cross_counts(first.index, second.index, weights, height, width) @ second.basis
    else:
        sums = kernels.cross_sums(first.index, second.index, weights, height, second.basis)
    return first.basis.T @ sums
