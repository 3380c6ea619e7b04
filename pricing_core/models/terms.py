"""A term is a small basis over a factor's slots, and one slot number per row. No n × p matrix ever exists."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import linalg

from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.errors import InputError
from pricing_core.geography import GEOGRAPHY
from pricing_core.models.axes import Axis, LevelAxis, NumberAxis
from pricing_core.models.sample import Sample
from pricing_core.models.splines import thin_plate

Direction = Literal["increasing", "decreasing"]
Kind = Literal["levels", "credibility", "smooth", "spatial", "interaction"]

SMOOTH_RANK = 10
MARGIN_RANK = 5
MOST_PLAIN_LEVELS = 25
"""A factor with more levels is shrunk towards the mean by credibility."""
MOST_INTERACTING_LEVELS = 30
_CLAIMS_PER_COLUMN = 5


@dataclass(frozen=True, eq=False)
class Term:
    name: str
    kind: Kind
    axes: tuple[Axis, ...]
    index: Ints
    """Each row's line of `basis`."""
    basis: Floats
    """Shape (slots, columns). For an interaction the slots run over both axes, the second fastest."""
    penalties: Floats
    """The diagonal of each penalty, shape (penalties, columns). REML gives each its weight."""
    ridge: float = 0.0
    """A fixed penalty on every column."""
    constraints: Floats | None = None
    """Rows c for which c · coefficients may not be negative."""


def main_term(sample: Sample, factor: str, *, credibility: bool = False, monotone: Direction | None = None) -> Term:
    """A smooth for a number, and otherwise one effect per level."""
    axis, index = sample.discretised(factor)
    if isinstance(axis, NumberAxis):
        return _smooth_term(sample, axis, index, monotone)
    if credibility or len(axis.levels) > MOST_PLAIN_LEVELS:
        return Term(factor, "credibility", (axis,), index, np.eye(axis.size), np.ones((1, axis.size)))
    return grouped_term(sample, factor, np.arange(axis.size))


def polynomial_term(sample: Sample, factor: str, degree: int) -> Term:
    """An unpenalised polynomial in place of the smooth."""
    axis, index = sample.discretised(factor)
    if not isinstance(axis, NumberAxis):
        raise InputError(f"`{factor}` has levels, so it cannot be a polynomial. Remove it from `polynomial`.")
    unit = 2 * (axis.scale - axis.scale[0]) / (np.ptp(axis.scale) or 1) - 1
    powers = np.polynomial.legendre.legvander(unit, min(degree, len(unit) - 1))[:, 1:]
    powers -= np.average(powers, axis=0, weights=sum_by(index, sample.size, axis.size)[:-1])
    basis, _ = _with_missing_slot(sample, index, powers, np.zeros(0))
    return Term(factor, "smooth", (axis,), index, basis, np.zeros((0, basis.shape[1])))


def grouped_term(sample: Sample, factor: str, group_of_slot: Ints) -> Term:
    """One effect per group. The group with most weight is the base, and groups without claims join it."""
    axis, index = sample.discretised(factor)
    count = int(group_of_slot.max()) + 1
    weight, claims = (
        sum_by(group_of_slot, sum_by(index, values, axis.size), count)
        for values in (sample.response.weight, sample.response.claims)
    )
    free = claims > 0
    free[np.argmax(weight * free)] = False
    basis = np.eye(count)[:, free][group_of_slot]
    return Term(factor, "levels", (axis,), index, basis, np.zeros((0, basis.shape[1])))


def spatial_term(sample: Sample, rank: int, project: bool) -> Term:
    """A thin-plate smooth over the centres of all sites, with or without policies."""
    axis, index = sample.discretised(GEOGRAPHY)
    sites = sample.sites
    assert sites is not None
    weights = sum_by(index, sample.size, axis.size)[:-1]
    points = sites.kilometres() if project else sites.centres
    if project:
        points = points / max(points.std(axis=0).max(), 1e-9)
    basis, penalty = _with_missing_slot(sample, index, *thin_plate(points, weights, _affordable(sample, rank)))
    return Term(GEOGRAPHY, "spatial", (axis,), index, basis, _present(penalty[None]))


def interaction_term(sample: Sample, first: str, second: str) -> Term:
    """The product of two centred bases, so it holds nothing that the main effects could."""
    if first == second or GEOGRAPHY in (first, second):
        raise InputError(
            f"`{first}:{second}` cannot be fitted. An interaction needs two factors other than `geography`."
        )
    (rows, row_index), (columns, column_index) = sample.discretised(first), sample.discretised(second)
    row_basis, row_penalty = _margin(sample, rows, row_index)
    column_basis, column_penalty = _margin(sample, columns, column_index)
    penalties = np.array(
        [np.kron(row_penalty, np.ones_like(column_penalty)), np.kron(np.ones_like(row_penalty), column_penalty)]
    )
    index = row_index * np.int32(columns.size) + column_index
    basis = np.kron(row_basis, column_basis).astype(np.float64, copy=False)
    return Term(f"{first}:{second}", "interaction", (rows, columns), index, basis, _present(penalties))


def order_constraints(basis: Floats, direction: Direction) -> Floats:
    """Each line of `basis` at or above, or at or below, the one before it."""
    return np.diff(basis, axis=0) * (1 if direction == "increasing" else -1)


def _smooth_term(sample: Sample, axis: NumberAxis, index: Ints, monotone: Direction | None) -> Term:
    basis, penalty = _with_missing_slot(sample, index, *_curve(sample, axis, index, _affordable(sample, SMOOTH_RANK)))
    constraints = order_constraints(basis[:-1], monotone) if monotone else None
    return Term(axis.factor, "smooth", (axis,), index, basis, _present(penalty[None]), constraints=constraints)


def _curve(sample: Sample, axis: NumberAxis, index: Ints, rank: int) -> tuple[Floats, Floats]:
    scale = axis.scale
    spread = np.ptp(scale) if len(scale) > 1 else 1.0
    return thin_plate(scale[:, None] / spread, sum_by(index, sample.size, axis.size)[:-1], rank)


def _margin(sample: Sample, axis: Axis, index: Ints) -> tuple[Floats, Floats]:
    """A centred basis whose last slot is zero. Contrasts between levels are shrunk towards no interaction."""
    if isinstance(axis, LevelAxis):
        if len(axis.levels) > MOST_INTERACTING_LEVELS:
            raise InputError(
                f"`{axis.factor}` has more than {MOST_INTERACTING_LEVELS} levels, too many for an interaction. "
                "Group its levels in the file first."
            )
        basis = linalg.null_space(sum_by(index, sample.size, axis.size)[None, :-1])
        penalty = np.ones(basis.shape[1])
    else:
        basis, penalty = _curve(sample, axis, index, MARGIN_RANK)
    return np.vstack([basis, np.zeros(basis.shape[1])]), penalty


def _with_missing_slot(sample: Sample, index: Ints, basis: Floats, penalty: Floats) -> tuple[Floats, Floats]:
    """Missing values get an effect of their own if they have claims, and otherwise the average one."""
    slots = len(basis)
    basis = np.vstack([basis, np.zeros(basis.shape[1])])
    if not sample.response.claims[index == slots].any():
        return basis, penalty
    return np.column_stack([basis, np.arange(slots + 1) == slots]), np.append(penalty, 0)


def _affordable(sample: Sample, rank: int) -> int:
    return max(2, min(rank, int(sample.response.claims.sum()) // _CLAIMS_PER_COLUMN))


def _present(penalties: Floats) -> Floats:
    return penalties[penalties.any(axis=1)]
