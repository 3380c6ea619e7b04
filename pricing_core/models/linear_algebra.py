"""Operations on the p × p matrices of a fit, for p coefficients."""

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from pricing_core.arrays import Floats, Mask
from pricing_core.models import kernels

TINY = 1e-300
"""Stands in for zero under a division or a logarithm."""
_ALIASED = 1e-9
"""A column is aliased if the columns before it leave no more than this share of it unexplained."""


def inverse_of(matrix: Floats) -> tuple[Floats, float]:
    """The inverse and the log determinant of a positive definite matrix, from its Cholesky factor."""
    lower, failed = lapack.dpotrf(matrix, lower=True)
    if failed:
        raise np.linalg.LinAlgError("not positive definite")
    lower_half, _ = lapack.dpotri(lower, lower=True)
    inverse = lower_half + lower_half.T
    np.fill_diagonal(inverse, lower_half.diagonal())
    log_determinant = 2 * float(np.log(lower.diagonal()).sum())
    return inverse, log_determinant


def identifiable(matrix: Floats) -> Mask:
    """Which columns of a penalised Gram matrix are not spanned by those before them."""
    lengths = np.sqrt(np.maximum(matrix.diagonal(), TINY))
    cosines = matrix / lengths / lengths[:, None]
    lower, failed = lapack.dpotrf(cosines, lower=True)
    if not failed and lower.diagonal().min() ** 2 > _ALIASED:
        return np.ones(len(matrix), bool)
    return kernels.independent_columns(cosines, _ALIASED)


def quadratic_forms(rows: Floats, matrix: Floats) -> Floats:
    """xᵀMx for each x in `rows`, of shape (n, p). With M the covariance of β, that is the variance of xᵀβ."""
    return np.einsum("ij,ij->i", rows @ matrix, rows)


def nearest_feasible(coefficients: Floats, inverse: Floats, constraints: Floats) -> Floats:
    """The β with Cβ ≥ 0 that minimises (β − b)ᵀH(β − b), for b = `coefficients` and H⁻¹ = `inverse`.

    With H⁻¹ = LLᵀ the solution is β = b + LLᵀCᵀu. Its multipliers u ≥ 0 minimise ‖LᵀCᵀu + L⁻¹b‖, which is a
    non-negative least squares problem. C has shape (constraints, p).
    """
    from scipy.optimize import nnls

    if (constraints @ coefficients >= 0).all():
        return coefficients
    root = linalg.cholesky(inverse, lower=True)
    directions = root.T @ constraints.T
    directions /= np.maximum(np.linalg.norm(directions, axis=0), TINY)
    whitened = linalg.solve_triangular(root, coefficients, lower=True)
    multipliers, _ = nnls(directions, -whitened, maxiter=100 * len(constraints))
    return coefficients + root @ directions @ multipliers
