"""A response with its distribution. Every family has a log link, so a linear predictor is a sum of log relativities.

Frequency is the rate claims / exposure with exposure as weight, which equals a count with a log-exposure offset.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np
from scipy import special

from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.lazy import lazy


@dataclass(frozen=True)
class Working:
    """One step of IRLS: Fisher weights, the score of each linear predictor, and the deviance."""

    weights: Floats
    score: Floats
    deviance: float


@dataclass(frozen=True, eq=False)
class Response(ABC):
    y: Floats
    weight: Floats

    name: ClassVar[str]
    extra_parameters: ClassVar[int] = 1
    """Parameters besides the coefficients, for AIC and BIC."""
    constant_weights: ClassVar[bool] = False
    sums_to_cells: ClassVar[bool] = True

    @abstractmethod
    def working(self, eta: Floats) -> Working: ...

    @abstractmethod
    def log_likelihood(self, deviance: float) -> float:
        """Of these rows, at a fit with this deviance."""

    def dispersion(self, working: Working, edf: float) -> float:
        """Pearson's estimate, unless the family fixes it."""
        return max(self.pearson(working) / max(len(self.y) - edf, 1), 1e-12)

    @staticmethod
    def pearson(working: Working) -> float:
        return float(working.score @ (working.score / working.weights))

    @property
    def start(self) -> float:
        """The intercept of the model without factors."""
        return float(np.log(self.y @ self.weight / self.weight.sum()))

    def log_mean_shift(self, dispersion: float) -> float:
        """What to add to the linear predictor to get the log of the mean."""
        return 0.0

    @lazy
    def claims(self) -> Floats:
        """The number of claims in each row."""
        return self.weight

    @lazy
    def null_deviance(self) -> float:
        return self.working(np.full(len(self.y), self.start)).deviance

    def part(self, rows: np.ndarray) -> Self:
        """The rows that a mask or a list of positions picks."""
        per_row: dict[str, Any] = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(self, **{name: values[rows] for name, values in per_row.items() if np.ndim(values)})

    def summed(self, cell: Ints, count: int) -> Self:
        """One row per cell, with the same estimates. Its deviance differs from these rows' by a constant."""
        weight = sum_by(cell, self.weight, count)
        return replace(self, y=sum_by(cell, self.y * self.weight, count) / weight, weight=weight)


@dataclass(frozen=True, eq=False)
class Poisson(Response):
    name = "poisson"
    extra_parameters = 0

    @lazy
    def claims(self) -> Floats:
        return np.rint(self.y * self.weight)

    def working(self, eta: Floats) -> Working:
        mean = np.exp(eta)
        mean *= self.weight
        return Working(mean, self.claims - mean, 2 * (self._saturated - self.claims @ eta + mean.sum()))

    def log_likelihood(self, deviance: float) -> float:
        return self._best_log_likelihood - deviance / 2

    def dispersion(self, working: Working, edf: float) -> float:
        return 1.0

    @lazy
    def _saturated(self) -> float:
        claimed = np.flatnonzero(self.y)
        return float(self.claims[claimed] @ (np.log(self.y[claimed]) - 1))

    @lazy
    def _best_log_likelihood(self) -> float:
        claims = self.claims[self.claims > 0]
        return float((claims * np.log(claims) - claims - special.gammaln(claims + 1)).sum())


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
    """Variance μ + μ² / (θ · size) for the claims of a row of `size` independent policies."""

    theta: float
    size: Floats

    name = "negative_binomial"
    extra_parameters = 1
    sums_to_cells = False

    def working(self, eta: Floats) -> Working:
        mean, claims, shape = self.weight * np.exp(eta), self.claims, self.theta * self.size
        damping = shape / (shape + mean)
        halves = special.xlogy(claims, claims / mean) - (claims + shape) * np.log1p((claims - mean) / (mean + shape))
        return Working(mean * damping, (claims - mean) * damping, 2 * float(halves.sum()))

    @lazy
    def _best_log_likelihood(self) -> float:
        claimed = self.claims > 0
        claims, shape = self.claims[claimed], self.theta * self.size[claimed]
        ways = -special.betaln(claims, shape) - np.log(claims)
        return float((ways - shape * np.log1p(claims / shape) - claims * np.log1p(shape / claims)).sum())


@dataclass(frozen=True, eq=False)
class Gamma(Response):
    """`y` is the average of `weight` claims. The likelihood is taken at the shape that maximises it."""

    name = "gamma"
    constant_weights = True

    def working(self, eta: Floats) -> Working:
        excess = self.y * np.exp(-eta) - 1
        deviance = 2 * float(self.weight @ (excess - self._log_y + eta))
        return Working(self.weight, self.weight * excess, deviance)

    def log_likelihood(self, deviance: float) -> float:
        counts, rows = self._weight_counts
        deviance = max(deviance, 1e-9)
        shape = rows.sum() / deviance
        for _ in range(8):
            total = shape * counts
            slope = rows @ (counts * (np.log(total) - special.digamma(total))) - deviance / 2
            curve = rows @ (counts * (1 - total * special.zeta(2, total)))
            shape *= np.exp(np.clip(-slope / min(curve, -1e-300), -1, 1))
        total = shape * counts
        kernel = rows @ (total * np.log(total) - total - special.gammaln(total))
        return float(kernel - shape * deviance / 2 - self._log_y.sum())

    @lazy
    def _log_y(self) -> Floats:
        return np.log(self.y)

    @lazy
    def _weight_counts(self) -> tuple[Floats, Ints]:
        return np.unique(self.weight, return_counts=True)


@dataclass(frozen=True, eq=False)
class Lognormal(Response):
    """`y` is the log of the average claim, with variance σ² / `weight`. The likelihood is that of the logs."""

    name = "lognormal"
    constant_weights = True

    def working(self, eta: Floats) -> Working:
        score = self.weight * (self.y - eta)
        return Working(self.weight, score, float(score @ (self.y - eta)))

    def log_likelihood(self, deviance: float) -> float:
        rows = len(self.y)
        return float(self._log_weights - rows * (np.log(2 * np.pi * max(deviance, 1e-9) / rows) + 1)) / 2

    @property
    def start(self) -> float:
        return float(self.y @ self.weight / self.weight.sum())

    def log_mean_shift(self, dispersion: float) -> float:
        return dispersion / 2

    @lazy
    def _log_weights(self) -> float:
        return float(np.log(self.weight).sum())
