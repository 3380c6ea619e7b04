"""Draws from a posterior: by the Laplace approximation, or by MCMC."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg

from pricing_core import progress
from pricing_core.arrays import Floats
from pricing_core.errors import InputError, optional_extra
from pricing_core.risk.posterior import VAGUE_PRECISION, Posterior
from pricing_core.threads import one_thread

_LAPLACE_DRAWS = 2_000
_DRAWS_FOR_DIC = 400
_CHAINS = 4
_TUNING_DRAWS = 150
_MOST_NEWTON_STEPS = 60
_LONGEST_STEP = 2
_NEGLIGIBLE_GAIN = 1e-5
_END_ERROR = 0.68
"""The standard error of a normal's 2.5% quantile, over the 95% interval's width, times the root of the draws."""


class Dic(NamedTuple):
    """The deviance information criterion. Lower is better.

    Attributes:
        value: Up to a constant of the data.
        parameters: The effective number.
        error: The simulation error of `value`.
    """

    value: float
    parameters: float
    error: float


@dataclass(frozen=True, eq=False)
class Draws:
    """Parameters that were drawn from a posterior.

    Attributes:
        posterior: What they were drawn from.
        chains: Shape (chains, draws, parameters). A Laplace approximation is one chain of independent draws.
        convergence: For MCMC, the `r_hat` and `ess` of each parameter, and the run's `divergences`.
    """

    posterior: Posterior
    chains: Floats
    convergence: pd.DataFrame | None = None

    @property
    def values(self) -> Floats:
        """Shape (draws of all chains, parameters)."""
        return self.chains.reshape(-1, self.chains.shape[-1])

    @property
    def interval_error(self) -> float:
        """The simulation error of an end of a 95% interval, as a share of its width, for independent draws."""
        return _END_ERROR / len(self.values) ** 0.5

    def log_relativities(self, position: int, to_base: bool = True) -> Floats:
        """Of one factor, shape (draws, levels): against its base level, or else as they enter the mean."""
        design = self.posterior.design
        coefficients = self.values[:, design.spans[position]]
        effects = coefficients @ design.terms[position].basis.T
        held = self.posterior.factors[position].held
        if held is not None:
            effects += held
        if not to_base:
            return effects
        base = self.posterior.bases[position]
        return effects - effects[:, [base]]

    def dic(self) -> Dic:
        """The mean deviance plus the effective parameters, which are the mean deviance less that at the mean."""
        stride = max(1, len(self.values) // _DRAWS_FOR_DIC)
        thinned = self.values[::stride]
        deviances = np.array([self._deviance(draw) for draw in progress.steps(list(thinned), "DIC")])
        parameters = deviances.mean() - self._deviance(thinned.mean(axis=0))
        error = 2 * deviances.std() / np.sqrt(len(thinned))
        return Dic(float(deviances.mean() + parameters), float(parameters), float(error))

    def worst_trace(self) -> pd.DataFrame:
        """Of MCMC: the parameter with the highest R-hat, with a line for each draw and a column for each chain."""
        assert self.convergence is not None
        worst = int(self.convergence["r_hat"].argmax())
        names = [f"Chain {number + 1}" for number in range(len(self.chains))]
        return pd.DataFrame(self.chains[:, :, worst].T, columns=names)

    def _deviance(self, parameters: Floats) -> float:
        return -2 * self.posterior.log_likelihood(parameters).value


@one_thread()
def laplace(posterior: Posterior, seed: int = 0) -> Draws:
    """Draws from the normal distribution at the posterior's mode, in antithetic pairs."""
    mode, root = _mode(posterior)
    noise = np.random.default_rng(seed).normal(size=(_LAPLACE_DRAWS // 2, len(mode)))
    paired = np.stack([noise, -noise], axis=1).reshape(_LAPLACE_DRAWS, -1)
    values = mode + paired @ root.T
    return Draws(posterior, values[np.newaxis])


@one_thread()
def mcmc(posterior: Posterior, seed: int = 0, draws: int = 750) -> Draws:
    """Four chains of nutpie's no-U-turn sampler, on whitened coordinates z: the parameters are mode + root·z."""
    with optional_extra("MCMC", "mcmc"), warnings.catch_warnings(action="ignore"):
        import arviz
        import nutpie
        from nutpie.compiled_pyfunc import from_pyfunc

    mode, root = _mode(posterior)
    drawn = 0

    def log_density(whitened: Floats, **_: object) -> tuple[float, Floats]:
        value, gradient = posterior.log_density(mode + root @ whitened)
        return value, gradient @ root

    def record(whitened: Floats, **_: object) -> dict[str, Floats]:
        nonlocal drawn
        drawn += 1
        return {"theta": mode + root @ whitened}

    model = from_pyfunc(len(mode), lambda: log_density, lambda *_: record, [mode.dtype], [mode.shape], ["theta"])
    sampler = nutpie.sample(
        model,
        draws=draws,
        tune=_TUNING_DRAWS,
        chains=_CHAINS,
        cores=1,
        seed=seed + 1,
        progress_bar=False,
        blocking=False,
    )
    all_draws = _CHAINS * (draws + _TUNING_DRAWS)
    trace = _wait_for(sampler, share_done=lambda: min(drawn / all_draws, 1))
    convergence = pd.DataFrame(
        {
            "r_hat": arviz.rhat(trace)["theta"].to_numpy(),
            "ess": arviz.ess(trace)["theta"].to_numpy(),
            "divergences": int(trace.sample_stats["diverging"].sum()),
        }
    )
    return Draws(posterior, trace.posterior["theta"].to_numpy(), convergence)


def _wait_for(sampler: Any, share_done: Callable[[], float]) -> Any:
    """The trace. A report of progress raises if the user has cancelled, and the sampler is then stopped too."""
    try:
        while True:
            progress.report("Sampling", share_done())
            with suppress(TimeoutError):
                return sampler.wait(timeout=0.2)
    except BaseException:
        with suppress(ValueError):
            sampler.cancel()
        raise


def _mode(posterior: Posterior) -> tuple[Floats, Floats]:
    """The mode, by Newton's method, and a matrix R for which R·Rᵀ is the covariance there."""
    parameters = posterior.start
    value, gradient = posterior.log_density(parameters)
    for _ in progress.steps(range(_MOST_NEWTON_STEPS), "Finding the posterior's mode"):
        root = _covariance_root(posterior.curvature(parameters))
        step = root @ (root.T @ gradient)
        if step @ gradient < _NEGLIGIBLE_GAIN:
            return parameters, root
        step /= max(1, np.abs(step).max() / _LONGEST_STEP)
        parameters, value, gradient = _halve_until_ascent(posterior, parameters, value, step)
    raise InputError("The posterior's mode was not found. Use fewer bins, or the model without zero inflation.")


def _covariance_root(curvature: Floats) -> Floats:
    """Away from the mode the curvature can be negative. Its absolute value still gives a step uphill."""
    eigenvalues, directions = linalg.eigh(curvature)
    return directions / np.sqrt(np.maximum(np.abs(eigenvalues), VAGUE_PRECISION))


def _halve_until_ascent(
    posterior: Posterior, parameters: Floats, value: float, step: Floats
) -> tuple[Floats, float, Floats]:
    """The new parameters, with the log density and its gradient there."""
    least_value = value - 1e-9 * abs(value)
    new_value, gradient = posterior.log_density(parameters + step)
    while new_value < least_value:
        step = step / 2
        new_value, gradient = posterior.log_density(parameters + step)
    return parameters + step, new_value, gradient
