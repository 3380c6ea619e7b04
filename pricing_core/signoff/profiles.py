"""How a price moves along one factor, through its own table and through every pair that it is part of."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.binning import Bins, Cells
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.segments import Segments
from pricing_core.reading import UNKNOWN
from pricing_core.tariff import Tariff
from pricing_core.tariff.rate_table import Relativities

_PROBES = 200


@dataclass(frozen=True, eq=False)
class Profile:
    """A tariff at some values of one factor.

    Attributes:
        tariff: The tariff.
        portfolio: Its policies.
        factor: The factor.
        values: A value at each position.
        labels: What each position is called.
    """

    tariff: Tariff
    portfolio: Portfolio
    factor: str
    values: Floats | pd.Categorical
    labels: tuple[str, ...]

    @classmethod
    def along(cls, tariff: Tariff, portfolio: Portfolio, factor: str, cuts: Sequence[float] = ()) -> "Profile":
        """In the factor's order. A number has a position from each cut of any table, and from each of `cuts`."""
        if portfolio.factors[factor].kind != "number":
            levels = [level for level in portfolio.policies[factor].cat.categories if level != UNKNOWN]
            return cls.at_levels(tariff, portfolio, factor, levels)
        margins = [margin for margin in tariff.margins(factor) if isinstance(margin, Bins)]
        all_cuts = sorted({*cuts, *(cut for margin in margins for cut in margin.cuts)})
        bins = (margins[0] if margins else Bins(factor=factor, cuts=())).changed(cuts=all_cuts, missing=0)
        below_the_cuts = np.nextafter(all_cuts[0], -np.inf) if all_cuts else 0.0
        quantities = list(bins.quantity_ranges)
        values = np.array([below_the_cuts, *all_cuts])[quantities]
        labels = bins.labels
        return cls(tariff, portfolio, factor, values, tuple(labels[level] for level in quantities))

    @classmethod
    def at_levels(cls, tariff: Tariff, portfolio: Portfolio, factor: str, levels: Sequence[str]) -> "Profile":
        return cls(tariff, portfolio, factor, pd.Categorical(levels), tuple(levels))

    def segments(self) -> Segments:
        """The portfolio by position. A last segment holds missing values and special codes."""
        column = self.portfolio.policies[self.factor]
        elsewhere = len(self.labels)
        if isinstance(self.values, pd.Categorical):
            position = pd.Index(self.labels).get_indexer(column.cat.categories)[column.array.codes]
            return Segments((*self.labels, UNKNOWN), np.where(position < 0, elsewhere, position))
        numbers = column.to_numpy(np.float64)
        position = np.searchsorted(self.values[1:], numbers, side="right")
        is_no_quantity = np.isnan(numbers) | self.portfolio.factors[self.factor].is_code(numbers)
        return Segments((*self.labels, UNKNOWN), np.where(is_no_quantity, elsewhere, position))

    def mean(self, column: Relativities = "selected") -> Floats:
        """The log relativity at each position, with the other factor of each pair averaged over the portfolio."""
        total = np.zeros(len(self.labels))
        for logs, shares in self._log_relativities(column):
            total += logs @ shares
        return total

    def steps(self) -> tuple[Floats, Floats]:
        """The lowest and the highest log change of the tables from each position to the next, for any customer.

        No two tables of a factor share their other factor, so the extremes of the sum are the sums of the extremes.
        """
        lowest = np.zeros(max(len(self.labels) - 1, 0))
        highest = lowest.copy()
        for logs, _ in self._log_relativities("selected"):
            changes = np.diff(logs, axis=0)
            lowest += changes.min(axis=1)
            highest += changes.max(axis=1)
        return lowest, highest

    def price_steps(self) -> tuple[Floats, Floats]:
        """As `steps`, for the final price.

        Loadings keep prices in their order. A risk loading and a limit on changes need not, so with either a sample
        of the portfolio is also priced at every position.
        """
        lowest, highest = self.steps()
        is_insured_amount = self.factor == self.portfolio.insured_column  # Its rules are about the rate.
        if is_insured_amount or not (self.tariff.risk_load or self.tariff.limits):
            return lowest, highest
        policies = self.portfolio.policies
        probes = np.argsort(pd.util.hash_pandas_object(policies, index=False).to_numpy())[:_PROBES]
        positions = np.repeat(np.arange(len(self.labels)), len(probes))
        moved = policies.iloc[np.tile(probes, len(self.labels))].reset_index(drop=True)
        moved[self.factor] = self.values[positions]
        prices = self.tariff.predict(moved).premium.reshape(len(self.labels), len(probes))
        changes = np.diff(np.log(prices), axis=0)
        return np.minimum(lowest, changes.min(axis=1)), np.maximum(highest, changes.max(axis=1))

    def _log_relativities(self, column: Relativities) -> Iterator[tuple[Floats, Floats]]:
        """For each table of the factor: logs of shape (positions, other factor's levels), and those levels' shares."""
        at_positions = pd.DataFrame({self.factor: self.values})
        for table in self.tariff.tables:
            grouping = table.grouping
            if self.factor not in grouping.factors:
                continue
            logs = np.log(getattr(table, column))
            if not isinstance(grouping, Cells):
                yield logs[grouping.assign(at_positions)][:, None], np.ones(1)
                continue
            grid: Ints = np.array(grouping.level)
            along, across = grouping.rows, grouping.columns
            if across.factor == self.factor:
                along, across = across, along
                grid = grid.T
            exposure = sum_by(across.assign(self.portfolio.policies), self.portfolio.exposure, across.count)
            yield logs[grid[along.assign(at_positions)]], exposure / exposure.sum()
