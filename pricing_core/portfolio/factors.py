"""Read one column as a factor: as numbers, as levels, or as levels in order."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Mask
from pricing_core.errors import InputError
from pricing_core.factor import Factor
from pricing_core.phrases import listed, plain_number
from pricing_core.portfolio.association import Column
from pricing_core.portfolio.headers import header_role, names_a_code, readable
from pricing_core.portfolio.settings import DataSettings
from pricing_core.portfolio.special_codes import detect_codes, possible_range
from pricing_core.reading import UNKNOWN, Table, level_key
from pricing_core.reading.levels import look_alikes, to_levels
from pricing_core.reading.limits import enforce
from pricing_core.reading.table import MOSTLY_NUMBERS

ENDLESS = 1e300
"""As an end of a range under `valid`, no bound."""


@dataclass(frozen=True)
class FactorColumn:
    """A factor, its value in each row of the file, and what was assumed in reading it."""

    factor: Factor
    values: Column
    notes: tuple[str, ...] = ()

    def of_rows(self, kept: Mask) -> Column:
        """The values of some rows. An area stays a level even where none of them lies in it."""
        if kept.all():
            return self.values
        if isinstance(self.values, pd.Categorical) and self.factor.kind != "area":
            return self.values[kept].remove_unused_categories()
        return self.values[kept]


def read_factor(table: Table, name: str, data: DataSettings, *, special_codes: bool) -> FactorColumn:
    """Read a column as `data` states, or else as its header and its cells suggest.

    Raises:
        InputError: If it can be read neither as numbers nor as levels.
    """
    label = label_of(table, name, data)
    is_stated_as_levels = _spelled_in([*data.ordered, *data.categorical], table, name) is not None
    is_stated_as_number = _spelled_in([*data.valid, *data.codes], table, name) is not None
    number_share = 0.0 if is_stated_as_levels else table.number_share(name)
    holds_numbers = number_share >= MOSTLY_NUMBERS

    notes = []
    if is_stated_as_number or (holds_numbers and not names_a_code(name) and not table.has_leading_zeros(name)):
        values = table.numbers(name, lenient=True)
        if is_stated_as_number or np.isfinite(pd.unique(values)).sum() > 2:
            factor = Factor(name=name, label=label, kind="number")
            return _read_numbers(table, factor, values, data, special_codes=special_codes)
    elif number_share > 0.5 and header_role(name) != "area":
        cause = "looks like a code" if holds_numbers else "holds text among its numbers"
        notes.append(f"`{name}` {cause}, so it is read as levels. If it is a quantity, give its range under `valid`.")
    return _read_levels(table, Factor(name=name, label=label, kind="levels"), data, notes)


def label_of(table: Table, name: str, data: DataSettings) -> str:
    """The label that `data` states for a header, or else the header made readable."""
    return data.labels.get(_spelled_in(data.labels, table, name) or name) or readable(name)


def _spelled_in(names: Iterable[str], table: Table, header: str) -> str | None:
    """How a setting spells this header, if it names it at all."""
    return next((name for name in names if table.find(name) == header), None)


def _read_numbers(
    table: Table, factor: Factor, values: Floats, data: DataSettings, *, special_codes: bool
) -> FactorColumn:
    name = factor.name
    range_key = _spelled_in(data.valid, table, name)
    codes_key = _spelled_in(data.codes, table, name)

    if range_key:
        lowest, highest = (None if abs(end) >= ENDLESS else end for end in data.valid[range_key])
        factor = factor.changed(lowest=lowest, highest=highest)
    if codes_key:
        factor = factor.changed(codes=data.codes[codes_key])
    detected = np.array(() if codes_key else detect_codes(values))
    detected = detected[~factor.impossible(detected)]
    if special_codes and not codes_key:
        factor = factor.changed(codes=detected.tolist())

    quantities = values[~factor.is_code(values)] if factor.codes else values
    if not range_key and np.isfinite(quantities).any():
        lowest, highest = possible_range(name, quantities)
        factor = factor.changed(lowest=lowest, highest=highest)
    return FactorColumn(factor, values, _notes_on_codes(factor, detected[~factor.impossible(detected)]))


def _notes_on_codes(factor: Factor, detected: Floats) -> tuple[str, ...]:
    if not len(detected):
        return ()
    codes = listed(map(plain_number, detected), quote="")
    if factor.codes:
        return (
            f"`{factor.name}` has special codes, which are no quantity and get a level each: {codes}. "
            "If that is wrong, state its codes, or none, under `codes`.",
        )
    return (
        f"`{factor.name}` seems to have special codes, which are priced as quantities: {codes}. "
        "To give each a level of its own, list them under `codes`.",
    )


def _read_levels(table: Table, factor: Factor, data: DataSettings, notes: list[str]) -> FactorColumn:
    name = factor.name
    enforce("levels", table.column(name).nunique(), f"`{name}`")
    levels, folded = to_levels(table.column(name))
    if order_key := _spelled_in(data.ordered, table, name):
        factor = factor.changed(kind="ordered")
        levels = _in_order(name, levels, data.ordered[order_key])
    if folded:
        notes.append(f"`{name}`: {listed(folded, most=4)} joined a level that differs only in letter case.")
    if alike := look_alikes(levels.categories.tolist()):
        notes.append(f"`{name}` has the separate levels {listed(alike)}. If they mean the same, spell them alike.")
    return FactorColumn(factor, levels, tuple(notes))


def _in_order(name: str, levels: pd.Categorical, order: tuple[str, ...]) -> pd.Categorical:
    """An empty `order` keeps the natural one."""
    ordered_levels = [*(order or levels.categories), UNKNOWN]
    rank = {level_key(level): position for position, level in enumerate(ordered_levels)}
    if absent := [level for level in levels.categories if level_key(level) not in rank]:
        raise InputError(f"The order of `{name}` lacks {listed(absent)}. Add them under `ordered`.")
    return levels.reorder_categories(sorted(levels.categories, key=lambda level: rank[level_key(level)]))
