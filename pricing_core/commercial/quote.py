"""One customer's price, step by step."""

import numpy as np
import pandas as pd

from pricing_core.tariff import Tariff
from pricing_core.tariff.tariff import Algebra, Arrays, Value


class _Recorder(Arrays):
    def __init__(self, policy: pd.DataFrame) -> None:
        super().__init__(policy)
        self.steps: list[tuple[str, float]] = []

    def step(self, label: str, price: Value) -> Value:
        self.steps.append((label, float(np.ravel(price)[0])))
        return price

    def quietly(self) -> Algebra:
        return Arrays(self.policies)


def waterfall(tariff: Tariff, policy: pd.DataFrame) -> pd.DataFrame:
    """For a table of one policy: each step, the level that it used, its factor, and the price after it."""
    recorder = _Recorder(policy)
    tariff.price(recorder)
    steps = pd.DataFrame(recorder.steps, columns=["step", "price"])
    levels = ["", *(table.grouping.labels[recorder.levels(table)[0]] for table in tariff.tables)]
    steps.insert(1, "level", levels + [""] * (len(steps) - len(levels)))
    return steps.assign(factor=steps["price"] / steps["price"].shift(), change=steps["price"].diff())
