"""The price formula is written once, against `Algebra`. Arrays, SQL and spreadsheet formulas each supply one."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from pricing_core.arrays import Ints
from pricing_core.tariff.rate_table import RateTable, Relativities

Value = Any
"""A number, an array with a number per policy, or a formula. Each supports +, * and **."""


class Algebra(ABC):
    """What pricing needs besides the arithmetic of a `Value`."""

    @abstractmethod
    def relativity(self, table: RateTable, column: Relativities) -> Value:
        """One column of a table, at the policy's level."""

    @abstractmethod
    def number(self, name: str) -> Value:
        """A column of quantities, such as kilometres or the old premium. Use it inside `if_known` only."""

    @abstractmethod
    def if_known(self, names: list[str], value: Value, otherwise: Value) -> Value:
        """`value` where none of these quantities is missing or negative."""

    @abstractmethod
    def larger(self, first: Value, second: Value) -> Value: ...

    @abstractmethod
    def smaller(self, first: Value, second: Value) -> Value: ...

    @abstractmethod
    def log(self, value: Value) -> Value: ...

    @abstractmethod
    def if_covered(self, name: str, value: Value) -> Value:
        """`value` where this column is above zero, and otherwise 0."""

    @abstractmethod
    def if_insured(self, name: str, value: Value) -> Value:
        """`value` where this column is above zero, and otherwise no number at all."""

    def sum_of_perils(self, rates: Mapping[str, Value]) -> Value:
        """The total of the coverages' rates, which are given by name."""
        return reduce(operator.add, rates.values())

    def step(self, label: str, price: Value) -> Value:
        """Called with the running price after each step. Pricing goes on from what it returns."""
        return price

    def quietly(self) -> "Algebra":
        """The algebra for an old tariff, whose steps are not those of the price."""
        return self


class Arrays(Algebra):
    """Prices a portfolio's own policies, or what `Tariff.rating_factors` makes of any others."""

    def __init__(self, policies: pd.DataFrame) -> None:
        self.policies = policies
        self._levels: dict[int, Ints] = {}

    def levels(self, table: RateTable) -> Ints:
        """Each policy's level in a table."""
        if id(table) not in self._levels:
            self._levels[id(table)] = table.grouping.assign(self.policies)
        return self._levels[id(table)]

    def relativity(self, table: RateTable, column: Relativities) -> Value:
        relativities = np.array(getattr(table, column))
        return relativities.take(self.levels(table))

    def number(self, name: str) -> Value:
        values = self.policies[name].to_numpy(np.float64)
        return np.where(values >= 0, values, np.nan)

    def if_known(self, names: list[str], value: Value, otherwise: Value) -> Value:
        is_unknown = np.isnan(sum(self.number(name) for name in names))
        return np.where(is_unknown, otherwise, value)

    def if_covered(self, name: str, value: Value) -> Value:
        return np.where(self.number(name) > 0, value, 0.0)

    def if_insured(self, name: str, value: Value) -> Value:
        return np.where(self.number(name) > 0, value, np.nan)

    def larger(self, first: Value, second: Value) -> Value:
        return np.maximum(first, second)

    def smaller(self, first: Value, second: Value) -> Value:
        return np.minimum(first, second)

    def log(self, value: Value) -> Value:
        return np.log(value)
