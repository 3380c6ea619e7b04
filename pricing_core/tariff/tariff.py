"""A tariff is only tables and a formula. The app, `score`, the SQL and the workbook all run `Tariff.price`."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, Self

import pandas as pd
from pydantic import Field, model_serializer, model_validator

from pricing_core.binning import Bins, Levels
from pricing_core.derived import Derived, definitions_behind, raw_columns
from pricing_core.errors import InputError
from pricing_core.factor import Factor
from pricing_core.fitting import ComponentName
from pricing_core.geography import Locator
from pricing_core.models import Prediction
from pricing_core.notebook import result_html
from pricing_core.phrases import listed, money
from pricing_core.reading.frames import to_pandas
from pricing_core.settings import Settings, check_version
from pricing_core.tariff import formula
from pricing_core.tariff.algebra import Algebra, Arrays, Value
from pricing_core.tariff.change_limits import ChangeLimits
from pricing_core.tariff.columns import numbered_table, read_rating_factors
from pricing_core.tariff.coverage import ALL_PERILS, Coverage
from pricing_core.tariff.layout import with_coverage_gathered, with_coverage_spread
from pricing_core.tariff.loadings import Loadings, RiskLoad
from pricing_core.tariff.rate_table import RateTable
from pricing_core.tariff.updates import Update

__all__ = ["TARIFF_VERSION", "Algebra", "Arrays", "ChangeLimits", "Tariff", "Value"]

TARIFF_VERSION = 2


class Tariff(Settings):
    """A price list: the rates of its coverages, and the loadings on their sum.

    It cannot be changed: `changed` returns another. The constructor and `changed` also take `base_rate`,
    `base_frequency`, `base_severity` and `tables`, which are those of the one coverage.

    Attributes:
        version: Of the format of `tariff.json`.
        name: The study's, or the version's.
        currency: A sign or a code. It may be empty.
        factors: The columns that pricing reads.
        derived: How those that a policy file lacks are computed from its own.
        observed: The lowest and the highest value of each number in the portfolio.
        locator: Finds a policy's area from its own columns. None for a tariff without zones.
        coverages: The base rate and the tables of each peril.
        updates: Factors for recorded driving behaviour.
        risk_load: The premium principle, if any.
        loadings: Trend, expenses, margin, minimum premium and tax.
        limits: Limits on the change from an old price, if any.

    Examples:
        >>> flat = Tariff(factors=[], base_frequency=0.1, base_severity=2000, base_rate=200, tables=[])
        >>> taxed = flat.changed(loadings=Loadings(tax=0.25))
        >>> taxed.predict(pd.DataFrame(index=[0])).premium.tolist()
        [250.0]
    """

    version: Literal[1, 2] = 2
    name: str = "Tariff"
    currency: str = ""
    factors: tuple[Factor, ...]
    derived: tuple[Derived, ...] = ()
    observed: dict[str, tuple[float, float]] = {}
    locator: Locator | None = None
    coverages: tuple[Coverage, ...] = Field(min_length=1)
    updates: tuple[Update, ...] = ()
    risk_load: RiskLoad | None = None
    loadings: Loadings = Loadings()
    limits: ChangeLimits | None = None

    if TYPE_CHECKING:

        def __init__(self, **fields: Any) -> None: ...

    @classmethod
    def from_json(cls, data: bytes | str, origin: str = "The tariff") -> Self:
        """Read what `to_json` wrote, in this release or an earlier one.

        Args:
            data: The content of a `tariff.json`.
            origin: What a message calls the file.

        Raises:
            InputError: If it is damaged, is not a tariff, or comes from a later release.
        """
        complaint = f"{origin} is damaged, or is not a tariff"
        try:
            values = json.loads(data)
        except (ValueError, RecursionError):
            raise InputError(f"{complaint}: it is not valid JSON. Export it again.") from None
        check_version(values, TARIFF_VERSION, origin)
        return cls.parse(values, complaint)

    def to_json(self) -> str:
        """The content of `tariff.json`, with every number at full precision."""
        return self.model_dump_json(indent=1)

    @property
    def coverage(self) -> Coverage:
        """The one coverage.

        Raises:
            InputError: If there are several.
        """
        if len(self.coverages) > 1:
            raise InputError(f"{self.name} has several perils. Choose one of {listed(self.perils)}.")
        return self.coverages[0]

    @property
    def perils(self) -> list[str]:
        """The names of the coverages. Empty for a tariff that does not tell perils apart."""
        return [coverage.name for coverage in self.coverages if coverage.name != ALL_PERILS]

    def of_peril(self, name: str) -> Self:
        """One coverage alone, for policies that have it, without all that applies to the policy as a whole.

        Raises:
            InputError: If there is no such coverage.
        """
        coverages = [coverage.changed(covered=None) for coverage in self.coverages if coverage.name == name]
        if not coverages:
            raise InputError(f"{self.name} has no peril `{name}`. It has {listed(self.perils, most=30) or 'none'}.")
        return self.changed(coverages=coverages, updates=(), risk_load=None, loadings=Loadings(), limits=None)

    @property
    def is_loss_cost(self) -> bool:
        """Whether some coverage knows neither frequency nor severity, so that the whole does not."""
        return any(coverage.is_loss_cost for coverage in self.coverages)

    @property
    def base_rate_text(self) -> str:
        """The base rate with its unit."""
        if self.base_severity is None:
            amount = f"{self.base_rate:.4f} claims"
        else:
            amount = money(self.base_rate, self.currency, decimals=2)
        insured = self.coverages[0].insured
        return f"{amount} a year per 1,000 of {insured.column}" if insured else f"{amount} a year"

    @property
    def base_rate(self) -> float:
        """What is charged for a year at every base level, before loadings: with every cover, and per mille if so."""
        return sum(coverage.base_rate for coverage in self.coverages)

    @property
    def base_frequency(self) -> float:
        """The claims per year that the models indicate at every base level."""
        return sum(coverage.base_frequency for coverage in self.coverages)

    @property
    def base_severity(self) -> float | None:
        """The cost of a claim at every base level. None for frequency only, where rates are claims per year."""
        if len(self.coverages) == 1:
            return self.coverage.base_severity
        cost = sum(coverage.base_frequency * (coverage.base_severity or 0) for coverage in self.coverages)
        return cost / self.base_frequency or None

    @property
    def tables(self) -> tuple[RateTable, ...]:
        """Every rate table, in the order in which they apply."""
        return tuple(table for coverage in self.coverages for table in coverage.tables)

    def table(self, term: str, peril: str | None = None) -> RateTable | None:
        """The table of a factor or of a pair `first:second`, or None if there is none.

        Args:
            term: The factor or the pair.
            peril: Whose table. By default that of the first peril that has one, which its label then names.
        """
        tables = (coverage.table(term) for coverage in self.coverages if peril in (None, coverage.name))
        return next(filter(None, tables), None)

    def margins(self, factor: str) -> list[Bins | Levels]:
        """Every grouping of one factor: its own table's, then those within pairs, then any old tariff's."""
        tables = sorted(self.tables, key=lambda table: len(table.margins))
        margins = [margin for table in tables for margin in table.margins if margin.factor == factor]
        if self._old:
            margins += self._old.margins(factor)
        return margins

    @property
    def cover_columns(self) -> list[str]:
        """The columns that say whether a policy has a cover, here or in an old tariff."""
        return list(dict.fromkeys(coverage.covered for coverage in self._every_coverage if coverage.covered))

    @property
    def insured_columns(self) -> list[str]:
        """The columns without which a policy gets no price, here or in an old tariff."""
        return list(dict.fromkeys(coverage.insured.column for coverage in self._every_coverage if coverage.insured))

    @property
    def columns(self) -> list[str]:
        """The columns that pricing reads, derived or not. An area is read from those of the locator."""
        columns = [factor.name for factor in self.factors if factor.kind != "area"]
        return [*columns, *(self.locator.columns if self.locator else ())]

    @property
    def raw_columns(self) -> list[str]:
        """The columns that a policy file must have."""
        return raw_columns(self.derivations, self.columns)

    @property
    def derivations(self) -> tuple[Derived, ...]:
        """`derived`, and what only an old tariff derives."""
        if self._old is None:
            return self.derived
        names = {definition.name for definition in self.derived}
        return (*self.derived, *(definition for definition in self._old.derivations if definition.name not in names))

    def deriving(self, definitions: Sequence[Derived]) -> Self:
        """The tariff with those of a portfolio's derived columns that it needs."""
        needed = definitions_behind(definitions, self.columns)
        return self if needed == self.derived else self.changed(derived=needed)

    def known_levels(self, factor: str) -> list[str]:
        """The levels or area codes of one factor that some table lists."""
        groupings = [margin for margin in self.margins(factor) if isinstance(margin, Levels)]
        levels = [level for grouping in groupings for level in grouping.listed_levels]
        return list(dict.fromkeys(levels))

    def predict(self, policies: pd.DataFrame) -> Prediction:
        """Price policies for a full year, as `score` does, without counting the values that needed a rule.

        Args:
            policies: A pandas or Polars frame with the columns of the policy file, or a portfolio's own policies.
                A derived column that it holds already is taken as it stands.

        Returns:
            Arrays of the indicated `frequency` and `severity`, and of the `premium` that is charged.

        Raises:
            InputError: If a column is absent, or one of numbers holds other things.
        """
        return self.prediction(Arrays(self.rating_factors(policies)))

    def rating_factors(self, policies: pd.DataFrame) -> pd.DataFrame:
        """The columns that pricing reads, as floats and as levels in the tariff's spelling. See `predict`."""
        return read_rating_factors(self, numbered_table(to_pandas(policies)))

    def prediction(self, arrays: Arrays) -> Prediction:
        """As `predict`, for policies whose rating factors have been read."""
        return formula.prediction(self, arrays)

    def price(self, algebra: Algebra) -> Value:
        """The annual premium: the sum of the coverages' rates, and then all that applies to the policy as a whole."""
        return formula.price(self, algebra)

    def peril_prices(self, algebra: Algebra) -> dict[str, Value]:
        """What each peril costs before all that applies to the policy as a whole, by its name."""
        return formula.peril_prices(self, algebra)

    def indicated(self, algebra: Algebra, model: ComponentName) -> Value:
        """The frequency or the severity that the models of the one coverage indicate, with any usage update."""
        return formula.indicated(self, self.coverage, algebra, model)

    def _repr_html_(self) -> str:
        facts = {"Base rate": self.base_rate_text}
        for name, value in self.loadings:
            if value:
                facts[name.replace("_", " ").capitalize()] = f"{value:g}"
        extras = {"Usage update": self.updates, "Risk loading": self.risk_load, "Limit on the change": self.limits}
        facts |= {name: "yes" for name, extra in extras.items() if extra}
        tables = {table.label: coverage.frame(table) for coverage in self.coverages for table in coverage.tables}
        return result_html(self.name, facts, tables)

    @property
    def _old(self) -> "Tariff | None":
        return self.limits.old_tariff if self.limits else None

    @property
    def _every_coverage(self) -> tuple[Coverage, ...]:
        return self.coverages + (self._old._every_coverage if self._old else ())

    @model_validator(mode="before")
    @classmethod
    def _gather_the_coverage(cls, values: Any) -> Any:
        return with_coverage_gathered(values) if isinstance(values, Mapping) else values

    @model_serializer(mode="wrap")
    def _spread_the_coverage(self, serialize: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        return with_coverage_spread(serialize(self))

    @model_validator(mode="after")
    def _describes_its_columns(self) -> Self:
        described = {factor.name: factor.kind == "number" for factor in self.factors}
        if not self._columns_read().items() <= described.items():
            raise ValueError("`factors` must describe every column that the tables read")
        if len({coverage.name for coverage in self.coverages}) < len(self.coverages):
            raise ValueError("each of the `coverages` needs a name of its own")
        if self.locator is None and any(factor.kind == "area" for factor in self.factors):
            raise ValueError("`locator` is required for zones")
        return self

    def _columns_read(self) -> dict[str, bool]:
        """Whether each column that pricing reads is a number."""
        is_number = {margin.factor: isinstance(margin, Bins) for table in self.tables for margin in table.margins}
        for coverage in self.coverages:
            is_number |= dict.fromkeys(coverage.columns, True)
        for update in self.updates:
            is_number |= dict.fromkeys(update.features, True)
        if self.limits:
            old = self.limits.old
            is_number |= old._columns_read() if isinstance(old, Tariff) else {old: True}
        return is_number


ChangeLimits.model_rebuild()
