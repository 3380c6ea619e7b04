"""One year of a portfolio whose history is longer.

A year has the mix of risks of the whole history, at the volume that the portfolio has reached. That volume is the most
exposure in any recent year, so that growth counts, and a last year that is incomplete or running off does not.
"""

from dataclasses import dataclass

import numpy as np

from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.measures import DAYS_PER_YEAR

_WINDOW = 365
_LATEST_QUANTILE = 0.99
"""The history ends where this share of the exposure has begun, so that a few mistyped dates do not extend it."""
_NEARLY_ALL = 0.98
"""A year that holds this share is the whole history, but for leap days and stray rows."""


@dataclass(frozen=True)
class Horizon:
    """The part of a portfolio's history that a loss distribution describes.

    Attributes:
        share: Of the history's exposure.
        basis: Which year gave that volume, as it stands in a sentence.
    """

    share: float = 1.0
    basis: str = ""

    @property
    def is_whole_history(self) -> bool:
        return self.share == 1

    @property
    def assumption(self) -> str:
        """A sentence for the reader of the figures. Empty if they cover the whole history."""
        if self.is_whole_history:
            return ""
        return (
            f"The loss is that of one year, with the exposure of {self.basis} ({self.share:.1%} of the history) "
            "and the mix of risks of all years."
        )


WHOLE_HISTORY = Horizon()


def one_year(portfolio: Portfolio, *, exposure_from_dates: bool) -> Horizon:
    """From the start dates, or else from the years. Without either, the portfolio is taken to be one year.

    A row with several years of exposure is a cell of several policies, unless that exposure is the time from its start
    to its end.
    """
    year = portfolio.year
    start = portfolio.start
    if year is not None and len(np.unique(year[np.isfinite(year)])) == 1:
        return WHOLE_HISTORY
    if start is not None and _dates_the_cover(start, year):
        years_of_cover = portfolio.exposure if exposure_from_dates else portfolio.exposure / portfolio.size
        horizon = _by_dates(start, portfolio.exposure, years_of_cover)
    elif year is not None and np.isfinite(year).any():
        horizon = _by_years(year, portfolio.exposure)
    else:
        return WHOLE_HISTORY
    return WHOLE_HISTORY if horizon.share >= _NEARLY_ALL else horizon


def _dates_the_cover(start: Floats, year: Floats | None) -> bool:
    """Start dates that lie outside their row's year are those of the contract, and not of the row's cover."""
    is_dated = np.isfinite(start)
    if year is None or not np.isfinite(year).any():
        return bool(is_dated.any())
    calendar_year = _as_dates(start[is_dated]).astype("datetime64[Y]").astype(np.int64) + 1970
    agreeing = (calendar_year == year[is_dated]).sum()
    return bool(agreeing >= _NEARLY_ALL * len(start))


def _by_years(year: Floats, exposure: Floats) -> Horizon:
    """The larger of the last two years, since nothing tells whether the last one is complete."""
    is_known = np.isfinite(year)
    years, position = np.unique(year[is_known], return_inverse=True)
    volumes = sum_by(position, exposure[is_known], len(years))
    chosen = _largest_from(volumes, max(_latest(volumes) - 1, 0))
    return Horizon(float(volumes[chosen] / volumes.sum()), f"{years[chosen]:g}")


def _by_dates(start: Floats, exposure: Floats, years_of_cover: Floats) -> Horizon:
    """The most that was written, or earned, in twelve months that end on or after the last start of cover.

    Written exposure is right for a young portfolio, whose cover has not yet been earned within one year. Earned
    exposure is right for contracts of several years, and for cover that is counted only up to some date.
    """
    is_dated = np.isfinite(start)
    exposure = exposure[is_dated]
    years_of_cover = years_of_cover[is_dated]

    first_date = start[is_dated].min()
    first_day = (start[is_dated] - first_date).astype(np.int64)
    days_of_cover = np.maximum(np.rint(years_of_cover * DAYS_PER_YEAR), 1).astype(np.int64)
    days = int((first_day + days_of_cover).max()) + 1

    first_years = exposure / np.maximum(years_of_cover, 1)
    written = _trailing_year(sum_by(first_day, first_years, days))
    earned = _trailing_year(_earned_by_day(first_day, days_of_cover, exposure, days))
    volumes = np.maximum(written, earned)
    last_day = _largest_from(volumes, _latest(sum_by(first_day, exposure, days)))
    basis = f"the twelve months to {_as_dates(first_date + last_day)}"
    return Horizon(float(volumes[last_day] / exposure.sum()), basis)


def _earned_by_day(first_day: Ints, days_of_cover: Ints, exposure: Floats, days: int) -> Floats:
    per_day = exposure / days_of_cover
    beginning = sum_by(first_day, per_day, days)
    ending = sum_by(first_day + days_of_cover, per_day, days)
    return np.cumsum(beginning - ending)


def _trailing_year(by_day: Floats) -> Floats:
    so_far = np.cumsum(by_day)
    a_year_before = np.append(np.zeros(_WINDOW), so_far)[: len(so_far)]
    return so_far - a_year_before


def _latest(volumes: Floats) -> int:
    return int(np.searchsorted(np.cumsum(volumes), _LATEST_QUANTILE * volumes.sum()))


def _largest_from(volumes: Floats, first: int) -> int:
    return first + int(volumes[first:].argmax())


def _as_dates(days: Floats) -> np.ndarray:
    return np.asarray(days).astype(np.int64).astype("datetime64[D]")
