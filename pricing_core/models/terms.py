"""A term is a small basis over a factor's positions, and one position per row. No n × p matrix ever exists.

A term with coefficients β has the effect `basis` · β at its positions, and adds λⱼ·βᵀPⱼβ to the deviance for each of
its penalties Pⱼ.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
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
UNBOUNDED = (0.0, np.inf)
"""The `variances` of a penalty whose weight is left to REML alone."""
_CLAIMS_PER_COLUMN = 5
_LEAST_RANK = 2
_LEAST_KILOMETRES = 1e-9


@dataclass(frozen=True, eq=False)
class Term:
    """Some columns of the model matrix: `basis[index]`.

    Attributes:
        name: The factor, or `a:b` for an interaction.
        kind: The form of the effect.
        axes: One for each factor.
        index: Each row's position, which is its line of `basis`.
        basis: Shape (positions, columns). For an interaction the positions run over both axes, the second fastest.
        penalties: The diagonal of each penalty, shape (penalties, columns). REML gives each its weight.
        ridge: A fixed penalty on every column.
        constraints: Lines c for which c·β may not be negative, shape (constraints, columns).
        variances: For each penalty, the least and the greatest prior variance φ/λ. Empty for no bounds.
    """

    name: str
    kind: Kind
    axes: tuple[Axis, ...]
    index: Ints
    basis: Floats
    penalties: Floats
    ridge: float = 0.0
    constraints: Floats | None = None
    variances: tuple[tuple[float, float], ...] = ()

    @property
    def width(self) -> int:
        """The number of columns."""
        return self.basis.shape[1]


def main_term(sample: Sample, factor: str, *, credibility: bool = False, monotone: Direction | None = None) -> Term:
    """A smooth for a number, and otherwise one effect per level.

    Under credibility the penalty is λ·Σβ²: the levels are random effects, with the variance φ/λ.
    """
    axis, index = sample.discretised(factor)
    if isinstance(axis, NumberAxis):
        return _smooth_term(sample, axis, index, monotone)
    if credibility or len(axis.levels) > MOST_PLAIN_LEVELS:
        return Term(factor, "credibility", (axis,), index, basis=np.eye(axis.size), penalties=np.ones((1, axis.size)))
    return grouped_term(sample, factor, np.arange(axis.size))


def polynomial_term(sample: Sample, factor: str, degree: int) -> Term:
    """An unpenalised polynomial in place of the smooth, as centred Legendre polynomials on [−1, 1]."""
    axis, index = sample.discretised(factor)
    if not isinstance(axis, NumberAxis):
        raise InputError(f"`{factor}` has levels, so it cannot be a polynomial. Remove it from `polynomial`.")
    scale = axis.scale
    on_unit_interval = 2 * (scale - scale[0]) / (np.ptp(scale) or 1) - 1
    degree = min(degree, len(scale) - 1)
    polynomials = np.polynomial.legendre.legvander(on_unit_interval, degree)[:, 1:]
    polynomials -= np.average(polynomials, axis=0, weights=_known_policies(sample, axis, index))
    polynomials[~axis.is_quantity] = 0
    basis, _ = _with_special_positions(sample, axis, index, polynomials, penalty=np.zeros(0))
    return Term(factor, "smooth", (axis,), index, basis, no_penalties(basis))


def grouped_term(sample: Sample, factor: str, group_of_position: Ints) -> Term:
    """One effect per group. The group with most weight is the base, and groups without claims join it."""
    axis, index = sample.discretised(factor)
    groups = int(group_of_position.max()) + 1

    def by_group(values: Floats) -> Floats:
        return sum_by(group_of_position, sum_by(index, values, axis.size), groups)

    has_claims = by_group(sample.response.claims) > 0
    base = np.argmax(np.where(has_claims, by_group(sample.response.weight), 0))
    estimated = has_claims & (np.arange(groups) != base)
    basis = np.eye(groups)[:, estimated][group_of_position]
    return Term(factor, "levels", (axis,), index, basis, no_penalties(basis))


def spatial_term(sample: Sample, rank: int, project: bool) -> Term:
    """A thin-plate smooth over the centres of all sites, with or without policies: in kilometres if `project`."""
    axis, index = sample.discretised(GEOGRAPHY)
    assert sample.sites is not None
    if project:
        kilometres = sample.sites.kilometres()
        points = kilometres / max(kilometres.std(axis=0).max(), _LEAST_KILOMETRES)
    else:
        points = sample.sites.centres
    basis, penalty = thin_plate(points, _known_policies(sample, axis, index), _affordable_rank(sample, rank))
    basis, penalty = _with_special_positions(sample, axis, index, basis, penalty)
    return Term(GEOGRAPHY, "spatial", (axis,), index, basis, _nonzero_penalties(penalty))


def interaction_term(sample: Sample, first: str, second: str) -> Term:
    """The tensor product B₁ ⊗ B₂ of two centred bases, so it holds nothing that the main effects could.

    The penalties P₁ ⊗ I and I ⊗ P₂ let each direction have a smoothness of its own.
    """
    if first == second or GEOGRAPHY in (first, second):
        raise InputError(
            f"`{first}:{second}` cannot be fitted. An interaction needs two factors other than `geography`."
        )
    first_axis, first_index = sample.discretised(first)
    second_axis, second_index = sample.discretised(second)
    first_basis, first_penalty = _marginal_basis(sample, first_axis, first_index)
    second_basis, second_penalty = _marginal_basis(sample, second_axis, second_index)
    along_first = np.kron(first_penalty, np.ones_like(second_penalty))
    along_second = np.kron(np.ones_like(first_penalty), second_penalty)
    return Term(
        name=f"{first}:{second}",
        kind="interaction",
        axes=(first_axis, second_axis),
        index=first_index * np.int32(second_axis.size) + second_index,
        basis=np.kron(first_basis, second_basis).astype(np.float64, copy=False),
        penalties=_nonzero_penalties(along_first, along_second),
    )


def order_constraints(basis: Floats, direction: Direction) -> Floats:
    """C such that Cβ ≥ 0 makes the effect rise, or fall, from each line of `basis` to the next."""
    rises = np.diff(basis, axis=0)
    return rises if direction == "increasing" else -rises


def no_penalties(basis: Floats) -> Floats:
    """The `penalties` of a term that has none."""
    return np.zeros((0, basis.shape[1]))


def _smooth_term(sample: Sample, axis: NumberAxis, index: Ints, monotone: Direction | None) -> Term:
    basis, penalty = _curve_basis(sample, axis, index, _affordable_rank(sample, SMOOTH_RANK))
    basis, penalty = _with_special_positions(sample, axis, index, basis, penalty)
    constraints = order_constraints(basis[:-1][axis.is_quantity], monotone) if monotone else None
    return Term(axis.factor, "smooth", (axis,), index, basis, _nonzero_penalties(penalty), constraints=constraints)


def _curve_basis(sample: Sample, axis: NumberAxis, index: Ints, rank: int) -> tuple[Floats, Floats]:
    scale = axis.scale
    extent = np.ptp(scale) if len(scale) > 1 else 1.0
    policies = np.where(axis.is_quantity, _known_policies(sample, axis, index), 0)
    basis, penalty = thin_plate(scale[:, None] / extent, policies, rank)
    basis[~axis.is_quantity] = 0
    return basis, penalty


def _marginal_basis(sample: Sample, axis: Axis, index: Ints) -> tuple[Floats, Floats]:
    """A centred basis that is zero for missing values. Contrasts between levels are shrunk towards no interaction."""
    if isinstance(axis, LevelAxis):
        if len(axis.levels) > MOST_INTERACTING_LEVELS:
            raise InputError(
                f"`{axis.factor}` has more than {MOST_INTERACTING_LEVELS} levels, too many for an interaction. "
                "Group its levels in the file first."
            )
        basis = linalg.null_space(_known_policies(sample, axis, index)[None, :])
        penalty = np.ones(basis.shape[1])
    else:
        basis, penalty = _curve_basis(sample, axis, index, MARGIN_RANK)
    return _with_line_of_zeros(basis), penalty


def _with_special_positions(
    sample: Sample, axis: Axis, index: Ints, basis: Floats, penalty: Floats
) -> tuple[Floats, Floats]:
    """Missing values and special codes each get an unpenalised effect if they have claims, and else the average."""
    is_special = np.arange(axis.size) == axis.size - 1
    if isinstance(axis, NumberAxis):
        is_special[:-1] = ~axis.is_quantity
    has_claims = sum_by(index, sample.response.claims, axis.size) > 0
    positions = np.flatnonzero(is_special & has_claims)
    indicators = np.arange(axis.size)[:, None] == positions
    return np.hstack([_with_line_of_zeros(basis), indicators]), np.append(penalty, np.zeros(len(positions)))


def _with_line_of_zeros(basis: Floats) -> Floats:
    return np.vstack([basis, np.zeros(basis.shape[1])])


def _known_policies(sample: Sample, axis: Axis, index: Ints) -> Floats:
    """The number of policies at each position but that of missing values."""
    return sum_by(index, sample.size, axis.size)[:-1]


def _affordable_rank(sample: Sample, rank: int) -> int:
    supported = int(sample.response.claims.sum()) // _CLAIMS_PER_COLUMN
    return max(_LEAST_RANK, min(rank, supported))


def _nonzero_penalties(*diagonals: ArrayLike) -> Floats:
    """A basis with only linear columns has nothing to penalise, and gets no λ."""
    penalties = np.array(diagonals)
    return penalties[penalties.any(axis=1)]
