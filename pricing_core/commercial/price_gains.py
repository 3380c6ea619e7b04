"""How much better than one flat rate a set of prices follows the losses, and how much of that another gives up."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pricing_core.arrays import Floats, Mask, sum_by
from pricing_core.fitting import LargeLosses
from pricing_core.portfolio import Portfolio

_ROUNDING = 1e-9
"""A gain below this share of the losses is none."""
_STANDARD_ERRORS = 2


@dataclass(frozen=True, eq=False)
class Experience:
    """The `rows` on which prices are judged, with their `exposure` and their capped `losses` or else their claims."""

    rows: Mask
    exposure: Floats
    losses: Floats

    @classmethod
    def of(cls, portfolio: Portfolio, large_losses: LargeLosses | None) -> Self:
        records = portfolio.losses
        everyone = np.ones(len(portfolio), bool)
        if records is None:
            return cls(everyone, portfolio.exposure, portfolio.claims)
        if large_losses is None:
            return cls(everyone, portfolio.exposure, portfolio.gross_amount)
        rows = large_losses.priced
        capped = np.minimum(records.amount, large_losses.caps * records.count)
        losses = sum_by(records.row, capped, len(portfolio))
        return cls(rows, portfolio.exposure[rows], losses[rows])

    def gains(self, prices: Floats, flat_prices: Floats) -> Floats:
        """Half the Poisson deviance that each row saves against the flat rate: y·log(m/f) − (m − f).

        Here y is its loss, and m and f its premiums at the two prices. Each set is first scaled to the total loss, so
        the level of the prices does not count. A row that lacks a price, as a first period does out of fold, saves 0.
        """
        is_priced = np.isfinite(prices[self.rows])
        losses = self.losses[is_priced]
        exposure = self.exposure[is_priced]
        premiums = _scaled(exposure * prices[self.rows][is_priced], losses.sum())
        flat_premiums = _scaled(exposure * flat_prices[self.rows][is_priced], losses.sum())
        gains = np.zeros(len(self.losses))
        gains[is_priced] = losses * np.log(premiums / flat_premiums) - (premiums - flat_premiums)
        return gains


@dataclass(frozen=True)
class AccuracyChange:
    """From old prices to new ones.

    Attributes:
        given_up: The share of the old prices' gain over a flat rate that the new ones lose. Negative if they gain more.
        error: Its standard error, with the rows taken as independent.
        is_out_of_fold: Whether each policy was priced by tables that never saw it. If not, a gain may be noise that
            was fitted, and a loss may be noise that was dropped.
    """

    given_up: float
    error: float
    is_out_of_fold: bool

    @property
    def is_within_noise(self) -> bool:
        return abs(self.given_up) <= _STANDARD_ERRORS * self.error

    @property
    def margin(self) -> float:
        """Half the width of a 95% interval, roughly."""
        return _STANDARD_ERRORS * self.error


def accuracy_change(
    old_gains: Sequence[Floats], new_gains: Sequence[Floats], total_loss: float, *, is_out_of_fold: bool
) -> AccuracyChange | None:
    """From the `Experience.gains` of each peril. None if the old prices gain nothing that could be given up."""
    old = np.concatenate(old_gains)
    lost = old - np.concatenate(new_gains)
    old_gain = float(old.sum())
    if old_gain <= _ROUNDING * total_loss:
        return None
    error = float(lost.std() * np.sqrt(len(lost)))
    return AccuracyChange(float(lost.sum()) / old_gain, error / old_gain, is_out_of_fold)


def _scaled(premiums: Floats, total: float) -> Floats:
    return premiums * (total / premiums.sum())
