"""The Bayesian tariff of de Groot (2017): Poisson or zero-inflated counts and gamma claims, on the tariff's levels.

Coefficients have normal priors of variance 10,000, or a credibility factor's own. The gamma shape is uniform on 0 to
1,000, and the chance of being able to claim on 0 to 1. Under zero inflation the coefficients describe the mean of all
policies, able or not, which keeps the posterior close to normal.
"""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import linalg, special

from pricing_core import progress
from pricing_core.arrays import Floats, Ints
from pricing_core.errors import InputError, optional_extra
from pricing_core.fitting import PortfolioSample
from pricing_core.models import GlmFactor, fit_glm
from pricing_core.models.design import Design, distinct_pairs
from pricing_core.models.glm import cells_of, level_terms
from pricing_core.threads import one_thread

Kind = Literal["poisson", "zero_inflated", "gamma"]

_VAGUE_PRECISION = 1e-4
_LARGEST_SHAPE = 1_000.0
_NUDGE = 1e-6
_DRAWS = 2_000
_CHAINS = 4
_TUNING = 150


class Posterior:
    """The parameters are the design's coefficients and, but for Poisson counts, one more on the logit scale."""

    def __init__(self, sample: PortfolioSample, factors: Sequence[GlmFactor], kind: Kind) -> None:
        self.sample, self.factors, self.kind = sample, tuple(factors), kind
        response, glm = sample.response, fit_glm(sample, factors)
        self.cell, example = cells_of(factors, len(response.y))
        self.design = Design(level_terms(factors, glm, example), len(example))
        self.bases = [glm.estimates[factor.name].base for factor in factors]
        self.offset = sum((f.held[f.index[example]] for f in factors if f.held is not None), np.zeros(len(example)))
        self.precision = np.maximum(self.design.ridge() / glm.dispersion, _VAGUE_PRECISION)
        self.start = np.append([response.start], np.zeros(self.design.width - (kind == "poisson")))
        self._summed = response.summed(self.cell, len(example))
        if kind == "zero_inflated":
            self._group_rows()
        if kind == "gamma":
            self._counts, self._rows = np.unique(response.weight, return_counts=True)
            self._weighted_logs = float(response.weight @ np.log(response.y))
            self.start[-1] = special.logit(1 / _LARGEST_SHAPE)

    def extra(self, parameters: Floats) -> Floats:
        """The gamma shape, or the chance of being able to claim: along the last axis of `parameters`."""
        if self.kind == "poisson":
            return np.ones(parameters.shape[:-1])
        return special.expit(parameters[..., -1]) * (_LARGEST_SHAPE if self.kind == "gamma" else 1)

    def log_means(self, parameters: Floats) -> Floats:
        """By cell. Under zero inflation, that of those who can claim."""
        able = special.log_expit(parameters[-1]) if self.kind == "zero_inflated" else 0.0
        return self.design.times(parameters[: self.design.width]) + (self.offset - able)

    def log_density(self, parameters: Floats) -> tuple[float, Floats]:
        """Up to a constant, with its gradient."""
        value, by_cell, by_extra = self.log_likelihood(parameters)
        coefficients = parameters[: self.design.width]
        value -= float(self.precision @ coefficients**2) / 2
        gradient = self.design.project(by_cell) - self.precision * coefficients
        if self.kind == "poisson":
            return value, gradient
        share = special.expit(parameters[-1])
        value += special.log_expit(parameters[-1]) + special.log_expit(-parameters[-1])
        return value, np.append(gradient, by_extra * self.extra(parameters) * (1 - share) + 1 - 2 * share)

    def curvature(self, parameters: Floats) -> Floats:
        """Minus the Hessian of the log density. One nudge of the intercept gives the curvature of every cell."""
        width, nudges = self.design.width, _NUDGE * np.eye(len(parameters))
        weights = (self.log_likelihood(parameters)[1] - self.log_likelihood(parameters + nudges[0])[1]) / _NUDGE
        matrix = np.zeros_like(nudges)
        matrix[:width, :width] = self.design.gram(weights.clip(min=0)) + np.diag(self.precision)
        if (weights < 0).any():
            matrix[:width, :width] -= self.design.gram((-weights).clip(min=0))
        if self.kind != "poisson":
            below, above = (self.log_density(parameters + side * 100 * nudges[-1])[1] for side in (-1, 1))
            matrix[-1] = matrix[:, -1] = (below - above) / (200 * _NUDGE)
        return matrix

    def log_likelihood(self, parameters: Floats) -> tuple[float, Floats, float]:
        """With any latent state summed out, less terms in the data alone; and its slopes by cell and in the extra."""
        eta, extra, cells = self.log_means(parameters).clip(-50, 50), float(self.extra(parameters)), self._summed
        if self.kind == "gamma":
            scaled, totals = cells.y * np.exp(-eta), max(extra, 1e-12) * self._counts
            fit = self._weighted_logs - cells.weight @ (eta + scaled)
            value = self._rows @ (totals * np.log(totals) - special.gammaln(totals)) + extra * fit
            slope = self._rows @ (self._counts * (np.log(totals) + 1 - special.digamma(totals))) + fit
            return float(value), extra * cells.weight * (scaled - 1), float(slope)
        if self.kind == "poisson":
            mean = cells.weight * np.exp(eta)
            return float(cells.claims @ eta - mean.sum()), cells.claims - mean, 0.0
        rate, extra = np.exp(eta), min(max(extra, 1e-12), 1 - 1e-12)
        mean = self._idle_exposure * rate[self._idle_cell]
        none = np.exp(-mean)
        zero = 1 - extra + extra * none
        value = (
            cells.claims @ eta - self._active_exposure @ rate + self._active * np.log(extra) + self._idle @ np.log(zero)
        )
        by_cell = cells.claims - self._active_exposure * rate
        by_cell -= np.bincount(self._idle_cell, self._idle * extra * none * mean / zero, len(eta))
        return float(value), by_cell, float((self._active - by_cell.sum()) / extra + self._idle @ ((none - 1) / zero))

    def _group_rows(self) -> None:
        """Rows with claims sum to cells; rows without are counted by cell and exposure."""
        exposure, active = self.sample.response.weight, self.sample.response.y > 0
        self._active, self._active_exposure = int(active.sum()), np.bincount(self.cell, exposure * active)
        codes, values = pd.factorize(exposure[~active])
        group, example = distinct_pairs(self.cell[~active], codes, self.design.rows, max(len(values), 1))
        self._idle: Ints = np.bincount(group)
        self._idle_cell, self._idle_exposure = self.cell[~active][example], exposure[~active][example]


@dataclass(frozen=True, eq=False)
class Draws:
    posterior: Posterior
    chains: Floats
    """Shape (chains, draws, parameters). A Laplace approximation is one chain of independent draws."""
    convergence: pd.DataFrame | None = None
    """For MCMC: `r_hat` and `ess` of each parameter, and the run's `divergences`."""

    @property
    def values(self) -> Floats:
        return self.chains.reshape(-1, self.chains.shape[-1])

    def log_relativities(self, position: int, to_base: bool = True) -> Floats:
        """Of one factor, shape (draws, levels): against its base level, or else as they enter the mean."""
        design, factor = self.posterior.design, self.posterior.factors[position]
        values = self.values[:, design.spans[position]] @ design.terms[position].basis.T
        values += 0 if factor.held is None else factor.held
        return values - values[:, [self.posterior.bases[position]]] * to_base

    def dic(self) -> tuple[float, float, float]:
        """The DIC, up to a constant of the data; its effective number of parameters; and its simulation error."""
        some = self.values[:: max(1, len(self.values) // 400)]
        misfits = [-2 * self.posterior.log_likelihood(draw)[0] for draw in progress.steps(list(some), "DIC")]
        effective = np.mean(misfits) + 2 * self.posterior.log_likelihood(some.mean(axis=0))[0]
        return float(np.mean(misfits) + effective), float(effective), float(2 * np.std(misfits) / np.sqrt(len(some)))


@one_thread()
def laplace(posterior: Posterior, seed: int = 0) -> Draws:
    """Draws from the normal distribution at the posterior's mode."""
    mode, root = _mode(posterior)
    noise = np.random.default_rng(seed).normal(size=(_DRAWS // 2, len(mode)))
    return Draws(posterior, (mode + np.stack([noise, -noise], axis=1).reshape(_DRAWS, -1) @ root.T)[None])


@one_thread()
def mcmc(posterior: Posterior, seed: int = 0, draws: int = 750) -> Draws:
    """Four chains of nutpie's no-U-turn sampler, on coordinates that the Laplace approximation whitens."""
    with optional_extra("MCMC", "mcmc"), warnings.catch_warnings(action="ignore"):
        import arviz
        import nutpie
        from nutpie.compiled_pyfunc import from_pyfunc

    (mode, root), done = _mode(posterior), 0

    def density(white: Floats, **_: object) -> tuple[float, Floats]:
        value, gradient = posterior.log_density(mode + root @ white)
        return value, gradient @ root

    def expand(white: Floats, **_: object) -> dict[str, Floats]:
        nonlocal done
        done += 1
        return {"theta": mode + root @ white}

    model = from_pyfunc(
        len(mode), lambda: density, lambda *_: expand, [np.dtype(np.float64)], [(len(mode),)], ["theta"]
    )
    sampler = nutpie.sample(
        model, draws=draws, tune=_TUNING, chains=_CHAINS, cores=1, seed=seed + 1, progress_bar=False, blocking=False
    )
    try:
        while True:
            progress.report("Sampling", min(done / (_CHAINS * (draws + _TUNING)), 1))
            with suppress(TimeoutError):
                trace = sampler.wait(timeout=0.2)
                break
    except BaseException:
        with suppress(ValueError):
            sampler.cancel()
        raise
    checks = {"r_hat": arviz.rhat(trace)["theta"].to_numpy(), "ess": arviz.ess(trace)["theta"].to_numpy()}
    convergence = pd.DataFrame(checks).assign(divergences=int(trace.sample_stats["diverging"].sum()))
    return Draws(posterior, trace.posterior["theta"].to_numpy(), convergence)


def _mode(posterior: Posterior) -> tuple[Floats, Floats]:
    """The mode, by Newton's method, and a square root of the covariance there."""
    position = posterior.start
    value, gradient = posterior.log_density(position)
    for _ in progress.steps(range(60), "Finding the posterior's mode"):
        curvatures, directions = linalg.eigh(posterior.curvature(position))
        root = directions / np.sqrt(np.maximum(np.abs(curvatures), _VAGUE_PRECISION))
        step = root @ (root.T @ gradient)
        if step @ gradient < 1e-5:
            return position, root
        step /= max(1, np.abs(step).max() / 2)
        while (trial := posterior.log_density(position + step))[0] < value - 1e-9 * abs(value):
            step /= 2
        position, (value, gradient) = position + step, trial
    raise InputError("The posterior's mode was not found. Use fewer bins, or the model without zero inflation.")
