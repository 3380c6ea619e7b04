"""Smoothing parameters by REML on the p × p working model (Wood and Fasiolo 2017 describe the setting).

With G = XᵀWX, b = XᵀWz and a diagonal S = Σ λⱼPⱼ, the coefficients are β = (G + S)⁻¹b. Twice the negative restricted
log-likelihood is, up to a constant,

    V = log|G + S| − bᵀβ/φ − log|S|₊

where φ is the dispersion and |S|₊ the product of the positive entries of S. Newton's method minimises V in ρ = log λ.
"""

from dataclasses import dataclass

import numpy as np

from pricing_core.arrays import Floats, Ints
from pricing_core.models.linear_algebra import TINY, inverse_of

_REACH = 16.0
"""How far log λ may go from its neutral value. At the upper end nothing is left of a term's penalised part."""
_LONGEST_STEP = 4.0
_MOST_STEPS = 30
_STEP_FRACTIONS = 0.25 ** np.arange(6)
_FLAT = 2e-3
_LEAST_CURVATURE = 1e-7
_LEAST_INFORMATION = 1e-9
_STRAIGHT_EDF = 0.01
_CLEARLY_CURVED_EDF = 3.0
_NEGLIGIBLE_RISE = 1.0


@dataclass(frozen=True, eq=False)
class _Point:
    """The `criterion` V and the `inverse` (G + S)⁻¹ at one choice of log λ."""

    log_lambdas: Floats
    criterion: float
    inverse: Floats


@dataclass(frozen=True)
class WorkingModel:
    """The penalised least squares problem of one iteration of the solver.

    Attributes:
        gram: G with any fixed ridge added, shape (p, p).
        target: b, shape (p,).
        penalties: The diagonal of each Pⱼ, shape (penalties, p).
        dispersion: φ.
        variances: The least and the greatest φ/λⱼ, shape (penalties, 2).
    """

    gram: Floats
    target: Floats
    penalties: Floats
    dispersion: float
    variances: Floats

    def neutral(self) -> Floats:
        """Log λ at which each penalty is about as strong as the data: the mean of log(Gₖₖ / Pₖₖ) over its columns."""
        penalised = self.penalties > 0
        information = np.maximum(self.gram.diagonal(), _LEAST_INFORMATION)
        log_ratios = np.log(information / np.where(penalised, self.penalties, 1))
        totals = np.where(penalised, log_ratios, 0).sum(axis=1)
        return totals / np.maximum(penalised.sum(axis=1), 1)

    def best(self, start: Floats | None) -> Floats:
        """The log λ that minimises V. Stops when a step promises less than 0.002, when none descends, or after 30."""
        neutral = self.neutral()
        lowest, highest = self._range()
        point = self._evaluate((neutral if start is None else start).clip(lowest, highest))
        for _ in range(_MOST_STEPS):
            gradient, hessian = self._derivatives(point)
            held_at_top = (point.log_lambdas >= highest) & (gradient < 0)
            held_at_bottom = (point.log_lambdas <= lowest) & (gradient > 0)
            gradient[held_at_top | held_at_bottom] = 0
            at_a_stated_bound = (held_at_top | held_at_bottom) & np.isfinite(self.variances[:, 1])
            hessian[at_a_stated_bound] = hessian[:, at_a_stated_bound] = 0
            step = _newton_step(gradient, hessian)
            if -gradient @ step < _FLAT:
                break
            better = self._shorten_until_descent(point, step, lowest, highest)
            if better is None:
                break
            point = better
        return point.log_lambdas

    def straightened(self, log_lambdas: Floats, owners: Ints) -> Floats:
        """Where V tells a term from its unpenalised part by less than one, take that simpler fit.

        V is then so flat that its minimum says little. Only terms whose penalised columns have fewer than three
        degrees of freedom are tried. `owners` gives the term of each penalty.
        """
        optimum = self._evaluate(log_lambdas)
        column_edf = 1 - optimum.inverse.diagonal() * self._penalty(log_lambdas)
        for term in np.unique(owners):
            of_term = owners == term
            penalised_columns = self.penalties[of_term].any(axis=0)
            if _STRAIGHT_EDF < column_edf[penalised_columns].sum() < _CLEARLY_CURVED_EDF:
                straight = np.where(of_term, self._range()[1], log_lambdas)
                if self._evaluate(straight).criterion < optimum.criterion + _NEGLIGIBLE_RISE:
                    log_lambdas = straight
        return log_lambdas

    def criterion(self, log_lambdas: Floats) -> float:
        """V."""
        return float(self._evaluate(log_lambdas).criterion)

    def _range(self) -> tuple[Floats, Floats]:
        """The lowest and the highest log λ: within reach of the neutral value, as far as `variances` allows."""
        with np.errstate(divide="ignore"):
            highest_allowed, lowest_allowed = np.log(self.dispersion / self.variances.T)
        neutral = self.neutral()
        lowest = (neutral - _REACH).clip(lowest_allowed, highest_allowed)
        highest = (neutral + _REACH).clip(lowest_allowed, highest_allowed)
        return lowest, highest

    def _penalty(self, log_lambdas: Floats) -> Floats:
        """The diagonal of S."""
        return np.exp(log_lambdas) @ self.penalties

    def _evaluate(self, log_lambdas: Floats) -> _Point:
        penalty = self._penalty(log_lambdas)
        inverse, log_determinant = inverse_of(self.gram + np.diag(penalty))
        explained = self.target @ inverse @ self.target / self.dispersion
        log_penalty_determinant = np.log(penalty[penalty > 0]).sum()
        return _Point(log_lambdas, log_determinant - explained - log_penalty_determinant, inverse)

    def _derivatives(self, point: _Point) -> tuple[Floats, Floats]:
        """The gradient and the Hessian of V in ρ. With Sⱼ = λⱼPⱼ, A = (G + S)⁻¹ and S⁻ the pseudo-inverse of S:

        ∂V/∂ρⱼ = βᵀSⱼβ/φ + tr(ASⱼ) − tr(S⁻Sⱼ)
        ∂²V/∂ρⱼ∂ρₖ = tr(S⁻SⱼS⁻Sₖ) − 2·βᵀSⱼASₖβ/φ − tr(ASⱼASₖ), plus ∂V/∂ρⱼ where j = k
        """
        inverse = point.inverse
        coefficients = inverse @ self.target
        # Each of these three has a line for each j, shape (penalties, p).
        weighted = np.exp(point.log_lambdas)[:, None] * self.penalties  # Sⱼ
        shares = weighted / np.maximum(weighted.sum(axis=0), TINY)  # S⁻Sⱼ
        pulls = weighted * coefficients  # Sⱼβ

        roughness = pulls @ coefficients / self.dispersion
        gradient = roughness + weighted @ inverse.diagonal() - shares.sum(axis=1)

        of_fit = 2 * pulls @ inverse @ pulls.T / self.dispersion
        of_determinant = weighted @ inverse**2 @ weighted.T
        hessian = shares @ shares.T - of_fit - of_determinant
        return gradient, hessian + np.diag(gradient)

    def _shorten_until_descent(self, point: _Point, step: Floats, lowest: Floats, highest: Floats) -> _Point | None:
        for fraction in _STEP_FRACTIONS:
            log_lambdas = point.log_lambdas + fraction * step
            trial = self._evaluate(log_lambdas.clip(lowest, highest))
            if trial.criterion < point.criterion:
                return trial
        return None


def _newton_step(gradient: Floats, hessian: Floats) -> Floats:
    """−H⁻¹g with the eigenvalues of H made positive, so that it leads downhill, and never far along one direction."""
    curvatures, directions = np.linalg.eigh(hessian)
    lengths = directions.T @ gradient / np.maximum(np.abs(curvatures), _LEAST_CURVATURE)
    return -directions @ lengths.clip(-_LONGEST_STEP, _LONGEST_STEP)
