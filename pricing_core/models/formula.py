"""The terms of a GAM and the form that each takes."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing_core.errors import InputError
from pricing_core.models import shrinkage, terms
from pricing_core.models.axes import NumberAxis
from pricing_core.models.sample import Sample
from pricing_core.models.terms import Direction, Term

FIRST_SPATIAL_RANK = 30
_MOST_CONTROL_VALUES = 20
"""A numeric control with no more values than this, such as a year, gets an effect for each."""


@dataclass(frozen=True)
class GamFormula:
    """Everything that shapes a GAM, with names as the sample spells them.

    Attributes:
        terms: The priced terms: factors, and interactions as `a:b`.
        controls: Factors that are fitted but not priced.
        credibility: Categorical factors whose levels are shrunk towards the mean.
        monotone: Factors whose effect must rise or fall.
        polynomial: Numbers that get a polynomial of this degree in place of a smooth.
        rank: The size of the spatial basis.
        project: Whether places are measured in kilometres, and not in degrees.
        engine: Our indexed solver, or pyGAM as a cross-check.
        shrink: Whether every term is shrunk towards no effect at all.
        steps: Numbers whose well-filled values may each depart from the smooth, under `shrink`.
    """

    terms: tuple[str, ...]
    controls: tuple[str, ...] = ()
    credibility: tuple[str, ...] = ()
    monotone: tuple[tuple[str, Direction], ...] = ()
    polynomial: tuple[tuple[str, int], ...] = ()
    rank: int = FIRST_SPATIAL_RANK
    project: bool = True
    engine: Literal["indexed", "pygam"] = "indexed"
    shrink: bool = False
    steps: tuple[str, ...] = ()

    def direction(self, factor: str) -> Direction | None:
        """The direction in which a factor is held monotone, if it is."""
        return dict(self.monotone).get(factor)

    def term(self, sample: Sample, name: str) -> Term:
        """The basis and the penalties of one term on a sample."""
        return self.as_fitted(sample, self._plain_term(sample, name))

    def as_fitted(self, sample: Sample, plain: Term) -> Term:
        """A term with the shrinkage and the steps that this formula gives it. pyGAM has neither."""
        if not self.shrink or self.engine == "pygam":
            return plain
        if plain.kind in {"levels", "credibility"}:
            return shrinkage.random_effects(sample, plain.name)
        term = shrinkage.shrunk(sample, plain)
        if plain.name in self.steps:
            return shrinkage.with_steps(sample, term, self.direction(plain.name))
        return term

    def _plain_term(self, sample: Sample, name: str) -> Term:
        factors = sample.factors_of(name)
        if len(factors) == 2:
            return terms.interaction_term(sample, *factors)
        kind = sample.factors[name].kind
        if kind == "area":
            return terms.spatial_term(sample, self.rank, self.project)
        if kind == "levels" and self.direction(name):
            raise InputError(f"`{name}` cannot be monotone: its levels have no order. List them under `ordered`.")
        if kind == "number" and name in self.credibility:
            raise InputError(f"`{name}` is a number, so credibility cannot shrink it. List it under `categorical`.")

        axis, _ = sample.discretised(name)
        has_few_values = isinstance(axis, NumberAxis) and len(axis.starts) <= _MOST_CONTROL_VALUES
        if name in self.controls and has_few_values:
            return terms.grouped_term(sample, name, np.arange(axis.size))
        if degree := dict(self.polynomial).get(name):
            return terms.polynomial_term(sample, name, degree)
        return terms.main_term(sample, name, credibility=name in self.credibility, monotone=self.direction(name))
