"""From the expected loss to the price: the risk loading, expenses, margin and tax."""

import operator
from collections.abc import Sequence
from functools import reduce
from typing import Self

from pydantic import Field, NonNegativeFloat, model_validator

from pricing_core.settings import Settings
from pricing_core.tariff.algebra import Algebra, Value


class Loadings(Settings):
    """The `[loadings]` section. With v, c and m the three shares of the premium, a rate R becomes

        max((R × (1 + trend) + fixed expense) / (1 - v - c - m), minimum premium) × (1 + tax).

    Attributes:
        trend: The rise in claims costs up to the year that is priced, as a share.
        fixed_expense: An amount per policy and year.
        variable_expense: A share of the premium before tax.
        commission: Likewise.
        margin: Likewise. It may be negative.
        minimum_premium: An amount per year, before tax.
        tax: A share, added last.
    """

    trend: float = Field(0.0, gt=-1)
    fixed_expense: NonNegativeFloat = 0.0
    variable_expense: NonNegativeFloat = 0.0
    commission: NonNegativeFloat = 0.0
    margin: float = Field(0.0, gt=-1)
    minimum_premium: NonNegativeFloat = 0.0
    tax: NonNegativeFloat = 0.0

    @model_validator(mode="after")
    def _leaves_room_for_claims(self) -> Self:
        if self.variable_expense + self.commission + self.margin >= 1:
            raise ValueError("variable expense, commission and margin must add up to less than 100% of the premium")
        return self

    @property
    def lowest_price(self) -> float:
        """The minimum premium with its tax."""
        return self.minimum_premium * (1 + self.tax)

    @property
    def share_for_claims(self) -> float:
        """What a unit more of the final price adds to the rate before loadings."""
        kept_share = 1 - self.variable_expense - self.commission - self.margin
        return kept_share / (1 + self.tax) / (1 + self.trend)

    def apply(self, algebra: Algebra, price: Value) -> Value:
        """Add each loading that is not zero, as a step of its own."""
        if self.trend:
            price = algebra.step("Claims trend", price * (1 + self.trend))
        if self.fixed_expense:
            price = algebra.step("Fixed expense", price + self.fixed_expense)
        price = self._with_shares_of_the_premium(algebra, price)
        if self.minimum_premium:
            price = algebra.step("Minimum premium", algebra.larger(price, self.minimum_premium))
        if self.tax:
            price = algebra.step("Tax", price * (1 + self.tax))
        return price

    def _with_shares_of_the_premium(self, algebra: Algebra, price: Value) -> Value:
        """Divide by 1 - v - c - m in steps, so that each step adds just its own share of the final premium."""
        shares = {"Variable expense": self.variable_expense, "Commission": self.commission, "Margin": self.margin}
        accounted_for = 1.0 - sum(shares.values())
        for label, share in shares.items():
            if share:
                growth = (accounted_for + share) / accounted_for
                price = algebra.step(label, price * growth)
                accounted_for += share
        return price


class RiskLoad(Settings):
    """A premium principle. With V = `spread` × Σ frequency × severity², the variance of a year's loss, P becomes

        P + `mean` × P + `variance` × V + `deviation` × √V.

    The sum runs over the coverages. One that is modelled as a loss cost has neither term, and adds nothing to V.

    Attributes:
        mean: The loading of the expected value principle.
        variance: The loading of the variance principle.
        deviation: The loading of the standard deviation principle.
        spread: The variance of a year's loss at a frequency and a severity of 1.
    """

    mean: float = Field(0.0, gt=-1)
    variance: NonNegativeFloat = 0.0
    deviation: NonNegativeFloat = 0.0
    spread: NonNegativeFloat = 0.0

    def for_variability(self, frequencies: Sequence[Value], severities: Sequence[Value]) -> Value:
        """The last two terms of the loading, from the frequency and the severity of each coverage."""
        variances = [
            self.spread * frequency * severity**2 for frequency, severity in zip(frequencies, severities, strict=True)
        ]
        loss_variance = reduce(operator.add, variances)
        return self.variance * loss_variance + self.deviation * loss_variance**0.5
