"""Fit one-way and two-way tables to expected values by iterative proportional fitting.

One table at a time, each level's relativity r is set so that its total matches the teacher's:

    r = (expected + k·prior) / (fitted without this table + k).

The k is what a few policies are expected to claim. It leaves a well-filled level at its marginal total, and gives a
level without policies its prior: the smooth effect in a one-way table, and 1 in a two-way table. No matrix is formed,
so the cost grows with the rows alone.
"""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import isotonic_regression

from pricing_core import progress
from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.binning import Cells, Levels
from pricing_core.fitting import PlannedTerm
from pricing_core.portfolio import Portfolio

_POLICIES_OF_THE_PRIOR = 20
"""A level of a handful of policies would otherwise be charged for whatever the other tables miss about them."""
_MOST_SWEEPS = 200
_TOLERANCE = 1e-4
"""On the root mean square change of the log prices in one sweep."""


@dataclass(eq=False)
class Table:
    """One term while it is being fitted.

    Attributes:
        planned: Its levels.
        level: Each row's level.
        prior: Log relativities, up to a constant in a one-way table.
        sides: For each factor of a two-way table, the row or column of every level of that factor's own table.
        values: The log relativities so far.
    """

    planned: PlannedTerm
    level: Ints
    prior: Floats
    sides: dict[str, Ints] = field(default_factory=dict)
    values: Floats = field(init=False)

    def __post_init__(self) -> None:
        self.values = self.prior.copy()

    def totals(self, by_row: Floats) -> Floats:
        return sum_by(self.level, by_row, len(self.values))

    def least_rises(self, factor: str, levels: Ints, sign: int) -> Floats:
        """From each of a factor's `levels` to the next, the least of `sign` × the rise in this two-way table."""
        cells = self.planned.grouping
        assert isinstance(cells, Cells)
        grid = self.values[np.array(cells.level)]
        along_factor = grid if cells.rows.factor == factor else grid.T
        return (sign * np.diff(along_factor[self.sides[factor][levels]], axis=0)).min(axis=1)


class MarginalTotals:
    """Tables whose product, times each row's `volume` and exp(`intercept`), is `fitted` to `expected`.

    Along the `monotone` factors the price stays in order, whatever cells of the two-way tables a policy is in.
    """

    def __init__(
        self, portfolio: Portfolio, expected: Floats, volume: Floats, one_way: list[Table], monotone: Collection[str]
    ) -> None:
        self.expected = expected
        self.one_way = {table.planned.term: table for table in one_way}
        self.two_way: list[Table] = []
        self.prior_weight = _POLICIES_OF_THE_PRIOR * expected.sum() / portfolio.size.sum()
        self.intercept = 0.0
        self.fitted = volume.astype(np.float64)
        for table in one_way:
            self.fitted *= np.exp(table.values)[table.level]
        self._exposure = portfolio.exposure
        self._signs = {term: 1 if self.one_way[term].planned.monotone == "increasing" else -1 for term in monotone}
        self._balance()

    @property
    def tables(self) -> list[Table]:
        return [*self.one_way.values(), *self.two_way]

    def fit(self, most_sweeps: int = _MOST_SWEEPS) -> None:
        """The one-way tables come last in a sweep, so every direction holds whenever it stops."""
        for _ in range(most_sweeps):
            progress.report("Fitting the full tables")
            before = self.fitted.copy()
            for table in self.two_way:
                self._update_two_way(table)
            for table in self.one_way.values():
                if not table.planned.held:
                    self._update_one_way(table)
            self._balance()
            if np.average((self.fitted / before - 1) ** 2, weights=self.expected) < _TOLERANCE**2:
                return

    def _balance(self) -> None:
        shortfall = self.expected.sum() / self.fitted.sum()
        self.fitted *= shortfall
        self.intercept += float(np.log(shortfall))

    def _update_one_way(self, table: Table) -> None:
        expected = table.totals(self.expected)
        without = table.totals(self.fitted) / np.exp(table.values)
        prior = np.exp(table.prior)
        prior *= expected.sum() / (without @ prior)
        weights = without + self.prior_weight / np.average(prior, weights=without)
        relativities = (expected + (weights - without) * prior) / weights

        term = table.planned.term
        if sign := self._signs.get(term):
            ordered = np.array(table.planned.ordered_range)
            needed_rises = np.maximum(-self._least_rises(term, ordered), 0)
            floor = np.exp(sign * np.append(0, needed_rises.cumsum()))
            relativities[ordered] = floor * _in_order(relativities[ordered] / floor, weights[ordered] * floor, sign)
        levels = table.planned.grouping
        if isinstance(levels, Levels) and not levels.groups[levels.other]:
            relativities[levels.other] = np.average(relativities, weights=table.totals(self._exposure))
        self._set(table, np.log(relativities))

    def _update_two_way(self, table: Table) -> None:
        weights = table.totals(self.fitted) / np.exp(table.values) + self.prior_weight
        relativities = (table.totals(self.expected) + self.prior_weight) / weights
        cells = table.planned.grouping
        assert isinstance(cells, Cells)
        shape = (cells.rows.count, cells.columns.count)
        # Rectangles share their rates among cells, so their order is left to the one-way tables.
        if len(relativities) == shape[0] * shape[1]:
            grid = relativities.reshape(shape)
            self._order_lines(table, cells.rows.factor, grid, weights.reshape(shape))
            self._order_lines(table, cells.columns.factor, grid.T, weights.reshape(shape).T)
        self._set(table, np.log(relativities))

    def _order_lines(self, table: Table, factor: str, grid: Floats, weights: Floats) -> None:
        """Change `grid`, whose rows are the factor's, to oppose a direction only as far as the other tables allow."""
        sign = self._signs.get(factor)
        if not sign:
            return
        one_way = self.one_way[factor]
        ordered = np.array(one_way.planned.ordered_range)
        slack = sign * np.diff(one_way.values[ordered]) + self._least_rises(factor, ordered, besides=table)
        row_of_level = table.sides[factor][ordered]
        rows = np.unique(row_of_level)
        lift = np.exp(sign * np.append(0, slack[np.diff(row_of_level) > 0].cumsum()))
        for column in range(grid.shape[1]):
            grid[rows, column] = _in_order(grid[rows, column] * lift, weights[rows, column] / lift, sign) / lift

    def _least_rises(self, factor: str, levels: Ints, besides: Table | None = None) -> Floats:
        """Summed over the two-way tables of a monotone factor."""
        total = np.zeros(len(levels) - 1)
        for table in self.two_way:
            if factor in table.sides and table is not besides:
                total += table.least_rises(factor, levels, self._signs[factor])
        return total

    def _set(self, table: Table, values: Floats) -> None:
        self.fitted *= np.exp(values - table.values)[table.level]
        table.values = values


def _in_order(relativities: Floats, weights: Floats, sign: int) -> Floats:
    """Pooling adjacent violators keeps the pool's total, which makes it the best Poisson fit in that order."""
    return isotonic_regression(relativities, weights=weights, increasing=sign > 0).x
