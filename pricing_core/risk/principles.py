"""Premium principles, each as a risk loading that a tariff can carry."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.models import Prediction
from pricing_core.risk.distribution import LossDistribution
from pricing_core.risk.perils import AnyLoss, PerilLosses
from pricing_core.risk.settings import Principle, RiskSettings
from pricing_core.tariff import RiskLoad


@dataclass(frozen=True)
class PremiumPrinciple:
    """How a principle is presented, and its multiplier where a study gives none."""

    label: str
    meaning: str
    default_loading: float | None = None
    has_loading: bool = True
    reads_value_at_risk: bool = False
    reads_variance: bool = False


PRINCIPLES: dict[Principle, PremiumPrinciple] = {
    "net": PremiumPrinciple("Net", "The expected loss alone.", has_loading=False),
    "expected_value": PremiumPrinciple("Expected value", "A share of each expected loss on top.", 0.05),
    "variance": PremiumPrinciple("Variance", "A multiple of each policy's variance on top.", reads_variance=True),
    "standard_deviation": PremiumPrinciple(
        "Standard deviation", "A multiple of each policy's standard deviation on top.", 0.01, reads_variance=True
    ),
    "quantile": PremiumPrinciple(
        "Quantile",
        "All premiums scaled until they cover the portfolio's loss at the chosen level.",
        has_loading=False,
        reads_value_at_risk=True,
    ),
    "cost_of_capital": PremiumPrinciple(
        "Cost of capital",
        "A return on the capital at the chosen level, shared by variance.",
        0.06,
        reads_variance=True,
        reads_value_at_risk=True,
    ),
}
_DEFAULT_VARIANCE_SHARE = 0.05
"""Without a multiplier, the variance principle adds this share to the total premium."""
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class InsuredRisk:
    """Some policies with their net premiums, and the loss that they may bring.

    Attributes:
        prediction: For a full year of each policy.
        exposure: Each policy's years of cover.
        process: Their process risk, which gives each policy's own variance.
        total: The retained loss, under every layer that is switched on.
        ceded: The expected loss above the retention. Premiums pay for that reinsurance, at cost.
        tables_give_variance: False for several perils and for a loss cost, whose tariff has no one frequency and
            severity. Every principle is then charged as the one share of each premium that collects its total.
    """

    prediction: Prediction
    exposure: Floats
    process: AnyLoss
    total: LossDistribution
    ceded: float
    tables_give_variance: bool = True

    def shortfall(self, premium: float) -> float:
        """The chance that a total premium does not cover the losses. One that falls short by rounding alone does."""
        return self.total.chance_above(premium * (1 + _ROUNDING) - self.ceded)

    def load(self, principle: Principle, loading: float | None, level: float) -> RiskLoad | None:
        """A principle as a tariff carries it.

        A policy's variance is taken as c × frequency × severity², with the constant c that gives the process variance
        of the total. So the loading needs only the rate tables.

        Args:
            principle: Its name in a study file.
            loading: Its multiplier, or None for its default.
            level: Of the value at risk, for the quantile principle and the cost of capital.

        Returns:
            None for the net principle.
        """
        if principle == "net":
            return None
        load = self._load_by_policy(principle, loading, level)
        if self.tables_give_variance or not load.spread:
            return load
        share = self.collected(self.premiums(load)) / self.collected(self.prediction.premium) - 1
        return RiskLoad(mean=share)

    def _load_by_policy(self, principle: Principle, loading: float | None, level: float) -> RiskLoad:
        net_premium = self.collected(self.prediction.premium)
        if principle == "quantile":
            needed = self.total.value_at_risk(level) + self.ceded
            return RiskLoad(mean=max(needed / net_premium - 1, 0))

        variance = float(self.process.covariances.sum())
        constant = variance / self.collected(self._relative_variance)
        if loading is None:
            loading = PRINCIPLES[principle].default_loading or _DEFAULT_VARIANCE_SHARE * net_premium / variance
        if principle == "expected_value":
            return RiskLoad(mean=loading)
        if principle == "variance":
            return RiskLoad(variance=loading, spread=constant)
        if principle == "standard_deviation":
            return RiskLoad(deviation=loading, spread=constant)
        capital = max(self.total.capital(level), 0)
        return RiskLoad(variance=loading * capital / variance, spread=constant)

    def premiums(self, load: RiskLoad | None) -> Floats:
        """For a full year of each policy, with a risk loading or without."""
        load = load or RiskLoad()
        variance = load.spread * self._relative_variance
        scaled = self.prediction.premium * (1 + load.mean)
        return scaled + load.variance * variance + load.deviation * np.sqrt(variance)

    def premiums_under(self, principle: Principle, settings: RiskSettings) -> Floats:
        """For a full year of each policy, under any principle at a study's level."""
        return self.premiums(self.load(principle, settings.loading_for(principle), settings.level))

    def loading_under(self, principle: Principle, settings: RiskSettings) -> float:
        """The share that a principle adds to the total net premium."""
        return self.collected(self.premiums_under(principle, settings)) / self.collected(self.prediction.premium) - 1

    def collected(self, annual: Floats) -> float:
        """The total of an annual amount per policy over the exposure."""
        return float(self.exposure @ annual)

    @property
    def _relative_variance(self) -> Floats:
        """In proportion to the variance of each policy's loss in a year."""
        if isinstance(self.process, PerilLosses):
            return self.process.covariances / self.exposure
        return self.prediction.frequency * self.prediction.severity**2


def compare_principles(risk: InsuredRisk, settings: RiskSettings) -> pd.DataFrame:
    """Each `principle`'s total `premium`, its `loading` on the net one, and the chance of a `shortfall`."""
    lines = []
    for principle in PRINCIPLES:
        premium = risk.collected(risk.premiums_under(principle, settings))
        lines.append(
            {
                "principle": principle,
                "premium": premium,
                "loading": risk.loading_under(principle, settings),
                "shortfall": risk.shortfall(premium),
            }
        )
    return pd.DataFrame(lines)
