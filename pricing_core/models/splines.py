"""Thin-plate regression splines (Wood 2003), in a basis whose penalty is diagonal.

A thin-plate spline on the knots xₖ is a straight line or a plane, plus a curved part

    f(x) = Σ δₖ·η(‖x − xₖ‖),    with Tᵀδ = 0.

T has the line (1, xₖ) for each knot. The roughness of f is δᵀEδ, where Eₖₗ = η(‖xₖ − xₗ‖). The regression spline
keeps δ within the leading eigenvectors of E.
"""

import numpy as np
from scipy import linalg

from pricing_core.arrays import Floats, Mask
from pricing_core.models.linear_algebra import TINY
from pricing_core.threads import one_thread

_MOST_KNOTS = 1_200
_POINTS_AT_ONCE = 4_000
_NEGLIGIBLE_EIGENVALUE = 1e-13
"""As a share of the largest."""
_FEW_EIGENVECTORS = 1 / 8
"""Below this share of them, Lanczos iteration beats the full decomposition."""


@one_thread()
def thin_plate(points: Floats, weights: Floats, rank: int) -> tuple[Floats, Floats]:
    """A spline basis and its penalty.

    Args:
        points: Where the basis is evaluated, shape (n, 1) or (n, 2). Those with weight are the knots.
        weights: Shape (n,). Every column of the basis sums to zero under them.
        rank: The most functions in the spline. One is the constant, which is left to the model's intercept.

    Returns:
        The basis, shape (n, columns), and the diagonal of its penalty, shape (columns,). The linear columns come
        first and are not penalised. The curved ones follow from smooth to rough, with penalties from 1 upwards.
    """
    observed = weights > 0
    if not observed.any():
        return np.zeros((len(points), 0)), np.zeros(0)
    points = points - points[observed].mean(axis=0)
    linear, _ = _orthonormal(_centred(points, weights), observed)
    no_penalty = np.zeros(linear.shape[1])

    knots = _knots(points[observed])
    rank = min(rank, len(knots))
    if rank <= linear.shape[1] + 1:
        return linear, no_penalty

    curved = _centred(_curved_columns(points, knots, rank), weights)
    curved -= linear @ (linear[observed].T @ curved[observed]) / observed.sum()
    curved, mean_squares = _orthonormal(curved, observed)
    # Each column had a roughness of 1 before it was divided by its root mean square.
    penalty = mean_squares[0] / mean_squares
    return np.hstack([linear, curved]), np.concatenate([no_penalty, penalty])


def _knots(points: Floats) -> Floats:
    """The distinct points, or a repeatable sample of them."""
    knots = np.unique(points, axis=0)
    if len(knots) <= _MOST_KNOTS:
        return knots
    chosen = np.random.default_rng(0).choice(len(knots), _MOST_KNOTS, replace=False)
    return knots[chosen]


def _curved_columns(points: Floats, knots: Floats, rank: int) -> Floats:
    """The smoothest curved functions f at the points, shape (points, functions)."""
    coefficients = _knot_coefficients(knots, rank)
    chunks = []
    for start in range(0, len(points), _POINTS_AT_ONCE):
        chunk = points[start : start + _POINTS_AT_ONCE]
        chunks.append(_radial_basis(chunk, knots) @ coefficients)
    return np.vstack(chunks)


def _knot_coefficients(knots: Floats, rank: int) -> Floats:
    """A column δ for each curved function, such that together they have Tᵀδ = 0 and δᵀEδ = I.

    With E ≈ UDUᵀ of this `rank`, Z spanning the null space of TᵀU, and ZᵀDZ = QΛQᵀ, they are δ = UZQ/√Λ.
    """
    eigenvalues, eigenvectors = _leading_eigenpairs(_radial_basis(knots, knots), rank)
    polynomials = np.column_stack([np.ones(len(knots)), knots])
    null_space = linalg.null_space(polynomials.T @ eigenvectors, rcond=1e-10)
    roughness, rotation = linalg.eigh((null_space.T * eigenvalues) @ null_space, driver="evd")
    kept = roughness > _NEGLIGIBLE_EIGENVALUE * roughness[-1]
    to_unit_roughness = rotation[:, kept] / np.sqrt(roughness[kept])
    return eigenvectors @ (null_space @ to_unit_roughness)


def _radial_basis(points: Floats, knots: Floats) -> Floats:
    """η(r), shape (points, knots): r³ on a line and r²·log r in the plane, up to a constant factor."""
    dimensions = points.shape[1]
    squared_distances = np.zeros((len(points), len(knots)))
    for dimension in range(dimensions):
        squared_distances += np.subtract.outer(points[:, dimension], knots[:, dimension]) ** 2
    if dimensions == 1:
        return squared_distances * np.sqrt(squared_distances)
    return squared_distances * np.log(squared_distances + TINY)


def _leading_eigenpairs(matrix: Floats, count: int) -> tuple[Floats, Floats]:
    """The eigenvalues of largest magnitude, and their eigenvectors as columns."""
    if count < _FEW_EIGENVECTORS * len(matrix):
        from scipy.sparse.linalg import eigsh

        repeatable_start = np.random.default_rng(0).normal(size=len(matrix))
        return eigsh(matrix, count, v0=repeatable_start, tol=1e-10)
    eigenvalues, eigenvectors = linalg.eigh(matrix, driver="evd")
    leading = np.argsort(-np.abs(eigenvalues))[:count]
    return eigenvalues[leading], eigenvectors[:, leading]


def _centred(columns: Floats, weights: Floats) -> Floats:
    return columns - weights @ columns / weights.sum()


def _orthonormal(columns: Floats, observed: Mask) -> tuple[Floats, Floats]:
    """The principal components on the observed points, largest first, each scaled to a mean square of one.

    Also returns their mean squares before that scaling.
    """
    second_moments = columns[observed].T @ columns[observed] / observed.sum()
    mean_squares, rotation = linalg.eigh(second_moments, driver="evd")
    negligible = max(_NEGLIGIBLE_EIGENVALUE * mean_squares[-1], TINY)
    kept = np.flatnonzero(mean_squares > negligible)[::-1]
    to_unit_scale = rotation[:, kept] / np.sqrt(mean_squares[kept])
    return columns @ to_unit_scale, mean_squares[kept]
