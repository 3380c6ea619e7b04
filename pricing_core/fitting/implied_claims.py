"""The claims behind a Tweedie model of the loss cost: a Poisson number of them, of gamma size."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Mask
from pricing_core.fitting.samples import PortfolioSample
from pricing_core.insured import Insured
from pricing_core.models import Prediction
from pricing_core.models.tweedie import Tweedie


@dataclass(frozen=True, eq=False)
class ImpliedClaims:
    """A year of a policy with u units insured, at a loss cost of μ per unit, has uᵃ·μ²⁻ᵖ / (φ·(2 − p)) claims.

    Attributes:
        response: Holds p and φ.
        insured: Gives u, which is 1 without it.
        size_exponent: a.
        widening: The variance of the losses as observed, over the one that p and φ imply. At least 1.
    """

    response: Tweedie
    insured: Insured | None
    size_exponent: float
    widening: float = 1.0

    @classmethod
    def of(cls, sample: PortfolioSample) -> Self:
        """The exponent a is read from the sample's weights, which are exposure × uᵃ."""
        response = sample.response
        assert isinstance(response, Tweedie)
        if sample.insured is None:
            return cls(response, None, 0.0)
        log_units = np.log(sample.insured.units(sample.policies))
        log_weight = np.log(response.weight / sample.exposure)
        exponent = log_weight @ log_units / (log_units @ log_units or 1)
        return cls(response, sample.insured, float(exponent))

    @property
    def size_dispersion(self) -> float:
        """The squared coefficient of variation of one claim. A total's variance is in proportion to 1 + this."""
        return (1 + 1 / self.response.claim_shape) * self.widening - 1

    def split(self, premium: Floats, policies: pd.DataFrame) -> Prediction:
        """An annual premium in whole money, as frequency × severity."""
        units = self.insured.units(policies) if self.insured else np.ones(len(policies))
        response = self.response
        frequency = response.expected_claims(premium / units, units**self.size_exponent, response.usual_dispersion)
        return Prediction(frequency, premium / frequency, premium)

    def widened(self, premium: Floats, sample: PortfolioSample, rows: Mask) -> Self:
        """With claims that vary as much as the uncapped losses of these `rows` do, if that is more.

        The most likely φ follows how often a row has a loss, and so misses a heavy tail. Each row's squared
        standardised residual is weighted by its standard deviation, since large risks make the total's variance.
        """
        prediction = self.split(premium, sample.policies)
        expected = premium * sample.exposure
        deviation = np.sqrt(expected * prediction.severity * (1 + self.size_dispersion))
        residuals = (sample.portfolio.amount - expected) / deviation
        observed = float(np.average(residuals[rows] ** 2, weights=deviation[rows]))
        return replace(self, widening=max(observed, 1.0))
