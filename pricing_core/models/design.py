"""Products with the model matrix X, from indexed terms (Li and Wood 2020).

X has n rows and p columns, and is never built. Its columns fall into blocks. Block i has a small basis Bᵢ with a line
for each position, and an index kᵢ with a position for each row, so that its columns of X are Bᵢ[kᵢ].

Terms whose positions combine into few pairs share one block, which leaves few blocks and so few passes over the rows.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise, product

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints
from pricing_core.models import kernels
from pricing_core.models.linear_algebra import quadratic_forms
from pricing_core.models.terms import UNBOUNDED, Term

_MOST_SHARED_POSITIONS = 1_500
_MOST_TABLE_CELLS = 2**24
_ROWS_AT_ONCE = 50_000


@dataclass(frozen=True)
class _Block:
    """X[:, columns] = basis[index]."""

    index: Ints
    basis: Floats
    columns: Ints

    def sums(self, values: Floats) -> Floats:
        """The total of the rows' `values` at each position."""
        return kernels.position_sums(self.index, values, len(self.basis))


@dataclass(eq=False)
class _SharedIndex:
    """Each row's position, one row for each position, and the numbers of the terms that the position determines."""

    index: Ints
    example_rows: Ints
    members: list[int]

    @classmethod
    def constant(cls, rows: int) -> "_SharedIndex":
        return cls(index=np.zeros(rows, np.int32), example_rows=np.zeros(1, np.int64), members=[])

    def has_room_for(self, term: Term) -> bool:
        return len(self.example_rows) * len(term.basis) <= _MOST_SHARED_POSITIONS

    def split_by(self, term: Term) -> None:
        positions = len(self.example_rows)
        self.index, self.example_rows = distinct_pairs(self.index, term.index, positions, len(term.basis))


class Design:
    """The model matrix X: an intercept in column 0, and then the columns of each term in turn.

    Attributes:
        terms: The terms, in the order of their columns.
        rows: n.
        width: p.
        spans: The columns of each term.
    """

    def __init__(self, terms: Sequence[Term], rows: int) -> None:
        ends = np.cumsum([1, *(term.width for term in terms)])
        self.terms = tuple(terms)
        self.rows = rows
        self.width = int(ends[-1])
        self.spans = [slice(start, end) for start, end in pairwise(ends)]
        first, *others = _shared_indices(terms, rows)
        self._blocks = [self._block(first, with_intercept=True)]
        self._blocks += [self._block(shared, with_intercept=False) for shared in others]

    def penalties(self) -> Floats:
        """The diagonal of every penalty, shape (penalties, p)."""
        return self._widened([term.penalties for term in self.terms])

    def owners(self) -> Ints:
        """The number of the term that each penalty belongs to."""
        counts = [len(term.penalties) for term in self.terms]
        return np.repeat(np.arange(len(self.terms)), counts)

    def variances(self) -> Floats:
        """The least and the greatest prior variance of every penalty, shape (penalties, 2)."""
        bounds = [pair for term in self.terms for pair in term.variances or [UNBOUNDED] * len(term.penalties)]
        return np.array(bounds).reshape(-1, 2)

    def constraints(self) -> Floats:
        """C of Cβ ≥ 0, shape (constraints, p)."""
        return self._widened([term.constraints for term in self.terms])

    def ridge(self) -> Floats:
        """The fixed penalty on each column, shape (p,)."""
        ridge = np.zeros(self.width)
        for term, span in zip(self.terms, self.spans, strict=True):
            ridge[span] = term.ridge
        return ridge

    def times(self, coefficients: Floats) -> Floats:
        """Xβ = Σ (Bᵢβᵢ)[kᵢ], shape (n,)."""
        total = np.zeros(self.rows)
        for block in self._blocks:
            by_position = block.basis @ coefficients[block.columns]
            kernels.add_looked_up(total, by_position, block.index)
        return total

    def project(self, values: Floats) -> Floats:
        """Xᵀv, shape (p,). Block i is Bᵢᵀ times the sums of v by position."""
        total = np.zeros(self.width)
        for block in self._blocks:
            total[block.columns] = block.sums(values) @ block.basis
        return total

    def gram(self, weights: Floats) -> Floats:
        """XᵀWX, shape (p, p). Block (i, j) is BᵢᵀWᵢⱼBⱼ, where Wᵢⱼ sums the weights by the positions of both."""
        gram = np.zeros((self.width, self.width))
        for block in self._blocks:
            weighted_basis = block.basis * np.sqrt(block.sums(weights))[:, None]
            gram[np.ix_(block.columns, block.columns)] = weighted_basis.T @ weighted_basis
        for first, second in combinations(self._blocks, 2):
            cross = _cross_product(first, second, weights)
            gram[np.ix_(first.columns, second.columns)] = cross
            gram[np.ix_(second.columns, first.columns)] = cross.T
        return gram

    def cross(self, other: "Design", weights: Floats) -> Floats:
        """XᵀWZ for the model matrix Z of `other` on the same rows, shape (p, its p)."""
        cross = np.zeros((self.width, other.width))
        for first, second in product(self._blocks, other._blocks):
            cross[np.ix_(first.columns, second.columns)] = _cross_product(first, second, weights)
        return cross

    def quadratic(self, matrix: Floats) -> Floats:
        """xᵀMx for each row x of X, shape (n,)."""
        forms = np.zeros(self.rows)
        for start in range(0, self.rows, _ROWS_AT_ONCE):
            end = min(start + _ROWS_AT_ONCE, self.rows)
            rows = np.zeros((end - start, self.width))
            for block in self._blocks:
                rows[:, block.columns] = block.basis[block.index[start:end]]
            forms[start:end] = quadratic_forms(rows, matrix)
        return forms

    def _block(self, shared: _SharedIndex, *, with_intercept: bool) -> _Block:
        bases: list[Floats] = []
        columns: list[Ints] = []
        if with_intercept:
            bases.append(np.ones((len(shared.example_rows), 1)))
            columns.append(np.arange(1))
        for member in shared.members:
            term = self.terms[member]
            bases.append(term.basis[term.index[shared.example_rows]])
            columns.append(np.arange(self.width)[self.spans[member]])
        return _Block(shared.index, np.hstack(bases), np.concatenate(columns))

    def _widened(self, by_term: Sequence[Floats | None]) -> Floats:
        """Stack matrices that each cover one term's columns, with zeros in all other columns."""
        stacked = [np.zeros((0, self.width))]
        for matrix, span in zip(by_term, self.spans, strict=True):
            if matrix is not None:
                wide = np.zeros((len(matrix), self.width))
                wide[:, span] = matrix
                stacked.append(wide)
        return np.vstack(stacked)


def distinct_pairs(first: Ints, second: Ints, height: int, width: int) -> tuple[Ints, Ints]:
    """Number the pairs that occur, of a `first` position below `height` and a `second` below `width`.

    Returns each row's number, and one row for each number.
    """
    if height * width <= _MOST_TABLE_CELLS:
        first = first.astype(np.int32, copy=False)
        second = second.astype(np.int32, copy=False)
        return kernels.occupied_pairs(first, second, height, width)
    index, pairs = pd.factorize(first.astype(np.int64) * width + second)
    example_rows = np.empty(len(pairs), np.int64)
    example_rows[index] = np.arange(len(index))
    return index.astype(np.int32), example_rows


def _shared_indices(terms: Sequence[Term], rows: int) -> list[_SharedIndex]:
    """Gather the terms into blocks. Interactions go first, so that their main effects can use the same index."""

    def interactions_then_smallest(number: int) -> tuple[int, int]:
        return -len(terms[number].axes), len(terms[number].basis)

    indices = [_SharedIndex.constant(rows)]
    for number in sorted(range(len(terms)), key=interactions_then_smallest):
        term = terms[number]
        shared = _index_that_determines(term, indices, terms)
        if shared is None:
            shared = next((index for index in indices if index.has_room_for(term)), None)
            if shared is None:
                shared = _SharedIndex.constant(rows)
                indices.append(shared)
            shared.split_by(term)
        shared.members.append(number)
    return indices


def _index_that_determines(term: Term, indices: list[_SharedIndex], terms: Sequence[Term]) -> _SharedIndex | None:
    """For a main effect, the first index with a member on the same axis."""
    if len(term.axes) != 1:
        return None
    for shared in indices:
        for member in shared.members:
            if any(axis is term.axes[0] for axis in terms[member].axes):
                return shared
    return None


def _cross_product(first: _Block, second: _Block, weights: Floats) -> Floats:
    """B₁ᵀ(W₁₂B₂), with W₁₂B₂ from the table W₁₂ or row by row, whichever is less work."""
    if second.basis.shape[1] > first.basis.shape[1]:
        return _cross_product(second, first, weights).T
    height = len(first.basis)
    width, columns = second.basis.shape
    cells = height * width
    work_by_table = cells * (1 + columns / 8)
    work_by_rows = len(weights) * columns / 2
    if work_by_table < work_by_rows and cells <= _MOST_TABLE_CELLS:
        table = kernels.cross_counts(first.index, second.index, weights, height, width)
        weighted_second = table @ second.basis
    else:
        weighted_second = kernels.cross_sums(first.index, second.index, weights, height, second.basis)
    return first.basis.T @ weighted_second
