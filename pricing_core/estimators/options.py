"""An estimator's parameters, validated when it is fitted."""

from typing import Literal

from pydantic import Field, PositiveFloat

from pricing_core.models.terms import Direction
from pricing_core.settings import Settings

Family = Literal["poisson", "quasi_poisson", "gamma", "tweedie"]


class Options(Settings):
    """The parameters that shape the GAM. `GAMRegressor` describes each."""

    family: Family
    power: float = Field(gt=1, lt=2)
    dispersion: PositiveFloat | None
    terms: tuple[str, ...] | None
    interactions: tuple[tuple[str, str] | str, ...]
    monotone: dict[str, Direction] | None
    coordinates: tuple[str, str] | None
    search: bool
    shrink: bool

    @property
    def variance_power(self) -> float:
        """The p in Var(y) = φ·μᵖ / w."""
        if self.family == "tweedie":
            return self.power
        return 2.0 if self.family == "gamma" else 1.0

    @property
    def estimates_dispersion(self) -> bool:
        return self.dispersion is None and self.family != "poisson"
