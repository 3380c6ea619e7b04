"""The greedy choice of two-way tables, on grids of quantiles."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.binning import Cells
from pricing_core.binning.groupings import Margin
from pricing_core.fitting import PlannedTerm
from pricing_core.rating.full.levels import coarsened, level_per_cell, quantile_groups
from pricing_core.rating.full.marginal_totals import MarginalTotals, Table

MOST_PAIRS = 6
_GRID_SIZES = (4, 8, 16, 24)
_CLAIMS_PER_CELL = 30
"""On average. It bounds the grid on a small book."""
_MOST_OF_THE_GAIN = 0.9
"""A pair gets the coarsest grid that keeps this share of what its finest gains."""
_IMMATERIAL_CHANGE = 0.01
"""A table that moves prices by less than this, in the root mean square, is left out."""
_SWEEPS_BETWEEN_PAIRS = 4


@dataclass(frozen=True, eq=False)
class Side:
    """One factor of a grid: its `margin`, and the place on it of each level of its own table and of each row."""

    margin: Margin
    of_level: Ints
    of_row: Ints


def side_of(totals: MarginalTotals, factor: str, size: int) -> Side:
    """It cuts only where the factor's own table does, so given bands and merges bind the pair too."""
    table = totals.one_way[factor]
    grouping = table.planned.grouping
    assert not isinstance(grouping, Cells)
    group = quantile_groups(table.planned, table.totals(totals.expected), table.values, size)
    return Side(coarsened(grouping, group), group, group.astype(np.int16)[table.level])


def two_way_table(cells: Cells, rows: Side, columns: Side) -> Table:
    level = np.array(cells.level, np.int32)[rows.of_row, columns.of_row]
    sides = {side.margin.factor: side.of_level for side in (rows, columns)}
    return Table(PlannedTerm(grouping=cells), level, np.zeros(cells.count), sides)


def add_pairs(totals: MarginalTotals, claims: float, barred: list[set[str]]) -> None:
    """Add the pair that brings the tables nearest to the teacher, refit, and repeat. Held factors take no part."""
    sizes = [size for size in _GRID_SIZES if size**2 * _CLAIMS_PER_CELL <= claims] or [_GRID_SIZES[0]]
    factors = [term for term, table in totals.one_way.items() if not table.planned.held and len(table.values) > 1]
    sides = {(factor, size): side_of(totals, factor, size) for factor in factors for size in sizes}
    candidates = [pair for pair in combinations(factors, 2) if set(pair) not in barred]

    def gain(pair: tuple[str, str], size: int) -> float:
        return _gain(totals, sides[pair[0], size], sides[pair[1], size])

    while candidates and len(totals.two_way) < MOST_PAIRS:
        gains = {pair: gain(pair, sizes[-1]) for pair in candidates}
        best = max(gains, key=gains.__getitem__)
        if gains[best] < _IMMATERIAL_CHANGE**2:
            return
        size = next(size for size in sizes if gain(best, size) >= _MOST_OF_THE_GAIN * gains[best])
        rows, columns = (sides[factor, size] for factor in best)
        totals.two_way.append(two_way_table(level_per_cell(rows.margin, columns.margin), rows, columns))
        totals.fit(_SWEEPS_BETWEEN_PAIRS)
        candidates.remove(best)


def _gain(totals: MarginalTotals, rows: Side, columns: Side) -> float:
    """The Poisson deviance against the teacher that a grid saves, over the total: near the mean square log change.

    What a row or a column misses as a whole does not count: a direction has made its own table leave that.
    """
    shape = (rows.margin.count, columns.margin.count)
    cell = rows.of_row.astype(np.int32) * shape[1] + columns.of_row

    def on_grid(by_row: Floats) -> Floats:
        return sum_by(cell, by_row, shape[0] * shape[1]).reshape(shape) + totals.prior_weight

    expected = on_grid(totals.expected)
    fitted = on_grid(totals.fitted)
    for axis in (0, 1):
        fitted *= expected.sum(axis, keepdims=True) / fitted.sum(axis, keepdims=True)
    return float(2 * (expected * np.log(expected / fitted)).sum() / totals.expected.sum())
