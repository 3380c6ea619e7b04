"""How far claim counts spread beyond a Poisson model's, and the families that allow for it."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, sum_by
from pricing_core.models.families import NegativeBinomial, QuasiPoisson
from pricing_core.models.response import Working
from pricing_core.models.sample import Sample
from pricing_core.models.solver import DispersionRule

AnySample = TypeVar("AnySample", bound=Sample)
_LOG_THETA_RANGE = (-6, np.log(1e4))
_PRIOR_DEGREES = 4
"""A few cells cannot tell their own dispersion, so the usual one counts for this many rows."""


@dataclass(frozen=True)
class Overdispersion:
    """Three measures of overdispersion.

    Attributes:
        pearson: Pearson's statistic over its degrees of freedom: 1 for Poisson counts.
        theta: The negative binomial shape that fits best: large for Poisson counts.
        z: Dean and Lawless's score test: standard normal for Poisson counts.
    """

    pearson: float
    theta: float
    z: float


def overdispersion(sample: Sample, linear_predictor: Floats, edf: float) -> Overdispersion:
    """Of a Poisson sample about its fit, which has `edf` effective degrees of freedom.

    For counts N with means μ, the score test is z = Σ((N − μ)² − N) / √(2·Σμ²) (Dean and Lawless 1989).
    """
    from scipy.optimize import minimize_scalar

    response = sample.response
    working = response.working(linear_predictor)
    residuals, means = working.score, working.weights

    def negative_log_likelihood(log_theta: float) -> float:
        candidate = NegativeBinomial(response.y, response.weight, float(np.exp(log_theta)), sample.size)
        return -candidate.log_likelihood(candidate.working(linear_predictor).deviance)

    best = minimize_scalar(negative_log_likelihood, bounds=_LOG_THETA_RANGE, method="bounded", options={"xatol": 1e-4})
    excess_variance = residuals @ residuals - response.claims.sum()
    return Overdispersion(
        pearson=response.pearson(working) / max(len(linear_predictor) - edf, 1),
        theta=float(np.exp(best.x)),
        z=float(excess_variance / np.sqrt(2 * means @ means)),
    )


def overdispersed(sample: AnySample, family: str, measured: Overdispersion) -> AnySample:
    """The same rows under the negative binomial or quasi-Poisson family, its extra parameter held as measured."""
    counts = sample.response
    if family == NegativeBinomial.name:
        return replace(sample, response=NegativeBinomial(counts.y, counts.weight, measured.theta, sample.size))
    return replace(sample, response=QuasiPoisson(counts.y, counts.weight, max(measured.pearson, 1e-6)))


def robust_dispersion(sample: Sample) -> DispersionRule:
    """The φ by which evidence is judged: the larger of the family's own and that of the scores' real spread.

    A relativity's score is a sum of the rows' scores u, whose variance the model puts at φ·ΣW. It is in fact about
    ΣU², where U adds u up by policyholder. Their ratio grows with overdispersion, with large risks that differ from
    each other, and with policyholders who return.
    """
    response = sample.response
    usual = response.usual_dispersion
    holder = None if sample.holder is None else pd.factorize(sample.holder)[0]

    def steadied(statistic: float, degrees: float) -> float:
        return (_PRIOR_DEGREES * usual + statistic) / (_PRIOR_DEGREES + max(degrees, 0))

    def dispersion(working: Working, edf: float) -> float:
        scores = working.score if holder is None else sum_by(holder, working.score, 0)
        of_scores = steadied(len(scores) * (scores @ scores) / working.weights.sum(), len(scores) - edf)
        if response.counts_claims:
            return max(of_scores, response.dispersion(working, edf))
        return max(of_scores, steadied(response.pearson(working), len(response.y) - edf))

    return dispersion
