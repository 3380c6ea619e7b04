"""The distributions of claim counts and claim sizes.

Frequency is the rate claims / exposure with exposure as weight, which equals a count with a log-exposure offset.
Below, a row has the value y, the weight w and the linear predictor η. `Working` defines W, u and D.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from pricing_core.arrays import Floats, Ints
from pricing_core.lazy import lazy
from pricing_core.models.linear_algebra import TINY
from pricing_core.models.response import Response, Working

__all__ = ["ExpectedCounts", "Gamma", "Lognormal", "NegativeBinomial", "Poisson", "QuasiPoisson", "Response", "Working"]

_LEAST_DEVIANCE = 1e-9
"""Keeps the likelihood of a perfect fit finite."""
_SHAPE_STEPS = 8


@dataclass(frozen=True, eq=False)
class Poisson(Response):
    """N = w·y claims in w years, with mean and variance μ = w·exp(η)."""

    name = "poisson"
    extra_parameters = 0
    counts_claims = True

    @lazy
    def claims(self) -> Floats:
        return np.rint(self.y * self.weight)

    def working(self, eta: Floats) -> Working:
        """W = μ, u = N − μ, and D = 2·Σ(N·log(N/μ) − N + μ) = 2·Σ(N·(log y − 1) − N·η + μ)."""
        mean = np.exp(eta)
        mean *= self.weight
        deviance = 2 * (self._deviance_constant - self.claims @ eta + mean.sum())
        return Working(weights=mean, score=self.claims - mean, deviance=deviance)

    def log_likelihood(self, deviance: float) -> float:
        return self._saturated_log_likelihood - deviance / 2

    def dispersion(self, working: Working, edf: float) -> float:
        return 1.0

    @lazy
    def _deviance_constant(self) -> float:
        """Σ N·(log y − 1)."""
        claimed = np.flatnonzero(self.y)
        return float(self.claims[claimed] @ (np.log(self.y[claimed]) - 1))

    @lazy
    def _saturated_log_likelihood(self) -> float:
        """At μ = N: Σ(N·log N − N − log N!). Rows without claims add nothing."""
        claims = self.claims[self.claims > 0]
        by_row = claims * np.log(claims) - claims - special.gammaln(claims + 1)
        return float(by_row.sum())


@dataclass(frozen=True, eq=False)
class ExpectedCounts(Poisson):
    """Poisson's equations for totals that need not be whole, such as another model's expected values."""

    @lazy
    def claims(self) -> Floats:
        return self.y * self.weight


@dataclass(frozen=True, eq=False)
class QuasiPoisson(Poisson):
    """Variance `phi` times the mean. Its AIC is the quasi-AIC, with the log-likelihood divided by `phi`."""

    phi: float

    name = "quasi_poisson"
    extra_parameters = 1

    def log_likelihood(self, deviance: float) -> float:
        return super().log_likelihood(deviance) / self.phi

    def dispersion(self, working: Working, edf: float) -> float:
        return self.phi


@dataclass(frozen=True, eq=False)
class NegativeBinomial(Poisson):
    """Variance μ + μ²/k, with the shape k = `theta` · `size` for a row of `size` independent policies."""

    theta: float
    size: Floats

    name = "negative_binomial"
    extra_parameters = 1
    sums_to_cells = False

    def working(self, eta: Floats) -> Working:
        """Poisson's W and u times k/(k + μ), and D = 2·Σ(N·log(N/μ) − (N + k)·log((N + k)/(μ + k)))."""
        claims = self.claims
        mean = self.weight * np.exp(eta)
        shape = self.theta * self.size
        damping = shape / (shape + mean)
        log_ratio = np.log1p((claims - mean) / (mean + shape))
        half_deviances = special.xlogy(claims, claims / mean) - (claims + shape) * log_ratio
        deviance = 2 * float(half_deviances.sum())
        return Working(weights=mean * damping, score=(claims - mean) * damping, deviance=deviance)

    @lazy
    def _saturated_log_likelihood(self) -> float:
        """At μ = N: Σ(log C(N + k − 1, N) − k·log(1 + N/k) − N·log(1 + k/N))."""
        claimed = self.claims > 0
        claims = self.claims[claimed]
        shape = self.theta * self.size[claimed]
        log_binomial = -special.betaln(claims, shape) - np.log(claims)
        by_row = log_binomial - shape * np.log1p(claims / shape) - claims * np.log1p(shape / claims)
        return float(by_row.sum())


@dataclass(frozen=True, eq=False)
class Gamma(Response):
    """y is the average of w claims of shape ν each, so it has the mean μ = exp(η) and the shape ν·w."""

    name = "gamma"
    constant_weights = True

    def working(self, eta: Floats) -> Working:
        """W = w, u = w·(y/μ − 1), and D = 2·Σ w·(y/μ − 1 − log(y/μ))."""
        excess = self.y * np.exp(-eta) - 1
        deviance = 2 * float(self.weight @ (excess - self._log_y + eta))
        return Working(weights=self.weight, score=self.weight * excess, deviance=deviance)

    def newton_weights(self, working: Working) -> Floats:
        """w·y/μ."""
        return working.weights + working.score

    def log_likelihood(self, deviance: float) -> float:
        """ℓ = Σ(νw·log(νw) − νw − log Γ(νw)) − ν·D/2 − Σ log y, at the ν that maximises it."""
        weights, rows = self._distinct_weights
        deviance = max(deviance, _LEAST_DEVIANCE)
        shape = self._most_likely_shape(deviance)
        row_shapes = shape * weights
        normalising = rows @ (row_shapes * np.log(row_shapes) - row_shapes - special.gammaln(row_shapes))
        return float(normalising - shape * deviance / 2 - self._log_y.sum())

    def _most_likely_shape(self, deviance: float) -> float:
        """Solve ∂ℓ/∂ν = Σ w·(log(νw) − ψ(νw)) − D/2 = 0 by eight Newton steps in log ν, from ν = rows / D."""
        weights, rows = self._distinct_weights
        shape = rows.sum() / deviance
        for _ in range(_SHAPE_STEPS):
            row_shapes = shape * weights
            digamma = special.digamma(row_shapes)
            trigamma = special.zeta(2, row_shapes)
            slope = rows @ (weights * (np.log(row_shapes) - digamma)) - deviance / 2
            curvature = rows @ (weights * (1 - row_shapes * trigamma))
            log_step = -slope / min(curvature, -TINY)
            shape *= np.exp(np.clip(log_step, -1, 1))
        return shape

    @lazy
    def _log_y(self) -> Floats:
        return np.log(self.y)

    @lazy
    def _distinct_weights(self) -> tuple[Floats, Ints]:
        """The weights that occur, and the number of rows with each."""
        return np.unique(self.weight, return_counts=True)


@dataclass(frozen=True, eq=False)
class Lognormal(Response):
    """y is the log of the average claim: normal, with mean η and variance σ²/w. The likelihood is that of the logs."""

    name = "lognormal"
    constant_weights = True

    def working(self, eta: Floats) -> Working:
        """W = w, u = w·(y − η), and D = Σ w·(y − η)²."""
        residuals = self.y - eta
        score = self.weight * residuals
        return Working(weights=self.weight, score=score, deviance=float(score @ residuals))

    def log_likelihood(self, deviance: float) -> float:
        """ℓ = (Σ log w − n·(log(2πσ²) + 1)) / 2 for n rows, at σ² = D/n."""
        rows = len(self.y)
        deviance = max(deviance, _LEAST_DEVIANCE)
        per_row = np.log(2 * np.pi * deviance / rows) + 1
        return float(self._sum_of_log_weights - rows * per_row) / 2

    @property
    def start(self) -> float:
        return float(self.y @ self.weight / self.weight.sum())

    def log_mean_shift(self, dispersion: float) -> float:
        """The mean of one claim is exp(η + σ²/2)."""
        return dispersion / 2

    @lazy
    def _sum_of_log_weights(self) -> float:
        return float(np.log(self.weight).sum())
