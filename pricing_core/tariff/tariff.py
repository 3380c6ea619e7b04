"""A tariff is only tables and a formula. The app, `score`, the SQL and the workbook all run `Tariff.price`."""

import json
from abc import ABC, abstractmethod
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from pricing_core.binning import Grouping
from pricing_core.binning.groupings import term_of
from pricing_core.errors import InputError
from pricing_core.geography import Locator
from pricing_core.models import Prediction
from pricing_core.portfolio import Factor
from pricing_core.settings import Settings, check_version

TARIFF_VERSION = 1
Relativities = Literal["frequency", "severity", "selected"]
Value = Any
"""An array, or a formula that supports the same arithmetic."""


class RateTable(Settings):
    """One factor's levels. `selected` is what is charged; `frequency` × `severity` is what the models indicate."""

    grouping: Grouping
    label: str
    base: NonNegativeInt
    exposure: tuple[NonNegativeFloat, ...]
    frequency: tuple[PositiveFloat, ...]
    severity: tuple[PositiveFloat, ...]
    selected: tuple[PositiveFloat, ...]

    @model_validator(mode="after")
    def _covers_every_level(self) -> Self:
        lengths = {len(values) for values in (self.exposure, self.frequency, self.severity, self.selected)}
        if lengths != {self.grouping.count} or self.base >= self.grouping.count:
            raise ValueError("each list must have one value per level")
        return self

    @property
    def term(self) -> str:
        return term_of(self.grouping)

    def frame(self) -> pd.DataFrame:
        columns = {"level": self.grouping.labels, "exposure": self.exposure, "frequency": self.frequency}
        indicated = np.multiply(self.frequency, self.severity)
        is_base = np.arange(self.grouping.count) == self.base
        return pd.DataFrame(
            columns | {"severity": self.severity, "indicated": indicated, "selected": self.selected, "base": is_base}
        )


class Loadings(Settings):
    """From the expected loss to the price. All but the two amounts are shares."""

    trend: float = Field(0.0, gt=-1)
    fixed_expense: NonNegativeFloat = 0.0
    variable_expense: NonNegativeFloat = 0.0
    commission: NonNegativeFloat = 0.0
    margin: float = Field(0.0, gt=-1)
    minimum_premium: NonNegativeFloat = 0.0
    tax: NonNegativeFloat = 0.0

    @model_validator(mode="after")
    def _leaves_room_for_claims(self) -> Self:
        if self.variable_expense + self.commission + self.margin >= 1:
            raise ValueError("variable expense, commission and margin must add up to less than 100% of the premium")
        return self


class RiskLoad(Settings):
    """A premium P becomes P + `mean`·P + `variance`·V + `deviation`·√V, for V = `spread` × frequency × severity²."""

    mean: float = Field(0.0, gt=-1)
    variance: NonNegativeFloat = 0.0
    deviation: NonNegativeFloat = 0.0
    spread: NonNegativeFloat = 0.0


class UpdateTerm(Settings):
    """The factor (z + 1) ^ `coefficient`. For a pair, the exponent is also multiplied by the second's log(z + 1)."""

    features: tuple[str, ...] = Field(min_length=1, max_length=2)
    coefficient: float


class Update(Settings):
    """A usage-based factor on frequency or severity. It is 1 for a policy that lacks one of its features."""

    model: Literal["frequency", "severity"]
    intercept: float
    terms: tuple[UpdateTerm, ...] = Field(min_length=1)

    @property
    def features(self) -> list[str]:
        return list(dict.fromkeys(name for term in self.terms for name in term.features))

    def factor(self, algebra: "Algebra") -> Value:
        value = float(np.exp(self.intercept))
        for term in self.terms:
            first, *second = (algebra.number(name) for name in term.features)
            value = value * (first + 1) ** (
                term.coefficient * algebra.log(second[0] + 1) if second else term.coefficient
            )
        return algebra.if_known(self.features, value, 1.0)


class ChangeLimits(Settings):
    """The price is the old one × `factor` × the change, held between 1 - `discount` and 1 + `surcharge`.

    The old price is a column, or another tariff's. A policy without one pays the new price.
    """

    old: "str | Tariff"
    discount: float = Field(ge=0, le=1)
    surcharge: NonNegativeFloat
    factor: PositiveFloat = 1.0


class Algebra(ABC):
    """What pricing needs from arrays, SQL or spreadsheet formulas, besides + - * / and **."""

    @abstractmethod
    def relativity(self, table: RateTable, column: Relativities) -> Value: ...

    @abstractmethod
    def number(self, name: str) -> Value: ...

    @abstractmethod
    def if_known(self, names: list[str], value: Value, otherwise: Value) -> Value: ...

    @abstractmethod
    def larger(self, first: Value, second: Value) -> Value: ...

    @abstractmethod
    def smaller(self, first: Value, second: Value) -> Value: ...

    @abstractmethod
    def log(self, value: Value) -> Value: ...

    def step(self, label: str, price: Value) -> Value:
        """Called with the running price after each step."""
        return price

    def quietly(self) -> "Algebra":
        """The same, without recording steps."""
        return self


class Arrays(Algebra):
    """Prices a table of policies."""

    def __init__(self, policies: pd.DataFrame) -> None:
        self.policies = policies
        self._levels: dict[int, np.ndarray] = {}

    def levels(self, table: RateTable) -> np.ndarray:
        if id(table) not in self._levels:
            self._levels[id(table)] = table.grouping.assign(self.policies)
        return self._levels[id(table)]

    def relativity(self, table: RateTable, column: Relativities) -> Value:
        return np.array(getattr(table, column)).take(self.levels(table))

    def number(self, name: str) -> Value:
        values = self.policies[name].to_numpy(np.float64)
        return np.where(values >= 0, values, np.nan)

    def if_known(self, names: list[str], value: Value, otherwise: Value) -> Value:
        return np.where(np.isnan(sum(self.number(name) for name in names)), otherwise, value)

    def larger(self, first: Value, second: Value) -> Value:
        return np.maximum(first, second)

    def smaller(self, first: Value, second: Value) -> Value:
        return np.minimum(first, second)

    def log(self, value: Value) -> Value:
        return np.log(value)


class Tariff(Settings):
    """A base rate, a table of relativities per factor, and the loadings on top."""

    version: Literal[1] = 1
    name: str = "Tariff"
    currency: str = ""
    factors: tuple[Factor, ...]
    """The columns that pricing reads."""
    observed: dict[str, tuple[float, float]] = {}
    """The range of each number in the portfolio."""
    locator: Locator | None = None
    base_frequency: PositiveFloat
    base_severity: PositiveFloat | None
    """None for a tariff of frequency only, whose rates are claims per year."""
    base_rate: PositiveFloat
    tables: tuple[RateTable, ...]
    updates: tuple[Update, ...] = ()
    risk_load: RiskLoad | None = None
    loadings: Loadings = Loadings()
    limits: ChangeLimits | None = None

    @model_validator(mode="after")
    def _describes_its_columns(self) -> Self:
        is_number = {factor.name: factor.kind == "number" for factor in self.factors}
        if any(is_number.get(name) != numeric for name, numeric in self._columns().items()):
            raise ValueError("`factors` must describe every column that the tables read")
        if self.locator is None and any(factor.kind == "area" for factor in self.factors):
            raise ValueError("`locator` is required for zones")
        return self

    @classmethod
    def from_json(cls, data: bytes | str, origin: str = "The tariff") -> Self:
        try:
            values = json.loads(data)
        except (ValueError, RecursionError):
            raise InputError(
                f"{origin} is damaged, or is not a tariff: it is not valid JSON. Export it again."
            ) from None
        check_version(values, TARIFF_VERSION, origin)
        return cls.parse(values, f"{origin} is damaged, or is not a tariff")

    def to_json(self) -> str:
        return self.model_dump_json(indent=1)

    def table(self, term: str) -> RateTable | None:
        return next((table for table in self.tables if table.term == term), None)

    def predict(self, policies: pd.DataFrame) -> Prediction:
        """Indicated frequency and severity, and the price charged, for a full year."""
        for factor in self.factors:
            if factor.name not in policies or (factor.kind == "number") != (policies[factor.name].dtype.kind in "fiu"):
                held = "numbers" if factor.kind == "number" else "levels"
                raise InputError(f"{self.name} needs `{factor.name}` as {held}, and these policies lack that.")
        algebra, ones = Arrays(policies), np.ones(len(policies))
        parts = [self.indicated(algebra, "frequency"), self.indicated(algebra, "severity"), self.price(algebra)]
        return Prediction(*(part * ones for part in parts))

    def indicated(self, algebra: Algebra, model: Literal["frequency", "severity"]) -> Value:
        value = self.base_frequency if model == "frequency" else self.base_severity or 1.0
        for table in self.tables:
            if set(getattr(table, model)) != {1}:
                value = value * algebra.relativity(table, model)
        for update in self.updates:
            if update.model == model:
                value = value * update.factor(algebra)
        return value

    def price(self, algebra: Algebra) -> Value:
        """The annual premium, step by step."""
        price = algebra.step("Base rate", self.base_rate)
        for table in self.tables:
            price = algebra.step(table.label, price * algebra.relativity(table, "selected"))
        for update in self.updates:
            price = algebra.step(f"Driving behaviour ({update.model})", price * update.factor(algebra))
        if load := self.risk_load:
            price = price * (1 + load.mean)
            if load.variance or load.deviation:
                variance = load.spread * self.indicated(algebra, "frequency") * self.indicated(algebra, "severity") ** 2
                price = price + (load.variance * variance + load.deviation * variance**0.5)
            price = algebra.step("Risk loading", price)
        price = self._loaded(algebra, price)
        return (
            price if self.limits is None else algebra.step("Limit on the change", _limited(algebra, price, self.limits))
        )

    def _loaded(self, algebra: Algebra, price: Value) -> Value:
        loadings, left = self.loadings, 1.0
        if loadings.trend:
            price = algebra.step("Claims trend", price * (1 + loadings.trend))
        if loadings.fixed_expense:
            price = algebra.step("Fixed expense", price + loadings.fixed_expense)
        shares = {
            "Variable expense": loadings.variable_expense,
            "Commission": loadings.commission,
            "Margin": loadings.margin,
        }
        left -= sum(shares.values())
        for label, share in shares.items():
            if share:
                price, left = algebra.step(label, price * ((left + share) / left)), left + share
        if loadings.minimum_premium:
            price = algebra.step("Minimum premium", algebra.larger(price, loadings.minimum_premium))
        return algebra.step("Tax", price * (1 + loadings.tax)) if loadings.tax else price

    def _columns(self) -> dict[str, bool]:
        """Whether each column that pricing reads is a number."""
        groupings = [table.grouping for table in self.tables]
        margins = [
            part for whole in groupings for part in ((whole.rows, whole.columns) if whole.kind == "cells" else (whole,))
        ]
        columns = {margin.factor: margin.kind == "bins" for margin in margins}
        columns |= {name: True for update in self.updates for name in update.features}
        if self.limits is None:
            return columns
        old = self.limits.old
        return columns | ({old: True} if isinstance(old, str) else old._columns())


def _limited(algebra: Algebra, price: Value, limits: ChangeLimits) -> Value:
    old = algebra.number(limits.old) if isinstance(limits.old, str) else limits.old.price(algebra.quietly())
    held = limits.factor * algebra.smaller(
        algebra.larger(price, old * (1 - limits.discount)), old * (1 + limits.surcharge)
    )
    return algebra.if_known([limits.old], held, price) if isinstance(limits.old, str) else held
