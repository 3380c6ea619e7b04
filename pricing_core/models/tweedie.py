"""The Tweedie family, for losses whose number of claims is not known.

A row's loss is the sum of a Poisson number of gamma claims. Its loss per unit y then has the mean μ and the variance
φ·μᵖ/w, for a power p between 1 (all claims cost the same) and 2 (every row has many, and is gamma itself).
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from pricing_core.arrays import Floats
from pricing_core.lazy import lazy
from pricing_core.models.response import Response, Working

POWERS = (1.05, 1.95)
"""The range in which the power is estimated."""
_MANY_CLAIMS = 200
"""For a row with more than this, the saddlepoint density is as good as the exact one."""
_MOST_ROWS_WITH_LOSSES = 20_000


@dataclass(frozen=True, eq=False)
class Tweedie(Response):
    """With the `power` p. `phi` serves the likelihood, and is by default the mean deviance of the flat model."""

    power: float = 1.5
    phi: float | None = None

    name = "tweedie"
    extra_parameters = 2

    @lazy
    def claims(self) -> Floats:
        """Only whether a row has any is known."""
        return (self.y > 0).astype(np.float64)

    def working(self, eta: Floats) -> Working:
        """W = w·μ²⁻ᵖ, u = w·(y − μ)·μ¹⁻ᵖ, and D = 2·Σ w·(y²⁻ᵖ/((1 − p)(2 − p)) − y·μ¹⁻ᵖ/(1 − p) + μ²⁻ᵖ/(2 − p))."""
        power = self.power
        weights = self.weight * np.exp((2 - power) * eta)
        of_losses = self.weight * self.y * np.exp((1 - power) * eta)
        deviance = 2 * (self._deviance_constant - of_losses.sum() / (1 - power) + weights.sum() / (2 - power))
        return Working(weights=weights, score=of_losses - weights, deviance=float(deviance))

    def newton_weights(self, working: Working) -> Floats:
        """W + (p − 1)·u."""
        return working.weights + (self.power - 1) * working.score

    def log_likelihood(self, deviance: float) -> float:
        phi = self.usual_dispersion
        return self._saturated_log_likelihood(phi) - deviance / (2 * phi)

    @property
    def usual_dispersion(self) -> float:
        return self.phi or self.null_deviance / len(self.y)

    @property
    def claim_shape(self) -> float:
        """The gamma shape (2 − p)/(p − 1) of one claim."""
        return (2 - self.power) / (self.power - 1)

    def expected_claims(self, mean: Floats, weight: Floats, phi: float) -> Floats:
        """The Poisson mean w·μ²⁻ᵖ / (φ·(2 − p)) of rows with these means and weights."""
        return weight * mean ** (2 - self.power) / (phi * (2 - self.power))

    @lazy
    def _deviance_constant(self) -> float:
        power = self.power
        return float(self.weight @ self.y ** (2 - power)) / ((1 - power) * (2 - power))

    def _saturated_log_likelihood(self, phi: float) -> float:
        """At μ = y. A row without a loss adds nothing.

        With λ claims expected and the claims' shape a, the density is exp(−λ(1 + a))·Φ(λ·(aλ)ᵃ)/y, where
        Φ(x) = Σ xⁿ / (n!·Γ(an)) is Wright's function. For many claims it tends to 1/√(2πφ·yᵖ/w).
        """
        has_loss = self.y > 0
        y = self.y[has_loss]
        weight = self.weight[has_loss]
        claims = self.expected_claims(y, weight, phi)
        shape = self.claim_shape
        log_density = -np.log(2 * np.pi * phi * y**self.power / weight) / 2

        few = np.flatnonzero(claims < _MANY_CLAIMS)
        with np.errstate(all="ignore"):
            argument = claims[few] * (shape * claims[few]) ** shape
            exact = special.log_wright_bessel(shape, 0, argument) - claims[few] * (1 + shape) - np.log(y[few])
        log_density[few] = np.where(np.isfinite(exact), exact, log_density[few])
        return float(log_density.sum())


def most_likely_tweedie(
    y: Floats, exposure: Floats, size: Floats | None, eta: Floats, power: float | None = None
) -> tuple[Tweedie, float]:
    """Estimate the power and φ by maximum likelihood, about the fitted log means `eta`.

    Args:
        y: Each row's loss per year, and per unit of `size` if that is given.
        exposure: Its years.
        size: Its sum insured or payroll. The weight is then exposure × sizeᵃ, and the exponent a is estimated too:
            it is 1 if a larger risk has more claims, as with payroll, and 0 if it has larger ones, as with a house.
        eta: Its fitted log mean.
        power: If given, it is held.

    Returns:
        The response with those estimates, and a.
    """
    from scipy.optimize import minimize

    log_size = np.zeros(len(y)) if size is None else np.log(size)
    typical_log_size = log_size.mean()
    typical_mean = float(np.exp(eta.mean()))
    rows = _representative_rows(y, exposure)
    # In units of the typical row, φ hardly moves with the other two parameters.
    unit_y = y[rows] / typical_mean
    unit_eta = eta[rows] - np.log(typical_mean)

    def misfit(parameters: Floats) -> float:
        power, log_phi, exponent = parameters
        weight = exposure[rows] * np.exp(exponent * (log_size[rows] - typical_log_size))
        response = Tweedie(unit_y, weight, power, float(np.exp(log_phi)))
        return -response.log_likelihood(response.working(unit_eta).deviance) / len(rows)

    first_phi = max(Tweedie(unit_y, exposure[rows]).working(unit_eta).deviance / np.count_nonzero(unit_y), 1e-6)
    bounds = [
        POWERS if power is None else (power, power),
        (np.log(1e-6), np.log(1e6)),
        (0, 0) if size is None else (0, 1),
    ]
    start = [power or 1.5, np.log(min(first_phi, 1e5)), 0 if size is None else 0.5]
    power, log_phi, exponent = minimize(misfit, start, method="L-BFGS-B", bounds=bounds, options={"eps": 1e-6}).x

    power, exponent = round(float(power), 3), round(float(exponent), 2)
    phi = float(np.exp(log_phi + exponent * typical_log_size) * typical_mean ** (2 - power))
    return Tweedie(y, exposure * np.exp(exponent * log_size), power, phi), exponent


def _representative_rows(y: Floats, exposure: Floats) -> np.ndarray:
    """Of a large book, every so-manyth row by loss, so that the order of the file plays no part."""
    step = int(np.ceil(np.count_nonzero(y) / _MOST_ROWS_WITH_LOSSES))
    return np.arange(len(y)) if step <= 1 else np.lexsort((exposure, y))[step // 2 :: step]
