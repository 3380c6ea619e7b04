"""Which columns can rate a policy, and how each is read."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.errors import InputError
from pricing_core.factor import Factor
from pricing_core.phrases import listed
from pricing_core.portfolio.headers import header_role, names_a_code, readable
from pricing_core.portfolio.settings import DataSettings
from pricing_core.reading import UNKNOWN, Table, level_key
from pricing_core.reading.levels import look_alikes, to_levels
from pricing_core.reading.limits import enforce
from pricing_core.reading.table import MOSTLY_NUMBERS

Column: TypeAlias = Floats | pd.Categorical

ENDLESS = 1e300
"""As an end of a range under `valid`, no bound."""
_PLAUSIBLE: dict[str | None, tuple[float, float]] = {"age": (0, 120), "built": (1500, 2100)}


@dataclass(frozen=True)
class Reading:
    """A column that can be a factor, and what was assumed in reading it."""

    factor: Factor
    values: Column
    notes: tuple[str, ...] = ()


def read_factor(table: Table, name: str, data: DataSettings) -> Reading:
    """Read a column as numbers or levels. Raises where it is neither."""

    def named(names: Mapping[str, object] | tuple[str, ...]) -> str | None:
        return next((other for other in names if table.find(other) == name), None)

    label = data.labels.get(named(data.labels) or name) or readable(name)
    order, stated, notes = named(data.ordered), named(data.valid), []
    share = 0.0 if order or named(data.categorical) else table.number_share(name)
    if stated or (share >= MOSTLY_NUMBERS and not names_a_code(name) and not table.has_leading_zeros(name)):
        values = table.numbers(name, lenient=True)
        distinct = np.sort(pd.unique(values))
        if len(distinct := distinct[np.isfinite(distinct)]) > 2 or stated:
            ends = data.valid[stated] if stated else _possible_range(name, distinct, values)
            lowest, highest = (None if end is None or abs(end) >= ENDLESS else end for end in ends)
            return Reading(Factor(name=name, label=label, kind="number", lowest=lowest, highest=highest), values)
    elif share > 0.5 and header_role(name) != "area":
        cause = "holds text among its numbers" if share < MOSTLY_NUMBERS else "looks like a code"
        notes.append(f"`{name}` {cause}, so it is read as levels. If it is a quantity, give its range under `valid`.")
    enforce("levels", table.column(name).nunique(), f"`{name}`")
    levels, folded = to_levels(table.column(name))
    if order:
        levels = _in_order(name, levels, data.ordered[order])
    if folded:
        notes.append(f"`{name}`: {listed(folded, most=4)} joined a level that differs only in letter case.")
    if alike := look_alikes(levels.categories.tolist()):
        notes.append(f"`{name}` has the separate levels {listed(alike)}. If they mean the same, spell them alike.")
    return Reading(Factor(name=name, label=label, kind="ordered" if order else "levels"), levels, tuple(notes))


def is_identifier(name: str, column: pd.Series) -> bool:
    """Named like one and varied, or all but unique and either text or whole numbers that run on or share a length."""
    head = column.head(50_000).dropna()
    head = head[head != ""] if head.dtype.kind == "O" else head
    distinct = head.nunique()
    share, role = distinct / max(len(head), 1), header_role(name)
    if role == "id":
        return bool(share > 0.05)
    if role == "area" or distinct < 30:
        return False
    if names_a_code(name) or share < 0.5:
        return bool(names_a_code(name) and share > 0.2)
    numbers = pd.to_numeric(head.astype("str"), errors="coerce").to_numpy(np.float64)
    if not np.isfinite(numbers).all():
        cells = Table("", head.to_frame("cells"))
        return cells.number_share("cells") < 0.5 and not cells.holds_dates("cells")
    runs_on = (np.diff(numbers) >= 0).all() or np.ptp(numbers) < 1.01 * len(column)
    one_length = numbers.min() >= 1e7 and len(f"{numbers.min():.0f}") == len(f"{numbers.max():.0f}")
    return bool(share > 0.95 and (numbers % 1 == 0).all() and (runs_on or one_length))


def derived_from_claims(values: Column, claims: Floats, quiet: Floats, outcomes: list[Floats]) -> bool:
    """Whether a column varies only where there are claims, or moves in step with one of the `outcomes`.

    `quiet` is each row's chance of no claim at the portfolio's frequency: large cells have claims whatever their level.
    """
    codes = values.codes if isinstance(values, pd.Categorical) else pd.factorize(values, use_na_sentinel=False)[0]
    claimed = claims > 0
    if 0 < claimed.sum() < len(claims):
        unusual = codes != np.bincount(codes[~claimed]).argmax()
        expected, without = quiet[unusual].sum(), (unusual & ~claimed).sum()
        if expected > 8 and without <= 0.01 * min(expected, (~claimed).sum()):
            return True
    return not isinstance(values, pd.Categorical) and any(in_step(values, outcome) for outcome in outcomes)


def in_step(first: Floats, second: Floats, *, above: float = 0.999) -> bool:
    """Whether the correlation is `above` this. By default, one is then all but a linear function of the other."""
    first, second = (values[:: len(values) // 200_000 + 1] for values in (first, second))
    known = np.isfinite(first) & np.isfinite(second)
    first, second = first[known], second[known]
    if len(first) < 10 or not (np.ptp(first) and np.ptp(second)):
        return False
    return bool(abs(np.corrcoef(first / np.ptp(first), second / np.ptp(second))[0, 1]) > above)


def determines(first: pd.Categorical, second: pd.Categorical) -> bool:
    """Whether each level of `first` occurs with one level of `second` only."""
    if len(first) > 5_000 and not determines(first[:5_000], second[:5_000]):
        return False
    partner = np.zeros(len(first.categories), second.codes.dtype)
    partner[first.codes] = second.codes
    return bool((partner[first.codes] == second.codes).all())


def _possible_range(name: str, distinct: Floats, values: Floats) -> tuple[float | None, float | None]:
    """Leave out codes for "missing" such as 999 and -1 that lie far from the rest, and impossible ages and years."""
    lowest, highest = None, None
    while len(distinct) > 3 and _is_code(distinct[-1]) and distinct[-1] - distinct[-2] > np.ptp(distinct[:-1]):
        highest, distinct = distinct[-1] - 1, distinct[:-1]
    while len(distinct) > 3 and distinct[0] < 0 <= distinct[-1] and (distinct[0] == -1 or _is_code(-distinct[0])):
        if distinct[1] - distinct[0] < 8 * np.median(np.diff(distinct)):
            break
        lowest, distinct = distinct[0] + 1, distinct[1:]
    low, high = _PLAUSIBLE.get(header_role(name), (-np.inf, np.inf))
    if np.mean((values < low) | (values > high)) < 0.1:
        lowest, highest = low if distinct[0] < low else lowest, high if distinct[-1] > high else highest
    return lowest, highest


def _is_code(value: float) -> bool:
    return bool(re.fullmatch(r"9{2,}", f"{value:.0f}")) and value % 1 == 0


def _in_order(name: str, levels: pd.Categorical, order: tuple[str, ...]) -> pd.Categorical:
    """An empty `order` keeps the natural one."""
    rank = {level_key(level): index for index, level in enumerate([*(order or levels.categories), UNKNOWN])}
    if absent := [level for level in levels.categories if level_key(level) not in rank]:
        raise InputError(f"The order of `{name}` lacks {listed(absent)}. Add them under `ordered`.")
    return levels.reorder_categories(sorted(levels.categories, key=lambda level: rank[level_key(level)]))
