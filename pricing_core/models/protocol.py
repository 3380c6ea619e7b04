"""What every pricing model can do, so that lift, risk and impact are each written once."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Mask


@dataclass(frozen=True, eq=False)
class Prediction:
    """For a full year of each policy. Without amounts, severity is 1 and the premium is the frequency."""

    frequency: Floats
    severity: Floats
    premium: Floats

    def where(self, chosen: Mask) -> "Prediction":
        return Prediction(self.frequency[chosen], self.severity[chosen], self.premium[chosen])


class PricingModel(Protocol):
    def predict(self, policies: pd.DataFrame) -> Prediction: ...


class Regression(Protocol):
    """A model of frequency or of severity."""

    def mean(self, policies: pd.DataFrame) -> Floats: ...


@dataclass(frozen=True, eq=False)
class FrequencySeverity:
    """Any frequency model times any severity model. `scale` carries the large-loss load and the balance."""

    frequency: Regression
    severity: Regression | None
    scale: float = 1.0

    def predict(self, policies: pd.DataFrame) -> Prediction:
        frequency = self.frequency.mean(policies)
        severity = self.scale * (self.severity.mean(policies) if self.severity else np.ones(len(policies)))
        return Prediction(frequency, severity, frequency * severity)


@dataclass(frozen=True, eq=False)
class PerClaim:
    """A model of the loss per year, as the severity that goes with a frequency model."""

    premium: Regression
    frequency: Regression

    def mean(self, policies: pd.DataFrame) -> Floats:
        return self.premium.mean(policies) / self.frequency.mean(policies)
