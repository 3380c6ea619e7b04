"""The coarsest grouping that is at least as fine as two others, so that frequency and severity share one table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Ints
from pricing_core.binning.groupings import Bins, Cells, Grouping, Levels


@dataclass(frozen=True)
class Refinement:
    grouping: Grouping
    first: Ints
    """For each level, the level of the first grouping that it lies in."""
    second: Ints


def refine(first: Grouping, second: Grouping) -> Refinement:
    if first == second:
        return Refinement(first, np.arange(first.count), np.arange(first.count))
    if isinstance(first, Bins) and isinstance(second, Bins):
        return _of_bins(first, second)
    if isinstance(first, Levels) and isinstance(second, Levels):
        return _of_levels(first, second)
    assert isinstance(first, Cells) and isinstance(second, Cells)
    rows, columns = refine(first.rows, second.rows), refine(first.columns, second.columns)
    in_first = np.array(first.level)[np.ix_(rows.first, columns.first)]
    in_second = np.array(second.level)[np.ix_(rows.second, columns.second)]
    pairs, level = np.unique(in_first * second.count + in_second, return_inverse=True)
    cells = first.changed(rows=rows.grouping, columns=columns.grouping, level=level.reshape(in_first.shape).tolist())
    return Refinement(cells, *np.divmod(pairs, second.count))


def _of_bins(first: Bins, second: Bins) -> Refinement:
    cuts = sorted({*first.cuts, *second.cuts})
    examples = pd.DataFrame({first.factor: [-np.inf, *cuts, np.nan]})
    in_first, in_second = first.assign(examples), second.assign(examples)
    missing = int(np.argmax((in_first == in_first[-1]) & (in_second == in_second[-1])))
    bins = first.changed(cuts=cuts, missing=missing)
    return Refinement(bins, in_first[: bins.count], in_second[: bins.count])


def _of_levels(first: Levels, second: Levels) -> Refinement:
    members = np.array(list(dict.fromkeys([*first.listed_levels, *second.listed_levels])), object)
    examples = pd.DataFrame({first.factor: pd.Categorical(members)})
    pairs, level = np.unique(first.assign(examples) * second.count + second.assign(examples), return_inverse=True)
    in_first, in_second = np.divmod(pairs, second.count)
    groups = [tuple(members[level == index]) for index in range(len(pairs))]
    names = None
    if first.names or second.names:
        names = [f"{first.labels[a]} / {second.labels[b]}" for a, b in zip(in_first, in_second, strict=True)]
    other = int(np.argmax((in_first == first.other) * (1 + (in_second == second.other))))
    return Refinement(first.changed(groups=groups, names=names, other=other), in_first, in_second)
