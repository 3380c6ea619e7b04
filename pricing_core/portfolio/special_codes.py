"""Numbers in a column that are no quantity: special codes, and impossible values."""

import re

import numpy as np

from pricing_core.arrays import Floats, Ints
from pricing_core.portfolio.headers import header_role

_PLAUSIBLE_RANGES: dict[str | None, tuple[float, float]] = {"age": (0, 120), "built": (1500, 2100)}
_MOST_CODES_AT_AN_END = 6
_FEWEST_QUANTITIES = 4
_FEWEST_ROWS = 30
"""Codes on fewer rows cannot carry a rate. Those that lie far off are then impossible values."""
_WIDE_GAP = 8
"""In typical steps between the column's values."""
_LONG_SCALE = 25
"""A bonus-malus scale has fewer steps, and may well start below zero and pile up there."""


def detect_codes(values: Floats) -> tuple[float, ...]:
    """The few whole numbers at either end of a column that stand apart from its quantities.

    >>> scores = np.repeat([-2.0, -1.0, *range(300, 850), 999.0], 40)
    >>> detect_codes(scores)
    (-2.0, -1.0, 999.0)
    """
    distinct, rows = np.unique(values[np.isfinite(values)], return_counts=True)
    high = _count_of_high_codes(distinct, rows)
    quantities_end = len(distinct) - high
    low = _count_of_low_codes(distinct[:quantities_end], rows[:quantities_end])
    return (*distinct[:low].tolist(), *distinct[quantities_end:].tolist())


def possible_range(name: str, values: Floats) -> tuple[float | None, float | None]:
    """Bounds that leave out marks for "missing" such as a far-off 999 or -1, and impossible ages and years."""
    distinct = np.unique(values[np.isfinite(values)])
    lowest = None
    highest = None
    while _ends_in_far_nines(distinct):
        highest = distinct[-1] - 1
        distinct = distinct[:-1]
    while _starts_with_a_far_mark(distinct):
        lowest = distinct[0] + 1
        distinct = distinct[1:]

    low, high = _PLAUSIBLE_RANGES.get(header_role(name), (-np.inf, np.inf))
    is_as_named = np.mean((values < low) | (values > high)) < 0.1
    if is_as_named and distinct[0] < low:
        lowest = low
    if is_as_named and distinct[-1] > high:
        highest = high
    return lowest, highest


def _count_of_high_codes(distinct: Floats, rows: Ints) -> int:
    """Codes such as 98, 99 and 9997, beyond a wide gap."""
    for count in range(_MOST_CODES_AT_AN_END, 0, -1):
        codes = distinct[-count:]
        quantities = distinct[:-count]
        if len(quantities) < _FEWEST_QUANTITIES or rows[-count:].sum() < _FEWEST_ROWS:
            continue
        look_like_codes = all(re.fullmatch(r"9+[1-9]\.0", str(code)) for code in codes.tolist())
        if look_like_codes and _is_wide(codes[0] - quantities[-1], quantities):
            return count
    return 0


def _count_of_low_codes(distinct: Floats, rows: Ints) -> int:
    """A few negative whole numbers beyond a wide gap or in a pile, and a zero far below every quantity."""
    negatives = int((distinct < 0).sum())
    with_zero = int((distinct <= 0).sum())
    for count in (with_zero, negatives):
        codes = distinct[:count]
        quantities = distinct[count:]
        if not 0 < count <= _MOST_CODES_AT_AN_END or len(quantities) < _FEWEST_QUANTITIES:
            continue
        if (codes % 1).any() or rows[:count].sum() < _FEWEST_ROWS:
            continue
        gap = quantities[0] - codes[-1]
        if count > negatives:
            stand_apart = _is_wide(gap, quantities) and gap > np.ptp(quantities) / 3
        else:
            stand_apart = _is_wide(gap, quantities) or _pile_up(rows, count)
        if stand_apart:
            return count
    return 0


def _pile_up(rows: Ints, count: int) -> bool:
    """Whether the first `count` values of a long scale are far commoner than the next, where a tail would thin out."""
    is_long_scale = len(rows) - count >= _LONG_SCALE
    return is_long_scale and bool(rows[:count].mean() > 2 * np.median(rows[count : count + 5]))


def _is_wide(gap: float, quantities: Floats) -> bool:
    return bool(gap >= _WIDE_GAP * np.median(np.diff(quantities)))


def _ends_in_far_nines(distinct: Floats) -> bool:
    if len(distinct) < _FEWEST_QUANTITIES or not _is_all_nines(distinct[-1]):
        return False
    return bool(distinct[-1] - distinct[-2] > np.ptp(distinct[:-1]))


def _starts_with_a_far_mark(distinct: Floats) -> bool:
    if len(distinct) < _FEWEST_QUANTITIES or not distinct[0] < 0 <= distinct[-1]:
        return False
    is_a_mark = distinct[0] == -1 or _is_all_nines(-distinct[0])
    return is_a_mark and _is_wide(distinct[1] - distinct[0], distinct)


def _is_all_nines(value: float) -> bool:
    return value % 1 == 0 and bool(re.fullmatch(r"9{2,}", f"{value:.0f}"))
