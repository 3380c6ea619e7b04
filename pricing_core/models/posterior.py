"""What a GAM knows of its coefficients: β is normal about its estimate, with covariance φ·H⁻¹ for H = XᵀWX + S."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints
from pricing_core.models.design import Design
from pricing_core.models.linear_algebra import inverse_of
from pricing_core.models.response import Response
from pricing_core.models.solver import Solution
from pricing_core.models.terms import Term


@dataclass(frozen=True, eq=False)
class Posterior:
    """The coefficients of a GAM, given its smoothing.

    Attributes:
        design: X on the rows that were fitted.
        coefficients: β, shape (p,).
        inverse: H⁻¹, shape (p, p).
        penalty: The diagonal of S.
        dispersion: φ.
    """

    design: Design
    coefficients: Floats
    inverse: Floats
    penalty: Floats
    dispersion: float

    @classmethod
    def of(cls, design: Design, solution: Solution) -> "Posterior":
        return cls(design, solution.coefficients, solution.inverse, solution.penalty, solution.dispersion)

    @property
    def covariance(self) -> Floats:
        return self.dispersion * self.inverse

    def without_each_fold(self, response: Response, fold: Ints, folds: int) -> list[Floats]:
        """For each fold, the coefficients that the other rows give, by one Newton step from the fit to all rows.

        The fit has Xᵀu − Sβ = 0. Without the rows k that becomes −Xₖᵀuₖ, so β₋ₖ = β − (H − XₖᵀWₖXₖ)⁻¹·Xₖᵀuₖ.
        """
        design = self.design
        working = response.working(design.times(self.coefficients))
        grams = []
        scores = []
        for number in range(folds):
            rows = np.flatnonzero(fold == number)
            held_out = Design([replace(term, index=term.index[rows]) for term in design.terms], len(rows))
            grams.append(held_out.gram(working.weights[rows]))
            scores.append(held_out.project(working.score[rows]))

        estimated = np.flatnonzero(self.inverse.diagonal())
        square = np.ix_(estimated, estimated)
        hessian = sum(grams) + np.diag(self.penalty)
        # A column that only one fold's rows inform, and that no penalty holds, keeps its estimate.
        floor = 1e-8 * np.diag(hessian.diagonal())
        by_fold = []
        for gram, score in zip(grams, scores, strict=True):
            inverse, _ = inverse_of((hessian - gram + floor)[square])
            coefficients = self.coefficients.copy()
            coefficients[estimated] -= inverse @ score[estimated]
            by_fold.append(coefficients)
        return by_fold

    def priced_design(self, policies: pd.DataFrame, controls: frozenset[str]) -> Design:
        """X on any policies, with each control term at its average over the fitted rows."""
        terms = []
        for term in self.design.terms:
            if term.name in controls:
                share = np.bincount(term.index, minlength=len(term.basis)) / len(term.index)
                average = (share @ term.basis)[None, :]
                terms.append(replace(term, axes=(), index=np.zeros(len(policies), np.int32), basis=average))
            else:
                terms.append(replace(term, index=positions_in(term, policies)))
        return Design(terms, len(policies))


def positions_in(term: Term, policies: pd.DataFrame) -> Ints:
    """Each policy's line of a term's basis."""
    positions = [axis.index(policies) for axis in term.axes]
    return np.ravel_multi_index(positions, [axis.size for axis in term.axes]).astype(np.int32)
