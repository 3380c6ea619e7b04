"""Limits on the change from an old price."""

from typing import TYPE_CHECKING

from pydantic import Field, NonNegativeFloat, PositiveFloat

from pricing_core.settings import Settings
from pricing_core.tariff.algebra import Algebra, Value

if TYPE_CHECKING:
    from pricing_core.tariff.tariff import Tariff


class ChangeLimits(Settings):
    """Limits on each customer's change of price. The new price P becomes

        max(`factor` × min(max(`scale` × P, old × (1 - `discount`)), old × (1 + `surcharge`)), `floor`).

    Attributes:
        old: The column with the old annual price, or the old tariff. A policy without an old price pays P.
        discount: The largest fall, as a share.
        surcharge: The largest rise, as a share.
        factor: Acts after the limits, so that prices can pass them, as in Henckaerts (2021), section 5.5.
        scale: Acts before the limits, so that they hold exactly.
        floor: The minimum premium with its tax, which overrules the limits.
    """

    old: "str | Tariff"
    discount: float = Field(ge=0, le=1)
    surcharge: NonNegativeFloat
    factor: PositiveFloat = 1.0
    scale: PositiveFloat = 1.0
    floor: NonNegativeFloat = 0.0

    @property
    def old_tariff(self) -> "Tariff | None":
        """`old`, unless that is a column."""
        return None if isinstance(self.old, str) else self.old

    def apply(self, algebra: Algebra, price: Value) -> Value:
        """The price within the limits."""
        if not isinstance(self.old, str):
            return self._limited(algebra, price, self.old.price(algebra.quietly()))
        limited = self._limited(algebra, price, algebra.number(self.old))
        return algebra.if_known([self.old], limited, price)

    def _limited(self, algebra: Algebra, price: Value, old_price: Value) -> Value:
        if self.scale != 1:
            price = self.scale * price
        price = algebra.larger(price, old_price * (1 - self.discount))
        price = algebra.smaller(price, old_price * (1 + self.surcharge))
        price = self.factor * price
        return algebra.larger(price, self.floor) if self.floor else price
