"""A price, step by step."""

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.tariff import Tariff
from pricing_core.tariff.tariff import Algebra, Arrays, Value


class _Recorder(Arrays):
    def __init__(self, policies: pd.DataFrame, weights: Floats) -> None:
        super().__init__(policies)
        self.shares = weights / weights.sum()
        self.steps: list[tuple[str, float]] = []

    def step(self, label: str, price: Value) -> Value:
        self.steps.append((label, float(np.sum(self.shares * price))))
        return price

    def quietly(self) -> Algebra:
        return Arrays(self.policies)


def waterfall(tariff: Tariff, policy: pd.DataFrame) -> pd.DataFrame:
    """For a table of one policy: each step, the level that it used, its factor, and the price after it."""
    recorder = _Recorder(policy, np.ones(1))
    tariff.price(recorder)
    levels = [table.grouping.labels[recorder.levels(table)[0]] for table in tariff.tables]
    return _table(recorder.steps, ["", *levels])


def build_up(tariff: Tariff, policies: pd.DataFrame, exposure: Floats) -> pd.DataFrame:
    """The same for the average premium of a portfolio, from after the rate tables."""
    recorder = _Recorder(policies, exposure)
    tariff.price(recorder)
    rated, *rest = recorder.steps[len(tariff.tables) :]
    return _table([("From the rate tables", rated[1]), *rest], [])


def _table(prices: list[tuple[str, float]], levels: list[str]) -> pd.DataFrame:
    steps = pd.DataFrame(prices, columns=["step", "price"])
    steps.insert(1, "level", levels + [""] * (len(steps) - len(levels)))
    return steps.assign(factor=steps["price"] / steps["price"].shift(), change=steps["price"].diff())
