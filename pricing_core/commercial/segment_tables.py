"""A segment's discount or surcharge, written into the rate table of the segment's one or two factors.

The table's levels are split where the segment's edge runs through them, so `score`, the SQL and the workbook need
nothing new to price it. A tariff that has no such table gains one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_lowercase

import numpy as np

from pricing_core.arrays import Floats, Ints, Mask, sum_by
from pricing_core.binning import Bins, Cells, Grouping, Levels
from pricing_core.binning.levels import ANY_OTHER
from pricing_core.binning.refinement import refine
from pricing_core.commercial.segment import segment_rows
from pricing_core.errors import InputError
from pricing_core.phrases import listed
from pricing_core.portfolio import Portfolio
from pricing_core.reading import UNKNOWN, level_key
from pricing_core.tariff import RateTable, Tariff
from pricing_core.tariff.conditions import Condition
from pricing_core.tariff.edits import AdjustSegment, SuspendedError

_MOST_FACTORS = 2
_UNLISTED = "\N{OBJECT REPLACEMENT CHARACTER}"
"""Stands for the values that no group lists while levels are split, so that they keep a level outside the segment."""


@dataclass(frozen=True, eq=False)
class SegmentTable:
    """A tariff whose prices are unchanged, but whose `table` has levels that lie `inside` the segment or outside it."""

    tariff: Tariff
    table: RateTable
    inside: Mask


def adjust_segment(tariff: Tariff, edit: AdjustSegment, portfolio: Portfolio) -> Tariff:
    """The segment's rates change by just `edit.change`. Where the total is held, all other rates move by one factor.

    Raises:
        SuspendedError: If the segment cannot be a table, or the others cannot make up the total.
    """
    split = split_for(tariff, edit.conditions, portfolio)
    premiums = tariff.predict(portfolio.policies).premium * portfolio.exposure
    rows = split.inside[split.table.grouping.assign(portfolio.policies)]
    of_the_others = funding_factor(edit, premiums, rows)

    factors = np.where(split.inside, (1 + edit.change) / of_the_others, 1.0)
    adjusted = split.table.changed(selected=(factors * split.table.selected).tolist())
    tables = [adjusted if table.term == adjusted.term else table for table in split.tariff.tables]
    return split.tariff.changed(tables=tables, base_rate=tariff.base_rate * of_the_others)


def funding_factor(edit: AdjustSegment, premiums: Floats, rows: Mask) -> float:
    """The g on everybody else's rates. With a premium S in the segment and R outside it, g = 1 − change × S / R.

    Raises:
        SuspendedError: If no positive g holds the total.
    """
    if not edit.hold_total:
        return 1.0
    of_the_rest = premiums[~rows].sum()
    if not of_the_rest:
        raise SuspendedError("the segment holds every customer, so nobody is left to make up the total")
    factor = float(1 - edit.change * premiums[rows].sum() / of_the_rest)
    if factor <= 0:
        raise SuspendedError("the surcharge exceeds all that the other customers pay, so the total cannot be held")
    return factor


def split_for(tariff: Tariff, conditions: Sequence[Condition], portfolio: Portfolio) -> SegmentTable:
    """Make room for a segment in a tariff of one coverage.

    Raises:
        SuspendedError: If the segment cannot be a table.
    """
    conditions = [_as_the_portfolio_spells(condition, portfolio) for condition in conditions]
    factors = [condition.factor for condition in conditions]
    if len(set(factors)) < len(factors):
        raise SuspendedError("the segment has two conditions on one factor")
    if len(factors) > _MOST_FACTORS:
        raise SuspendedError(f"a rate table reads one or two factors, and this segment has {len(factors)}")

    existing = next((table for table in tariff.tables if set(table.grouping.factors) == set(factors)), None)
    if existing:
        conditions.sort(key=lambda condition: existing.grouping.factors.index(condition.factor))
        table, inside = _split_table(existing, conditions, portfolio)
        tables = [table if other is existing else other for other in tariff.tables]
    else:
        table, inside = _flat_table(conditions, portfolio)
        tables = [*tariff.tables, table]
    assert np.array_equal(inside[table.grouping.assign(portfolio.policies)], segment_rows(conditions, portfolio))
    return SegmentTable(_reading(tariff, tables, factors, portfolio), table, inside)


def _as_the_portfolio_spells(condition: Condition, portfolio: Portfolio) -> Condition:
    try:
        (name,) = portfolio.factors_of(condition.factor)
    except (InputError, ValueError):
        raise SuspendedError(f"`{condition.factor}` is no factor of this portfolio") from None
    factor = portfolio.factors[name]
    if name not in portfolio.rating_factors:
        raise SuspendedError(f"`{factor.label}` may be looked at but not priced in this study")
    if (factor.kind == "number") != (condition.levels is None):
        raise SuspendedError(f"`{name}` needs {'a range' if factor.kind == 'number' else '`levels`'}")
    if condition.levels is None:
        return condition.changed(factor=name)

    spellings = {level_key(level): level for level in portfolio.policies[name].cat.categories}
    if absent := [level for level in condition.levels if level_key(level) not in spellings]:
        raise SuspendedError(f"`{name}` has no level {listed(absent)}")
    levels = list(dict.fromkeys(spellings[level_key(level)] for level in condition.levels))
    if factor.kind == "area" and UNKNOWN in levels:
        raise SuspendedError(
            "the segment holds customers who are not on the map, and a table of areas cannot name them"
        )
    return condition.changed(factor=name, levels=levels)


def _segment_grouping(conditions: Sequence[Condition], portfolio: Portfolio) -> tuple[Grouping, Mask]:
    """The segment's own levels, and which of them are inside it."""
    margins = [_listing_every_level(condition.grouping(), portfolio) for condition in conditions]
    if len(margins) == 1:
        return margins[0], conditions[0].inside()
    in_both = np.outer(conditions[0].inside(), conditions[1].inside())
    cells = Cells(rows=margins[0], columns=margins[1], level=in_both.astype(int).tolist())
    return cells, np.array([False, True])[: cells.count]


def _listing_every_level(margin: Bins | Levels, portfolio: Portfolio) -> Bins | Levels:
    """So that `score` calls none of the portfolio's levels unseen."""
    if isinstance(margin, Bins):
        return margin
    chosen = margin.groups[1]
    passed_over = {*chosen, UNKNOWN}
    others = [level for level in portfolio.policies[margin.factor].cat.categories if level not in passed_over]
    return margin.changed(groups=[others, chosen])


def _flat_table(conditions: Sequence[Condition], portfolio: Portfolio) -> tuple[RateTable, Mask]:
    grouping, inside = _segment_grouping(conditions, portfolio)
    exposure = _exposure_by_level(grouping, portfolio)
    ones = [1.0] * grouping.count
    table = RateTable(
        grouping=grouping,
        label=" × ".join(portfolio.factors[name].label for name in grouping.factors),
        base=int(np.where(inside, -1, exposure).argmax()),
        exposure=exposure.tolist(),
        frequency=ones,
        severity=ones,
        selected=ones,
    )
    return table, inside


def _split_table(table: RateTable, conditions: Sequence[Condition], portfolio: Portfolio) -> tuple[RateTable, Mask]:
    """Each piece keeps its level's relativities. The base stays outside the segment where it can."""
    of_segment, inside_segment = _segment_grouping(conditions, portfolio)
    refined = refine(_with_unlisted(table.grouping), _with_unlisted(of_segment))
    grouping = _tidied(refined.grouping, table.grouping)
    inside = inside_segment[refined.second]
    exposure = _exposure_by_level(grouping, portfolio)

    pieces_of_base = np.flatnonzero(refined.first == table.base)
    base = max(pieces_of_base, key=lambda level: (exposure[level] > 0, not inside[level], exposure[level]))
    split = table.changed(
        grouping=grouping,
        base=int(base),
        exposure=exposure.tolist(),
        frequency=np.take(table.frequency, refined.first).tolist(),
        severity=np.take(table.severity, refined.first).tolist(),
        selected=np.take(table.selected, refined.first).tolist(),
    )
    return split, inside


def _with_unlisted(grouping: Grouping) -> Grouping:
    if isinstance(grouping, Cells):
        return grouping.changed(rows=_with_unlisted(grouping.rows), columns=_with_unlisted(grouping.columns))
    if isinstance(grouping, Bins):
        return grouping
    groups = list(grouping.groups)
    groups[grouping.other] += (_UNLISTED,)
    return grouping.changed(groups=groups)


def _tidied(refined: Grouping, before: Grouping) -> Grouping:
    """Without the stand-in for unlisted values. A named level keeps its name, and its pieces add a letter to it."""
    if isinstance(refined, Cells) and isinstance(before, Cells):
        rows = _tidied(refined.rows, before.rows)
        return refined.changed(rows=rows, columns=_tidied(refined.columns, before.columns))
    if not (isinstance(refined, Levels) and isinstance(before, Levels)):
        return refined
    groups = [tuple(member for member in group if member != _UNLISTED) for group in refined.groups]
    if before.names is None:
        return refined.changed(groups=groups, names=None)

    level_before = {member: level for level, group in enumerate(before.groups) for member in group}
    origins: Ints = np.array([level_before.get(group[0], before.other) if group else -1 for group in groups])
    names = []
    for level, origin in enumerate(origins):
        pieces = np.flatnonzero(origins == origin).tolist()
        letter = ascii_lowercase[pieces.index(level)] if len(pieces) > 1 else ""
        names.append(ANY_OTHER if origin < 0 else f"{before.names[origin]}{letter}")
    return refined.changed(groups=groups, names=names)


def _reading(tariff: Tariff, tables: list[RateTable], names: Sequence[str], portfolio: Portfolio) -> Tariff:
    """The tariff with these tables, and with all that it needs to read their factors."""
    known = {factor.name for factor in tariff.factors}
    added = [portfolio.factors[name] for name in names if name not in known]
    observed = dict(tariff.observed)
    locator = tariff.locator
    for factor in added:
        column = portfolio.policies[factor.name]
        if factor.kind == "number" and column.notna().any():
            observed[factor.name] = (float(column.min()), float(column.max()))
        if factor.kind == "area" and portfolio.sites:
            locator = portfolio.sites.locator
    changed = tariff.changed(tables=tables, factors=[*tariff.factors, *added], observed=observed, locator=locator)
    return changed.deriving(portfolio.derived)


def _exposure_by_level(grouping: Grouping, portfolio: Portfolio) -> Floats:
    return sum_by(grouping.assign(portfolio.policies), portfolio.exposure, grouping.count)
