"""Arithmetic that writes itself down, for SQL and for spreadsheets."""

import operator
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Formula:
    """`value` is the result for one example policy, where there is one."""

    text: str
    value: float = np.nan

    @classmethod
    def of(cls, operand: "Formula | float") -> "Formula":
        """A number gets an exponent, which makes it a double in SQL, and never a decimal."""
        if isinstance(operand, Formula):
            return operand
        digits = repr(float(operand)).upper()
        digits = digits if "E" in digits else f"{digits.removesuffix('.0')}E0"
        return cls(f"({digits})" if operand < 0 else digits, float(operand))

    @classmethod
    def call(cls, name: str, compute: Callable[..., float], *operands: "Formula | float") -> "Formula":
        parts = [cls.of(operand) for operand in operands]
        return cls(f"{name}({', '.join(part.text for part in parts)})", float(compute(*(part.value for part in parts))))

    def __add__(self, other: "Formula | float") -> "Formula":
        other = self.of(other)
        return Formula(f"({self.text} + {other.text})", self.value + other.value)

    def __mul__(self, other: "Formula | float") -> "Formula":
        other = self.of(other)
        return Formula(f"{self.text} * {other.text}", self.value * other.value)

    def __rmul__(self, other: float) -> "Formula":
        return self.of(other) * self

    def __radd__(self, other: float) -> "Formula":
        return self.of(other) + self

    def __pow__(self, other: "Formula | float") -> "Formula":
        return self.call("POWER", operator.pow, self, other)
