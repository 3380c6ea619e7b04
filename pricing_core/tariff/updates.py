"""The update of a price by recorded driving behaviour."""

import numpy as np
from pydantic import Field

from pricing_core.fitting import ComponentName
from pricing_core.settings import Settings
from pricing_core.tariff.algebra import Algebra, Value


class UpdateTerm(Settings):
    """The factor (z + 1) ^ β for one feature z, or (z₁ + 1) ^ (β log(z₂ + 1)) for a pair.

    Attributes:
        features: The columns that hold z, or z₁ and z₂.
        coefficient: β.
    """

    features: tuple[str, ...] = Field(min_length=1, max_length=2)
    coefficient: float

    def factor(self, algebra: Algebra) -> Value:
        """The term's factor, for a policy that has its features."""
        first, *others = [algebra.number(name) + 1 for name in self.features]
        exponent = self.coefficient
        for other in others:
            exponent = exponent * algebra.log(other)
        return first**exponent


class Update(Settings):
    """A usage-based factor on frequency or severity: exp(`intercept`) times the factor of each term.

    Attributes:
        model: The component that it multiplies.
        intercept: On the log scale.
        terms: The features and pairs that were selected.
    """

    model: ComponentName
    intercept: float
    terms: tuple[UpdateTerm, ...] = Field(min_length=1)

    @property
    def features(self) -> list[str]:
        """The columns that the terms read."""
        names = [name for term in self.terms for name in term.features]
        return list(dict.fromkeys(names))

    def factor(self, algebra: Algebra) -> Value:
        """The factor on the price. It is 1 for a policy that lacks one of the features."""
        factor = float(np.exp(self.intercept))
        for term in self.terms:
            factor = factor * term.factor(algebra)
        return algebra.if_known(self.features, factor, 1.0)
