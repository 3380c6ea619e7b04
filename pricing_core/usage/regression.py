"""A GLM on a few numeric columns, with an offset."""

from dataclasses import dataclass

import numpy as np

from pricing_core.arrays import Floats
from pricing_core.models import Term
from pricing_core.models.design import Design
from pricing_core.models.families import Response
from pricing_core.models.solver import solve


@dataclass(frozen=True, eq=False)
class ColumnFit:
    """log μ = offset + `intercept` + X·`slopes`. `errors` are the slopes', and NaN for a redundant column."""

    intercept: float
    slopes: Floats
    errors: Floats


def fit_columns(columns: Floats, response: Response, offset: Floats) -> ColumnFit:
    """`columns` has the shape (rows, columns). They are centred for the solver, and the intercept is moved back."""
    row_count, column_count = columns.shape
    centre = columns.mean(axis=0)
    each_row = np.arange(row_count, dtype=np.int32)
    no_penalty = np.zeros((0, column_count))
    term = Term("usage", "smooth", (), each_row, columns - centre, no_penalty)
    solution = solve(Design([term], row_count), response, offset=offset, tolerance=1e-10)

    slopes = solution.coefficients[1:]
    dispersion = response.dispersion(solution.working, column_count + 1)
    errors = np.sqrt(dispersion * solution.inverse.diagonal()[1:])
    return ColumnFit(
        intercept=solution.coefficients[0] - centre @ slopes,
        slopes=slopes,
        errors=np.where(solution.kept[1:], errors, np.nan),
    )
