"""Which columns can rate a policy, and how each is read."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Mask
from pricing_core.errors import InputError
from pricing_core.phrases import listed
from pricing_core.portfolio.headers import header_role, readable
from pricing_core.portfolio.settings import DataSettings
from pricing_core.reading import UNKNOWN, Table, level_key
from pricing_core.reading.levels import to_levels
from pricing_core.reading.limits import enforce
from pricing_core.settings import Settings

Column = Floats | pd.Categorical

_MOSTLY_NUMBERS = 0.95
_OLDEST_AGE = 120


class Factor(Settings):
    """One column of a table of policies."""

    name: str
    label: str
    kind: Literal["number", "levels", "ordered", "area"]
    lowest: float | None = None
    highest: float | None = None
    """Numbers below `lowest` or above `highest` are impossible, and count as missing."""

    def impossible(self, values: Floats) -> Mask:
        low = -np.inf if self.lowest is None else self.lowest
        high = np.inf if self.highest is None else self.highest
        return np.isinf(values) | (values < low) | (values > high)


@dataclass(frozen=True)
class Reading:
    """A column that can be a factor, and the spellings that were folded into its levels."""

    factor: Factor
    values: Column
    folded: tuple[str, ...] = ()


def read_factor(table: Table, name: str, data: DataSettings) -> Reading:
    """Read a column as numbers or levels. Raises where it is neither."""

    def named(names: Mapping[str, object] | tuple[str, ...]) -> str | None:
        return next((other for other in names if table.find(other) == name), None)

    label = data.labels.get(named(data.labels) or name) or readable(name)
    order = named(data.ordered)
    if not (order or named(data.categorical)) and table.number_share(name) >= _MOSTLY_NUMBERS:
        values = table.numbers(name)
        distinct = np.sort(pd.unique(values))
        if len(distinct := distinct[np.isfinite(distinct)]) > 2:
            stated = named(data.valid)
            lowest, highest = data.valid[stated] if stated else _possible_range(name, distinct, values)
            return Reading(Factor(name=name, label=label, kind="number", lowest=lowest, highest=highest), values)
    enforce("levels", table.column(name).nunique(), f"`{name}`")
    levels, folded = to_levels(table.column(name))
    if order:
        levels = _in_order(name, levels, data.ordered[order])
    return Reading(Factor(name=name, label=label, kind="ordered" if order else "levels"), levels, tuple(folded))


def is_identifier(name: str, column: pd.Series) -> bool:
    """Named like one and varied, or all but unique and either text or a run of whole numbers."""
    head = column.head(50_000).dropna()
    share = head.nunique() / max(len(head), 1)
    if header_role(name) == "id":
        return bool(share > 0.05)
    if share < 0.5 or len(head) < 30:
        return False
    numbers = pd.to_numeric(head.astype("str"), errors="coerce").to_numpy(np.float64)
    if np.isnan(numbers).any():
        return bool(head.astype("str").str.contains(r"[^\W\d]").mean() > 0.5 and not _is_money(head))
    in_sequence = (np.diff(numbers) >= 0).all() or np.ptp(numbers) < 1.01 * len(column)
    return bool(share > 0.95 and (numbers % 1 == 0).all() and in_sequence)


def derived_from_claims(values: Column, claims: Floats, outcomes: list[Floats]) -> bool:
    """Whether a column varies only where there are claims, or moves in step with one of the `outcomes`."""
    codes = values.codes if isinstance(values, pd.Categorical) else pd.factorize(values, use_na_sentinel=False)[0]
    claimed = claims > 0
    if 0 < claimed.sum() < len(claims):
        unusual = codes != np.bincount(codes[~claimed]).argmax()
        with_claim, without = (unusual & claimed).sum(), (unusual & ~claimed).sum()
        beyond_chance = with_claim * -np.log(claimed.mean()) > 15
        if beyond_chance and without <= min(0.01 * with_claim, 0.01 * (~claimed).sum()):
            return True
    return not isinstance(values, pd.Categorical) and any(in_step(values, outcome) for outcome in outcomes)


def in_step(first: Floats, second: Floats) -> bool:
    """Whether one is all but a linear function of the other."""
    first, second = first[:200_000], second[:200_000]
    known = np.isfinite(first) & np.isfinite(second)
    first, second = first[known], second[known]
    if len(first) < 10 or not (np.ptp(first) and np.ptp(second)):
        return False
    return bool(abs(np.corrcoef(first / np.ptp(first), second / np.ptp(second))[0, 1]) > 0.999)


def determines(first: pd.Categorical, second: pd.Categorical) -> bool:
    """Whether each level of `first` occurs with one level of `second` only."""
    partner = np.zeros(len(first.categories), second.codes.dtype)
    partner[first.codes] = second.codes
    return bool((partner[first.codes] == second.codes).all())


def _is_money(cells: pd.Series) -> bool:
    return Table("", cells.to_frame("cells")).number_share("cells") >= _MOSTLY_NUMBERS


def _possible_range(name: str, distinct: Floats, values: Floats) -> tuple[float | None, float | None]:
    """Leave out codes for "missing" such as 999 and -1 that lie far from the rest, and ages that nobody has."""
    lowest, highest = None, None
    while len(distinct) > 3 and _is_code(distinct[-1]) and distinct[-1] - distinct[-2] > np.ptp(distinct[:-1]):
        highest, distinct = distinct[-1] - 1, distinct[:-1]
    while len(distinct) > 3 and distinct[0] < 0 <= distinct[-1] and (distinct[0] == -1 or _is_code(-distinct[0])):
        if distinct[1] - distinct[0] < 8 * np.median(np.diff(distinct)):
            break
        lowest, distinct = distinct[0] + 1, distinct[1:]
    if header_role(name) == "age" and np.nanquantile(np.clip(values[:200_000], -1, 999), 0.9) < _OLDEST_AGE:
        if distinct[0] < 0 and (values < 0).mean() < 0.2:
            lowest = 0
        if distinct[-1] > _OLDEST_AGE:
            highest = _OLDEST_AGE
    return lowest, highest


def _is_code(value: float) -> bool:
    return bool(re.fullmatch(r"9{2,}", f"{value:.0f}")) and value % 1 == 0


def _in_order(name: str, levels: pd.Categorical, order: tuple[str, ...]) -> pd.Categorical:
    """An empty `order` keeps the natural one."""
    rank = {level_key(level): index for index, level in enumerate([*(order or levels.categories), UNKNOWN])}
    if absent := [level for level in levels.categories if level_key(level) not in rank]:
        raise InputError(f"The order of `{name}` lacks {listed(absent)}. Add them under `ordered`.")
    return levels.reorder_categories(sorted(levels.categories, key=lambda level: rank[level_key(level)]))
