"""Apply one edit to a tariff's selected relativities or base rate."""

from collections.abc import Callable

import numpy as np

from pricing_core.arrays import Floats
from pricing_core.binning import Levels
from pricing_core.commercial.fingerprints import fingerprint, has_fingerprint
from pricing_core.reading import level_key
from pricing_core.reading.table import header_key
from pricing_core.tariff import RateTable, Tariff
from pricing_core.tariff.edits import Limit, Override, Rebalance, Rebase, Round, SuspendedError


def edit_rates(
    tariff: Tariff,
    edit: Override | Limit | Round | Rebase | Rebalance,
    total_of: Callable[[Tariff], float],
    technical_total: float,
) -> Tariff:
    """The tariff after an edit that needs no policies. See `segment_tables` for the one that does.

    Args:
        tariff: The tariff after the edits before this one.
        edit: The edit.
        total_of: Gives a tariff's premium over the portfolio.
        technical_total: What a rebalance aims at, unless it names a total.

    Raises:
        SuspendedError: If the edit does not fit the tariff.
    """
    if isinstance(edit, Rebalance):
        target = edit.total or technical_total
        return tariff.changed(base_rate=tariff.base_rate * target / total_of(tariff))

    tables = tables_of(tariff, edit.factor)
    if isinstance(edit, Rebase):
        table = tables[0]
        return _rebased(tariff, table, level_named(table, edit.level))

    edited = [table.changed(selected=_selected(table, edit).tolist()) for table in tables]
    return tariff.changed(tables=_replaced(tariff, edited))


def override(table: RateTable, level: int, relativity: float, reason: str = "") -> Override:
    """An override that is suspended if its level, or the base that it is relative to, comes to hold other policies."""
    values = {
        "factor": table.term,
        "level": table.grouping.labels[level],
        "relativity": relativity,
        "reason": reason,
        "fingerprint": fingerprint(table, level),
    }
    return Override.parse(values, "The override")


def tables_of(tariff: Tariff, factor: str | None) -> list[RateTable]:
    """An edit that names no factor is for every table."""
    if factor is None:
        return list(tariff.tables)
    tables = [table for table in tariff.tables if header_key(table.term) == header_key(factor)]
    if factor and not tables:
        raise SuspendedError(f"the tariff has no table for `{factor}`")
    return tables


def _replaced(tariff: Tariff, edited: list[RateTable]) -> list[RateTable]:
    by_term = {table.term: table for table in edited}
    return [by_term.get(table.term, table) for table in tariff.tables]


def _selected(table: RateTable, edit: Override | Limit | Round) -> Floats:
    selected = np.array(table.selected)
    if not isinstance(edit, Override):
        return bounded_or_rounded(selected, edit)

    level = level_named(table, edit.level)
    if edit.fingerprint is not None and not has_fingerprint(table, level, edit.fingerprint):
        raise SuspendedError(f"`{edit.level}` or the base level of `{table.term}` now holds other policies")
    selected[level] = edit.relativity
    return selected


def bounded_or_rounded(relativities: Floats, edit: Limit | Round) -> Floats:
    """What an edit that names no level makes of some relativities."""
    if isinstance(edit, Limit):
        return relativities.clip(edit.floor or 0, edit.cap or np.inf)
    return _rounded(relativities, edit.step)


def _rounded(relativities: Floats, step: float) -> Floats:
    """Halves go up, and nothing goes to zero. The last rounding turns 1.1500000000000001 into 1.15."""
    multiples = np.floor(relativities / step + 0.5)
    return np.round(np.maximum(multiples, 1) * step, 12)


def _rebased(tariff: Tariff, table: RateTable, level: int) -> Tariff:
    """The new base level's relativities move from the table into the base rates, so no price changes."""

    def relative_to_level(relativities: tuple[float, ...]) -> list[float]:
        return [relativity / relativities[level] for relativity in relativities]

    rebased = table.changed(
        base=level,
        frequency=relative_to_level(table.frequency),
        severity=relative_to_level(table.severity),
        selected=relative_to_level(table.selected),
    )
    base_severity = None if tariff.base_severity is None else tariff.base_severity * table.severity[level]
    return tariff.changed(
        tables=_replaced(tariff, [rebased]),
        base_frequency=tariff.base_frequency * table.frequency[level],
        base_severity=base_severity,
        base_rate=tariff.base_rate * table.selected[level],
    )


def level_named(table: RateTable, name: str) -> int:
    """By its label, or by a value that it holds."""
    grouping = table.grouping
    keys = [_label_key(label) for label in grouping.labels]
    if _label_key(name) in keys:
        return keys.index(_label_key(name))
    level = grouping.level_of(name) if isinstance(grouping, Levels) else None
    if level is None:
        raise SuspendedError(f"`{table.term}` has no level `{name}`")
    return level


def _label_key(label: str) -> list[str]:
    """The first release listed an interaction's rectangles in any order."""
    return sorted(level_key(condition) for condition in label.split("; or "))
