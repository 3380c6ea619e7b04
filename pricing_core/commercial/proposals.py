"""A proposed move from old prices to new: the market that it meets, and the tariff that charges it."""

import numpy as np

from pricing_core.arrays import Floats
from pricing_core.commercial.impact import Impact
from pricing_core.commercial.retention import Market
from pricing_core.portfolio import Factor
from pricing_core.tariff import ChangeLimits, Tariff
from pricing_core.tariff.tariff import Arrays

_LOWEST_PREMIUM = 1e-9


def market_for(
    impact: Impact, tariff: Tariff, expected_loss: Floats, lapse: Floats | float, elasticity: float
) -> Market:
    """The customers of an impact, with what each costs.

        cost = expected loss × usage updates × (1 + trend) + fixed expense
        share of premium kept = (1 − variable expense − commission) / (1 + tax)

    Args:
        impact: The old prices, and the new within their limits.
        tariff: Gives the usage updates and the loadings.
        expected_loss: For a year of each row of the portfolio.
        lapse: The chance of lapsing at the old price: for each row, or one for all.
        elasticity: The rise in that chance for each unit of relative rise in price.
    """
    portfolio = impact.portfolio
    loadings = tariff.loadings
    for update in tariff.updates:
        expected_loss = expected_loss * update.factor(Arrays(portfolio.policies))
    cost = expected_loss * (1 + loadings.trend) + loadings.fixed_expense

    rows = impact.included
    return Market(
        price=impact.old[rows],
        change=np.maximum(1 + impact.change[rows], _LOWEST_PREMIUM),
        cost=cost[rows],
        lapse=np.broadcast_to(lapse, len(portfolio))[rows],
        customers=portfolio.size[rows],
        elasticity=elasticity,
        kept_share=(1 - loadings.variable_expense - loadings.commission) / (1 + loadings.tax),
    )


def limited_tariff(tariff: Tariff, limits: ChangeLimits) -> Tariff:
    """The tariff within limits on its changes. It must then read the old price too, or all that gives that price."""
    old = limits.old
    if isinstance(old, Tariff):
        old_factors = old.factors
        locator = tariff.locator or old.locator
    else:
        old_factors = (Factor(name=old, label="Current premium", kind="number", lowest=_LOWEST_PREMIUM),)
        locator = tariff.locator
    factors = {factor.name: factor for factor in (*old_factors, *tariff.factors)}
    return tariff.changed(factors=list(factors.values()), locator=locator, limits=limits)
