"""Penalised iteratively reweighted least squares. GAMs and GLMs both go through `solve`.

The coefficients β minimise the penalised deviance

    D(η) + βᵀSβ,    η = Xβ + offset,    S = R + Σ λⱼPⱼ,    subject to Cβ ≥ 0.

X has n rows and p columns. The fixed ridge R and the penalties Pⱼ are diagonal, and are held as vectors of length p.
REML chooses the weights λⱼ anew on the working model of each iteration (Wood and Fasiolo 2017).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pricing_core.arrays import Floats, Mask
from pricing_core.errors import InputError
from pricing_core.models.design import Design
from pricing_core.models.linear_algebra import identifiable, inverse_of, nearest_feasible
from pricing_core.models.response import Response, Working
from pricing_core.models.smoothing import WorkingModel
from pricing_core.threads import one_thread

DispersionRule = Callable[[Working, float], float]
"""Gives φ from the working values and the effective degrees of freedom."""

_FISHER_ITERATIONS = 200
"""Fisher scoring is cheap, but can oscillate on a sound gamma table. After these, Newton's weights take over."""
_MOST_ITERATIONS = 300
_MOST_SMOOTHING_UPDATES = 20
"""After these λ is held, so that the iteration cannot cycle."""
_ITERATIONS_TO_SETTLE = 2
"""Before these the working model is too far from the fit to judge a smooth by."""
_MOST_HALVINGS = 40
_ROUNDING = 1e-10
"""A relative rise in the penalised deviance that still counts as none."""
_LARGEST_LOG = 200.0
"""A larger |η| risks overflow."""


@dataclass(frozen=True, eq=False)
class Solution:
    """A converged fit. The matrices are those from which the last, negligible step was taken.

    Attributes:
        coefficients: β, shape (p,).
        inverse: (XᵀWX + S)⁻¹, shape (p, p). Times the dispersion, it is the posterior covariance of β.
        gram: XᵀWX, shape (p, p).
        penalty: The diagonal of S, shape (p,).
        kept: False for a column that the ones before it already span. Its coefficient is zero.
        eta: The linear predictor with its offset, shape (n,).
        working: The weights, scores and deviance at `eta`.
        dispersion: The φ by which the smoothing was chosen.
        log_lambdas: The log of each penalty's weight.
    """

    coefficients: Floats
    inverse: Floats
    gram: Floats
    penalty: Floats
    kept: Mask
    eta: Floats
    working: Working
    dispersion: float
    log_lambdas: Floats

    @property
    def edf(self) -> Floats:
        """Effective degrees of freedom of each column: the diagonal of I − (XᵀWX + S)⁻¹S."""
        return self.kept - self.inverse.diagonal() * self.penalty


@dataclass(frozen=True, eq=False)
class _Problem:
    """What no iteration changes. `constraints` has the kept columns only."""

    design: Design
    response: Response
    offset: Floats | float
    ridge: Floats
    penalties: Floats
    constraints: Floats
    kept: Mask

    @property
    def has_smoothing(self) -> bool:
        return len(self.penalties) > 0


@dataclass(frozen=True, eq=False)
class _Fit:
    coefficients: Floats
    eta: Floats
    working: Working


@dataclass(frozen=True, eq=False)
class _System:
    """The deviance near the `coefficients` β: D(β + δ) ≈ D(β) − 2·gᵀδ + δᵀGδ, for `score` g and `gram` G."""

    coefficients: Floats
    gram: Floats
    score: Floats
    dispersion: float


@dataclass(frozen=True, eq=False)
class _Smoothing:
    """Log λ, once it has been chosen, and the diagonal of S."""

    log_lambdas: Floats | None
    penalty: Floats


@dataclass(frozen=True, eq=False)
class _Step:
    """The `change` δ to the coefficients, with H⁻¹ as `inverse` and δᵀHδ as `decrement`, for H = G + S."""

    change: Floats
    inverse: Floats
    edf: float
    decrement: float
    dispersion: float

    def is_negligible(self, tolerance: float) -> bool:
        return self.decrement < tolerance * self.dispersion


@one_thread()
def solve(
    design: Design,
    response: Response,
    *,
    offset: Floats | float = 0.0,
    tolerance: float = 1e-3,
    dispersion: DispersionRule | None = None,
    constraints: Sequence[Floats] = (),
) -> Solution:
    """Maximise the penalised likelihood, choosing the smoothing by REML at each step.

    Args:
        design: The model matrix X, with its penalties and constraints.
        response: What is modelled, and its family.
        offset: A known part of the linear predictor: one number, or one for each row.
        tolerance: The last step δ is the first with δᵀ(XᵀWX + S)δ below this times the dispersion. That is the
            squared length of the step in standard errors. A model with smoothing takes at least three steps.
        dispersion: By default the family's own.
        constraints: Further lines of C, each of length p, for rules that span several terms.

    Raises:
        InputError: If the iteration does not converge.
    """
    try:
        return _iterate(design, response, offset, tolerance, dispersion or response.dispersion, constraints)
    except np.linalg.LinAlgError:
        raise InputError(
            f"The model does not converge: {response.claims.sum():,.0f} claims cannot support its "
            f"{design.width} parameters. Use fewer terms or fewer bins."
        ) from None


def _iterate(
    design: Design,
    response: Response,
    offset: Floats | float,
    tolerance: float,
    dispersion: DispersionRule,
    constraints: Sequence[Floats],
) -> Solution:
    fit = _constant_fit(design, response, offset)
    system = _working_system(design, fit, design.gram(fit.working.weights), dispersion(fit.working, 1.0))
    problem = _identified_problem(design, response, offset, system.gram, constraints)
    smoothing = _Smoothing(log_lambdas=None, penalty=problem.ridge)
    first_stop = _ITERATIONS_TO_SETTLE if problem.has_smoothing else 0

    for iteration in range(_MOST_ITERATIONS):
        smoothing = _update_smoothing(problem, system, smoothing, iteration)
        step = _newton_step(problem, system, smoothing)
        fit = _halve_until_descent(problem, fit, step, smoothing)
        if step.is_negligible(tolerance) and iteration >= first_stop:
            return _solution(problem, system, smoothing, step, fit)
        gram = _next_gram(problem, fit, system, iteration)
        system = _working_system(design, fit, gram, dispersion(fit.working, step.edf))
    raise np.linalg.LinAlgError("no convergence")


def _constant_fit(design: Design, response: Response, offset: Floats | float) -> _Fit:
    """The starting point: an intercept at the overall mean, and no effects."""
    coefficients = np.zeros(design.width)
    coefficients[0] = response.start - np.mean(offset)
    eta = np.full(design.rows, coefficients[0]) + offset
    return _Fit(coefficients, eta, response.working(eta))


def _working_system(design: Design, fit: _Fit, gram: Floats, dispersion: float) -> _System:
    """With g = Xᵀu, shape (p,), from the rows' scores u."""
    return _System(fit.coefficients, gram, design.project(fit.working.score), dispersion)


def _next_gram(problem: _Problem, fit: _Fit, previous: _System, iteration: int) -> Floats:
    """G = XᵀWX, shape (p, p)."""
    if iteration >= _FISHER_ITERATIONS:
        return problem.design.gram(problem.response.newton_weights(fit.working))
    if problem.response.constant_weights:
        return previous.gram
    return problem.design.gram(fit.working.weights)


def _identified_problem(
    design: Design, response: Response, offset: Floats | float, gram: Floats, constraints: Sequence[Floats]
) -> _Problem:
    """Drop the columns that neither the data nor a penalty determines. Any λ > 0 would keep a penalised column."""
    ridge = design.ridge()
    penalties = design.penalties()
    trial_penalty = np.where(penalties.any(axis=0), gram.diagonal() + 1, 0)
    kept = identifiable(gram + np.diag(ridge + trial_penalty))
    all_constraints = np.vstack([design.constraints(), *constraints])
    return _Problem(design, response, offset, ridge, penalties, all_constraints[:, kept], kept)


def _update_smoothing(problem: _Problem, system: _System, smoothing: _Smoothing, iteration: int) -> _Smoothing:
    """λ by REML on the working model, whose right-hand side is XᵀWz = g + Gβ for the working response z."""
    if not problem.has_smoothing or iteration >= _MOST_SMOOTHING_UPDATES:
        return smoothing
    kept = problem.kept
    # Leaving the intercept out of the target shifts the criterion by a constant, and saves its digits.
    target = system.score + system.gram[:, 1:] @ system.coefficients[1:]
    model = WorkingModel(
        gram=system.gram[np.ix_(kept, kept)] + np.diag(problem.ridge[kept]),
        target=target[kept],
        penalties=problem.penalties[:, kept],
        dispersion=system.dispersion,
        variances=problem.design.variances(),
    )
    log_lambdas = model.best(start=smoothing.log_lambdas)
    if iteration >= _ITERATIONS_TO_SETTLE:
        log_lambdas = model.straightened(log_lambdas, problem.design.owners())
    return _Smoothing(log_lambdas, problem.ridge + np.exp(log_lambdas) @ problem.penalties)


def _newton_step(problem: _Problem, system: _System, smoothing: _Smoothing) -> _Step:
    """δ = H⁻¹(g − Sβ) with H = G + S, on the kept columns. Then β + δ moves to the nearest point with Cβ ≥ 0."""
    kept = problem.kept
    kept_square = np.ix_(kept, kept)
    hessian = system.gram[kept_square] + np.diag(smoothing.penalty[kept])
    kept_inverse, _ = inverse_of(hessian)
    inverse = np.zeros_like(system.gram)
    inverse[kept_square] = kept_inverse

    change = inverse @ (system.score - smoothing.penalty * system.coefficients)
    if len(problem.constraints):
        unconstrained = system.coefficients + change
        feasible = nearest_feasible(unconstrained[kept], inverse[kept_square], problem.constraints)
        change[kept] = feasible - system.coefficients[kept]

    edf = float(kept.sum() - inverse.diagonal() @ smoothing.penalty)
    decrement = float(change[kept] @ hessian @ change[kept])
    return _Step(change, inverse, edf, decrement, system.dispersion)


def _halve_until_descent(problem: _Problem, fit: _Fit, step: _Step, smoothing: _Smoothing) -> _Fit:
    """The first of β + δ, β + δ/2, β + δ/4… at which the penalised deviance does not rise."""
    before = _penalised_deviance(fit, smoothing)
    highest_allowed = before + _ROUNDING * (abs(before) + problem.response.weight.size)
    for halvings in range(_MOST_HALVINGS):
        coefficients = fit.coefficients + step.change / 2**halvings
        eta = problem.design.times(coefficients)
        eta += problem.offset
        if max(eta.max(), -eta.min()) < _LARGEST_LOG:
            trial = _Fit(coefficients, eta, problem.response.working(eta))
            if _penalised_deviance(trial, smoothing) <= highest_allowed:
                return trial
    raise np.linalg.LinAlgError("no descent")


def _penalised_deviance(fit: _Fit, smoothing: _Smoothing) -> float:
    return float(fit.working.deviance + smoothing.penalty @ fit.coefficients**2)


def _solution(problem: _Problem, system: _System, smoothing: _Smoothing, step: _Step, fit: _Fit) -> Solution:
    return Solution(
        coefficients=fit.coefficients,
        inverse=step.inverse,
        gram=system.gram,
        penalty=smoothing.penalty,
        kept=problem.kept,
        eta=fit.eta,
        working=fit.working,
        dispersion=system.dispersion,
        log_lambdas=np.zeros(0) if smoothing.log_lambdas is None else smoothing.log_lambdas,
    )
