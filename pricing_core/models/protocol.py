"""What every pricing model can do, so that lift, risk and impact are each written once."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Mask
from pricing_core.insured import Insured
from pricing_core.notebook import result_html


@dataclass(frozen=True, eq=False)
class Prediction:
    """What a model expects of each policy in a full year.

    Without claim amounts, the severity is 1 and the premium is the frequency. Without claim counts, frequency and
    severity are NaN.

    Attributes:
        frequency: The expected number of claims.
        severity: The expected cost of one claim.
        premium: The price of the year's cover.

    Examples:
        >>> prediction = Prediction(np.array([0.1, 0.2]), np.array([900.0, 1000.0]), np.array([90.0, 200.0]))
        >>> prediction.where(prediction.frequency > 0.15).premium
        array([200.])
    """

    frequency: Floats
    severity: Floats
    premium: Floats

    @classmethod
    def of_premium(cls, premium: Floats) -> "Prediction":
        """For a model that knows neither frequency nor severity."""
        unknown = np.full(len(premium), np.nan)
        return cls(frequency=unknown, severity=unknown, premium=premium)

    def where(self, chosen: Mask) -> "Prediction":
        """The prediction for some of the policies.

        Args:
            chosen: True for each policy to keep.

        Returns:
            Those policies' values, in their order.
        """
        return Prediction(self.frequency[chosen], self.severity[chosen], self.premium[chosen])

    def _repr_html_(self) -> str:
        table = pd.DataFrame({"frequency": self.frequency, "severity": self.severity, "premium": self.premium})
        return result_html("Prediction", {"Policies": f"{len(table):,}"}, {"For a full year": table})


class PricingModel(Protocol):
    """Anything that prices policies."""

    def predict(self, policies: pd.DataFrame) -> Prediction: ...


class Regression(Protocol):
    """A model of frequency or of severity."""

    def mean(self, policies: pd.DataFrame) -> Floats: ...


@dataclass(frozen=True, eq=False)
class FrequencySeverity:
    """Any frequency model times any severity model.

    Attributes:
        frequency: The model of the claims per year or, with `is_loss_cost`, of the loss per year.
        severity: The model of the cost per claim, if there is one.
        scale: Carries the large-loss load and the balance.
        insured: If the two models are per mille of an insured amount, how that amount enters.
        is_loss_cost: Whether the premium is modelled at once. Frequency and severity are then unknown.
    """

    frequency: Regression
    severity: Regression | None
    scale: float = 1.0
    insured: Insured | None = None
    is_loss_cost: bool = False

    def predict(self, policies: pd.DataFrame) -> Prediction:
        frequency = self.frequency.mean(policies)
        unscaled = self.severity.mean(policies) if self.severity else np.ones(len(policies))
        severity = self.scale * unscaled
        if self.insured:
            frequency = frequency * self.insured.of_frequency(policies)
            severity = severity * self.insured.of_severity(policies)
        if self.is_loss_cost:
            return Prediction.of_premium(frequency * severity)
        return Prediction(frequency, severity, premium=frequency * severity)


@dataclass(frozen=True, eq=False)
class PerClaim:
    """A model of the loss per year, as the severity that goes with a frequency model."""

    premium: Regression
    frequency: Regression

    def mean(self, policies: pd.DataFrame) -> Floats:
        return self.premium.mean(policies) / self.frequency.mean(policies)
