"""The tables of two tariffs, over the union of their levels.

A printed relativity is against its table's base level, and two tariffs have different ones. So each table is restated
against its own average over the same policies: r / (Σ e·r / Σ e), for exposure e. No choice of base changes that.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, Mask, ratio
from pricing_core.binning import Bins, Grouping, Levels
from pricing_core.binning.levels import ANY_OTHER
from pricing_core.commercial.impact import Impact
from pricing_core.geography import GEOGRAPHY
from pricing_core.lazy import lazy
from pricing_core.phrases import listed
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.segments import Segments
from pricing_core.tariff import Tariff
from pricing_core.tariff.rate_table import RateTable

_VALUES_IN_A_LABEL = 5


@dataclass(frozen=True, eq=False)
class AppliedTable:
    """A table on a portfolio.

    Attributes:
        table: As the tariff has it.
        policies: The rating factors, as that tariff reads them.
        exposure: The years of each row.
    """

    table: RateTable
    policies: pd.DataFrame
    exposure: Floats

    @lazy
    def levels(self) -> Ints:
        """Of each row."""
        return self.table.grouping.assign(self.policies).astype(np.int64)

    @lazy
    def relativities(self) -> Floats:
        """Of each level, against the average."""
        selected = np.array(self.table.selected)
        return selected / np.average(selected[self.levels], weights=self.exposure)


@dataclass(frozen=True, eq=False)
class TablePair:
    """One term of two tariffs. A tariff that lacks the term has None, and a relativity of 1 for everyone."""

    portfolio: Portfolio
    old: AppliedTable | None
    new: AppliedTable | None

    @property
    def sides(self) -> list[AppliedTable]:
        """The tables that there are, the old one first."""
        return [side for side in (self.old, self.new) if side]

    @property
    def label(self) -> str:
        return self.portfolio.label(self.term)

    @property
    def term(self) -> str:
        return self.sides[-1].table.term

    @property
    def is_map(self) -> bool:
        return self.term == GEOGRAPHY and self.portfolio.sites is not None

    @lazy
    def old_relativities(self) -> Floats:
        """Of each row, against the average."""
        return self._of_rows(self.old)

    @lazy
    def new_relativities(self) -> Floats:
        """Likewise."""
        return self._of_rows(self.new)

    @lazy
    def mean_move(self) -> float:
        """The size of the change in relativity, averaged over the exposure."""
        moves = np.abs(self.new_relativities / self.old_relativities - 1)
        return float(np.average(moves, weights=self.portfolio.exposure))

    @lazy
    def bins(self) -> Bins | None:
        """With the cuts of both, if the term is one number."""
        groupings = [side.table.grouping for side in self.sides]
        all_bins = [grouping for grouping in groupings if isinstance(grouping, Bins)]
        if len(all_bins) < len(groupings):
            return None
        cuts = sorted({cut for bins in all_bins for cut in bins.cuts})
        lowest = [bins.whole_from for bins in all_bins if bins.whole_from is not None]
        return Bins(
            factor=self.term,
            cuts=cuts,
            missing=len(cuts) + 1,
            whole_from=min(lowest) if len(lowest) == len(all_bins) else None,
            codes=all_bins[-1].codes,
        )

    @lazy
    def union(self) -> Segments:
        """The fewest levels within which both relativities are constant. Some may be empty."""
        if self.bins:
            return Segments(tuple(self.bins.labels), self.bins.assign(self.sides[0].policies))
        first = self.sides[0]
        second = self.sides[-1]
        count = second.table.grouping.count
        pairs, index = np.unique(first.levels * count + second.levels, return_inverse=True)
        labels = _shared_labels(first.table.grouping, second.table.grouping, pairs // count, pairs % count)
        return Segments(tuple(labels), index)

    def frame(self, impact: Impact) -> pd.DataFrame:
        """A line for each level of the union that holds policies.

        Returns:
            Its `level` and `exposure`; the `old` and the `new` relativity, and the `change` between them; and the
            `price_change` of its customers in `impact`, which the other tables and the loadings move too.
        """
        union = self.union
        exposure = union.total(self.portfolio.exposure)
        old = ratio(union.total(self.portfolio.exposure * self.old_relativities), exposure)
        new = ratio(union.total(self.portfolio.exposure * self.new_relativities), exposure)
        table = pd.DataFrame({"level": union.labels, "exposure": exposure, "old": old, "new": new})
        table["change"] = new / old - 1
        table["price_change"] = impact.by(union)["change"]
        if self.is_map:
            table.insert(1, "areas", self._areas_by_level())
        return table[exposure > 0].reset_index(drop=True)

    def steps(self) -> pd.DataFrame:
        """For a number: where each range of quantities `starts`, and its `old` and `new` relativity."""
        bins = self.bins
        assert bins is not None
        lowest = self.quantities.min()
        ranges = bins.quantity_ranges
        cuts = [cut for cut in bins.cuts[ranges.start : ranges.stop - 1] if cut > lowest]
        starts = np.array([lowest, *cuts])
        at_starts = pd.DataFrame({self.term: starts})
        table = pd.DataFrame({"starts": starts, "old": 1.0, "new": 1.0})
        for column, side in (("old", self.old), ("new", self.new)):
            if side:
                table[column] = side.relativities[side.table.grouping.assign(at_starts)]
        return table

    @lazy
    def has_quantity(self) -> Mask:
        """For a number: the rows whose value is neither missing nor a special code."""
        assert self.bins is not None
        values = self.sides[0].policies[self.term].to_numpy(np.float64)
        return ~np.isnan(values) & ~np.isin(values, self.bins.codes)

    @lazy
    def quantities(self) -> Floats:
        """The values in those rows."""
        return self.sides[0].policies[self.term].to_numpy(np.float64)[self.has_quantity]

    def _of_rows(self, side: AppliedTable | None) -> Floats:
        return side.relativities[side.levels] if side else np.ones(len(self.portfolio))

    def _areas_by_level(self) -> Ints:
        sites = self.portfolio.policies[GEOGRAPHY].cat.codes.to_numpy()
        assert self.portfolio.sites is not None
        rows = pd.DataFrame({"level": self.union.index, "site": sites})
        on_the_map = rows[sites < len(self.portfolio.sites.codes)].drop_duplicates()
        return np.bincount(on_the_map["level"], minlength=len(self.union.labels))


def table_pairs(old: Tariff, new: Tariff, portfolio: Portfolio) -> list[TablePair]:
    """Every term that either tariff has, in the order of the new one. Each tariff has one coverage."""
    old_tables = _applied_tables(old, portfolio)
    new_tables = _applied_tables(new, portfolio)
    return [TablePair(portfolio, old_tables.get(term), new_tables.get(term)) for term in new_tables | old_tables]


def _applied_tables(tariff: Tariff, portfolio: Portfolio) -> dict[frozenset[str], AppliedTable]:
    """By their factors, since `a:b` and `b:a` are one term."""
    policies = tariff.rating_factors(portfolio.policies)
    return {
        frozenset(table.grouping.factors): AppliedTable(table, policies, portfolio.exposure)
        for table in tariff.coverage.tables
    }


def _shared_labels(first: Grouping, second: Grouping, first_levels: Ints, second_levels: Ints) -> list[str]:
    """Of the policies in each pair of levels: the values that both hold, or else the two levels' own labels."""
    first_labels = first.labels
    second_labels = second.labels
    labels = []
    for first_level, second_level in zip(first_levels, second_levels, strict=True):
        first_label = first_labels[first_level]
        second_label = second_labels[second_level]
        if isinstance(first, Levels) and isinstance(second, Levels) and not (first.names or second.names):
            labels.append(_shared_values(first, second, first_level, second_level))
        else:
            labels.append(first_label if first_label == second_label else f"{first_label} → {second_label}")
    return labels


def _shared_values(first: Levels, second: Levels, first_level: int, second_level: int) -> str:
    """A value that one grouping does not list falls in its level for others."""
    values = pd.Categorical(list(dict.fromkeys(first.listed_levels + second.listed_levels)))
    frame = pd.DataFrame({first.factor: values})
    is_shared = (first.assign(frame) == first_level) & (second.assign(frame) == second_level)
    return listed(values[is_shared], most=_VALUES_IN_A_LABEL, quote="") or ANY_OTHER
