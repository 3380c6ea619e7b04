"""A spec is the user's every decision: immutable, validated, versioned, and stored as TOML."""

import tomllib
from typing import Any, Literal, Self

import tomli_w
from pydantic import Field

from pricing_core.challengers.features import ChallengerSettings
from pricing_core.errors import InputError
from pricing_core.evaluation.folds import Scheme
from pricing_core.fitting.settings import FrequencySettings, SeveritySettings
from pricing_core.phrases import listed
from pricing_core.portfolio import CheckSettings, ClaimsSettings, DataSettings, GeographySettings
from pricing_core.rating.settings import TariffSettings
from pricing_core.rating.surrogate_groups import SurrogateSettings
from pricing_core.reading import Source
from pricing_core.reading.text import to_utf8
from pricing_core.registry import GLM, SURROGATE
from pricing_core.risk.layers import RiskSettings
from pricing_core.settings import Settings, check_version
from pricing_core.tariff import Loadings
from pricing_core.tariff.edits import Edit
from pricing_core.usage.drivers import UsageSettings

STUDY_VERSION = 1
_NO_SECTIONS = frozenset({"version", "name", "edits"})


class PremiumSettings(Settings):
    """The `[premium]` section. `basis = "surrogate"` means the same as `method = "surrogate"` under `[tariff]`."""

    balance: bool = True
    basis: Literal["glm", "surrogate"] = "glm"


class ValidationSettings(Settings):
    """The `[validation]` section."""

    folds: int = Field(6, ge=2, le=20)
    scheme: Scheme = "stratified"


class Spec(Settings):
    """Every decision behind a tariff. Each attribute is a section of the study file, and has that section's keys.

    A spec cannot be changed. `with_settings`, `with_edits` and `changed` return a validated copy.

    Examples:
        >>> spec = Spec.from_toml('data = {file = "policies.csv", claims = "claims"}')
        >>> spec.with_settings("loadings", tax=0.1).loadings.tax
        0.1
        >>> Spec.from_toml(spec.to_toml()) == spec
        True
    """

    version: Literal[1] = 1
    name: str | None = None
    data: DataSettings
    claims: ClaimsSettings | None = None
    geography: GeographySettings = GeographySettings()
    checks: CheckSettings = CheckSettings()
    frequency: FrequencySettings = FrequencySettings()
    severity: SeveritySettings = SeveritySettings()
    tariff: TariffSettings = TariffSettings()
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
        """Read a study file.

        Args:
            text: Its content. Bytes may be in any usual encoding.
            origin: What an error calls the file.

        Raises:
            InputError: If it is no TOML, has an unknown key or a bad value, or comes from a later release.
        """
        content = text.encode() if isinstance(text, str) else text
        utf8, _ = to_utf8(Source(origin, content), None)
        try:
            values = tomllib.loads(utf8.decode())
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(
                f"{origin} is not valid TOML: {error}. Write paths with / and text in straight quotes."
            ) from None
        check_version(values, STUDY_VERSION, origin)
        return cls.parse(values, origin)

    def to_toml(self) -> str:
        """The study file, with every default written out so that it keeps its meaning if a default ever changes."""
        return tomli_w.dumps(self.model_dump(mode="json", exclude_none=True))

    def with_settings(self, section: str, **changes: Any) -> Self:
        """A copy with some keys of one section replaced.

        Args:
            section: The section's name in the study file, such as `"frequency"`.
            **changes: Its keys, with their new values.

        Raises:
            InputError: If there is no such section or key, or if a value is not allowed.
        """
        sections = [name for name in type(self).model_fields if name not in _NO_SECTIONS]
        if section not in sections:
            raise InputError(f"A study has no section `{section}`. Choose among {listed(sections, most=30)}.")
        current = getattr(self, section)
        keys = dict(current) if current else {}
        return self.changed(**{section: keys | changes})

    def with_edits(self, *edits: Edit) -> Self:
        """A copy with these edits added to the end of its log."""
        return self.changed(edits=(*self.edits, *edits))

    @property
    def method(self) -> str:
        """The name of the method that makes the tariff's tables."""
        return "surrogate" if self.premium.basis == "surrogate" else self.tariff.method

    @property
    def basis(self) -> str:
        """The name of the model whose tables the tariff starts from."""
        return SURROGATE if self.method == "surrogate" else GLM

    @property
    def origins(self) -> list[str]:
        """The names of the files and queries that the study reads."""
        named = [self.data.origin, self.claims.origin if self.claims else None, self.geography.shapes]
        return list(dict.fromkeys(name for name in named if name))
