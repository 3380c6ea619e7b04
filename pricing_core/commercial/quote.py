"""A price, step by step.

Each table here has a line per `step`: the `level` that it used, the `price` after it, and its `factor` and `change`.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.tariff import Tariff
from pricing_core.tariff.tariff import Algebra, Arrays, Value


class _Recorder(Arrays):
    """Prices as `Arrays` does, and notes the weighted mean price after each step."""

    def __init__(self, policies: pd.DataFrame, weights: Floats) -> None:
        super().__init__(policies)
        self.shares = weights / weights.sum()
        self.steps: list[str] = []
        self.prices: list[float] = []

    def step(self, label: str, price: Value) -> Value:
        self.steps.append(label)
        self.prices.append(float(np.sum(self.shares * price)))
        return price

    def quietly(self) -> Algebra:
        return Arrays(self.policies)


def waterfall(tariff: Tariff, policy: pd.DataFrame) -> pd.DataFrame:
    """From the base rate to the price, for a table of one policy."""
    recorder = _Recorder(policy, np.ones(1))
    tariff.price(recorder)
    levels = [table.grouping.labels[recorder.levels(table)[0]] for table in tariff.tables]
    return _step_table(recorder.steps, recorder.prices, ["", *levels])


def build_up(tariff: Tariff, policies: pd.DataFrame, exposure: Floats) -> pd.DataFrame:
    """From the rate tables to the price, for the average premium of a portfolio."""
    recorder = _Recorder(policies, exposure)
    tariff.price(recorder)
    last_table = len(tariff.tables)
    steps = ["From the rate tables", *recorder.steps[last_table + 1 :]]
    return _step_table(steps, recorder.prices[last_table:])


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


def _step_table(steps: Sequence[str], prices: Sequence[float], first_levels: Sequence[str] = ()) -> pd.DataFrame:
    blanks = [""] * (len(steps) - len(first_levels))
    table = pd.DataFrame({"step": steps, "level": [*first_levels, *blanks], "price": prices})
    table["factor"] = table["price"] / table["price"].shift()
    table["change"] = table["price"].diff()
    return table
