"""Measures of how far predictions lie from what happened, or from other predictions."""

import numpy as np

from pricing_core.arrays import Floats
from pricing_core.models.families import Gamma, Poisson
from pricing_core.models.tweedie import Tweedie

PREMIUM_POWER = 1.5
"""The same for all models, since deviances under different powers cannot be compared."""
_LEAST_RELATIVE_VARIANCE = 1e-12


def poisson_deviance(claims: Floats, exposure: Floats, frequency: Floats) -> float:
    """The mean over rows of 2·(n·log(n/m) − n + m), for n claims where m = exposure × frequency were expected."""
    response = Poisson(claims / exposure, exposure)
    return response.working(np.log(frequency)).deviance / len(claims)


def gamma_deviance(average: Floats, claims: Floats, severity: Floats) -> float:
    """The mean over claims of 2·(y/μ − 1 − log(y/μ)), for a row's average claim y and severity μ. NaN if no rows."""
    if not len(claims):
        return np.nan
    response = Gamma(average, claims)
    return response.working(np.log(severity)).deviance / claims.sum()


def premium_deviance(losses: Floats, exposure: Floats, premium: Floats) -> float:
    """The mean over rows of 4·e·(√y − √μ)² / √μ: the Tweedie deviance of the loss per year y, at the premium μ."""
    response = Tweedie(losses / exposure, exposure, PREMIUM_POWER)
    return response.working(np.log(premium)).deviance / len(losses)


def estimation_loss(truth: Floats, frequency: Floats, exposure: Floats) -> float:
    """How much higher the expected Poisson deviance is than that of the true rates, which only a simulation has.

    That is the mean over rows of 2·e·(μ − λ − λ·log(μ/λ)), for exposure e, true rate λ and frequency μ.
    """
    divergence = frequency - truth - truth * np.log(frequency / truth)
    return float(np.mean(2 * exposure * divergence))


def r_squared(imitation: Floats, target: Floats) -> float:
    """The share of the variance of `target` that `imitation` captures. A flat target, met exactly, gives 1."""
    squared_error = np.mean((imitation - target) ** 2)
    variance = max(target.var(), _LEAST_RELATIVE_VARIANCE * target.mean() ** 2)
    return float(1 - squared_error / variance)
