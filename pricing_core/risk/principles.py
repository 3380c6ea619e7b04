"""Premium principles, each as a risk loading that a tariff can carry."""

from dataclasses import dataclass

import numpy as np

from pricing_core.arrays import Floats
from pricing_core.models import Prediction
from pricing_core.risk.aggregate import LossDistribution, LossModel
from pricing_core.risk.layers import Principle
from pricing_core.tariff import RiskLoad

PRINCIPLES: dict[Principle, tuple[str, str]] = {
    "net": ("Net", "The expected loss alone."),
    "expected_value": ("Expected value", "A share of each expected loss on top."),
    "variance": ("Variance", "A multiple of each policy's variance on top."),
    "standard_deviation": ("Standard deviation", "A multiple of each policy's standard deviation on top."),
    "quantile": ("Quantile", "All premiums scaled until they cover the portfolio's loss at the chosen level."),
    "cost_of_capital": ("Cost of capital", "A return on the capital at the chosen level, shared by variance."),
}
DEFAULT_LOADINGS: dict[Principle, float] = {"expected_value": 0.05, "standard_deviation": 0.01, "cost_of_capital": 0.06}
_DEFAULT_VARIANCE_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class Stake:
    """Some policies with their net premiums, and the loss that they may bring."""

    prediction: Prediction
    exposure: Floats
    process: LossModel
    """For the policies' own variances."""
    total: LossDistribution
    """The retained loss, under every layer that is switched on."""
    ceded: float
    """The expected loss above the retention. Premiums pay for that reinsurance, at cost."""

    def shortfall(self, premium: float) -> float:
        """The chance that a total premium does not cover the losses. One that falls short by rounding alone does."""
        return self.total.chance_above(premium * (1 + 1e-12) - self.ceded)

    def load(self, principle: Principle, loading: float | None, level: float) -> RiskLoad | None:
        """A policy's variance is taken as a constant times frequency × severity², with the constant that keeps the sum.

        Without a `loading`, the variance principle adds 5% in total.
        """
        found = self.prediction
        premium, variance = float(self.exposure @ found.premium), float(self.process.covariances.sum())
        spread = variance / float(self.exposure @ (found.frequency * found.severity**2))
        if loading is None:
            loading = DEFAULT_LOADINGS.get(principle, _DEFAULT_VARIANCE_SHARE * premium / variance)
        value_at_risk = self.total.value_at_risk(level)
        capital = max(value_at_risk - self.total.mean, 0)
        return {
            "net": None,
            "expected_value": RiskLoad(mean=loading),
            "variance": RiskLoad(variance=loading, spread=spread),
            "standard_deviation": RiskLoad(deviation=loading, spread=spread),
            "quantile": RiskLoad(mean=max((value_at_risk + self.ceded) / premium - 1, 0)),
            "cost_of_capital": RiskLoad(variance=loading * capital / variance, spread=spread),
        }[principle]

    def premiums(self, load: RiskLoad | None) -> Floats:
        """For a full year of each policy."""
        found, load = self.prediction, load or RiskLoad()
        variance = load.spread * found.frequency * found.severity**2
        return found.premium * (1 + load.mean) + load.variance * variance + load.deviation * np.sqrt(variance)
