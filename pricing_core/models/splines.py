"""Thin-plate regression splines (Wood 2003), in a basis whose penalty is diagonal."""

import numpy as np
from scipy import linalg

from pricing_core.arrays import Floats
from pricing_core.threads import one_thread

_MOST_KNOTS = 1_200
_CHUNK = 4_000


@one_thread()
def thin_plate(points: Floats, weights: Floats, rank: int) -> tuple[Floats, Floats]:
    """A basis of at most `rank` - 1 columns at `points`, of shape (n, 1) or (n, 2), and its penalty's diagonal.

    Knots are the points with weight. Columns sum to zero under `weights`; the linear ones come first, unpenalised.
    """
    used = weights > 0
    if not used.any():
        return np.zeros((len(points), 0)), np.zeros(0)
    points = points - points[used].mean(axis=0)
    linear = _orthonormal(_centred(points, weights), used)[0]
    knots = np.unique(points[used], axis=0)
    if len(knots) > _MOST_KNOTS:
        knots = knots[np.random.default_rng(0).choice(len(knots), _MOST_KNOTS, replace=False)]
    rank = min(rank, len(knots))
    if rank <= linear.shape[1] + 1:
        return linear, np.zeros(linear.shape[1])
    weights_on_knots = _wiggles(knots, rank)
    wiggly = np.vstack(
        [_kernel(points[at : at + _CHUNK], knots) @ weights_on_knots for at in range(0, len(points), _CHUNK)]
    )
    wiggly = _centred(wiggly, weights)
    wiggly -= linear @ (linear[used].T @ wiggly[used]) / used.sum()
    wiggly, squared_lengths = _orthonormal(wiggly, used)
    penalty = squared_lengths[0] / squared_lengths
    return np.hstack([linear, wiggly]), np.concatenate([np.zeros(linear.shape[1]), penalty])


def _wiggles(knots: Floats, rank: int) -> Floats:
    """Coefficients on the knots of the `rank` smoothest shapes less the polynomials, each with a penalty of one."""
    values, vectors = _leading_eigen(_kernel(knots, knots), rank)
    free = linalg.null_space(np.column_stack([np.ones(len(knots)), knots]).T @ vectors, rcond=1e-10)
    penalties, rotation = linalg.eigh((free.T * values) @ free, driver="evd")
    kept = penalties > 1e-13 * penalties[-1]
    return vectors @ (free @ (rotation[:, kept] / np.sqrt(penalties[kept])))


def _kernel(points: Floats, knots: Floats) -> Floats:
    """|r|³ on a line, and r² log r in the plane, up to a constant."""
    squared = np.sum([np.subtract.outer(one, other) ** 2 for one, other in zip(points.T, knots.T, strict=True)], axis=0)
    return squared * (np.sqrt(squared) if points.shape[1] == 1 else np.log(squared + 1e-300))


def _leading_eigen(matrix: Floats, count: int) -> tuple[Floats, Floats]:
    """The eigenpairs of largest magnitude."""
    if 8 * count < len(matrix):
        from scipy.sparse.linalg import eigsh

        return eigsh(matrix, count, v0=np.random.default_rng(0).normal(size=len(matrix)), tol=1e-10)
    values, vectors = linalg.eigh(matrix, driver="evd")
    leading = np.argsort(-np.abs(values))[:count]
    return values[leading], vectors[:, leading]


def _centred(columns: Floats, weights: Floats) -> Floats:
    return columns - weights @ columns / weights.sum()


def _orthonormal(columns: Floats, used: np.ndarray) -> tuple[Floats, Floats]:
    """Rotated to be orthogonal with mean square one on the used points, longest first, and the old squared lengths."""
    squares, rotation = linalg.eigh(columns[used].T @ columns[used] / used.sum(), driver="evd")
    kept = np.flatnonzero(squares > max(1e-13 * squares[-1], 1e-300))[::-1]
    return columns @ (rotation[:, kept] / np.sqrt(squares[kept])), squares[kept]
