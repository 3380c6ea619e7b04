"""A price, step by step.

Each table here has a line per `step`: the `level` that it used, the `price` after it, and its `factor` and `change`.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.tariff import RateTable, Tariff
from pricing_core.tariff.coverage import Coverage
from pricing_core.tariff.tariff import Algebra, Arrays, Value


class _Recorder(Arrays):
    """Prices as `Arrays` does, and notes the weighted mean price after each step, and the first policy's level."""

    def __init__(self, policies: pd.DataFrame, weights: Floats) -> None:
        super().__init__(policies)
        self.shares = weights / weights.sum()
        self.steps: list[str] = []
        self.prices: list[float] = []
        self.first_levels: list[str] = []
        self._level = ""

    def relativity(self, table: RateTable, column: Any) -> Value:
        if column == "selected":
            self._level = table.grouping.labels[self.levels(table)[0]]
        return super().relativity(table, column)

    def step(self, label: str, price: Value) -> Value:
        self.steps.append(label)
        self.prices.append(float(np.sum(self.shares * price)))
        self.first_levels.append(self._level)
        self._level = ""
        return price

    def quietly(self) -> Algebra:
        return Arrays(self.policies)


def waterfall(tariff: Tariff, policy: pd.DataFrame) -> pd.DataFrame:
    """From the base rate to the price, for a table of one policy. With perils, each is one step."""
    if tariff.perils:
        rates = peril_rates(tariff, policy)
        later_steps, later_prices = _after_the_rates(tariff, policy, np.ones(1))
        return _step_table([*rates, *later_steps], [*accumulate(rates.values()), *later_prices])
    recorder = _Recorder(policy, np.ones(1))
    tariff.price(recorder)
    return _step_table(recorder.steps, recorder.prices, recorder.first_levels)


def peril_rates(tariff: Tariff, policy: pd.DataFrame) -> dict[str, float]:
    """What each peril costs one policy, before loadings. Those that it is not covered for are left out."""
    rates = {coverage.name: float(np.sum(coverage.rate(Arrays(policy)))) for coverage in tariff.coverages}
    return {peril: rate for peril, rate in rates.items() if rate > 0}


def peril_waterfall(coverage: Coverage, policy: pd.DataFrame) -> pd.DataFrame:
    """From one peril's base rate to its cost, for a policy that has its cover."""
    recorder = _Recorder(policy, np.ones(1))
    coverage.rate(recorder)
    steps = [step.removeprefix(f"{coverage.name}: ") for step in recorder.steps]
    return _step_table(steps, recorder.prices, recorder.first_levels)


def build_up(tariff: Tariff, policies: pd.DataFrame, exposure: Floats) -> pd.DataFrame:
    """From the rate tables to the price, for the average premium of a portfolio."""
    arrays = Arrays(policies)
    rates = sum(coverage.rate(arrays) for coverage in tariff.coverages)
    average_rate = float(np.sum(rates * exposure) / exposure.sum())
    later_steps, later_prices = _after_the_rates(tariff, policies, exposure)
    return _step_table(["From the rate tables", *later_steps], [average_rate, *later_prices])


def factor_waterfall(typical_price: float, factors: pd.Series) -> pd.DataFrame:
    """From a typical policy's price, through factors that are indexed by their labels, the strongest first."""
    factors = factors.sort_values(key=lambda values: -np.log(values).abs())
    prices = typical_price * np.append(1, factors.cumprod())
    return _step_table(["Typical policy", *factors.index], prices.tolist())


def main_reason(steps: pd.DataFrame) -> str:
    """A sentence on the rate table that moves the price of a `waterfall` most."""
    is_table = steps["level"] != ""
    moving = steps[is_table & ~np.isclose(steps["factor"], 1)]
    if moving.empty:
        return "This customer is at the base level of every table."
    strongest = moving.loc[np.log(moving["factor"]).abs().idxmax()]
    direction = "raises" if strongest["factor"] > 1 else "lowers"
    size = abs(strongest["factor"] - 1)
    return f"{strongest['step']} ({strongest['level']}) matters most: it {direction} the price by {size:.0%}."


def _after_the_rates(tariff: Tariff, policies: pd.DataFrame, weights: Floats) -> tuple[list[str], list[float]]:
    """The steps that act on the whole policy, and the mean price after each."""
    of_rates = _Recorder(policies, weights)
    for coverage in tariff.coverages:
        coverage.rate(of_rates)
    of_price = _Recorder(policies, weights)
    tariff.price(of_price)
    first = len(of_rates.steps)
    return of_price.steps[first:], of_price.prices[first:]


def _step_table(steps: Sequence[str], prices: Sequence[float], first_levels: Sequence[str] = ()) -> pd.DataFrame:
    blanks = [""] * (len(steps) - len(first_levels))
    table = pd.DataFrame({"step": steps, "level": [*first_levels, *blanks], "price": prices})
    table["factor"] = table["price"] / table["price"].shift()
    table["change"] = table["price"].diff()
    return table
