"""A tariff is only tables and a formula. The app, `score`, the SQL and the workbook all run `Tariff.price`."""

import json
import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_serializer, model_validator

from pricing_core.arrays import ratio
from pricing_core.binning import Bins, Levels
from pricing_core.errors import InputError
from pricing_core.factor import Factor
from pricing_core.fitting import ComponentName
from pricing_core.geography import Locator
from pricing_core.models import Prediction
from pricing_core.notebook import result_html
from pricing_core.phrases import listed, money
from pricing_core.reading.frames import to_pandas
from pricing_core.settings import Settings, check_version
from pricing_core.tariff.algebra import Algebra, Arrays, Value
from pricing_core.tariff.columns import is_spelled_as, numbered_table, read_levels, read_numbers
from pricing_core.tariff.coverage import ALL_PERILS, Coverage
from pricing_core.tariff.loadings import Loadings, RiskLoad
from pricing_core.tariff.rate_table import RateTable
from pricing_core.tariff.updates import Update

__all__ = ["TARIFF_VERSION", "Algebra", "Arrays", "ChangeLimits", "Tariff", "Value"]

TARIFF_VERSION = 2
_COVERAGE_KEYS = {
    "peril": "name",
    "base_frequency": "base_frequency",
    "base_severity": "base_severity",
    "base_rate": "base_rate",
    "tables": "tables",
    "covered": "covered",
    "insured": "insured",
    "is_loss_cost": "is_loss_cost",
}
"""A tariff of one coverage holds that coverage's fields under these keys of its own."""


class ChangeLimits(Settings):
    """Limits on each customer's change of price. The new price P becomes

        max(`factor` × min(max(`scale` × P, old × (1 - `discount`)), old × (1 + `surcharge`)), `floor`).

    Attributes:
        old: The column with the old annual price, or the old tariff. A policy without an old price pays P.
        discount: The largest fall, as a share.
        surcharge: The largest rise, as a share.
        factor: Acts after the limits, so that prices can pass them, as in Henckaerts (2021), section 5.5.
        scale: Acts before the limits, so that they hold exactly.
        floor: The minimum premium with its tax, which overrules the limits.
    """

    old: "str | Tariff"
    discount: float = Field(ge=0, le=1)
    surcharge: NonNegativeFloat
    factor: PositiveFloat = 1.0
    scale: PositiveFloat = 1.0
    floor: NonNegativeFloat = 0.0

    def apply(self, algebra: Algebra, price: Value) -> Value:
        """The price within the limits."""
        if isinstance(self.old, Tariff):
            return self._limited(algebra, price, self.old.price(algebra.quietly()))
        limited = self._limited(algebra, price, algebra.number(self.old))
        return algebra.if_known([self.old], limited, price)

    def _limited(self, algebra: Algebra, price: Value, old_price: Value) -> Value:
        if self.scale != 1:
            price = self.scale * price
        price = algebra.larger(price, old_price * (1 - self.discount))
        price = algebra.smaller(price, old_price * (1 + self.surcharge))
        price = self.factor * price
        return algebra.larger(price, self.floor) if self.floor else price


class Tariff(Settings):
    """A price list: the rates of its coverages, and the loadings on their sum.

    It cannot be changed: `changed` returns another. The constructor and `changed` also take `base_rate`,
    `base_frequency`, `base_severity` and `tables`, which are those of the one coverage.

    Attributes:
        version: Of the format of `tariff.json`.
        name: The study's, or the version's.
        currency: A sign or a code. It may be empty.
        factors: The columns that pricing reads.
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
        if self.limits and isinstance(self.limits.old, Tariff):
            margins += self.limits.old.margins(factor)
        return margins

    def known_levels(self, factor: str) -> list[str]:
        """The levels or area codes of one factor that some table lists."""
        groupings = [margin for margin in self.margins(factor) if isinstance(margin, Levels)]
        levels = [level for grouping in groupings for level in grouping.listed_levels]
        return list(dict.fromkeys(levels))

    def predict(self, policies: pd.DataFrame) -> Prediction:
        """Price policies for a full year, as `score` does, without counting the values that needed a rule.

        Args:
            policies: A pandas or Polars frame with the columns of the policy file, or a portfolio's own policies.

        Returns:
            Arrays of the indicated `frequency` and `severity`, and of the `premium` that is charged.

        Raises:
            InputError: If a column is absent, or one of numbers holds other things.
        """
        return self.prediction(Arrays(self.rating_factors(policies)))

    def rating_factors(self, policies: pd.DataFrame) -> pd.DataFrame:
        """The columns that pricing reads, as floats and as levels in the tariff's spelling. See `predict`."""
        table = numbered_table(to_pandas(policies))
        columns: dict[str, Any] = {}
        for factor in self.factors:
            if factor.kind == "number":
                columns[factor.name] = read_numbers(table, factor).values
                continue
            known = self.known_levels(factor.name)
            if is_spelled_as(table.frame.get(factor.name), known):
                columns[factor.name] = table.frame[factor.name].array
            else:
                columns[factor.name] = read_levels(table, factor, known, self.locator).values
        return pd.DataFrame(columns, pd.RangeIndex(len(table.frame)), copy=False)

    def prediction(self, arrays: Arrays) -> Prediction:
        """As `predict`, for policies whose rating factors have been read."""
        ones = np.ones(len(arrays.policies))
        premium = self.price(arrays) * ones
        if any(coverage.is_loss_cost for coverage in self.coverages):
            return Prediction.of_premium(premium)
        if len(self.coverages) == 1:
            frequency = self.indicated(arrays, "frequency") * ones
            return Prediction(frequency, self.indicated(arrays, "severity") * ones, premium)
        frequencies = [coverage.indicated(arrays, "frequency") * ones for coverage in self.coverages]
        severities = [coverage.indicated(arrays, "severity") * ones for coverage in self.coverages]
        frequency = np.sum(frequencies, axis=0)
        return Prediction(frequency, ratio(np.multiply(frequencies, severities).sum(axis=0), frequency), premium)

    def price(self, algebra: Algebra) -> Value:
        """The annual premium: the sum of the coverages' rates, and then all that applies to the policy as a whole."""
        rates = [coverage.rate(algebra) for coverage in self.coverages]
        price = reduce(operator.add, rates)
        for update in self.updates:
            price = algebra.step(f"Driving behaviour ({update.model})", price * update.factor(algebra))
        if self.risk_load:
            price = algebra.step("Risk loading", self._risk_loaded(algebra, price, self.risk_load))
        price = self.loadings.apply(algebra, price)
        if self.limits:
            price = algebra.step("Limit on the change", self.limits.apply(algebra, price))
        return price

    def indicated(self, algebra: Algebra, model: ComponentName) -> Value:
        """The frequency or the severity that the models indicate, with any usage update."""
        value = self.coverage.indicated(algebra, model)
        for update in self.updates:
            if update.model == model:
                value = value * update.factor(algebra)
        return value

    def _risk_loaded(self, algebra: Algebra, price: Value, load: RiskLoad) -> Value:
        price = price * (1 + load.mean)
        if not (load.variance or load.deviation):
            return price
        frequency = self.indicated(algebra, "frequency")
        severity = self.indicated(algebra, "severity")
        return price + load.for_variability(frequency, severity)

    def _repr_html_(self) -> str:
        if self.base_severity is None:
            facts = {"Base rate": f"{self.base_rate:.4f} claims a year"}
        else:
            facts = {"Base rate": f"{money(self.base_rate, self.currency, decimals=2)} a year"}
        for name, value in self.loadings:
            if value:
                facts[name.replace("_", " ").capitalize()] = f"{value:g}"
        extras = {"Usage update": self.updates, "Risk loading": self.risk_load, "Limit on the change": self.limits}
        facts |= {name: "yes" for name, extra in extras.items() if extra}
        return result_html(self.name, facts, {table.label: table.frame() for table in self.tables})

    @model_validator(mode="before")
    @classmethod
    def _gather_the_coverage(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        fields = {field: values[key] for key, field in _COVERAGE_KEYS.items() if key in values}
        if "coverages" in values and not fields:
            return values
        match values.get("coverages"):
            case None:
                coverage = Coverage.model_validate(fields)
            case [Coverage() as unchanged]:
                coverage = Coverage.model_validate(dict(unchanged) | fields)
            case _:
                raise ValueError("give either `coverages`, or the base rates and `tables` of one coverage")
        others = {key: value for key, value in values.items() if key not in _COVERAGE_KEYS}
        return others | {"coverages": [coverage]}

    @model_serializer(mode="wrap")
    def _spread_the_coverage(self, serialize: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for key, value in serialize(self).items():
            if key == "coverages" and len(value) == 1:
                (coverage,) = value
                fields |= {key: coverage[field] for key, field in _COVERAGE_KEYS.items() if field in coverage}
            else:
                fields[key] = value
        unsaid = {"peril": ALL_PERILS, "covered": None, "insured": None, "is_loss_cost": False}
        return {key: value for key, value in fields.items() if key not in unsaid or value != unsaid[key]}

    @model_validator(mode="after")
    def _describes_its_columns(self) -> Self:
        described = {factor.name: factor.kind == "number" for factor in self.factors}
        if not self._columns_read().items() <= described.items():
            raise ValueError("`factors` must describe every column that the tables read")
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
