"""The distribution of a portfolio's loss, and the measures of risk that are read from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.notebook import result_html

LEVELS = (0.95, 0.99, 0.995, 0.999)
_ROUNDING = 1e-12
_LOWEST_LEVEL_DRAWN = 1e-5


@dataclass(frozen=True, eq=False)
class LossDistribution:
    """The distribution of a total loss S, on a fine grid.

    Attributes:
        losses: Ascending, from a point that S is sure to exceed.
        cumulative: The chance that S is at most each of them.
        mean: The expected loss.
        deviation: Its standard deviation.

    Examples:
        >>> loss = LossDistribution(np.array([-1.0, 0, 100]), np.array([0, 0.9, 1]), mean=10, deviation=30)
        >>> loss.value_at_risk(0.8), round(loss.tail_value_at_risk(0.8)), loss.capital(0.95)
        (0.0, 50, 90.0)
    """

    losses: Floats
    cumulative: Floats
    mean: float
    deviation: float

    def value_at_risk(self, level: float) -> float:
        """The least loss x with P(S ≤ x) ≥ `level`, such as 0.995."""
        return float(self.losses[self._position(level)])

    def tail_value_at_risk(self, level: float) -> float:
        """The mean of the worst 1 - `level` of outcomes: VaR + E[(S - VaR)₊] / (1 - `level`)."""
        position = self._position(level)
        survival = 1 - self.cumulative[position:-1]
        stop_loss = np.diff(self.losses[position:]) @ survival
        return float(self.losses[position] + stop_loss / (1 - level))

    def capital(self, level: float) -> float:
        """The value at risk less the expected loss."""
        return self.value_at_risk(level) - self.mean

    def chance_above(self, loss: float) -> float:
        """P(S > `loss`)."""
        position = int(np.searchsorted(self.losses, loss, side="right")) - 1
        return float(1 - self.cumulative[max(position, 0)])

    def density(self, upto: float = 0.9995, points: int = 300) -> pd.DataFrame:
        """The density, for drawing.

        Args:
            upto: The level at which it ends.
            points: About how many intervals it is averaged over.

        Returns:
            The `density` at the `loss` in the middle of each interval.
        """
        lowest = self.losses[self._position(_LOWEST_LEVEL_DRAWN) - 1]
        even_steps = np.linspace(lowest, self.value_at_risk(upto), points)
        edges = np.unique(np.searchsorted(self.losses, even_steps))
        middles = (self.losses[edges[:-1] + 1] + self.losses[edges[1:]]) / 2
        density = np.diff(self.cumulative[edges]) / np.diff(self.losses[edges])
        return pd.DataFrame({"loss": middles, "density": density})

    def _position(self, level: float) -> int:
        return int(np.searchsorted(self.cumulative, level - _ROUNDING))

    def _repr_html_(self) -> str:
        facts = {"Expected": f"{self.mean:,.0f}", "Standard deviation": f"{self.deviation:,.0f}"}
        measures = quantile_table({"": self}).drop(columns=["model", "expected"])
        return result_html("Loss distribution", facts, {"VaR, TVaR and capital": measures})


def quantile_table(distributions: Mapping[str, LossDistribution], levels: Sequence[float] = LEVELS) -> pd.DataFrame:
    """A line for each `model` and `level`, with its `expected` loss, `var`, `tvar` and `capital`."""
    lines = [
        {
            "model": name,
            "level": level,
            "expected": distribution.mean,
            "var": distribution.value_at_risk(level),
            "tvar": distribution.tail_value_at_risk(level),
            "capital": distribution.capital(level),
        }
        for name, distribution in distributions.items()
        for level in levels
    ]
    return pd.DataFrame(lines)


def quantiles_side_by_side(distributions: Mapping[str, LossDistribution], level: float) -> pd.DataFrame:
    """A line for each usual `level` and this one, and a column for each model's VaR and then for its TVaR."""
    levels = sorted({*LEVELS, level})
    table = pd.DataFrame({"level": levels})
    for name, distribution in distributions.items():
        table[f"{name} VaR"] = table["level"].map(distribution.value_at_risk)
    for name, distribution in distributions.items():
        table[f"{name} TVaR"] = table["level"].map(distribution.tail_value_at_risk)
    return table
