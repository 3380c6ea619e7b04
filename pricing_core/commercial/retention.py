"""Profit against retention when prices change (Henckaerts 2021, section 5.5).

A customer whose price is multiplied by δ lapses with probability ρ + ε(δ - 1), held between 0 and 1. δ is the change
within its limits, times one redistribution factor α for everybody.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.lazy import lazy

_ROUNDING = 1e-12
_GRID = 1_501


@dataclass(frozen=True)
class Point:
    factor: float
    profit: float
    """Per customer and year."""
    retention: float


@dataclass(frozen=True, eq=False)
class Market:
    """A value per row: the old annual price, the limited change, the annual cost, and the chance of lapsing."""

    price: Floats
    change: Floats
    cost: Floats
    lapse: Floats
    customers: Floats
    elasticity: float
    kept_share: float = 1.0
    """What is left of each unit of premium after tax, commission and variable expense."""

    @property
    def baseline(self) -> Point:
        """At the old prices."""
        staying = self.customers * (1 - self.lapse) / self.customers.sum()
        return Point(1.0, float(staying @ (self.kept_share * self.price - self.cost)), float(staying.sum()))

    @property
    def neutral_factor(self) -> float:
        """The α of equation 5.5, at which the same customers would pay the same total."""
        staying = self.customers * (1 - self.lapse) * self.price
        return float(staying.sum() / (staying @ self.change))

    def at(self, factor: float) -> Point:
        profit, retention = self._curves(np.array([factor]))
        return Point(float(factor), float(profit[0]), float(retention[0]))

    def frontier(self) -> pd.DataFrame:
        """Every factor's outcome. A point is efficient if no other has more of both."""
        factors = np.linspace(*self.factor_range, _GRID)
        profit, retention = self._curves(factors)
        outdone = np.append((np.diff(profit) > 0) & (np.diff(retention) > -_ROUNDING), False)
        efficient = (profit >= np.maximum.accumulate(profit)) & ~outdone
        return pd.DataFrame({"factor": factors, "profit": profit, "retention": retention, "efficient": efficient})

    def most_profit(self, retention: float) -> Point | None:
        """None if no factor in the range keeps that many customers."""
        low, high = self.factor_range

        def keeps(factor: float) -> bool:
            return self.at(factor).retention >= retention - _ROUNDING

        if not keeps(low):
            return None
        high = high if keeps(high) else _last_that(keeps, low, high)
        factors = np.linspace(low, high, _GRID)
        best = int(self._curves(factors)[0].argmax())
        closer = np.linspace(factors[max(best - 1, 0)], factors[min(best + 1, _GRID - 1)], _GRID)
        return self.at(closer[self._curves(closer)[0].argmax()])

    def most_retention(self, profit: float) -> Point | None:
        """The lowest factor that earns `profit`, since retention only falls as it rises. None if none does."""
        best = self.most_profit(0.0)
        if best is None or best.profit < profit:
            return None
        factors = np.linspace(self.factor_range[0], best.factor, _GRID)
        first = int(np.argmax(np.append(self._curves(factors)[0][:-1], np.inf) >= profit))
        if first == 0:
            return self.at(factors[0])
        return self.at(_last_that(lambda factor: self.at(factor).profit >= profit, factors[first], factors[first - 1]))

    @lazy
    def factor_range(self) -> tuple[float, float]:
        """From half to twice the neutral factor."""
        return self.neutral_factor / 2, self.neutral_factor * 2

    def _curves(self, factors: Floats) -> tuple[Floats, Floats]:
        """Both are piecewise polynomials in α, whose coefficients change only where a customer's chance hits 0 or 1."""
        breaks, coefficients = self._pieces
        retention_0, retention_1, *profit = coefficients[np.searchsorted(breaks, factors)].T
        return profit[0] + factors * (profit[1] + factors * profit[2]), retention_0 + factors * retention_1

    @lazy
    def _pieces(self) -> tuple[Floats, Floats]:
        weight, income = self.customers / self.customers.sum(), self.kept_share * self.price * self.change

        def terms(constant: Floats, slope: Floats) -> Floats:
            """For a chance of staying of `constant` + α · `slope`."""
            profit = [-constant * self.cost, constant * income - slope * self.cost, slope * income]
            return weight[:, None] * np.column_stack([constant, slope, *profit])

        constant, slope = 1 - self.lapse + self.elasticity, -self.elasticity * self.change
        sloping = terms(constant, slope)
        if not self.elasticity:
            return np.zeros(0), sloping.sum(axis=0, keepdims=True)
        certain = terms(np.ones_like(slope), np.zeros_like(slope))
        breaks = np.concatenate([(1 - constant) / slope, -constant / slope])
        order = np.argsort(breaks)
        changes = np.vstack([certain.sum(axis=0), np.vstack([sloping - certain, -sloping])[order]])
        return breaks[order], changes.cumsum(axis=0)


def _last_that(holds: Callable[[float], bool], inside: float, outside: float) -> float:
    """The factor nearest `outside` for which a condition still holds, by bisection."""
    for _ in range(50):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return inside
