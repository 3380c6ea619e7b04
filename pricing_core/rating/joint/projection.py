"""Fit a plan's relativities to expected values, by marginal totals.

The rates r = exp(Xγ) make the total of exposure × r equal that of the expected values on every level:

    Xᵀ(expected − exposure·r) = 0.

Those are the equations of a Poisson GLM, so its solver serves. Since the expected values come from shrunk models, the
rates are shrunk too, however the levels are grouped.
"""

from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from pricing_core.arrays import Floats, Ints, Mask, sum_by
from pricing_core.binning import Cells
from pricing_core.fitting import Plan, PlannedTerm
from pricing_core.models import GlmFactor, Term
from pricing_core.models.design import Design
from pricing_core.models.families import ExpectedCounts
from pricing_core.models.glm import cells_of
from pricing_core.models.solver import Solution, solve
from pricing_core.models.terms import no_penalties
from pricing_core.portfolio import Portfolio

_TOLERANCE = 1e-12
_NEGLIGIBLE = 1e-9
_TOTAL = 1e4
"""Expected values are scaled to this total, so that the tolerance means the same for claims and for money."""


@dataclass(frozen=True, eq=False)
class Projection:
    """A fitted table: the log rate at every base level, each term's log relativities, and the solver's result."""

    intercept: float
    values: dict[str, Floats]
    solution: Solution


class TableCells:
    """A portfolio summed to the cells of a plan.

    Attributes:
        plan: Its terms, by name.
        levels: For each term, every policy's level.
        exposure: For each term, the exposure by level.
        bases: For each term, the level with most exposure.
        cell: Every policy's cell.
        design: X on the cells: a column for each level that has policies, but the base levels and the held terms.
    """

    def __init__(self, portfolio: Portfolio, plan: Plan) -> None:
        self.plan = {planned.term: planned for planned in plan}
        self.levels = {planned.term: planned.grouping.assign(portfolio.policies).astype(np.int32) for planned in plan}
        self.exposure = {
            term: sum_by(level, portfolio.exposure, self.plan[term].grouping.count)
            for term, level in self.levels.items()
        }
        self.bases = {term: int(exposure.argmax()) for term, exposure in self.exposure.items()}
        factors = [GlmFactor(term, level, len(self.exposure[term])) for term, level in self.levels.items()]
        self.cell, example_rows = cells_of(factors, len(portfolio))
        self.design = Design([self._term(term, example_rows) for term in self.plan], len(example_rows))

    def summed(self, by_row: Floats) -> Floats:
        return sum_by(self.cell, by_row, self.design.rows)

    def fit(self, expected: Floats, volume: Floats, monotone: list[str]) -> Projection:
        """The rates for each row's `expected` value over its `volume`, in order along the `monotone` terms."""
        cell_volume = self.summed(volume)
        scale = expected.sum() / _TOTAL
        response = ExpectedCounts(self.summed(expected) / scale / cell_volume, cell_volume)
        offset = np.zeros(self.design.rows)
        for term in self.design.terms:
            if held := self.plan[term.name].held:
                offset += np.log(held)[term.index]
        constraints = [line for term in monotone for line in self._order_constraints(self.plan[term])]
        solution = solve(self.design, response, offset=offset, tolerance=_TOLERANCE, constraints=constraints)

        intercept = float(solution.coefficients[0] + np.log(scale))
        values = {}
        for term, span in zip(self.design.terms, self.design.spans, strict=True):
            if held := self.plan[term.name].held:
                fitted = np.log(held)
            else:
                fitted = self._with_empty_levels(term.name, term.basis @ solution.coefficients[span])
            at_base = fitted[self.bases[term.name]]
            intercept += at_base
            values[term.name] = fitted - at_base
        return Projection(intercept, values, solution)

    def _term(self, name: str, example_rows: Ints) -> Term:
        has_column: Mask = (self.exposure[name] > 0) & (self.plan[name].held is None)
        has_column[self.bases[name]] = False
        basis = np.eye(len(has_column))[:, has_column]
        grouping = self.plan[name].grouping
        if isinstance(grouping, Cells) and has_column.any():
            main_effects = [term for term in grouping.factors if term in self.plan and not self.plan[term].held]
            basis = self._beyond_main_effects(name, main_effects, example_rows)
        return Term(name, "levels", (), self.levels[name][example_rows], basis, no_penalties(basis))

    def _beyond_main_effects(self, name: str, main_effects: list[str], example_rows: Ints) -> Floats:
        """A basis for an interaction's levels that leaves to its factors' own tables all that they can express.

        A cut that runs through a whole interaction is a step in one factor, which either table could carry. With the
        indicators Z of the interaction and M of the main effects, such steps v solve Zv = Mγ for some γ. The basis
        spans what is orthogonal to them, weighted by exposure. No price depends on this choice.
        """
        from scipy.linalg import null_space

        occupied = np.flatnonzero(self.exposure[name])
        combinations = np.unique([self.levels[term][example_rows] for term in (name, *main_effects)], axis=1)
        of_interaction = (combinations[0][:, None] == occupied).astype(float)
        indicators = [levels[:, None] == np.unique(levels) for levels in combinations[1:]]
        of_main_effects = np.column_stack([np.ones(len(of_interaction)), *indicators])
        unexplained = of_interaction - of_main_effects @ np.linalg.lstsq(of_main_effects, of_interaction)[0]
        sizes, directions = np.linalg.eigh(unexplained.T @ unexplained)
        steps = directions[:, sizes < _NEGLIGIBLE]

        beyond = null_space(steps.T * self.exposure[name][occupied], rcond=np.finfo(float).eps)
        basis = np.zeros((len(self.exposure[name]), beyond.shape[1]))
        basis[occupied] = beyond
        basis[occupied] -= basis[self.bases[name]]
        return basis

    def _with_empty_levels(self, term: str, values: Floats) -> Floats:
        """A level without policies takes its nearest neighbour's rate if it stands in an order, and else the mean."""
        exposure = self.exposure[term]
        ordered = self.plan[term].ordered_range
        occupied = [level for level in ordered if exposure[level]]
        filled = values.copy()
        for level in np.flatnonzero(exposure == 0):
            if level in ordered and occupied:
                filled[level] = values[occupied[np.abs(np.array(occupied) - level).argmin()]]
            else:
                filled[level] = np.log(np.average(np.exp(values), weights=exposure))
        return filled

    def _order_constraints(self, planned: PlannedTerm) -> list[Floats]:
        """Lines c of cᵀγ ≥ 0 that hold a table in order, both alone and times any cells of its interactions."""
        sign = 1 if planned.monotone == "increasing" else -1
        occupied = [level for level in planned.ordered_range if self.exposure[planned.term][level]]
        constraints = []
        for lower, upper in pairwise(occupied):
            own_rise = self._rise(planned.term, lower, upper)
            rises_by_interaction = []
            for other in self.plan.values():
                cells = other.grouping
                if isinstance(cells, Cells) and planned.term in cells.factors:
                    grid = np.array(cells.level) if cells.rows.factor == planned.term else np.array(cells.level).T
                    moves = set(zip(grid[lower], grid[upper], strict=True))
                    rises_by_interaction.append([self._rise(other.term, *move) for move in sorted(moves)])
            constraints.append(sign * own_rise)
            if rises_by_interaction:
                constraints += [sign * (own_rise + sum(rises)) for rises in product(*rises_by_interaction)]
        return constraints

    def _rise(self, name: str, lower: int, upper: int) -> Floats:
        """The line c for which cᵀγ is the log ratio of two levels of a term."""
        number = list(self.plan).index(name)
        basis = self.design.terms[number].basis
        line = np.zeros(self.design.width)
        line[self.design.spans[number]] = basis[upper] - basis[lower]
        return line
