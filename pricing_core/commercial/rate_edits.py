"""Apply one edit to a tariff's selected relativities or base rate."""

import hashlib
from collections.abc import Callable

import numpy as np

from pricing_core.arrays import Floats
from pricing_core.binning import Levels
from pricing_core.reading import level_key
from pricing_core.reading.table import header_key
from pricing_core.tariff import RateTable, Tariff
from pricing_core.tariff.edits import Limit, Override, RateEdit, Rebalance, Rebase, Round, SuspendedError


def edit_rates(tariff: Tariff, edit: RateEdit, total_of: Callable[[Tariff], float], technical_total: float) -> Tariff:
    """Raises `SuspendedError` if the edit does not fit. `total_of` gives a tariff's premium over the portfolio."""
    if isinstance(edit, Rebalance):
        return tariff.changed(base_rate=tariff.base_rate * (edit.total or technical_total) / total_of(tariff))
    chosen = [
        table for table in tariff.tables if edit.factor is None or header_key(table.term) == header_key(edit.factor)
    ]
    if not chosen and edit.factor:
        raise SuspendedError(f"the tariff has no table for `{edit.factor}`")
    if isinstance(edit, Rebase):
        return _rebased(tariff, chosen[0], _level(chosen[0], edit.level))
    edited = {table.term: table.changed(selected=_selected(table, edit).tolist()) for table in chosen}
    return tariff.changed(tables=[edited.get(table.term, table) for table in tariff.tables])


def override(table: RateTable, level: int, relativity: float, reason: str = "") -> Override:
    """An override that is suspended if its level, or the base that it is relative to, comes to hold other policies."""
    values = {"factor": table.term, "level": table.grouping.labels[level], "relativity": relativity, "reason": reason}
    return Override.parse(values | {"fingerprint": _fingerprint(table, level)}, "The override")


def _selected(table: RateTable, edit: Override | Limit | Round) -> Floats:
    selected = np.array(table.selected)
    if isinstance(edit, Limit):
        return selected.clip(edit.floor or 0, edit.cap or np.inf)
    if isinstance(edit, Round):
        return np.round(np.maximum(np.floor(selected / edit.step + 0.5), 1) * edit.step, 12)
    level = _level(table, edit.level)
    if edit.fingerprint not in (None, _fingerprint(table, level)):
        raise SuspendedError(f"`{edit.level}` or the base level of `{table.term}` now holds other policies")
    selected[level] = edit.relativity
    return selected


def _rebased(tariff: Tariff, table: RateTable, level: int) -> Tariff:
    columns = {name: np.array(getattr(table, name)) for name in ("frequency", "severity", "selected")}
    rebased = table.changed(base=level, **{name: (values / values[level]).tolist() for name, values in columns.items()})
    return tariff.changed(
        tables=[rebased if other is table else other for other in tariff.tables],
        base_frequency=tariff.base_frequency * table.frequency[level],
        base_severity=tariff.base_severity and tariff.base_severity * table.severity[level],
        base_rate=tariff.base_rate * table.selected[level],
    )


def _level(table: RateTable, label: str) -> int:
    """By its label, or by a value that it holds."""
    grouping, labels = table.grouping, [level_key(other) for other in table.grouping.labels]
    if level_key(label) in labels:
        return labels.index(level_key(label))
    if isinstance(grouping, Levels) and (level := grouping.level_of(label)) is not None:
        return level
    raise SuspendedError(f"`{table.term}` has no level `{label}`")


def _fingerprint(table: RateTable, level: int) -> str:
    members = f"{table.grouping.members(level)}\0{table.grouping.members(table.base)}"
    return hashlib.sha256(members.encode()).hexdigest()[:12]
