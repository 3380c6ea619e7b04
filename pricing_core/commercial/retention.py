"""Profit against retention when prices change (Henckaerts 2021, section 5.5).

A customer has an old price p, a cost c, and a chance ρ of lapsing at that price. The new price is δ·p, where δ = α·d
is the change d within its limits, times one redistribution factor α for everybody. With elasticity ε, and a share k of
each premium left after tax, commission and variable expense (equation 5.4):

    chance of staying   s = 1 − (ρ + ε·(δ − 1)), held between 0 and 1
    retention           the mean of s over the customers
    profit              the mean of s·(k·δ·p − c)

There α comes after the limits, and so takes prices past them. With `bounds`, δ is α·d held within them instead.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.lazy import lazy

_ROUNDING = 1e-12
_GRID = 1_501
_BISECTIONS = 50


@dataclass(frozen=True)
class Point:
    """The outcome of one redistribution factor.

    Attributes:
        factor: α.
        profit: Per customer and year, counting those who leave.
        retention: The share of customers who stay.
    """

    factor: float
    profit: float
    retention: float


@dataclass(frozen=True, eq=False)
class Market:
    """Customers who may leave when their price changes. Each array has a value per row.

    Attributes:
        price: The old annual price, p.
        change: The new price over the old, within its limits: d.
        cost: The annual cost, c.
        lapse: The chance of lapsing at the old price, ρ.
        customers: How many the row stands for.
        elasticity: ε.
        kept_share: What is left of each unit of premium after tax, commission and variable expense: k.
        bounds: The lowest and the highest δ, if α acts before the limits. `change` is then without limits.

    Examples:
        >>> price, change, cost, lapse, customers = np.array([[100.0], [1.1], [80.0], [0.1], [1.0]])
        >>> point = Market(price, change, cost, lapse, customers, elasticity=1).at(1)
        >>> round(point.retention, 6), round(point.profit, 6)
        (0.8, 24.0)
    """

    price: Floats
    change: Floats
    cost: Floats
    lapse: Floats
    customers: Floats
    elasticity: float
    kept_share: float = 1.0
    bounds: tuple[Floats, Floats] | None = None

    @property
    def baseline(self) -> Point:
        """At the old prices."""
        staying = self.customers * (1 - self.lapse) / self.customers.sum()
        margin = self.kept_share * self.price - self.cost
        return Point(factor=1.0, profit=float(staying @ margin), retention=float(staying.sum()))

    @property
    def neutral_factor(self) -> float:
        """The α at which the same customers would pay the same total: Σ(1 − ρ)·p / Σ(1 − ρ)·p·d (equation 5.5).

        It takes no account of `bounds`.
        """
        renewed_premium = self.customers * (1 - self.lapse) * self.price
        return float(renewed_premium.sum() / (renewed_premium @ self.change))

    @lazy
    def factor_range(self) -> tuple[float, float]:
        """Where the best α is looked for: from half to twice the neutral factor."""
        return self.neutral_factor / 2, self.neutral_factor * 2

    def is_at_end_of_range(self, point: Point) -> bool:
        """Whether a better α may lie beyond those that were searched."""
        return bool(np.isclose(point.factor, self.factor_range).any())

    def change_range(self, point: Point) -> tuple[float, float]:
        """The smallest and the largest relative change in any customer's price."""
        change = point.factor * self.change
        if self.bounds:
            change = change.clip(*self.bounds)
        return change.min() - 1, change.max() - 1

    def at(self, factor: float) -> Point:
        """The outcome of one α."""
        factors = np.array([factor])
        return Point(float(factor), float(self._profit(factors)[0]), float(self._retention(factors)[0]))

    def frontier(self) -> pd.DataFrame:
        """The `profit` and `retention` of each `factor`. One is `efficient` if no other has more of both."""
        factors = np.linspace(*self.factor_range, _GRID)
        profit = self._profit(factors)
        retention = self._retention(factors)

        # Retention never rises with α. So a point is outdone by an earlier one that earns more, or by the next if
        # that earns more and loses nobody.
        beats_earlier = profit >= np.maximum.accumulate(profit)
        next_is_better = (np.diff(profit) > 0) & (np.diff(retention) > -_ROUNDING)
        efficient = beats_earlier & ~np.append(next_is_better, False)
        return pd.DataFrame({"factor": factors, "profit": profit, "retention": retention, "efficient": efficient})

    def most_profit(self, retention: float) -> Point | None:
        """The most profitable α that keeps that share of the customers. None if none in the range does."""

        def keeps_enough(factor: float) -> bool:
            return self.at(factor).retention >= retention - _ROUNDING

        low, high = self.factor_range
        if not keeps_enough(low):
            return None
        if not keeps_enough(high):
            high = _boundary(keeps_enough, inside=low, outside=high)

        coarse = np.linspace(low, high, _GRID)
        best = int(self._profit(coarse).argmax())
        before = coarse[max(best - 1, 0)]
        after = coarse[min(best + 1, _GRID - 1)]
        fine = np.linspace(before, after, _GRID)
        return self.at(fine[self._profit(fine).argmax()])

    def most_retention(self, profit: float) -> Point | None:
        """The lowest α that earns `profit`, since retention only falls as α rises. None if none does."""

        def earns_enough(factor: float) -> bool:
            return self.at(factor).profit >= profit

        peak = self.most_profit(retention=0.0)
        if peak is None or peak.profit < profit:
            return None
        factors = np.linspace(self.factor_range[0], peak.factor, _GRID)
        is_enough = self._profit(factors) >= profit
        is_enough[-1] = True  # The peak is, whatever the rounding.
        first = int(is_enough.argmax())
        if first == 0:
            return self.at(factors[0])
        return self.at(_boundary(earns_enough, inside=factors[first], outside=factors[first - 1]))

    def _retention(self, factors: Floats) -> Floats:
        constant, linear = self._coefficients_at(factors)[:2]
        return constant + factors * linear

    def _profit(self, factors: Floats) -> Floats:
        constant, linear, quadratic = self._coefficients_at(factors)[2:]
        return constant + factors * (linear + factors * quadratic)

    def _coefficients_at(self, factors: Floats) -> Floats:
        breaks, coefficients = self._pieces
        return coefficients[np.searchsorted(breaks, factors)].T

    @lazy
    def _pieces(self) -> tuple[Floats, Floats]:
        """Retention and profit as piecewise polynomials in α, so that trying an α costs no pass over the customers.

        As α rises, a customer's s is first 1, then (1 − ρ + ε) − ε·d·α, and at last 0. So each of n rows gives two
        breaks, at which its share of the coefficients changes. Bounds add two more. Returns the m breaks in order,
        and the m + 1 by 5 coefficients between them.
        """
        intercept = 1 - self.lapse + self.elasticity
        slope = -self.elasticity * self.change
        may_leave = self._row_coefficients(intercept, slope)
        stages = [may_leave]
        turns: list[Floats] = []
        if self.elasticity:
            surely_stays = self._row_coefficients(np.ones_like(slope), np.zeros_like(slope))
            starts_leaving = (1 - intercept) / slope
            surely_gone = -intercept / slope
            stages = [surely_stays, may_leave, np.zeros_like(may_leave)]
            turns = [starts_leaving, surely_gone]
        if self.bounds:
            lowest, highest = self.bounds
            leaves_lowest = lowest / self.change
            meets_highest = highest / self.change
            stages = [self._fixed_coefficients(lowest), *stages, self._fixed_coefficients(highest)]
            turns = [leaves_lowest, *(turn.clip(leaves_lowest, meets_highest) for turn in turns), meets_highest]

        first_piece = stages[0].sum(axis=0, keepdims=True)
        if not turns:
            return np.zeros(0), first_piece
        breaks = np.concatenate(turns)
        jumps = np.vstack([after - before for before, after in pairwise(stages)])
        order = np.argsort(breaks)
        return breaks[order], np.vstack([first_piece, jumps[order]]).cumsum(axis=0)

    def _fixed_coefficients(self, change: Floats) -> Floats:
        """As `_row_coefficients`, while a bound holds δ at `change`, whatever α."""
        stays = (1 - self.lapse - self.elasticity * (change - 1)).clip(0, 1)
        staying = stays * self.customers / self.customers.sum()
        coefficients = np.zeros((len(change), 5))
        coefficients[:, 0] = staying
        coefficients[:, 2] = staying * (self.kept_share * self.price * change - self.cost)
        return coefficients

    def _row_coefficients(self, intercept: Floats, slope: Floats) -> Floats:
        """Each row's share of the coefficients, n by 5, while its chance of staying is a + b·α.

        The first two are retention's: a and b. With income i = k·p·d, the others are profit's:

            (a + b·α)·(i·α − c) = −a·c + (a·i − b·c)·α + b·i·α²
        """
        income = self.kept_share * self.price * self.change
        coefficients = [
            intercept,
            slope,
            -intercept * self.cost,
            intercept * income - slope * self.cost,
            slope * income,
        ]
        weight = self.customers / self.customers.sum()
        return weight[:, None] * np.column_stack(coefficients)


def _boundary(holds: Callable[[float], bool], *, inside: float, outside: float) -> float:
    """The factor nearest `outside` for which a condition still holds, by bisection."""
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        if holds(middle):
            inside = middle
        else:
            outside = middle
    return inside
