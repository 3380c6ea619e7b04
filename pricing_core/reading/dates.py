"""Dates as exports spell them, in English, French, Dutch, German or Swedish, and as typed files count them."""

import re
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from pricing_core.arrays import Floats
from pricing_core.reading.levels import FULL_WIDTH

SECONDS_PER_DAY = 86_400
TIME_OF_DAY = r"[ t:,]+\d\d?:\d\d(:\d\d([.,]\d+)?)?\s*([ap]m)?\s*(z|utc|[+-]\d\d(:?\d\d)?)?$"

_MONTH_PREFIXES = [
    "jan jän", "feb fév fev", "mar maa mrt mär mrz", "apr avr", "may mai mei maj", "jun juin",
    "jul juil", "aug aoû aou", "sep", "oct okt", "nov", "dec déc dez",
]  # fmt: skip
_ORDINAL_ENDING = r"(?<=\d)(st|nd|rd|th|er)\b"
_NUMBER_OR_WORD = r"\d+|[^\W\d]+"
_EXCEL_SERIAL = r"[1-7]\d{4}([.,]\d+)?"
_EXCEL_EPOCH = date(1899, 12, 30)


class Readings(NamedTuple):
    """The dates that one text could mean. They are equal where the spelling leaves no doubt."""

    day_first: date | None
    month_first: date | None
    year_first: date | None


def readings(text: str) -> Readings:
    """Read a date in each order, without its time of day."""
    text = text.translate(FULL_WIDTH).strip().lower()
    text = re.sub(TIME_OF_DAY, "", text)
    pieces = re.findall(_NUMBER_OR_WORD, re.sub(_ORDINAL_ENDING, "", text))
    if re.fullmatch(_EXCEL_SERIAL, text):
        return _certain(_EXCEL_EPOCH + timedelta(days=int(pieces[0])))
    if re.fullmatch(r"\d{8}", text) and text.startswith(("19", "2", "9999")):
        return _certain(_date(text[:4], text[4:6], text[6:]))
    if len(pieces) != 3:
        return _certain(None)
    if not all(piece.isdigit() for piece in pieces):
        return _certain(_with_month_name(pieces))

    first, second, third = pieces
    year_first = _date(year=first, month=second, day=third)
    day_first = _date(year=third, month=second, day=first)
    if len(first) == 4:
        return _certain(year_first)
    if "." in text:
        return _certain(day_first)
    month_first = _date(year=third, month=first, day=second)
    return Readings(day_first, month_first, year_first)


def timestamps(seconds: Floats) -> np.ndarray:
    """Seconds since 1970 as moments, NaT where they are not finite. Nanoseconds could not reach 9999-12-31."""
    is_known = np.isfinite(seconds)
    milliseconds = np.rint(seconds[is_known] * 1_000).astype(np.int64)
    moments = np.full(len(seconds), np.datetime64("NaT", "ms"))
    moments[is_known] = milliseconds.astype("datetime64[ms]")
    return moments


def _certain(day: date | None) -> Readings:
    return Readings(day, day, day)


def _with_month_name(pieces: list[str]) -> date | None:
    numbers = [piece for piece in pieces if piece.isdigit()]
    if len(numbers) != 2:
        return None
    (name,) = (piece for piece in pieces if not piece.isdigit())
    if len(numbers[0]) == 4:
        year, day = numbers
    else:
        day, year = numbers
    for month, prefixes in enumerate(_MONTH_PREFIXES, start=1):
        if name.startswith(tuple(prefixes.split())):
            return _date(year, str(month), day)
    return None


def _date(year: str, month: str, day: str) -> date | None:
    """Two-digit years run from 1970 to 2069."""
    if len(year) not in (2, 4):
        return None
    try:
        full_year = int(year)
        if len(year) == 2:
            full_year += 1900 if full_year >= 70 else 2000
        return date(full_year, int(month), int(day))
    except (ValueError, OverflowError):
        return None
