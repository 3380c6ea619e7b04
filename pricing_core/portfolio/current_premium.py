"""What each policy pays today, for a full year."""

from collections.abc import Sequence

import numpy as np

from pricing_core.arrays import Floats, ratio
from pricing_core.phrases import counted
from pricing_core.portfolio.ledger import Ledger
from pricing_core.portfolio.measures import LONGEST_PERIOD

_FEWEST_ROWS = 20


def charged_years(exposure: Floats, size: Floats) -> Floats:
    """The exposure before any check cuts it short, or NaN where it cannot be what a premium paid for."""
    return np.where((exposure > 0) & (exposure <= LONGEST_PERIOD * size), exposure, np.nan)


def annual_premium(ledger: Ledger, columns: Sequence[str], years_charged: Floats | None) -> Floats:
    """The sum of the columns in the rows that are kept, NaN where it is not positive or there is no cover.

    Without `years_charged` the columns are annual already.
    """
    column = " + ".join(columns)
    premium = np.nansum([ledger.table.numbers(name) for name in columns], axis=0)
    if years_charged is not None:
        premium = ratio(premium, np.where(np.isnan(years_charged), ledger.exposure, years_charged))
    covered = ledger.modelled[ledger.kept]
    premium = np.where(covered, premium[ledger.kept], np.nan)

    unusable = ~(np.isfinite(premium) & (premium > 0))
    if unusable[covered].any():
        rows = counted(unusable[covered].sum(), "row")
        ledger.notes.append(f"`{column}` is not positive in {rows}. Impact leaves those out.")
    if years_charged is None and follows_exposure(premium, ledger.exposure[ledger.kept]):
        ledger.notes.append(
            f"`{column}` is read as annual, yet grows with exposure. If it is earned, set `premium_is`."
        )
    return np.where(unusable, np.nan, premium)


def follows_exposure(premium: Floats, exposure: Floats) -> bool:
    """Whether short periods have proportionally small premiums: the slope in logs is nearer 1 than 0."""
    usable = (premium > 0) & (exposure > 0) & np.isfinite(premium) & np.isfinite(exposure)
    log_exposure = np.log(exposure[usable])
    log_premium = np.log(premium[usable])
    if len(log_exposure) <= _FEWEST_ROWS or log_exposure.std() <= 0.1:
        return False
    slope = np.cov(log_exposure, log_premium, bias=True)[0, 1] / log_exposure.var()
    return bool(slope > 0.6)
