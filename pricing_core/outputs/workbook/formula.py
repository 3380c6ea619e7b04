"""Arithmetic that writes itself down as a spreadsheet's formula, beside its result for one policy."""

import operator
from collections.abc import Callable
from dataclasses import dataclass

_LONGEST_OPERAND = 2_000
"""No formula has more than three operands, so each stays within Excel's 8,192 characters."""


@dataclass(frozen=True)
class Formula:
    """A formula without its `=`.

    Attributes:
        text: As in Excel.
        value: Its result for the example policy.
        set_aside: Puts a formula in a cell of its own, and returns the reference. A constant has none.
    """

    text: str
    value: float
    set_aside: "Callable[[Formula], Formula] | None" = None

    @classmethod
    def of(cls, operand: "Formula | float") -> "Formula":
        if isinstance(operand, Formula):
            return operand
        digits = repr(float(operand)).upper().removesuffix(".0")
        return cls(f"({digits})" if operand < 0 else digits, float(operand))

    @classmethod
    def combine(cls, layout: str, compute: Callable[..., float], *operands: "Formula | float") -> "Formula":
        """`layout` has a `{}` for each operand, and `compute` does the same in Python."""
        formulas = [cls.of(operand)._shortened() for operand in operands]
        text = layout.format(*[formula.text for formula in formulas])
        value = float(compute(*[formula.value for formula in formulas]))
        set_aside = next((formula.set_aside for formula in formulas if formula.set_aside), None)
        return cls(text, value, set_aside)

    def __add__(self, other: "Formula | float") -> "Formula":
        return self.combine("({} + {})", operator.add, self, other)

    def __mul__(self, other: "Formula | float") -> "Formula":
        return self.combine("{} * {}", operator.mul, self, other)

    def __pow__(self, other: "Formula | float") -> "Formula":
        return self.combine("POWER({}, {})", operator.pow, self, other)

    def __radd__(self, other: float) -> "Formula":
        return self.of(other) + self

    def __rmul__(self, other: float) -> "Formula":
        return self.of(other) * self

    def _shortened(self) -> "Formula":
        if self.set_aside and len(self.text) > _LONGEST_OPERAND:
            return self.set_aside(self)
        return self


def quoted(text: str) -> str:
    """Text as it stands in a formula."""
    return '"{}"'.format(text.replace('"', '""'))
