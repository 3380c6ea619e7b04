"""Penalised iteratively reweighted least squares. GAMs and GLMs both go through `solve`."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from pricing_core.arrays import Floats, Mask
from pricing_core.errors import InputError
from pricing_core.models import kernels
from pricing_core.models.design import Design
from pricing_core.models.families import Response, Working
from pricing_core.models.smoothing import WorkingModel, inverse_of
from pricing_core.threads import one_thread

_MOST_ITERATIONS = 200
_MOST_SMOOTHING_UPDATES = 20
_ITERATIONS_TO_SETTLE = 2
_ALIASED = 1e-9
_LARGEST_LOG = 200.0


@dataclass(frozen=True)
class Quality:
    """Of a fit, always on the policy rows. `edf` counts the intercept."""

    deviance: float
    log_likelihood: float
    edf: float
    aic: float
    bic: float

    @classmethod
    def of(cls, response: Response, deviance: float, edf: float, policies: float) -> "Quality":
        likelihood, parameters = response.log_likelihood(deviance), edf + response.extra_parameters
        aic, bic = (float(cost * parameters - 2 * likelihood) for cost in (2, np.log(policies)))
        return cls(float(deviance), float(likelihood), float(edf), aic, bic)


@dataclass(frozen=True, eq=False)
class Solution:
    coefficients: Floats
    inverse: Floats
    """(XᵀWX + S)⁻¹: times the dispersion, the posterior covariance."""
    gram: Floats
    penalty: Floats
    """The diagonal of S."""
    kept: Mask
    """False for a column that the ones before it already span. Its coefficient is zero."""
    eta: Floats
    working: Working

    @property
    def edf(self) -> Floats:
        """Effective degrees of freedom of each column."""
        return self.kept - self.inverse.diagonal() * self.penalty


@one_thread()
def solve(design: Design, response: Response, *, offset: Floats | float = 0.0, tolerance: float = 1e-3) -> Solution:
    """Maximise the penalised likelihood, choosing the smoothing by REML at each step.

    Stops when the next step δ has δᵀ(XᵀWX + S)δ below `tolerance` times the dispersion.
    """
    try:
        return _iterate(design, response, offset, tolerance)
    except np.linalg.LinAlgError:
        raise InputError(
            f"The model does not converge: {response.claims.sum():,.0f} claims cannot support its "
            f"{design.width} parameters. Use fewer terms or fewer bins."
        ) from None


def identifiable(matrix: Floats) -> Mask:
    """Which columns of a penalised Gram matrix are not spanned by those before them."""
    lengths = np.sqrt(np.maximum(matrix.diagonal(), 1e-300))
    unit = matrix / lengths / lengths[:, None]
    lower, failed = linalg.lapack.dpotrf(unit, lower=True)
    if not failed and lower.diagonal().min() ** 2 > _ALIASED:
        return np.ones(len(matrix), bool)
    return kernels.independent_columns(unit, _ALIASED)


def _iterate(design: Design, response: Response, offset: Floats | float, tolerance: float) -> Solution:
    coefficients = np.zeros(design.width)
    coefficients[0] = response.start - np.mean(offset)
    eta = np.full(design.rows, coefficients[0]) + offset
    working = response.working(eta)
    gram, penalties, ridge = design.gram(working.weights), design.penalties(), design.ridge()
    kept = identifiable(gram + np.diag(ridge + penalties.any(axis=0) * (gram.diagonal() + 1)))
    square, constraints = np.ix_(kept, kept), design.constraints()[:, kept]
    log_lambdas, penalty, edf = None, ridge, 1.0
    for iteration in range(_MOST_ITERATIONS):
        dispersion = response.dispersion(working, edf)
        score = design.project(working.score)
        if len(penalties) and iteration < _MOST_SMOOTHING_UPDATES:
            # Leaving the intercept out of the target shifts the criterion by a constant, and saves its digits.
            target = (score + gram[:, 1:] @ coefficients[1:])[kept]
            model = WorkingModel(gram[square] + np.diag(ridge[kept]), target, penalties[:, kept], dispersion)
            log_lambdas = model.best(log_lambdas)
            if iteration >= _ITERATIONS_TO_SETTLE:
                log_lambdas = model.straightened(log_lambdas, design.owners())
            penalty = ridge + np.exp(log_lambdas) @ penalties
        hessian = gram[square] + np.diag(penalty[kept])
        inverse = np.zeros_like(gram)
        inverse[square] = inverse_of(hessian)[0]
        edf = float(kept.sum() - inverse.diagonal() @ penalty)
        step = inverse @ (score - penalty * coefficients)
        if len(constraints):
            step[kept] = (
                _nearest_feasible((coefficients + step)[kept], inverse[square], constraints) - coefficients[kept]
            )
        settled = step[kept] @ hessian @ step[kept] < tolerance * dispersion
        coefficients, eta, working = _descend(design, response, offset, coefficients, step, penalty, working)
        if settled and (not len(penalties) or iteration >= _ITERATIONS_TO_SETTLE):
            return Solution(coefficients, inverse, gram, penalty, kept, eta, working)
        if not response.constant_weights:
            gram = design.gram(working.weights)
    raise np.linalg.LinAlgError("no convergence")


def _descend(
    design: Design,
    response: Response,
    offset: Floats | float,
    coefficients: Floats,
    step: Floats,
    penalty: Floats,
    working: Working,
) -> tuple[Floats, Floats, Working]:
    """Halve the step until the penalised deviance does not rise."""
    before = working.deviance + penalty @ coefficients**2
    for halvings in range(40):
        trial = coefficients + step / 2**halvings
        eta = design.times(trial)
        eta += offset
        if max(eta.max(), -eta.min()) < _LARGEST_LOG:
            after = response.working(eta)
            if after.deviance + penalty @ trial**2 <= before + 1e-10 * (abs(before) + response.weight.size):
                return trial, eta, after
    raise np.linalg.LinAlgError("no descent")


def _nearest_feasible(coefficients: Floats, inverse: Floats, constraints: Floats) -> Floats:
    """The nearest point with `constraints` · β ≥ 0, in the metric of the fit: a non-negative least squares dual."""
    from scipy.optimize import nnls

    if (constraints @ coefficients >= 0).all():
        return coefficients
    root = linalg.cholesky(inverse, lower=True)
    directions = root.T @ constraints.T
    directions /= np.maximum(np.linalg.norm(directions, axis=0), 1e-300)
    whitened = linalg.solve_triangular(root, coefficients, lower=True)
    return coefficients + root @ directions @ nnls(directions, -whitened, maxiter=100 * len(constraints))[0]
