"""A GLM on levels: the same solver without smoothing, on rows summed to cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from pricing_core.arrays import Floats, Ints, Mask, sum_by
from pricing_core.models.design import Design, distinct_pairs
from pricing_core.models.sample import Sample
from pricing_core.models.solver import Quality, solve
from pricing_core.models.terms import Direction, Term, order_constraints
from pricing_core.threads import one_thread

_TOLERANCE = 1e-11


@dataclass(frozen=True, eq=False)
class GlmFactor:
    """A factor of the GLM: the level of each row of the sample."""

    name: str
    index: Ints
    size: int
    base: int | None = None
    """By default the level with most exposure."""
    ridge: float = 0.0
    """Shrinks every level towards the mean."""
    held: Floats | None = None
    """Log relativities that are given, and not estimated."""
    monotone: tuple[Direction, int] | None = None
    """The direction, and how many levels from the first are ordered."""


@dataclass(frozen=True, eq=False)
class Estimates:
    """The levels of one factor, on the log scale and relative to the base level."""

    values: Floats
    errors: Floats
    """NaN for the base level, and for one that is held, aliased or without claims."""
    base: int
    weight: Floats
    claims: Floats
    aliased: Mask


@dataclass(frozen=True, eq=False)
class Glm:
    intercept: float
    intercept_error: float
    estimates: dict[str, Estimates]
    dispersion: float
    log_mean_shift: float
    quality: Quality
    cells: int
    total_variance: float
    """The variance, from the coefficients' errors, of the log of the sample's weighted mean prediction."""


@one_thread()
def fit_glm(sample: Sample, factors: Sequence[GlmFactor]) -> Glm:
    """Likelihood, AIC and dispersion are those of the policy rows. A level without claims is priced as the base."""
    rows = sample.response
    cell, example = cells_of(factors, len(rows.y)) if rows.sums_to_cells else (np.arange(len(rows.y)),) * 2
    response = rows.summed(cell, len(example)) if rows.sums_to_cells else rows
    levels = [factor.index[example].astype(np.int32) for factor in factors]
    weights = [sum_by(level, response.weight, factor.size) for factor, level in zip(factors, levels, strict=True)]
    claims = [sum_by(level, response.claims, factor.size) for factor, level in zip(factors, levels, strict=True)]
    bases = [
        int(np.argmax(w * (c > 0))) if f.base is None else f.base
        for f, w, c in zip(factors, weights, claims, strict=True)
    ]
    design = Design([_term(*parts) for parts in zip(factors, levels, claims, bases, strict=True)], len(example))
    offset = sum((f.held[level] for f, level in zip(factors, levels, strict=True) if f.held is not None), 0.0)
    solution = solve(design, response, offset=offset, tolerance=_TOLERANCE)

    edf = float(solution.edf.sum())
    on_rows = rows.working(solution.eta[cell]) if rows.constant_weights else solution.working
    dispersion = rows.dispersion(on_rows, edf)
    covariance, at_base, intercept = dispersion * solution.inverse, np.eye(design.width)[0], solution.coefficients[0]
    estimates = {}
    for factor, term, span, base, weight, count in zip(
        factors, design.terms, design.spans, bases, weights, claims, strict=True
    ):
        at_base[span], contrasts = term.basis[base], term.basis - term.basis[base]
        values = term.basis @ solution.coefficients[span] if factor.held is None else factor.held
        errors = np.sqrt(np.einsum("ij,ij->i", contrasts @ covariance[span, span], contrasts))
        aliased = term.basis[:, ~solution.kept[span]].any(axis=1)
        estimates[factor.name] = Estimates(
            values - values[base], np.where(errors > 0, errors, np.nan), base, weight, count, aliased
        )
        intercept += values[base]
    expected = response.weight * np.exp(solution.eta)
    towards_total = design.project(expected / expected.sum())
    deviance = solution.working.deviance + rows.null_deviance - response.null_deviance
    return Glm(
        intercept=float(intercept),
        intercept_error=float(np.sqrt(at_base @ covariance @ at_base)),
        estimates=estimates,
        dispersion=dispersion,
        log_mean_shift=rows.log_mean_shift(dispersion),
        quality=Quality.of(rows, deviance, round(edf, 9), sample.size.sum()),
        cells=len(example),
        total_variance=float(towards_total @ covariance @ towards_total),
    )


def leverage(factors: Sequence[GlmFactor], glm: Glm, weights: Floats) -> Floats:
    """The diagonal of the hat matrix on the policy rows, at the fit's working `weights`."""
    cell, example = cells_of(factors, len(weights))
    design = Design(level_terms(factors, glm, example), len(example))
    information = design.gram(sum_by(cell, weights, len(example))) + np.diag(design.ridge())
    return np.multiply(weights, design.quadratic(linalg.pinvh(information))[cell])


def level_terms(factors: Sequence[GlmFactor], glm: Glm, rows: Ints) -> list[Term]:
    """The columns that a fit estimated, on some of its rows."""
    found = [glm.estimates[factor.name] for factor in factors]
    return [
        _term(factor, factor.index[rows].astype(np.int32), levels.claims * ~levels.aliased, levels.base)
        for factor, levels in zip(factors, found, strict=True)
    ]


def cells_of(factors: Sequence[GlmFactor], rows: int) -> tuple[Ints, Ints]:
    """Each row's cell, and one row of each cell."""
    cell: Ints = np.zeros(rows, np.int32)
    example: Ints = np.zeros(1, np.int64)
    for factor in factors:
        cell, example = distinct_pairs(cell, factor.index, len(example), factor.size)
    return cell, example


def _term(factor: GlmFactor, level: Ints, claims: Floats, base: int) -> Term:
    free = np.ones(factor.size, bool) if factor.ridge else (claims > 0) & (np.arange(factor.size) != base)
    basis = np.eye(factor.size)[:, free & (factor.held is None)]
    constraints = order_constraints(basis[: factor.monotone[1]], factor.monotone[0]) if factor.monotone else None
    return Term(factor.name, "levels", (), level, basis, np.zeros((0, basis.shape[1])), factor.ridge, constraints)
