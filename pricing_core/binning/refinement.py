"""The coarsest grouping that is at least as fine as two others, so that frequency and severity share one table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Ints
from pricing_core.binning.groupings import Bins, Cells, Grouping, Levels


@dataclass(frozen=True)
class Refinement:
    """A grouping in which every level lies within one level of each of two others.

    Attributes:
        grouping: The finer grouping.
        first: For each of its levels, the level of the first grouping that it lies in.
        second: The same for the second grouping.
    """

    grouping: Grouping
    first: Ints
    second: Ints


def refine(first: Grouping, second: Grouping) -> Refinement:
    """Of two groupings of one kind, on the same factors."""
    if first == second:
        return Refinement(first, np.arange(first.count), np.arange(first.count))
    if isinstance(first, Bins) and isinstance(second, Bins):
        return _refine_bins(first, second)
    if isinstance(first, Levels) and isinstance(second, Levels):
        return _refine_levels(first, second)
    assert isinstance(first, Cells) and isinstance(second, Cells)
    return _refine_cells(first, second)


def _refine_bins(first: Bins, second: Bins) -> Refinement:
    """All the cuts of both. Missing values join a range only if both groupings treat them as that range."""
    cuts = sorted({*first.cuts, *second.cuts})
    each_range_then_missing = pd.DataFrame({first.factor: [-np.inf, *cuts, np.nan]})
    in_first = first.assign(each_range_then_missing)
    in_second = second.assign(each_range_then_missing)
    treated_as_missing = (in_first == in_first[-1]) & (in_second == in_second[-1])
    bins = first.changed(cuts=cuts, missing=int(treated_as_missing.argmax()))
    return Refinement(bins, in_first[: bins.count], in_second[: bins.count])


def _refine_levels(first: Levels, second: Levels) -> Refinement:
    """A group for each pair of groups that share a value."""
    distinct_members = dict.fromkeys([*first.listed_levels, *second.listed_levels])
    members = np.array(list(distinct_members), object)
    each_member = pd.DataFrame({first.factor: pd.Categorical(members)})
    level, in_first, in_second = _number_pairs(first.assign(each_member), second.assign(each_member), second.count)
    groups = [tuple(members[level == number]) for number in range(len(in_first))]

    names = None
    if first.names or second.names:
        pairs = zip(in_first, in_second, strict=True)
        names = [f"{first.labels[of_first]} / {second.labels[of_second]}" for of_first, of_second in pairs]

    # An unlisted value goes where both groupings send it. Where no such level exists, the first grouping decides.
    agrees_with_first = in_first == first.other
    agrees_with_both = agrees_with_first & (in_second == second.other)
    suitable = agrees_with_both if agrees_with_both.any() else agrees_with_first
    return Refinement(first.changed(groups=groups, names=names, other=int(suitable.argmax())), in_first, in_second)


def _refine_cells(first: Cells, second: Cells) -> Refinement:
    """Refine the rows and the columns, and give a level to each pair of levels that share a cell."""
    rows = refine(first.rows, second.rows)
    columns = refine(first.columns, second.columns)
    first_by_cell = np.array(first.level)[np.ix_(rows.first, columns.first)]
    second_by_cell = np.array(second.level)[np.ix_(rows.second, columns.second)]
    level, in_first, in_second = _number_pairs(first_by_cell, second_by_cell, second.count)
    cells = first.changed(rows=rows.grouping, columns=columns.grouping, level=level.tolist())
    return Refinement(cells, in_first, in_second)


def _number_pairs(first: Ints, second: Ints, second_count: int) -> tuple[Ints, Ints, Ints]:
    """Number the pairs of levels that occur, ascending. Returns each entry's number, and each number's two levels."""
    pairs, numbers = np.unique(first * second_count + second, return_inverse=True)
    in_first, in_second = np.divmod(pairs, second_count)
    return numbers.reshape(first.shape), in_first, in_second
