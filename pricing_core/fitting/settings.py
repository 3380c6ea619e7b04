"""The `[frequency]` and `[severity]` sections of a study."""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from pricing_core.binning import ZoneMethod
from pricing_core.binning.zones import MOST_ZONES
from pricing_core.fitting.large_losses import LargeLossRule
from pricing_core.models.terms import Direction
from pricing_core.settings import Settings

ComponentName = Literal["frequency", "severity"]
"""The two components of a premium."""

BINNING_KEYS = ("alpha", "bins", "min_share", "round_cuts", "zones", "max_zones", "zone_method", "select_by")
"""The keys that shape a component's bins, and leave its GAM alone."""


class ModelSettings(Settings):
    """What the two sections share. With neither `terms` nor `candidates`, every factor is a candidate."""

    terms: tuple[str, ...] | None = None
    candidates: tuple[str, ...] | None = None
    force_in: tuple[str, ...] = ()
    force_out: tuple[str, ...] = ()
    criterion: Literal["evidence", "bic", "aic"] = "evidence"
    shrink: bool = True
    interactions: bool = True
    controls: tuple[str, ...] = ()
    credibility: tuple[str, ...] = ()
    monotone: dict[str, Direction] = {}
    polynomial: dict[str, Annotated[int, Field(ge=1, le=8)]] = {}
    engine: Literal["indexed", "pygam"] = "indexed"
    alpha: float | None = Field(None, ge=0)
    bins: dict[str, PositiveInt] = {}
    min_share: float = Field(0.05, ge=0, le=0.5)
    round_cuts: bool = False
    zones: int | None = Field(None, ge=1, le=MOST_ZONES)
    max_zones: int = Field(15, ge=2, le=MOST_ZONES)
    zone_method: ZoneMethod = "fisher"
    select_by: Literal["aic", "bic", "cv"] = "aic"

    @model_validator(mode="after")
    def _is_fixed_or_searched(self) -> Self:
        if self.terms is not None and self.candidates is not None:
            raise ValueError("give `terms` to fix the model or `candidates` to search, not both")
        if forced_both_ways := set(self.force_in) & set(self.force_out):
            raise ValueError(f"`{forced_both_ways.pop()}` is forced both in and out")
        return self


class FrequencySettings(ModelSettings):
    """The `[frequency]` section. The family `tweedie` models the loss per year, with this or the best `power`."""

    family: Literal["poisson", "negative_binomial", "quasi_poisson", "tweedie"] = "poisson"
    power: float | None = Field(None, gt=1, lt=2)


class SeveritySettings(ModelSettings):
    """The `[severity]` section. `average` is the assumed cost of a claim, for a portfolio without amounts."""

    family: Literal["gamma", "lognormal"] = "gamma"
    large_loss: PositiveFloat | None = None
    large_loss_rule: LargeLossRule = "cap"
    relative_cap: bool = True
    average: PositiveFloat | None = None
