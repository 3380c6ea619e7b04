"""The posterior of de Groot's (2017) tariff: Poisson or zero-inflated counts, or gamma claims, on the tariff's levels.

Coefficients have normal priors of variance 10,000, or a credibility factor's own. The gamma shape is uniform on 0 to
1,000, and the chance of being able to claim on 0 to 1. Under zero inflation the coefficients describe the mean of all
policies, able or not, which keeps the posterior close to normal.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from pricing_core.arrays import Floats, Ints
from pricing_core.fitting import PortfolioSample
from pricing_core.models import GlmFactor, fit_glm
from pricing_core.models.design import Design, distinct_pairs
from pricing_core.models.families import Response
from pricing_core.models.glm import cells_of, level_terms

Kind = Literal["poisson", "zero_inflated", "gamma"]

VAGUE_PRECISION = 1e-4
_LARGEST_SHAPE = 1_000.0
_LARGEST_LOG_MEAN = 50
_TINY = 1e-12
_COEFFICIENT_STEP = 1e-6
_EXTRA_STEP = 1e-4


class LogLikelihood(NamedTuple):
    """Less terms in the data alone, with its derivatives by each cell's log mean η and by the extra parameter."""

    value: float
    by_cell: Floats
    by_extra: float


class _PoissonCounts:
    """ℓ = Σ nη - e·exp(η), over cells with n claims in e years."""

    def __init__(self, cells: Response) -> None:
        self.cells = cells

    def at(self, eta: Floats, _: float) -> LogLikelihood:
        expected = self.cells.weight * np.exp(eta)
        value = self.cells.claims @ eta - expected.sum()
        return LogLikelihood(float(value), self.cells.claims - expected, 0.0)


class _GammaClaims:
    """ℓ = Σ kw·log(kw) - log Γ(kw) + kw·(log y - η - y·exp(-η)), over rows whose w claims average y, at shape k."""

    def __init__(self, cells: Response, rows: Response) -> None:
        self.cells = cells
        self.claim_counts, self.rows_with_count = np.unique(rows.weight, return_counts=True)
        self.weighted_logs = float(rows.weight @ np.log(rows.y))

    def at(self, eta: Floats, shape: float) -> LogLikelihood:
        over_mean = self.cells.y * np.exp(-eta)
        fit = self.weighted_logs - self.cells.weight @ (eta + over_mean)
        row_shapes = max(shape, _TINY) * self.claim_counts
        constants = row_shapes * np.log(row_shapes) - special.gammaln(row_shapes)
        constants_by_shape = self.claim_counts * (np.log(row_shapes) + 1 - special.digamma(row_shapes))
        return LogLikelihood(
            value=float(self.rows_with_count @ constants + shape * fit),
            by_cell=shape * self.cells.weight * (over_mean - 1),
            by_extra=float(self.rows_with_count @ constants_by_shape + fit),
        )


class _ZeroInflatedCounts:
    """A policy is able to claim with the chance p, and that latent state is summed out.

    A row with n > 0 claims in e years adds log p + nη - e·exp(η), and these sum to cells. A claim-free row adds
    log(1 - p + p·exp(-e·exp(η))), and these are counted by cell and exposure.
    """

    def __init__(self, cells: Response, rows: Response, cell: Ints) -> None:
        self.cells = cells
        has_claims = rows.y > 0
        self.claiming_rows = int(has_claims.sum())
        self.claiming_exposure = np.bincount(cell, rows.weight * has_claims)

        free_cell = cell[~has_claims]
        free_exposure = rows.weight[~has_claims]
        exposure_code, exposures = pd.factorize(free_exposure)
        group, example = distinct_pairs(free_cell, exposure_code, len(cells.y), max(len(exposures), 1))
        self.free_rows = np.bincount(group)
        self.free_cell = free_cell[example]
        self.free_exposure = free_exposure[example]

    def at(self, eta: Floats, able: float) -> LogLikelihood:
        able = min(max(able, _TINY), 1 - _TINY)
        rate = np.exp(eta)
        expected = self.free_exposure * rate[self.free_cell]
        free_if_able = np.exp(-expected)
        free = 1 - able + able * free_if_able

        of_claiming = self.cells.claims @ eta - self.claiming_exposure @ rate + self.claiming_rows * np.log(able)
        value = of_claiming + self.free_rows @ np.log(free)

        expected_of_free = self.free_rows * able * free_if_able * expected / free
        by_cell = self.cells.claims - self.claiming_exposure * rate
        by_cell -= np.bincount(self.free_cell, expected_of_free, len(eta))

        # η is the linear predictor less log p, so p also acts through every cell.
        by_able = (self.claiming_rows - by_cell.sum()) / able + self.free_rows @ ((free_if_able - 1) / free)
        return LogLikelihood(float(value), by_cell, float(by_able))


class Posterior:
    """The parameters are the design's coefficients and, but for Poisson counts, one extra on the logit scale.

    Attributes:
        cell: For each row of the sample, its combination of levels.
        design: A row for each cell.
        bases: Each factor's base level.
        offset: Each cell's held log relativities.
        precision: Of each coefficient's prior.
        start: Where the search for the mode begins.
    """

    def __init__(self, sample: PortfolioSample, factors: Sequence[GlmFactor], kind: Kind) -> None:
        self.sample = sample
        self.factors = tuple(factors)
        self.kind = kind

        glm = fit_glm(sample, factors)
        self.cell, example = cells_of(factors, len(sample.response.y))
        self.design = Design(level_terms(factors, glm, example), len(example))
        self.bases = [glm.estimates[factor.name].base for factor in factors]
        self.precision = np.maximum(self.design.ridge() / glm.dispersion, VAGUE_PRECISION)
        self.offset = np.zeros(len(example))
        for factor in factors:
            if factor.held is not None:
                self.offset += factor.held[factor.index[example]]

        self.start = np.zeros(self.design.width + 1 if self._has_extra else self.design.width)
        self.start[0] = sample.response.start
        if kind == "gamma":
            self.start[-1] = special.logit(1 / _LARGEST_SHAPE)
        self._likelihood = self._likelihood_on(sample.response.summed(self.cell, len(example)))

    def extra(self, parameters: Floats) -> Floats:
        """The gamma shape, or the chance of being able to claim: along the last axis of `parameters`."""
        if not self._has_extra:
            return np.ones(parameters.shape[:-1])
        share = special.expit(parameters[..., -1])
        return share * _LARGEST_SHAPE if self.kind == "gamma" else share

    def log_means(self, parameters: Floats) -> Floats:
        """By cell. Under zero inflation, that of those who can claim."""
        log_able = special.log_expit(parameters[-1]) if self.kind == "zero_inflated" else 0.0
        coefficients = parameters[: self.design.width]
        return self.design.times(coefficients) + (self.offset - log_able)

    def log_likelihood(self, parameters: Floats) -> LogLikelihood:
        eta = self.log_means(parameters).clip(-_LARGEST_LOG_MEAN, _LARGEST_LOG_MEAN)
        return self._likelihood.at(eta, float(self.extra(parameters)))

    def log_density(self, parameters: Floats) -> tuple[float, Floats]:
        """Up to a constant, with its gradient. A uniform prior on s has the density s·(1 - s) on the logit scale."""
        likelihood = self.log_likelihood(parameters)
        coefficients = parameters[: self.design.width]
        value = likelihood.value - float(self.precision @ coefficients**2) / 2
        gradient = self.design.project(likelihood.by_cell) - self.precision * coefficients
        if not self._has_extra:
            return value, gradient

        logit = parameters[-1]
        share = special.expit(logit)
        value += special.log_expit(logit) + special.log_expit(-logit)
        by_logit = likelihood.by_extra * self.extra(parameters) * (1 - share) + 1 - 2 * share
        return value, np.append(gradient, by_logit)

    def curvature(self, parameters: Floats) -> Floats:
        """Minus the Hessian of the log density: XᵀWX plus the prior's precision, bordered for the extra parameter.

        The intercept moves all cells alike, so one difference in it gives every cell's weight W.
        """
        unit = np.eye(len(parameters))
        slopes = self.log_likelihood(parameters).by_cell
        moved_slopes = self.log_likelihood(parameters + _COEFFICIENT_STEP * unit[0]).by_cell
        weights = (slopes - moved_slopes) / _COEFFICIENT_STEP

        of_coefficients = self.design.gram(weights.clip(min=0)) + np.diag(self.precision)
        if (weights < 0).any():
            of_coefficients -= self.design.gram((-weights).clip(min=0))
        if not self._has_extra:
            return of_coefficients

        _, gradient_below = self.log_density(parameters - _EXTRA_STEP * unit[-1])
        _, gradient_above = self.log_density(parameters + _EXTRA_STEP * unit[-1])
        border = (gradient_below - gradient_above) / (2 * _EXTRA_STEP)
        matrix = np.pad(of_coefficients, (0, 1))
        matrix[-1, :] = border
        matrix[:, -1] = border
        return matrix

    @property
    def _has_extra(self) -> bool:
        return self.kind != "poisson"

    def _likelihood_on(self, cells: Response) -> _PoissonCounts | _GammaClaims | _ZeroInflatedCounts:
        if self.kind == "gamma":
            return _GammaClaims(cells, self.sample.response)
        if self.kind == "zero_inflated":
            return _ZeroInflatedCounts(cells, self.sample.response, self.cell)
        return _PoissonCounts(cells)
