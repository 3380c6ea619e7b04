"""The dates of each row's cover, and the exposure that follows from them or from its own column."""

from dataclasses import dataclass, replace

import numpy as np

from pricing_core.arrays import Floats
from pricing_core.portfolio.ledger import Ledger
from pricing_core.portfolio.settings import DataSettings
from pricing_core.reading import Table

DAYS_PER_YEAR = 365.25
_UNITS_PER_YEAR = {"years": 1.0, "months": 12.0, "days": DAYS_PER_YEAR}


@dataclass(frozen=True)
class Periods:
    """In days since 1970: each row's first day of cover, and its first day without. `notes` say what was inferred."""

    start: Floats | None = None
    end: Floats | None = None
    notes: tuple[str, ...] = ()


def read_periods(table: Table, data: DataSettings) -> Periods:
    if data.start is None:
        return Periods()
    start = table.days(data.start)
    if data.end is None:
        return Periods(start)
    end = table.days(data.end)

    notes = []
    inclusive = data.end_inclusive
    if inclusive is None:
        inclusive = _whole_months(start, end + 1) >= _whole_months(start, end)
        meaning = "the last day of cover" if inclusive else "the first day without cover"
        notes.append(f"`{data.end}` is read as {meaning}. Set `end_inclusive` if that is wrong.")
    if data.observed_until is None and data.exposure is None and np.isfinite(end).any():
        last_day = np.datetime64(int(np.nanmax(end)), "D")
        notes.append(
            f"Cover is counted up to each `{data.end}`, the last being {last_day}. "
            "Set `observed_until` if claims are known less far."
        )
    return Periods(start, end + 1 if inclusive else end, tuple(notes))


def read_exposure(table: Table, data: DataSettings, periods: Periods) -> Floats:
    """In years: from its column, else from the dates, else one year for each policy."""
    if data.exposure:
        return table.numbers(data.exposure) / _UNITS_PER_YEAR[data.exposure_unit]
    if periods.start is not None and periods.end is not None:
        return (periods.end - periods.start) / DAYS_PER_YEAR
    if data.policies:
        return table.numbers(data.policies).copy()
    return np.ones(len(table.frame))


def cut_at_last_day_observed(ledger: Ledger, data: DataSettings, periods: Periods) -> Periods:
    """End every period by `observed_until`. A column of exposure is taken to be earned already."""
    if data.observed_until is None or periods.start is None or periods.end is None:
        return periods
    first_day_unobserved = np.datetime64(data.observed_until, "D").astype(float) + 1
    end = np.fmin(periods.end, first_day_unobserved)
    if data.exposure is None:
        shortened = (end != periods.end) & ~np.isnan(periods.start)
        problem = f"`{data.end}` is empty or after {data.observed_until} in {{rows}}"
        with ledger.check("unobserved_cover", shortened, problem):
            days = np.maximum(end - periods.start, 0)
            ledger.exposure[shortened] = days[shortened] / DAYS_PER_YEAR
    return replace(periods, end=end)


def _whole_months(start: Floats, end: Floats) -> int:
    """How many periods end on the day of the month on which they began."""
    days = np.array([start, end]).astype("datetime64[D]")
    first, last = days - days.astype("datetime64[M]")
    return int((first == last).sum())
