"""Dates as exports spell them, in English, French, Dutch, German or Swedish."""

import re
from datetime import date, timedelta

_MONTH_PREFIXES = [
    "jan jän", "feb fév fev", "mar maa mrt mär mrz", "apr avr", "may mai mei maj", "jun juin",
    "jul juil", "aug aoû aou", "sep", "oct okt", "nov", "dec déc dez",
]  # fmt: skip
TIME = r"[ t:,]+\d\d?:\d\d(:\d\d([.,]\d+)?)?\s*([ap]m)?\s*(z|utc|[+-]\d\d(:?\d\d)?)?$"
_EXCEL_EPOCH = date(1899, 12, 30)


def readings(text: str) -> tuple[date | None, date | None, date | None]:
    """The date with the day, the month and the year first. They are equal where the spelling leaves no doubt."""
    text = re.sub(TIME, "", text.strip().lower())
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th|er)\b", "", text))
    if re.fullmatch(r"[1-7]\d{4}([.,]\d+)?", text):
        only: date | None = _EXCEL_EPOCH + timedelta(days=int(parts[0]))
    elif re.fullmatch(r"\d{8}", text):
        only = _date(text[:4], text[4:6], text[6:]) if text.startswith(("19", "2", "9999")) else None
    elif len(parts) != 3:
        only = None
    elif not all(part.isdigit() for part in parts):
        only = _with_month_name(parts)
    elif len(parts[0]) == 4:
        only = _date(*parts)
    else:
        day_first = _date(parts[2], parts[1], parts[0])
        if "." in text:
            return day_first, day_first, day_first
        return day_first, _date(parts[2], parts[0], parts[1]), _date(*parts)
    return only, only, only


def _with_month_name(parts: list[str]) -> date | None:
    digits = [part for part in parts if part.isdigit()]
    name = next(part for part in parts if not part.isdigit())
    months = [number for number, prefixes in enumerate(_MONTH_PREFIXES, 1) if name.startswith(tuple(prefixes.split()))]
    if len(digits) != 2 or not months:
        return None
    year, day = digits if len(digits[0]) == 4 else digits[::-1]
    return _date(year, str(months[0]), day)


def _date(year: str, month: str, day: str) -> date | None:
    """Two-digit years run from 1970 to 2069."""
    try:
        century = {2: 1900 if int(year) >= 70 else 2000, 4: 0}[len(year)]
        return date(century + int(year), int(month), int(day))
    except (KeyError, ValueError, OverflowError):
        return None
