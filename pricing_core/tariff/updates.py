"""The update of a price by recorded driving behaviour."""

from collections.abc import Mapping

import numpy as np
from pydantic import Field, PositiveFloat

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

    def factor(self, algebra: Algebra, values: Mapping[str, Value]) -> Value:
        """The term's factor, given the value at which each feature is priced."""
        first, *others = [values[name] + 1 for name in self.features]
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
        floors: A feature that is named here is priced at this value wherever it is lower, as a distance of zero is.
    """

    model: ComponentName
    intercept: float
    terms: tuple[UpdateTerm, ...] = Field(min_length=1)
    floors: dict[str, PositiveFloat] = {}

    @property
    def features(self) -> list[str]:
        """The columns that the terms read."""
        names = [name for term in self.terms for name in term.features]
        return list(dict.fromkeys(names))

    def factor(self, algebra: Algebra) -> Value:
        """The factor on the price. It is 1 for a policy that lacks one of the features."""
        values = {name: self._priced_value(algebra, name) for name in self.features}
        factor = float(np.exp(self.intercept))
        for term in self.terms:
            factor = factor * term.factor(algebra, values)
        return algebra.if_known(self.features, factor, 1.0)

    def _priced_value(self, algebra: Algebra, feature: str) -> Value:
        recorded = algebra.number(feature)
        return algebra.larger(recorded, self.floors[feature]) if feature in self.floors else recorded
