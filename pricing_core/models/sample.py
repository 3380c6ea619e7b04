"""The rows that a model learns from: factors, a response and weights."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import pandas as pd

from pricing_core.arrays import Floats, Ints, Mask
from pricing_core.factor import Factor
from pricing_core.geography import Sites
from pricing_core.models.axes import Axis, axis_of
from pricing_core.models.families import Response


@dataclass(frozen=True, eq=False, kw_only=True)
class Sample:
    """Every array has one value for each row of `policies`.

    Attributes:
        policies: A column per factor: floats with NaN for missing, or categories.
        factors: What each of those columns is.
        response: What is modelled, with its weights and its distribution.
        size: The number of policies that each row stands for.
        exposure: Each row's years of cover.
        sites: The places on the map, if one of the factors is an area.
        holder: Equal for the rows of one policyholder, if some have several.
        imputed: `policies` with its gaps filled, if a GAM is to learn from that.
    """

    policies: pd.DataFrame
    factors: Mapping[str, Factor]
    response: Response
    size: Floats
    exposure: Floats
    sites: Sites | None = None
    holder: Ints | None = None
    imputed: pd.DataFrame | None = None
    _discretised: dict[str, tuple[Axis, Ints]] = field(default_factory=dict, repr=False)

    def part(self, chosen: Mask) -> Self:
        """The chosen rows. They get axes of their own, so nothing is learned from the other rows."""
        return replace(
            self,
            policies=self.policies[chosen].reset_index(drop=True),
            response=self.response.part(chosen),
            size=self.size[chosen],
            exposure=self.exposure[chosen],
            holder=None if self.holder is None else self.holder[chosen],
            imputed=None if self.imputed is None else self.imputed[chosen].reset_index(drop=True),
            _discretised={},
        )

    def with_imputed_values(self) -> Self:
        """The same rows with their gaps filled."""
        return replace(self, policies=self.imputed, imputed=None, _discretised={})

    def discretised(self, factor: str) -> tuple[Axis, Ints]:
        """The factor's axis, and each row's position on it."""
        if factor not in self._discretised:
            self._discretised[factor] = axis_of(self.factors[factor], self.policies[factor], self.size)
        return self._discretised[factor]

    def factors_of(self, term: str) -> tuple[str, ...]:
        """The factor that `term` names, or the two of the interaction `a:b`. A header may itself hold a colon."""
        if term in self.factors:
            return (term,)
        colons = [position for position, letter in enumerate(term) if letter == ":"]
        for colon in colons:
            pair = (term[:colon], term[colon + 1 :])
            if all(name in self.factors for name in pair):
                return pair
        raise KeyError(term)
