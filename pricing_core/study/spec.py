"""A spec is the user's every decision: immutable, validated, versioned, and stored as TOML."""

import tomllib
from typing import Annotated, Any, Literal, Self

import tomli_w
from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from pricing_core.binning import ZoneMethod
from pricing_core.binning.zones import MOST_ZONES
from pricing_core.challengers.features import ChallengerSettings
from pricing_core.errors import InputError
from pricing_core.evaluation.folds import Scheme
from pricing_core.explain.surrogate import SurrogateSettings
from pricing_core.models.terms import Direction
from pricing_core.portfolio import CheckSettings, ClaimsSettings, DataSettings, GeographySettings
from pricing_core.reading import Source
from pricing_core.reading.text import to_utf8
from pricing_core.risk.layers import RiskSettings
from pricing_core.settings import Settings, check_version
from pricing_core.tariff import Loadings
from pricing_core.tariff.edits import Edit
from pricing_core.usage.drivers import UsageSettings

STUDY_VERSION = 1


class ModelSettings(Settings):
    """What `[frequency]` and `[severity]` share. With neither `terms` nor `candidates`, every factor is a candidate."""

    terms: tuple[str, ...] | None = None
    candidates: tuple[str, ...] | None = None
    force_in: tuple[str, ...] = ()
    force_out: tuple[str, ...] = ()
    criterion: Literal["bic", "aic"] = "bic"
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
        if both := set(self.force_in) & set(self.force_out):
            raise ValueError(f"`{both.pop()}` is forced both in and out")
        return self


class FrequencySettings(ModelSettings):
    family: Literal["poisson", "negative_binomial", "quasi_poisson"] = "poisson"


class SeveritySettings(ModelSettings):
    family: Literal["gamma", "lognormal"] = "gamma"
    large_loss: PositiveFloat | None = None
    large_loss_rule: Literal["cap", "exclude"] = "cap"
    average: PositiveFloat | None = None
    """The assumed cost of a claim, for a portfolio without amounts."""


class PremiumSettings(Settings):
    balance: bool = True
    basis: Literal["glm", "surrogate"] = "glm"
    """Where the tariff's levels come from: the binned GAM, or the surrogate of boosting."""


class ValidationSettings(Settings):
    folds: int = Field(6, ge=2, le=20)
    scheme: Scheme = "stratified"


class Spec(Settings):
    """Each attribute is a section of the study file."""

    version: Literal[1] = 1
    name: str | None = None
    data: DataSettings
    claims: ClaimsSettings | None = None
    geography: GeographySettings = GeographySettings()
    checks: CheckSettings = CheckSettings()
    frequency: FrequencySettings = FrequencySettings()
    severity: SeveritySettings = SeveritySettings()
    premium: PremiumSettings = PremiumSettings()
    loadings: Loadings = Loadings()
    validation: ValidationSettings = ValidationSettings()
    challengers: ChallengerSettings = ChallengerSettings()
    surrogate: SurrogateSettings = SurrogateSettings()
    risk: RiskSettings = RiskSettings()
    usage: UsageSettings | None = None
    edits: tuple[Edit, ...] = ()

    @classmethod
    def from_toml(cls, text: str | bytes, origin: str = "The study") -> Self:
        try:
            values = tomllib.loads(
                to_utf8(Source(origin, text.encode() if isinstance(text, str) else text), None)[0].decode()
            )
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(
                f"{origin} is not valid TOML: {error}. Write paths with / and text in straight quotes."
            ) from None
        check_version(values, STUDY_VERSION, origin)
        return cls.parse(values, origin)

    def to_toml(self) -> str:
        """With every default written out, so that the file keeps its meaning if a default ever changes."""
        return tomli_w.dumps(self.model_dump(mode="json", exclude_none=True))

    def with_settings(self, section: str, **changes: Any) -> Self:
        """A copy with some keys of one section replaced."""
        current = getattr(self, section)
        return self.changed(**{section: (dict(current) if current else {}) | changes})

    def with_edits(self, *edits: Edit) -> Self:
        return self.changed(edits=(*self.edits, *edits))

    @property
    def origins(self) -> list[str]:
        """The names of the files and queries that the study reads."""
        named = [self.data.origin, self.claims and self.claims.origin, self.geography.shapes]
        return list(dict.fromkeys(name for name in named if name))
