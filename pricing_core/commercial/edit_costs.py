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
        gini: Of the capped losses against exposure, ordered by price, in percent.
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
        """A Poisson number of claims x has variance φ × mean, for φ = Σx² / Σx. Without amounts, every x is 1."""
        records = portfolio.losses
        if records is None or large_losses is None:
            return cls(np.ones(len(portfolio), bool), portfolio.claims)
        rows = large_losses.priced
        capped = np.minimum(records.amount, large_losses.caps * records.count) * rows[records.row]
        dispersion = (capped**2 / records.count).sum() / capped.sum()
        return cls(rows, sum_by(records.row, capped, len(portfolio))[rows] / dispersion)


def price_fit(tariff: Tariff, portfolio: Portfolio, large_losses: LargeLosses | None) -> PriceFit:
    """Judge the premium itself, since a selected or held relativity belongs to neither frequency nor severity."""
    experience = _Experience.of(portfolio, large_losses)
    losses = experience.losses
    exposure = portfolio.exposure[experience.rows]
    prices = tariff.predict(portfolio.policies).premium[experience.rows]
    total = float(exposure @ prices)
    balanced = prices * losses.sum() / total
    return PriceFit(
        deviance=len(losses) * poisson_deviance(losses, exposure, balanced),
        gini=lorenz(prices, losses, exposure).gini,
        total=total,
    )
