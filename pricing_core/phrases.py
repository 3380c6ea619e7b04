"""Numbers and lists as they stand in a sentence."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
import pandas as pd

_WITH_SEPARATORS = 10_000
"""Smaller whole numbers may be years."""
_SIGNS_BEFORE_THE_AMOUNT = {"€", "$", "£", "¥"}


def counted(count: float, noun: str, plural: str | None = None) -> str:
    """A count with its noun.

    >>> counted(1, "row"), counted(1224, "policy", "policies")
    ('1 row', '1,224 policies')
    """
    if count != 1:
        noun = plural or f"{noun}s"
    return f"{count:,.0f} {noun}"


def listed(names: Iterable[object], *, most: int = 8, quote: str = "`") -> str:
    """The first `most` names, and how many were left off.

    >>> listed("abc", most=2)
    '`a`, `b` and 1 more'
    """
    items = [f"{quote}{name}{quote}" for name in names]
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most:,} more"]
    if len(items) < 2:
        return "".join(items)
    *others, last = items
    return f"{', '.join(others)} and {last}"


def plain_number(value: float) -> str:
    """The shortest digits that read back as `value`, with no exponent and no trailing `.0`."""
    without_negative_zero = float(value) + 0.0
    return np.format_float_positional(without_negative_zero, trim="-")


def money(amount: float, currency: str, *, decimals: int = 0) -> str:
    """An amount with separators, and its currency where one is known.

    >>> money(-1234.4, "€"), money(1234.5, "SEK", decimals=2)
    ('-€1,234', '1,234.50 SEK')
    """
    digits = f"{abs(amount):,.{decimals}f}"
    sign = "-" if round(amount, decimals) < 0 else ""
    if not currency or currency in _SIGNS_BEFORE_THE_AMOUNT:
        return f"{sign}{currency}{digits}"
    return f"{sign}{digits} {currency}"


def decimals_for(column: pd.Series) -> int:
    """How many decimals suit the typical number of a column. One huge number does not round the others away.

    >>> decimals_for(pd.Series([21_000.5, 1.2345, 0.9])), decimals_for(pd.Series([21_000.5, 0]))
    (4, 0)
    """
    sizes = column.dropna().astype(float).abs()
    sizes = sizes[np.isfinite(sizes) & (sizes != 0)]
    typical = sizes.quantile(0.5, "lower")
    if typical >= 1_000:
        return 0
    most = 2 if typical >= 50 else 4
    for decimals in range(most):
        if (sizes.round(decimals) == sizes).all():
            return decimals
    return most


def whole_range(low: int, high: int | None) -> str:
    """The whole numbers from `low` to `high`, both included, or with None all from `low` on.

    >>> whole_range(21, 22), whole_range(23, 23), whole_range(-3, -1), whole_range(10_000, None)
    ('21–22', '23', '-3 to -1', '10,000+')
    """
    style = "," if max(abs(low), abs(high or 0)) >= _WITH_SEPARATORS else ""
    if high is None:
        return f"{low:{style}}+"
    if low == high:
        return format(low, style)
    return f"{low:{style}} to {high:{style}}" if low < 0 else f"{low:{style}}–{high:{style}}"


def range_labels(cuts: list[float]) -> list[str]:
    """Names for the ranges that `cuts` make, each closed on the left.

    >>> range_labels([26, 33.5])
    ['< 26', '26 to < 33.5', '≥ 33.5']
    """
    if not cuts:
        return ["All"]
    texts = [plain_number(cut) for cut in cuts]
    inner = [f"{low} to < {high}" for low, high in pairwise(texts)]
    return [f"< {texts[0]}", *inner, f"≥ {texts[-1]}"]
