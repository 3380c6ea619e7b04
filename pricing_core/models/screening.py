"""Approximate fits of any subset of a model's terms, without a pass over the rows."""

from collections.abc import Collection

import numpy as np

from pricing_core.arrays import Ints
from pricing_core.models.design import Design
from pricing_core.models.linear_algebra import identifiable, inverse_of
from pricing_core.models.response import Response
from pricing_core.models.solver import solve


class Screening:
    """The full model's deviance as a quadratic about its coefficients β, at its own weights and smoothing S.

        D(β + δ) ≈ D(β) + δᵀGδ − 2·gᵀδ,    G = XᵀWX,    g = Xᵀu

    A subset with the columns A has the coefficients (G + S)[A, A]⁻¹·(g + Gβ)[A], and zero elsewhere.
    """

    def __init__(self, design: Design, response: Response) -> None:
        self._full = solve(design, response)
        self._score = design.project(self._full.working.score)
        self._hessian = self._full.gram + np.diag(self._full.penalty)
        self._target = self._score + self._full.gram @ self._full.coefficients
        self._columns_of_term = {
            term.name: np.arange(span.start, span.stop) for term, span in zip(design.terms, design.spans, strict=True)
        }

    def deviance_and_edf(self, terms: Collection[str]) -> tuple[float, float]:
        """Of the model with the intercept and these terms."""
        full = self._full
        columns = self._columns(terms)
        inverse, _ = inverse_of(self._hessian[columns][:, columns])
        change = -full.coefficients
        change[columns] += inverse @ self._target[columns]
        deviance = full.working.deviance + change @ full.gram @ change - 2 * self._score @ change
        edf = len(columns) - inverse.diagonal() @ full.penalty[columns]
        return float(deviance), float(edf)

    def _columns(self, terms: Collection[str]) -> Ints:
        """A column that is aliased in the full model may be identifiable in a subset."""
        by_term = [columns for name, columns in self._columns_of_term.items() if name in terms]
        columns = np.concatenate([[0], *by_term])
        if self._full.kept.all():
            return columns
        return columns[identifiable(self._hessian[np.ix_(columns, columns)])]
