"""Terms that can shrink to nothing, so that a factor is priced only as far as the data support it.

Every column of such a term has a normal prior with mean zero. A penalty λ·βᵀPβ is the prior with variance φ/(λP).
"""

from dataclasses import replace

import numpy as np

from pricing_core.arrays import Floats, Mask, sum_by
from pricing_core.models.axes import NumberAxis
from pricing_core.models.sample import Sample
from pricing_core.models.terms import UNBOUNDED, Direction, Term, order_constraints

_LEVEL_VARIANCES = (0.0, 1.0)
"""The variance between a factor's log relativities is estimated, up to 1.

That bound keeps a level without claims from a price of nothing: it pays as if it had had three or four.
"""
_SPECIAL_VARIANCES = (0.25, 0.25)
"""One missing value or special code cannot tell its own variance. With this, four claims earn half credibility."""
_WELL_FILLED_CLAIMS = 20
_WELL_FILLED_SHARE_ON_A_GRID = 0.02
"""A grid's cells are many and arbitrary. Only one that is crowded holds a value that many policies share."""


def random_effects(sample: Sample, factor: str) -> Term:
    """An effect for each level or value, shrunk towards the mean by its credibility.

    Each is taken against the weighted mean of all, so that its interval holds none of the intercept's uncertainty.
    """
    axis, index = sample.discretised(factor)
    weight = sum_by(index, sample.response.weight, axis.size)
    basis = np.eye(axis.size) - weight / weight.sum()
    penalties = np.ones((1, axis.size))
    return Term(factor, "credibility", (axis,), index, basis, penalties, variances=(_LEVEL_VARIANCES,))


def shrunk(sample: Sample, term: Term) -> Term:
    """A smooth with a second penalty on its straight part (Marra and Wood 2011), so that all of it can vanish.

    Missing values and special codes each get an effect with a fixed prior.
    """
    is_special = _special_positions(term)
    smooth_columns = term.basis[~is_special].any(axis=0)
    penalties = term.penalties[:, smooth_columns]
    is_straight = ~penalties.any(axis=0)
    if is_straight.any():
        penalties = np.vstack([penalties, is_straight])
    smooth = replace(
        term,
        basis=term.basis[:, smooth_columns],
        penalties=penalties,
        variances=(UNBOUNDED,) * len(penalties),
        constraints=None if term.constraints is None else term.constraints[:, smooth_columns],
    )
    occurs = sum_by(term.index, sample.size, len(term.basis)) > 0
    return _joined(smooth, _indicators(term, is_special & occurs, _SPECIAL_VARIANCES))


def steps_term(sample: Sample, factor: str) -> Term:
    """A shrunk departure for each well-filled value of a number: what a smooth would hide, such as new cars' step."""
    axis, index = sample.discretised(factor)
    assert isinstance(axis, NumberAxis)
    weight = sum_by(index, sample.response.weight, axis.size)
    share = weight / weight.sum()
    well_filled = share * sample.response.claims.sum() >= _WELL_FILLED_CLAIMS
    if axis.is_grid:
        well_filled &= share >= _WELL_FILLED_SHARE_ON_A_GRID
    well_filled &= np.append(axis.is_quantity, False)
    nothing = Term(factor, "smooth", (axis,), index, np.zeros((axis.size, 0)), np.zeros((0, 0)))
    return _indicators(nothing, well_filled, _LEVEL_VARIANCES)


def with_steps(sample: Sample, smooth: Term, direction: Direction | None) -> Term:
    """A shrunk smooth and its departures as one term. A direction binds their sum."""
    term = _joined(smooth, steps_term(sample, smooth.name))
    if direction is None:
        return term
    quantities = term.basis[~_special_positions(term)]
    return replace(term, constraints=order_constraints(quantities, direction))


def _special_positions(term: Term) -> Mask:
    """An interaction has none: it is zero there."""
    is_special = np.zeros(len(term.basis), bool)
    if len(term.axes) == 1:
        (axis,) = term.axes
        is_special[-1] = True
        if isinstance(axis, NumberAxis):
            is_special[:-1] = ~axis.is_quantity
    return is_special


def _indicators(like: Term, positions: Mask, variances: tuple[float, float]) -> Term:
    """A column for each of some positions, all under one penalty."""
    count = int(positions.sum())
    basis = np.zeros((len(positions), count))
    basis[positions, np.arange(count)] = 1
    penalties = np.ones((1 if count else 0, count))
    return replace(like, basis=basis, penalties=penalties, variances=(variances,) * len(penalties), constraints=None)


def _joined(first: Term, second: Term) -> Term:
    """The columns of two terms on one axis, side by side. Only the first may have constraints."""

    def widened(matrix: Floats, before: int, after: int) -> Floats:
        return np.pad(matrix, ((0, 0), (before, after)))

    return replace(
        first,
        basis=np.hstack([first.basis, second.basis]),
        penalties=np.vstack([widened(first.penalties, 0, second.width), widened(second.penalties, first.width, 0)]),
        variances=(*first.variances, *second.variances),
        constraints=None if first.constraints is None else widened(first.constraints, 0, second.width),
    )
