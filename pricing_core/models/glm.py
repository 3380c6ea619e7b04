"""A GLM on levels: the same solver without smoothing, on rows summed to cells.

A cell holds the rows that have the same level of every factor.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from pricing_core.arrays import Floats, Ints, Mask, sum_by
from pricing_core.models.design import Design, distinct_pairs
from pricing_core.models.linear_algebra import quadratic_forms
from pricing_core.models.quality import Quality
from pricing_core.models.response import Response
from pricing_core.models.sample import Sample
from pricing_core.models.solver import Solution, solve
from pricing_core.models.terms import Direction, Term, no_penalties, order_constraints
from pricing_core.threads import one_thread

_TOLERANCE = 1e-11
_EDF_DECIMALS = 9


@dataclass(frozen=True, eq=False)
class GlmFactor:
    """A factor of the GLM.

    Attributes:
        name: The term's name.
        index: The level of each row of the sample.
        size: The number of levels.
        base: The base level. By default that with most weight, among those with claims.
        ridge: The weight of a penalty Σβ² that shrinks every level towards the mean.
        held: Log relativities that are given, and not estimated.
        monotone: The direction, and how many levels from the first are ordered.
        first_ordered: How many levels before those stand outside the order, as special codes do.
    """

    name: str
    index: Ints
    size: int
    base: int | None = None
    ridge: float = 0.0
    held: Floats | None = None
    monotone: tuple[Direction, int] | None = None
    first_ordered: int = 0


@dataclass(frozen=True, eq=False)
class Estimates:
    """The levels of one factor. Each array has a value for each level.

    Attributes:
        values: Log relativities against the base level.
        errors: Their standard errors. NaN for the base level, and for one that is held, aliased or without claims.
        base: The base level.
        weight: The response's weight: years for frequency, claims for severity.
        claims: The number of claims.
        aliased: Whether a level follows from other factors, and so has no estimate of its own.
    """

    values: Floats
    errors: Floats
    base: int
    weight: Floats
    claims: Floats
    aliased: Mask


@dataclass(frozen=True, eq=False)
class Glm:
    """A fitted GLM: log(mean) = intercept + Σ log relativities + `log_mean_shift`.

    Attributes:
        intercept: The linear predictor at the base level of every factor.
        intercept_error: Its standard error.
        estimates: Each factor's levels, by its name.
        dispersion: The family's φ.
        log_mean_shift: σ²/2 for lognormal claims, and zero for every other family.
        quality: The deviance, AIC and BIC on the policy rows.
        cells: The number of cells that the solver worked on.
        total_variance: The variance, from the coefficients' errors, of the log of the sample's mean prediction.
    """

    intercept: float
    intercept_error: float
    estimates: dict[str, Estimates]
    dispersion: float
    log_mean_shift: float
    quality: Quality
    cells: int
    total_variance: float


@dataclass(frozen=True, eq=False)
class _CellFactor:
    """A factor on the cells, with its columns and its totals by level."""

    term: Term
    held: Floats | None
    base: int
    weight: Floats
    claims: Floats


@one_thread()
def fit_glm(sample: Sample, factors: Sequence[GlmFactor]) -> Glm:
    """Likelihood, AIC and dispersion are those of the policy rows. A level without claims is priced as the base."""
    rows = sample.response
    if rows.sums_to_cells:
        cell_of_row, example_rows = cells_of(factors, len(rows.y))
        cells = rows.summed(cell_of_row, len(example_rows))
    else:
        cell_of_row = example_rows = np.arange(len(rows.y))
        cells = rows

    cell_factors = [_on_cells(factor, example_rows, cells) for factor in factors]
    design = Design([factor.term for factor in cell_factors], len(example_rows))
    # Cells that are fitted exactly show no dispersion, and a loss cost's steps would never be small beside it.
    is_loss_cost = not (rows.counts_claims or rows.constant_weights)
    usual_dispersion = (lambda *_: rows.usual_dispersion) if is_loss_cost else None
    offset = _held_offset(cell_factors)
    solution = solve(design, cells, offset=offset, tolerance=_TOLERANCE, dispersion=usual_dispersion)

    edf = float(solution.edf.sum())
    # The families of amounts estimate the dispersion, and need the rows for it. The count families fix it.
    working = solution.working if rows.counts_claims else rows.working(solution.eta[cell_of_row])
    dispersion = rows.dispersion(working, edf)
    covariance = dispersion * solution.inverse
    # Summing lowers the deviance of every model by one constant, which the model without factors reveals.
    deviance = solution.working.deviance + rows.null_deviance - cells.null_deviance

    intercept, intercept_error = _at_base_levels(cell_factors, design, solution, covariance)
    estimates = {
        factor.term.name: _estimates(factor, span, solution, covariance)
        for factor, span in zip(cell_factors, design.spans, strict=True)
    }
    return Glm(
        intercept=intercept,
        intercept_error=intercept_error,
        estimates=estimates,
        dispersion=dispersion,
        log_mean_shift=rows.log_mean_shift(dispersion),
        quality=Quality.of(rows, deviance, round(edf, _EDF_DECIMALS), sample.size.sum()),
        cells=len(example_rows),
        total_variance=_variance_of_log_total(design, cells, solution, covariance),
    )


def leverage(factors: Sequence[GlmFactor], glm: Glm, weights: Floats) -> Floats:
    """The diagonal of the hat matrix on the policy rows, W·xᵀ(XᵀWX + S)⁻¹x, at the fit's working `weights` W."""
    cell_of_row, example_rows = cells_of(factors, len(weights))
    design = Design(level_terms(factors, glm, example_rows), len(example_rows))
    cell_weights = sum_by(cell_of_row, weights, len(example_rows))
    information = design.gram(cell_weights) + np.diag(design.ridge())
    by_cell = design.quadratic(linalg.pinvh(information))
    return np.multiply(weights, by_cell[cell_of_row])


def level_terms(factors: Sequence[GlmFactor], glm: Glm, rows: Ints) -> list[Term]:
    """The columns that a fit estimated, on some of its rows."""
    terms = []
    for factor in factors:
        estimates = glm.estimates[factor.name]
        level = factor.index[rows].astype(np.int32)
        estimable = (estimates.claims > 0) & ~estimates.aliased
        terms.append(_indicator_term(factor, level, estimable, estimates.base))
    return terms


def cells_of(factors: Sequence[GlmFactor], rows: int) -> tuple[Ints, Ints]:
    """Each row's cell, and one row of each cell."""
    cell_of_row: Ints = np.zeros(rows, np.int32)
    example_rows: Ints = np.zeros(1, np.int64)
    for factor in factors:
        cell_of_row, example_rows = distinct_pairs(cell_of_row, factor.index, len(example_rows), factor.size)
    return cell_of_row, example_rows


def _on_cells(factor: GlmFactor, example_rows: Ints, cells: Response) -> _CellFactor:
    level = factor.index[example_rows].astype(np.int32)
    weight = sum_by(level, cells.weight, factor.size)
    claims = sum_by(level, cells.claims, factor.size)
    has_claims = claims > 0
    base = factor.base
    if base is None:
        base = int(np.argmax(np.where(has_claims, weight, 0)))
    return _CellFactor(_indicator_term(factor, level, has_claims, base), factor.held, base, weight, claims)


def _indicator_term(factor: GlmFactor, level: Ints, estimable: Mask, base: int) -> Term:
    """A column for each estimable level but the base. Under a ridge every level has one, and if held none has."""
    if factor.held is not None:
        has_column = np.zeros(factor.size, bool)
    elif factor.ridge:
        has_column = np.ones(factor.size, bool)
    else:
        has_column = estimable & (np.arange(factor.size) != base)
    basis = np.eye(factor.size)[:, has_column]

    constraints = None
    if factor.monotone:
        direction, ordered_levels = factor.monotone
        constraints = order_constraints(basis[factor.first_ordered : ordered_levels], direction)
    return Term(factor.name, "levels", (), level, basis, no_penalties(basis), factor.ridge, constraints)


def _held_offset(factors: Sequence[_CellFactor]) -> Floats | float:
    offset: Floats | float = 0.0
    for factor in factors:
        if factor.held is not None:
            offset = offset + factor.held[factor.term.index]
    return offset


def _log_relativities(factor: _CellFactor, coefficients: Floats) -> Floats:
    """Of each level, before the base level's is taken off."""
    return factor.term.basis @ coefficients if factor.held is None else factor.held


def _estimates(factor: _CellFactor, span: slice, solution: Solution, covariance: Floats) -> Estimates:
    """A level against the base is cᵀβ with the variance cᵀVc, where c is the difference of their lines of the basis."""
    basis = factor.term.basis
    values = _log_relativities(factor, solution.coefficients[span])
    contrasts = basis - basis[factor.base]
    errors = np.sqrt(quadratic_forms(contrasts, covariance[span, span]))
    return Estimates(
        values=values - values[factor.base],
        errors=np.where(errors > 0, errors, np.nan),
        base=factor.base,
        weight=factor.weight,
        claims=factor.claims,
        aliased=basis[:, ~solution.kept[span]].sum(axis=1) > 0,
    )


def _at_base_levels(
    factors: Sequence[_CellFactor], design: Design, solution: Solution, covariance: Floats
) -> tuple[float, float]:
    """The linear predictor of a policy at every base level, and its standard error √(xᵀVx)."""
    linear_predictor = solution.coefficients[0]
    base_row = np.zeros(design.width)
    base_row[0] = 1
    for factor, span in zip(factors, design.spans, strict=True):
        linear_predictor += _log_relativities(factor, solution.coefficients[span])[factor.base]
        base_row[span] = factor.term.basis[factor.base]
    return float(linear_predictor), float(np.sqrt(base_row @ covariance @ base_row))


def _variance_of_log_total(design: Design, cells: Response, solution: Solution, covariance: Floats) -> float:
    """By the delta method: gᵀVg, where g = Xᵀμ / Σμ is the gradient of log Σμ in β."""
    expected = cells.weight * np.exp(solution.eta)
    gradient = design.project(expected / expected.sum())
    return float(gradient @ covariance @ gradient)
