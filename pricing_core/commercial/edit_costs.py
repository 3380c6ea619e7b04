"""How well one set of prices follows the losses: the one footing on which every edit is judged."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pricing_core.arrays import Floats, Mask, sum_by
from pricing_core.evaluation.deviance import poisson_deviance
from pricing_core.evaluation.lift import lorenz
from pricing_core.fitting import LargeLosses
from pricing_core.portfolio import Portfolio
from pricing_core.tariff import Tariff


@dataclass(frozen=True)
class PriceFit:
    """A tariff on its own portfolio.

    Attributes:
        deviance: The Poisson deviance of the capped losses over their dispersion, with the prices scaled to the same
            total. So it ignores the level of the prices, and one useless parameter saves about 1.
        gini: Of the capped losses against exposure, ordered by price, in percent. With a sum insured, against
            that times exposure, ordered by rate.
        total: The premium, unscaled.
    """

    deviance: float
    gini: float
    total: float


@dataclass(frozen=True, eq=False)
class _Experience:
    """The priced `rows`, and their capped `losses` over the dispersion."""

    rows: Mask
    losses: Floats

    @classmethod
    def of(cls, portfolio: Portfolio, large_losses: LargeLosses | None) -> Self:
        """A Poisson number of claims x has variance φ × mean, for φ = Σx² / Σx. Without amounts, every x is 1.

        Without counts, a row's loss may hold many claims, so its square is taken about what a flat rate expects.
        """
        records = portfolio.losses
        rows = np.ones(len(portfolio), bool) if large_losses is None else large_losses.priced
        if records is None:
            return cls(rows, portfolio.claims)
        caps = np.inf if large_losses is None else large_losses.caps
        capped = np.where(rows[records.row], np.minimum(records.amount, caps * records.count), 0.0)
        by_row = sum_by(records.row, capped, len(portfolio))[rows]
        if portfolio.has_counts:
            squares = capped**2 / records.count
        else:
            volume = portfolio.volume[rows]
            squares = (by_row - volume * by_row.sum() / volume.sum()) ** 2
        dispersion = squares.sum() / capped.sum() or 1.0
        return cls(rows, by_row / dispersion)


def price_fit(tariff: Tariff, portfolio: Portfolio, large_losses: LargeLosses | None) -> PriceFit:
    """Judge the premium itself, since a selected or held relativity belongs to neither frequency nor severity."""
    experience = _Experience.of(portfolio, large_losses)
    prices = tariff.predict(portfolio.policies).premium[experience.rows]
    has_cover = prices > 0
    prices = prices[has_cover]
    losses = experience.losses[has_cover]
    exposure = portfolio.exposure[experience.rows][has_cover]
    volume = portfolio.volume[experience.rows][has_cover]
    total = float(exposure @ prices)
    balanced = prices * losses.sum() / total
    return PriceFit(
        deviance=len(losses) * poisson_deviance(losses, exposure, balanced),
        gini=lorenz(prices * (exposure / volume), losses, volume).gini,
        total=total,
    )
