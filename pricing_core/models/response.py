"""What the solver asks of a response and its distribution. `families` holds the distributions."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np

from pricing_core.arrays import Floats, Ints, Mask, sum_by
from pricing_core.lazy import lazy

_LEAST_DISPERSION = 1e-12
_USUAL_SEVERITY_DISPERSION = 2.0


@dataclass(frozen=True)
class Working:
    """A family at one linear predictor η: all that a step of iteratively reweighted least squares needs.

    Attributes:
        weights: Each row's Fisher weight W, the expectation of ½·∂²D/∂η².
        score: Each row's u = −½·∂D/∂η. The working response is z = η + u/W.
        deviance: D, summed over the rows and not divided by the dispersion.
    """

    weights: Floats
    score: Floats
    deviance: float


@dataclass(frozen=True, eq=False)
class Response(ABC):
    """Observed values with their distribution. A linear predictor is always a sum of log relativities.

    Attributes:
        y: Each row's average: claims per year, or cost per claim.
        weight: What that average is taken over: years, or claims.
        name: The family, as a study file spells it.
        extra_parameters: How many parameters AIC and BIC count besides the coefficients.
        constant_weights: Whether the Fisher weights are the same at every η, so that XᵀWX is computed once.
        sums_to_cells: Whether rows with equal factors can be summed without changing the estimates.
        counts_claims: Whether the family is one of counts, and so fixes its own dispersion.
    """

    y: Floats
    weight: Floats

    name: ClassVar[str]
    extra_parameters: ClassVar[int] = 1
    constant_weights: ClassVar[bool] = False
    sums_to_cells: ClassVar[bool] = True
    counts_claims: ClassVar[bool] = False

    @abstractmethod
    def working(self, eta: Floats) -> Working:
        """The weights, scores and deviance at a linear predictor, of shape (rows,)."""

    @abstractmethod
    def log_likelihood(self, deviance: float) -> float:
        """Of these rows, at a fit with this deviance."""

    def newton_weights(self, working: Working) -> Floats:
        """½·∂²D/∂η² as observed. Where that is not known to be positive, its expectation serves."""
        return working.weights

    def dispersion(self, working: Working, edf: float) -> float:
        """Pearson's estimate φ = χ² / (rows − edf), unless the family fixes it."""
        residual_degrees = max(len(self.y) - edf, 1)
        return max(self.pearson(working) / residual_degrees, _LEAST_DISPERSION)

    @staticmethod
    def pearson(working: Working) -> float:
        """χ² = Σ w·(y − μ)² / V(μ), which is Σ u²/W."""
        return float(working.score @ (working.score / working.weights))

    @property
    def usual_dispersion(self) -> float:
        """What to assume of φ where the rows are too few to tell."""
        return 1.0 if self.counts_claims else _USUAL_SEVERITY_DISPERSION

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
        """The deviance of the model without factors."""
        return self.working(np.full(len(self.y), self.start)).deviance

    def part(self, rows: Mask | Ints) -> Self:
        """The rows that a mask or a list of positions picks."""
        chosen: dict[str, Any] = {}
        for field in fields(self):
            values = getattr(self, field.name)
            if np.ndim(values):
                chosen[field.name] = values[rows]
        return replace(self, **chosen)

    def summed(self, cell: Ints, count: int) -> Self:
        """One row per cell, with the same estimates. Its deviance differs from these rows' by a constant."""
        weight = sum_by(cell, self.weight, count)
        total = sum_by(cell, self.y * self.weight, count)
        return replace(self, y=total / weight, weight=weight)
