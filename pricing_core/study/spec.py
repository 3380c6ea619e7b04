"""A spec is the user's every decision: immutable, validated, versioned, and stored as TOML."""

import tomllib
from typing import Any, Literal, Self

import tomli_w
from pydantic import model_validator

from pricing_core.challengers.features import ChallengerSettings
from pricing_core.commercial.caps import CapSettings
from pricing_core.commercial.option_columns import CoverOptions
from pricing_core.derived import Derived, Filter
from pricing_core.errors import InputError
from pricing_core.fitting import ComponentName, ModelSettings
from pricing_core.fitting.settings import FrequencySettings, SeveritySettings
from pricing_core.phrases import listed
from pricing_core.portfolio import CheckSettings, ClaimsSettings, DataSettings, GeographySettings, HistorySettings
from pricing_core.rating.settings import TariffSettings
from pricing_core.rating.surrogate_groups import SurrogateSettings
from pricing_core.reading import Source
from pricing_core.reading.encodings import to_utf8
from pricing_core.registry import GLM, SURROGATE
from pricing_core.risk.layers import RiskSettings
from pricing_core.settings import Settings, check_version
from pricing_core.study.peril_settings import PERIL_SECTIONS, PerilSettings
from pricing_core.study.validation_settings import ValidationSettings
from pricing_core.study.versions import COMPONENTS, STUDY_VERSION, after_change, bins_components_apart, with_defaults
from pricing_core.tariff import Loadings
from pricing_core.tariff.edits import Edit, RateEdit
from pricing_core.usage.drivers import UsageSettings

_NO_SECTIONS = frozenset({"version", "name", "edits", "perils", "derived", "filters", "cover_options"})


class PremiumSettings(Settings):
    """The `[premium]` section. `basis = "surrogate"` means the same as `method = "surrogate"` under `[tariff]`."""

    balance: bool = True
    basis: Literal["glm", "surrogate"] = "glm"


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

    version: Literal[1, 2] = 2
    name: str | None = None
    data: DataSettings
    claims: ClaimsSettings | None = None
    geography: GeographySettings = GeographySettings()
    checks: CheckSettings = CheckSettings()
    derived: tuple[Derived, ...] = ()
    filters: tuple[Filter, ...] = ()
    history: HistorySettings = HistorySettings()
    perils: tuple[PerilSettings, ...] = ()
    frequency: FrequencySettings = FrequencySettings()
    severity: SeveritySettings = SeveritySettings()
    tariff: TariffSettings = TariffSettings()
    premium: PremiumSettings = PremiumSettings()
    cover_options: tuple[CoverOptions, ...] = ()
    loadings: Loadings = Loadings()
    caps: CapSettings | None = None
    validation: ValidationSettings = ValidationSettings()
    challengers: ChallengerSettings = ChallengerSettings()
    surrogate: SurrogateSettings = SurrogateSettings()
    risk: RiskSettings = RiskSettings()
    usage: UsageSettings | None = None
    edits: tuple[Edit, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _with_the_defaults_of_its_version(cls, sections: Any) -> Any:
        return with_defaults(sections) if isinstance(sections, dict) else sections

    @model_validator(mode="after")
    def _has_the_keys_of_its_method(self) -> Self:
        if self.tariff.method != "joint":
            if self.tariff.detail == "full":
                raise ValueError('`detail = "full"` needs `method = "joint"` under `[tariff]`')
        elif self.version == 1:
            raise ValueError('`method = "joint"` needs `version = 2`')
        elif bins_components_apart(dict(self)):
            raise ValueError(
                "The joint method has one set of bins, so move `alpha` and `bins` from `[frequency]` and "
                "`[severity]` to `[tariff]`"
            )
        return self

    @model_validator(mode="after")
    def _has_sound_perils(self) -> Self:
        for peril in self.perils:
            try:
                self.for_peril(peril.name)
            except InputError as error:
                raise ValueError(f"peril `{peril.name}`: {str(error).removeprefix('Settings: ').rstrip('.')}") from None
        return self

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

    def changed(self, **changes: Any) -> Self:
        """A validated copy with whole sections replaced.

        Choosing the joint method moves an old study to today's defaults. Giving frequency or severity an `alpha` or
        `bins` of its own moves a joint study back to the paper's method, with the defaults of version 1.
        """
        return self.parse(after_change(dict(self), changes), "Settings")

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

    def with_peril_settings(self, peril: str, section: str, **changes: Any) -> Self:
        """A copy in which one peril overrides some keys of a section. A key that is None is the study's again.

        Raises:
            InputError: If a peril cannot override that section or key, or if a value is not allowed.
        """
        if section not in PERIL_SECTIONS:
            raise InputError(f"A peril cannot have its own `{section}`. Choose among {listed(PERIL_SECTIONS)}.")
        perils = {settings.name: settings for settings in self.perils}
        settings = perils.get(peril) or PerilSettings(name=peril)
        perils[peril] = settings.changed(**{section: getattr(settings, section) | changes})
        return self.changed(perils=tuple(perils.values()))

    def for_peril(self, name: str) -> Self:
        """The spec of one peril alone: with its overrides and its edits, and without what acts on the whole policy."""
        settings = next((peril for peril in self.perils if peril.name == name), None) or PerilSettings(name=name)
        sections = {}
        for section in PERIL_SECTIONS:
            overrides = getattr(settings, section)
            own_terms = {"terms": None, "candidates": None} if overrides.keys() & {"terms", "candidates"} else {}
            sections[section] = dict(getattr(self, section)) | own_terms | overrides
        return self.changed(
            **sections,
            name=name,
            perils=(),
            edits=[self.edits[position] for position in self.edits_for(name)],
            loadings=Loadings(),
            caps=None,
            usage=None,
            risk=self.risk.changed(principle="net", loading=None),
        )

    def edits_for(self, peril: str) -> list[int]:
        """The positions of the edits that name this peril, or none."""
        return [position for position, edit in enumerate(self.edits) if edit.peril in (None, peril)]

    @property
    def peril_names_used(self) -> list[str]:
        """The perils that `[[perils]]` and the edits name."""
        names = [*(peril.name for peril in self.perils), *(edit.peril for edit in self.edits if edit.peril)]
        return list(dict.fromkeys(names))

    def searching_again(self) -> Self:
        """A copy that leaves to a search all that a search chose and nobody has changed since, as a fold must."""
        if self.perils:
            return self.changed(perils=[self._peril_searching_again(peril) for peril in self.perils])
        if not self.validation.searched:
            return self
        spec = self.with_settings("validation", searched={})
        for name, searched in self.validation.searched.items():
            settings = getattr(self, name)
            if searched.terms is not None and set(searched.terms) == set(settings.terms or ()):
                spec = spec.with_settings(name, terms=None, candidates=searched.candidates)
            for key in ("alpha", "zones"):
                if getattr(searched, key) == getattr(settings, key):
                    spec = spec.with_settings(name, **{key: None})
            if searched.rank == self.geography.rank:
                spec = spec.with_settings("geography", rank=None)
        return spec

    def _peril_searching_again(self, peril: PerilSettings) -> PerilSettings:
        searching = self.for_peril(peril.name).searching_again()
        overrides = {
            name: {key: getattr(getattr(searching, name), key) for key in getattr(peril, name)} for name in COMPONENTS
        }
        return peril.changed(**overrides, validation=peril.validation | {"searched": None})

    def edit_text(self, edit: Edit) -> str:
        """An edit in words. The joint method has one set of bins, so there it names no component."""
        return edit.described(with_component=self.method != "joint")

    @property
    def edits_rates(self) -> bool:
        """Whether an edit of rates sets the tariff apart from the model that it starts from."""
        return any(isinstance(edit, RateEdit) for edit in self.edits)

    @property
    def method(self) -> str:
        """The name of the method that makes the tariff's tables."""
        return "surrogate" if self.premium.basis == "surrogate" else self.tariff.method

    @property
    def method_from_gams(self) -> str:
        """The method of the model `glm`: the tariff's own, or the paper's where the tariff is the surrogate."""
        return "separate" if self.method == "surrogate" else self.method

    @property
    def basis(self) -> str:
        """The name of the model whose tables the tariff starts from."""
        return SURROGATE if self.method == "surrogate" else GLM

    def component_settings(self, name: ComponentName) -> ModelSettings:
        """A component's section. If it is binned apart, what `[tariff]` says of bins holds where it is silent."""
        settings = getattr(self, name)
        tariff = self.tariff
        if self.method == "joint":
            return settings
        return settings.changed(
            alpha=tariff.alpha if settings.alpha is None else settings.alpha,
            zones=settings.zones or tariff.zones,
            bins=tariff.bins | settings.bins,
            monotone=tariff.monotone | settings.monotone,
        )

    @property
    def joint_settings(self) -> TariffSettings:
        """`[tariff]`, and where it has its defaults, what a component says of zones and of the shape of bins.

        A direction stated for frequency binds the price. One stated for severity binds only that smooth, since
        frequency may well run the other way.
        """
        inherited = {"monotone": self.frequency.monotone | self.tariff.monotone}
        for key in ("zones", "max_zones", "zone_method", "min_share", "round_cuts"):
            for section in (self.severity, self.frequency, self.tariff):
                if getattr(section, key) != type(section).model_fields[key].default:
                    inherited[key] = getattr(section, key)
        return self.tariff.changed(**inherited)

    @property
    def origins(self) -> list[str]:
        """The names of the files and queries that the study reads."""
        named = [self.data.origin, self.claims.origin if self.claims else None, self.geography.shapes]
        return list(dict.fromkeys(name for name in named if name))
