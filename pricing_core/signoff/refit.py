"""Fit a table's levels again with statsmodels, on cells, with errors clustered by policyholder.

Our rates enter as the offset, so each coefficient is statsmodels' correction to one of our log relativities. The
likelihood has one maximum, so the corrections are all zero only if we found it.
"""

import warnings
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.models import GlmFactor
from pricing_core.models.glm import cells_of
from pricing_core.models.tweedie import Tweedie
from pricing_core.signoff.cuts import indicators

MOST_ENTRIES = 40_000_000
"""Of the dense matrix that statsmodels needs: 320 MB."""
MOST_LEVELS = 1_000
"""The time of a fit grows with the cube of their number."""
_HOLDERS_AT_A_TIME = 20_000
_HOLDERS_PER_COEFFICIENT = 10
_DEPENDENT = 1e-9
_FLAT = 1e-2
"""The slope of the log-likelihood, in claims, from which one more Newton step ends the fit."""
_LAST_STEP = 1e-2


class RefitError(Exception):
    """statsmodels cannot fit this table. The message says why."""


@dataclass(frozen=True, eq=False)
class Outcomes:
    """What is to be fitted. Each array has a value for each row.

    Attributes:
        family: The distribution. Only `normal`, for the logs of claims, has no log link.
        actual: A total for the count families, and an average of `weight` claims for the others.
        ours: Our value for `actual`.
        weight: The number of claims in an average, or of policies in a negative binomial total. 1 for Poisson.
        holder: Each row's policyholder, from 0.
        theta: The negative binomial shape.
        power: Of the mean in the variance, for `gamma` and `tweedie`.
    """

    family: Literal["poisson", "negative_binomial", "gamma", "tweedie", "normal"]
    actual: Floats
    ours: Floats
    weight: Floats
    holder: Ints
    theta: float = np.inf
    power: float = 2.0

    @classmethod
    def of_tweedie(cls, response: Tweedie, ours: Floats, holder: Ints) -> "Outcomes":
        """The deviance of y at the weight w is that of y/μ at the weight w·μ²⁻ᵖ. Over φ, that is free of the unit."""
        weight = response.weight * ours ** (2 - response.power) / response.usual_dispersion
        return cls("tweedie", response.y, ours, weight, holder, power=response.power)


@dataclass(frozen=True, eq=False)
class Refit:
    """statsmodels' result.

    Attributes:
        levels: By `term` and `position`: the `correction` to our log relativity, its `error` under the family, and
            its `clustered_error`, which is missing where there are too few policyholders.
        largest_change: Of any row's fitted value, as a share.
        cells: How many were fitted.
    """

    levels: pd.DataFrame
    largest_change: float
    cells: int


def refit(outcomes: Outcomes, factors: list[GlmFactor], free: dict[str, Ints], *, errors: bool = True) -> Refit:
    """Correct the intercept and the `free` levels of each factor. Any other level keeps our relativity.

    Raises:
        RefitError: If the table is too large, or the fit does not converge.
    """
    factors = [factor for factor in factors if len(free[factor.name])]
    rows = len(outcomes.actual)
    if outcomes.family == "negative_binomial":
        cell: Ints = np.arange(rows)
        example_rows = cell
    else:
        cell, example_rows = cells_of(factors, rows)
    names = [(factor.name, position) for factor in factors for position in free[factor.name]]
    if len(names) > MOST_LEVELS or len(example_rows) * len(names) > MOST_ENTRIES:
        raise RefitError(f"{len(example_rows):,} cells by {len(names):,} levels are too many for its dense matrices")

    blocks = [indicators(factor.index[example_rows], factor.size)[:, free[factor.name]] for factor in factors]
    design = sparse.hstack([sparse.csr_array(np.ones((len(example_rows), 1))), *blocks], format="csr")
    independent = _independent_columns(design)
    design = design[:, independent]
    corrections, inverse_information = _fit(outcomes, design.toarray(), cell)

    change = (design @ corrections)[cell]
    levels = pd.DataFrame([names[column - 1] for column in independent[1:]], columns=["term", "position"])
    levels["correction"] = corrections[1:]
    if errors:
        scores, dispersion = _scores(outcomes, change, len(corrections))
        levels["error"] = np.sqrt(dispersion * np.diag(inverse_information))[1:]
        levels["clustered_error"] = _clustered_errors(design, cell, outcomes.holder, scores, inverse_information)[1:]
    return Refit(levels, float(np.abs(np.expm1(change)).max()), len(example_rows))


def _independent_columns(design: sparse.csr_array) -> Ints:
    """The intercept, and the columns that do not follow from others. Pivoting is on XᵀX about the column means."""
    gram = (design.T @ design).toarray()
    centred = gram[1:, 1:] - np.outer(gram[0, 1:], gram[0, 1:]) / gram[0, 0]
    if not centred.size:
        return np.zeros(1, np.int64)
    triangle, order = linalg.qr(centred, mode="r", pivoting=True)
    kept = order[np.abs(np.diag(triangle)) > _DEPENDENT * gram[0, 0]]
    return np.concatenate([[0], np.sort(kept) + 1])


def _model(outcomes: Outcomes, design: Floats, cell: Ints) -> Any:
    """Sums over a cell are sufficient for the coefficients, though not for the dispersion or the likelihood."""
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    class FullRankGLM(GLM):
        def __init__(self, *arguments: Any, **options: Any) -> None:
            super().__init__(*arguments, hasconst=True, **options)

        def initialize(self) -> None:
            """The columns are independent. Finding their rank again would take longer than the fit."""
            self.wnobs = len(design)
            self.df_model = design.shape[1] - 1
            self.df_resid = len(design) - design.shape[1]

    def summed(by_row: Floats) -> Floats:
        return sum_by(cell, by_row, len(design))

    actual = outcomes.actual
    ours = outcomes.ours
    weight = outcomes.weight
    if outcomes.family == "poisson":
        return FullRankGLM(summed(actual), design, families.Poisson(), exposure=summed(ours))
    if outcomes.family == "negative_binomial":
        family = families.NegativeBinomial(alpha=1 / outcomes.theta)
        return FullRankGLM(actual / weight, design, family, exposure=ours / weight, var_weights=weight)
    if outcomes.family == "gamma":
        family = families.Gamma(families.links.Log())
        relative = actual / ours
    elif outcomes.family == "tweedie":
        family = families.Tweedie(families.links.Log(), var_power=outcomes.power)
        relative = actual / ours
    else:
        family = families.Gaussian()
        relative = actual - ours
    average = summed(weight * relative) / summed(weight)
    return FullRankGLM(average, design, family, var_weights=summed(weight))


def _fit(outcomes: Outcomes, design: Floats, cell: Ints) -> tuple[Floats, Floats]:
    """The corrections, and the inverse of the observed information at a dispersion of 1.

    statsmodels' own likelihood, score and Hessian are driven by a trust region, since its default, Fisher scoring
    without step control, can oscillate on a sound gamma table, and takes a singular value decomposition at each step.
    """
    from scipy.optimize import minimize

    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        model = _model(outcomes, design, cell)
        best = minimize(
            lambda corrections: model.family.deviance(model.endog, model.predict(corrections), model.var_weights) / 2,
            np.zeros(design.shape[1]),
            jac=lambda corrections: -model.score(corrections, scale=1.0),
            hess=lambda corrections: -model.hessian(corrections, scale=1.0, observed=True),
            method="trust-exact",
            options={"gtol": _FLAT, "maxiter": 50},
        )
        inverse_information = np.linalg.pinv(best.hess, hermitian=True)
    remaining_step = inverse_information @ best.jac
    if not np.all(np.abs(remaining_step) < _LAST_STEP):
        raise RefitError("its fit does not converge, as happens where some combination of levels has no claims")
    return best.x - remaining_step, inverse_information


def _scores(outcomes: Outcomes, change: Floats, coefficients: int) -> tuple[Floats, float]:
    """Each row's derivative of the log-likelihood by its linear predictor, and Pearson's dispersion on the rows."""
    weight = outcomes.weight
    if outcomes.family in {"poisson", "negative_binomial"}:
        mean = outcomes.ours * np.exp(change)
        return (outcomes.actual - mean) / (1 + mean / (outcomes.theta * weight)), 1.0
    if outcomes.family in {"gamma", "tweedie"}:
        weight = weight * np.exp((2 - outcomes.power) * change)
        residuals = outcomes.actual / (outcomes.ours * np.exp(change)) - 1
    else:
        residuals = outcomes.actual - outcomes.ours - change
    degrees = len(residuals) - coefficients
    return weight * residuals, float(weight @ residuals**2 / degrees) if degrees > 0 else np.nan


def _clustered_errors(design: sparse.csr_array, cell: Ints, holder: Ints, scores: Floats, bread: Floats) -> Floats:
    """The sandwich H⁻¹(Σ sₕsₕᵀ)H⁻¹, where sₕ adds up a policyholder's scores. The sum is taken in pieces.

    Policyholders with one row are first pooled by cell: they add Σu²·xxᵀ, as one with the score √Σu² would.
    """
    from statsmodels.stats.sandwich_covariance import cov_white_simple

    rows_of_holder = np.bincount(holder)
    holders = np.count_nonzero(rows_of_holder)
    if holders < _HOLDERS_PER_COEFFICIENT * len(bread):
        return np.full(len(bread), np.nan)

    cells = design.shape[0]
    is_single = rows_of_holder[holder] == 1
    pooled = sparse.diags_array(np.sqrt(sum_by(cell[is_single], scores[is_single] ** 2, cells)))
    returning, distinct = pd.factorize(holder[~is_single])
    by_cell = sparse.csr_array((scores[~is_single], (returning, cell[~is_single])), shape=(len(distinct), cells))
    clusters = sparse.vstack([pooled, by_cell], format="csr")

    covariance = np.zeros_like(bread)
    for start in range(0, clusters.shape[0], _HOLDERS_AT_A_TIME):
        piece = (clusters[start : start + _HOLDERS_AT_A_TIME] @ design).toarray()
        covariance += cov_white_simple((piece, bread), use_correction=False)
    return np.sqrt(np.diag(covariance).clip(min=0) * holders / (holders - 1))
