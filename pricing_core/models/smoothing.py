"""Smoothing parameters by REML on the p × p working model (Wood and Fasiolo 2017 describe the setting).

With G = XᵀWX, b = XᵀWz and a diagonal S = Σ λⱼPⱼ, the coefficients are β = (G + S)⁻¹b, and twice the negative
restricted log-likelihood is, up to a constant, -bᵀβ/φ + log|G + S| - log|S|₊. Newton's method minimises it in log λ.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from pricing_core.arrays import Floats, Ints

_REACH = 16.0
_LONGEST_STEP = 4.0
_MOST_STEPS = 30
_FLAT = 2e-3
_BARELY_CURVED = 3.0


def inverse_of(matrix: Floats) -> tuple[Floats, float]:
    """The inverse and the log determinant of a positive definite matrix."""
    lower, failed = lapack.dpotrf(matrix, lower=True)
    if failed:
        raise np.linalg.LinAlgError("not positive definite")
    half = lapack.dpotri(lower, lower=True)[0]
    inverse = half + half.T
    np.fill_diagonal(inverse, half.diagonal())
    return inverse, 2 * float(np.log(lower.diagonal()).sum())


@dataclass(frozen=True)
class WorkingModel:
    gram: Floats
    """G, with any fixed ridge added."""
    target: Floats
    penalties: Floats
    dispersion: float

    def neutral(self) -> Floats:
        """Log λ at which each penalty is about as strong as the data on a typical column."""
        penalised = self.penalties > 0
        ratios = np.log(np.maximum(self.gram.diagonal(), 1e-9) / np.where(penalised, self.penalties, 1))
        return (ratios * penalised).sum(axis=1) / np.maximum(penalised.sum(axis=1), 1)

    def best(self, start: Floats | None) -> Floats:
        """Log λ, to where a step gains less than 0.002 of the criterion."""
        middle = self.neutral()
        low, high = middle - _REACH, middle + _REACH
        position = middle if start is None else start.clip(low, high)
        value, inverse = self._criterion(position)
        for _ in range(_MOST_STEPS):
            gradient, hessian = self._derivatives(position, inverse)
            gradient[((position >= high) & (gradient < 0)) | ((position <= low) & (gradient > 0))] = 0
            step = _newton_step(gradient, hessian)
            if -gradient @ step < _FLAT:
                break
            for shrink in 0.25 ** np.arange(6):
                trial = (position + shrink * step).clip(low, high)
                trial_value, trial_inverse = self._criterion(trial)
                if trial_value < value:
                    break
            else:
                break
            position, value, inverse = trial, trial_value, trial_inverse
        return position

    def straightened(self, position: Floats, owners: Ints) -> Floats:
        """Where the criterion tells a term from its unpenalised part by less than one, take that simpler fit.

        The criterion is then so flat that its minimum says little. `owners` gives the term of each penalty.
        """
        value, inverse = self._criterion(position)
        wiggle = 1 - inverse.diagonal() * (np.exp(position) @ self.penalties)
        for owner in np.unique(owners):
            own = owners == owner
            if 0.01 < wiggle[self.penalties[own].any(axis=0)].sum() < _BARELY_CURVED:
                trial = np.where(own, self.neutral() + _REACH, position)
                position = trial if self._criterion(trial)[0] < value + 1 else position
        return position

    def _criterion(self, log_lambdas: Floats) -> tuple[float, Floats]:
        penalty = np.exp(log_lambdas) @ self.penalties
        inverse, log_determinant = inverse_of(self.gram + np.diag(penalty))
        fit = self.target @ inverse @ self.target / self.dispersion
        return log_determinant - fit - np.log(penalty[penalty > 0]).sum(), inverse

    def _derivatives(self, log_lambdas: Floats, inverse: Floats) -> tuple[Floats, Floats]:
        parts = np.exp(log_lambdas)[:, None] * self.penalties
        shares = parts / np.maximum(parts.sum(axis=0), 1e-300)
        coefficients = inverse @ self.target
        pulls = parts * coefficients
        gradient = pulls @ coefficients / self.dispersion + parts @ inverse.diagonal() - shares.sum(axis=1)
        hessian = shares @ shares.T - 2 * pulls @ inverse @ pulls.T / self.dispersion - parts @ inverse**2 @ parts.T
        return gradient, hessian + np.diag(gradient)


def _newton_step(gradient: Floats, hessian: Floats) -> Floats:
    """Downhill even where the criterion is not convex, and never far along one direction."""
    curvatures, directions = np.linalg.eigh(hessian)
    lengths = directions.T @ gradient / np.maximum(np.abs(curvatures), 1e-7)
    return -directions @ lengths.clip(-_LONGEST_STEP, _LONGEST_STEP)
