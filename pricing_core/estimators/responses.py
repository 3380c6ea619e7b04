"""From `y` and `sample_weight` to the response that the solver fits."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.utils.validation import check_array, check_consistent_length, column_or_1d

from pricing_core.arrays import Floats, Mask
from pricing_core.errors import InputError
from pricing_core.estimators.options import Options
from pricing_core.lazy import lazy
from pricing_core.models.families import ExpectedCounts, Gamma, Response, Working
from pricing_core.models.tweedie import Tweedie
from pricing_core.phrases import counted


@dataclass(frozen=True, eq=False)
class Observations:
    """The `y` and the `weight` of the rows that have any weight. `kept` picks those rows from all that were given."""

    y: Floats
    weight: Floats
    kept: Mask


def read_observations(y: Any, sample_weight: Any, rows: int, options: Options) -> Observations:
    """A row without weight may have any `y`, since claims over no exposure are NaN."""
    if y is None:
        raise InputError("This estimator requires y to be passed, but the target y is None.")
    rates = column_or_1d(_as_floats(y, "y"), warn=True)
    weight = np.ones(rows) if sample_weight is None else _as_floats(sample_weight, "sample_weight")
    if weight.ndim != 1:
        raise InputError("`sample_weight` must have one number for each row.")
    check_consistent_length(np.empty(rows), rates, weight)

    _refuse(~np.isfinite(weight) | (weight < 0), "`sample_weight` is negative, missing or infinite", "Correct it.")
    kept = weight > 0
    if not kept.any():
        raise InputError("`sample_weight` is zero in every row. Give some rows a weight.")
    check_array(rates[kept], ensure_2d=False, input_name="y")
    _refuse(kept & (rates < 0), "`y` is negative", "Correct those rows, or give them a weight of zero.")
    if options.family == "gamma":
        remedy = 'The gamma family needs positive amounts: give those rows a weight of zero, or use `family="tweedie"`.'
        _refuse(kept & (rates == 0), "`y` is zero", remedy)
    return Observations(rates[kept], weight[kept], kept)


def response_of(observations: Observations, options: Options) -> Response:
    """Totals y·w are taken as they are, and are not rounded to whole claims."""
    y = observations.y
    weight = observations.weight
    if not y.any():
        raise InputError("`y` is zero in every row, so there is no rate to model. Include rows with claims.")
    response: Response
    if options.family == "poisson":
        response = ExpectedCounts(y, weight)
    elif options.family == "quasi_poisson":
        response = _DispersedTotals(y, weight)
    elif options.family == "gamma":
        response = Gamma(y, weight)
    else:
        response = Tweedie(y, weight, options.power)
    if options.dispersion is None:
        return response
    return _GivenDispersion(y, weight, response, options.dispersion)


@dataclass(frozen=True, eq=False)
class _DispersedTotals(ExpectedCounts):
    """Poisson's equations, with the dispersion estimated as the fit goes."""

    def dispersion(self, working: Working, edf: float) -> float:
        return Response.dispersion(self, working, edf)


@dataclass(frozen=True, eq=False)
class _GivenDispersion(Response):
    """The equations of `family`, with the dispersion held at `phi`."""

    family: Response
    phi: float

    def working(self, eta: Floats) -> Working:
        return self.family.working(eta)

    def newton_weights(self, working: Working) -> Floats:
        return self.family.newton_weights(working)

    def log_likelihood(self, deviance: float) -> float:
        """Up to a constant."""
        return -deviance / (2 * self.phi)

    def dispersion(self, working: Working, edf: float) -> float:
        return self.phi

    @lazy
    def claims(self) -> Floats:
        return self.family.claims


def _as_floats(values: Any, name: str) -> Floats:
    return check_array(values, ensure_2d=False, dtype=np.float64, ensure_all_finite=False, input_name=name)


def _refuse(faulty: Mask, problem: str, remedy: str) -> None:
    if faulty.any():
        raise InputError(f"{problem} in {counted(faulty.sum(), 'row')} (first: position {faulty.argmax():,}). {remedy}")
