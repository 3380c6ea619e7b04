"""The sections of a study that describe its data."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from pricing_core.reading import ReadOptions
from pricing_core.settings import Settings


class TableSource(ReadOptions):
    """A file, or a query on the database whose URL is in the environment variable `url_variable`."""

    file: str | None = None
    query: str | None = None
    url_variable: str = "TARIFF_STUDIO_DATABASE"

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if (self.file is None) == (self.query is None):
            raise ValueError("give either `file` or `query`")
        return self

    @property
    def origin(self) -> str:
        """The name under which a study holds this table's bytes."""
        return self.origin_of(self.file, self.query)

    @staticmethod
    def origin_of(file: str | None, query: str | None) -> str:
        """The same, for keys that are not validated yet."""
        return file or f"query:{query}"

    @property
    def options(self) -> ReadOptions:
        """The keys that say how the file is read."""
        return ReadOptions(**{name: getattr(self, name) for name in ReadOptions.model_fields})


class DataSettings(TableSource):
    """The policies, and the role of each column."""

    exposure: str | None = None
    exposure_unit: Literal["years", "months", "days"] = "years"
    start: str | None = None
    end: str | None = None
    end_inclusive: bool | None = None
    observed_until: datetime.date | None = None
    """The last day whose claims are in the file. Periods stop there, and those without an end run until then."""
    claims: str | None = None
    amount: str | None = None
    amount_is: Literal["total", "average"] = "total"
    insured: str | None = None
    """The sum insured, payroll or turnover for a full year, to which the price is proportional."""
    rows_are: Literal["policies", "claims"] | None = None
    """Left out, the rows are claims if they have amounts and no exposure, dates, counts or sum insured."""
    policies: str | None = None
    premium: str | None = None
    premium_is: Literal["annual", "earned"] = "annual"
    id: str | None = None
    year: str | None = None
    lapse: str | None = None
    categorical: tuple[str, ...] = ()
    ordered: dict[str, tuple[str, ...]] = {}
    valid: dict[str, tuple[float, float]] = {}
    codes: dict[str, tuple[float, ...]] = {}
    """The special codes of a numeric column, in place of those that are detected."""
    analysis_only: tuple[str, ...] = ()
    put_back: tuple[str, ...] = ()
    """Columns that may be priced although they look like an outcome, an exposure, a premium or an identifier."""
    ignore: tuple[str, ...] = ()
    missing: Literal["unknown", "impute"] = "unknown"
    labels: dict[str, str] = {}
    currency: str = Field("", max_length=8)

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        if self.end and not self.start:
            raise ValueError("`end` needs `start`")
        if self.observed_until and not self.end:
            raise ValueError("`observed_until` needs `start` and `end`")
        if any(low > high for low, high in self.valid.values()):
            raise ValueError("each range in `valid` must give its lower end first")
        measures = [name for name in (self.exposure, self.claims, self.amount, self.premium) if name]
        if len(set(measures)) < len(measures):
            raise ValueError("`exposure`, `claims`, `amount` and `premium` must be different columns")
        if self.insured in measures:
            raise ValueError("`insured` must differ from `exposure`, `claims`, `amount` and `premium`")
        if self.rows_are == "claims" and (self.exposure or self.end or self.claims or self.policies or self.insured):
            raise ValueError("rows that are claims have no `exposure`, `end`, `claims`, `policies` or `insured`")
        if self.rows_are == "claims" and not self.amount:
            raise ValueError("rows that are claims need an `amount`")
        return self


class ClaimsSettings(TableSource):
    """One row per claim, joined to the policies on `key`, and on `date` where a policy has several periods."""

    key: tuple[str, ...] = Field(min_length=1)
    policy_key: tuple[str, ...] | None = None
    """The same columns in the policy file, if they are named otherwise there."""
    amount: str | None = None
    date: str | None = None
    id: str | None = None
    """The claim's number, where a claim can have several rows of payments."""
    peril: str | None = None
    """The column that names each claim's cause. Each cause is a peril, unless `[[perils]]` pools it."""

    @field_validator("key", "policy_key", mode="before")
    @classmethod
    def _one_or_several(cls, key: Any) -> Any:
        return (key,) if isinstance(key, str) else key

    @model_validator(mode="after")
    def _keys_pair_up(self) -> Self:
        if self.policy_key and len(self.policy_key) != len(self.key):
            raise ValueError("`policy_key` must name as many columns as `key`")
        return self


class HistorySettings(Settings):
    """How past losses are brought to their final size, and to the cost level of the year priced."""

    development: dict[str, Annotated[float, Field(gt=0, le=100)]] | None = None
    """The factor to ultimate of each year. A year that is left out has the factor 1."""
    trend: float | Literal["fitted"] | None = None
    """The yearly change in cost: 0.05 is 5%."""
    year_priced: int | None = None
    """By default the year after the last one."""

    @field_validator("development", mode="before")
    @classmethod
    def _years_as_keys(cls, factors: Any) -> Any:
        if not isinstance(factors, dict):
            return factors
        if not all(str(year).isdecimal() for year in factors):
            raise ValueError('each key must be a year, as in { "2024" = 1.25 }')
        return {str(int(year)): factor for year, factor in factors.items()}

    @field_validator("trend")
    @classmethod
    def _is_a_share(cls, trend: float | str | None) -> float | str | None:
        if isinstance(trend, float) and not -1 < trend < 1:
            raise ValueError("give a rate between -1 and 1, such as 0.05 for 5% a year")
        return trend

    @property
    def restates(self) -> bool:
        """Whether any amount changes."""
        return bool(self.development) or self.trend is not None

    def overridden_by(self, other: "HistorySettings") -> "HistorySettings":
        """These settings, with each key that `other` states."""
        return self.changed(**other.model_dump(exclude_none=True))


class PerilColumns(Settings):
    """Where a peril stands in the files. Several columns or causes under one key are pooled."""

    name: str = Field(min_length=1)
    claims: tuple[str, ...] = ()
    amount: tuple[str, ...] = ()
    causes: tuple[str, ...] = ()
    """The values of the claims file's `peril` column that it takes, besides its own name."""
    covered: str | None = None
    """A column that is true, or above zero, where a policy has this cover. Without one, all have it."""
    premium: tuple[str, ...] = ()
    history: HistorySettings | None = None
    """The keys of `[history]` that differ for this peril."""

    @field_validator("claims", "amount", "causes", "premium", mode="before")
    @classmethod
    def _one_or_several(cls, names: Any) -> Any:
        if names is None:
            return ()
        several = names if isinstance(names, list | tuple) else [names]
        return [str(name) if isinstance(name, int) else name for name in several]

    @model_validator(mode="after")
    def _columns_pair_up(self) -> Self:
        if self.claims and self.amount and len(self.claims) != len(self.amount):
            raise ValueError(f"`claims` and `amount` of {self.name} must name as many columns, in the same order")
        return self

    @property
    def columns(self) -> "PerilColumns":
        """Without the keys that a subclass adds, which the checks do not read."""
        return PerilColumns(**{key: getattr(self, key) for key in PerilColumns.model_fields})


class GeographySettings(Settings):
    """Area codes with a map, coordinates, or both."""

    area: str | None = None
    longitude: str | None = None
    latitude: str | None = None
    shapes: str | None = None
    shape_key: str | None = None
    layer: str | None = None
    rank: int | None = Field(None, ge=4, le=1000)
    project: bool = True

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.longitude is None) != (self.latitude is None):
            raise ValueError("give both `longitude` and `latitude`, or neither")
        if self.shapes and not self.area:
            raise ValueError("`shapes` needs `area`, the column with each policy's area code")
        return self


class CheckSettings(Settings):
    """What each check does with the rows that it finds. The first choice is the default."""

    duplicates: Literal["drop", "keep", "stop"] = "drop"
    equal_rows: Literal["keep", "drop", "stop"] = "keep"
    unobserved_cover: Literal["cut", "stop"] = "cut"
    zero_exposure: Literal["drop", "one_day", "stop"] = "drop"
    negative_exposure: Literal["drop", "stop"] = "drop"
    long_exposure: Literal["keep", "cap", "drop", "stop"] = "keep"
    extreme_exposure: Literal["stop", "cap", "drop", "keep"] = "stop"
    nothing_insured: Literal["drop", "stop"] = "drop"
    empty_count: Literal["zero", "drop", "stop"] = "zero"
    impossible_count: Literal["stop", "drop"] = "stop"
    extreme_count: Literal["stop", "drop", "keep"] = "stop"
    duplicate_claims: Literal["keep", "drop", "stop"] = "keep"
    several_payments: Literal["add_up", "keep", "stop"] = "add_up"
    claim_without_policy: Literal["drop", "stop"] = "drop"
    claim_without_cover: Literal["omit", "cover", "stop"] = "omit"
    negative_amount: Literal["nil", "net", "drop", "stop"] = "nil"
    nil_amount: Literal["count", "uncount", "drop", "stop"] = "count"
    count_without_amount: Literal["count", "uncount", "drop", "stop"] = "count"
    amount_without_claim: Literal["add_claim", "drop", "stop"] = "add_claim"
    impossible_value: Literal["unknown", "keep", "drop", "stop"] = "unknown"
    stray_coordinates: Literal["disregard", "keep", "drop", "stop"] = "disregard"
    unmatched_area: Literal["unknown", "drop", "stop"] = "unknown"
    constant_factor: Literal["ignore", "stop"] = "ignore"
    collinear_factors: Literal["offer", "set_aside", "stop"] = "offer"
    many_levels: Literal["shrink", "set_aside", "stop"] = "shrink"
    level_without_claims: Literal["merge", "drop", "stop"] = "merge"
    few_claims: Literal["offer", "set_aside", "stop"] = "offer"
