"""Hold out the last period, and follow earned premium less claims through it."""

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Mask
from pricing_core.errors import InputError
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.measures import DAYS_PER_YEAR

_POINTS = 120


def periods(portfolio: Portfolio) -> Floats | None:
    """Each row's year, if the portfolio spans several."""
    years = portfolio.year
    if years is None and portfolio.start is not None:
        years = pd.to_datetime(portfolio.start, unit="D").year.to_numpy(np.float64)
    return years if years is not None and len(np.unique(years[~np.isnan(years)])) > 1 else None


def last_period(portfolio: Portfolio) -> Mask:
    if (years := periods(portfolio)) is None:
        raise InputError("A back-test needs several years. Name the `year` or `start` column under `[data]`.")
    return years == np.nanmax(years)


def running_result(held_out: Portfolio, premiums: Floats, losses: Floats) -> pd.DataFrame:
    """Earned premium less claims over time, with a column for each row of `premiums`.

    The file has no claim dates, so a policy's claims are spread evenly over its exposure, like its premium. Without
    start dates, time is the share of the period's policies, in the order of the file.
    """
    dated = held_out.start is not None and not np.isnan(held_out.start).any()
    start = held_out.start if held_out.start is not None and dated else np.arange(len(held_out)) / len(held_out)
    length = held_out.exposure / held_out.size * DAYS_PER_YEAR if dated else np.full(len(held_out), 1 / len(held_out))
    times, results = np.linspace(start.min(), (start + length).max(), _POINTS), premiums * held_out.exposure - losses
    lines = [results @ ((time - start) / length).clip(0, 1) for time in times]
    return pd.DataFrame(lines, pd.Index(pd.to_datetime(times, unit="D").round("D") if dated else times, name="time"))
