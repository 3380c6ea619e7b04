"""The rows that a frequency or a severity model learns from."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, Mask, sum_by
from pricing_core.errors import InputError
from pricing_core.models.axes import Axis, axis_of
from pricing_core.models.families import Gamma, Lognormal, NegativeBinomial, Poisson, QuasiPoisson, Response
from pricing_core.portfolio import Portfolio

_DEFAULT_CAP_QUANTILE = 0.995
_LARGEST_THETA = 1e4


@dataclass(frozen=True, eq=False)
class Sample:
    portfolio: Portfolio
    rows: Ints | slice
    """Which rows of the portfolio these are."""
    policies: pd.DataFrame
    response: Response
    size: Floats
    """The number of policies in each row."""
    _coded: dict[str, tuple[Axis, Ints]] = field(default_factory=dict, repr=False)

    @property
    def exposure(self) -> Floats:
        return self.portfolio.exposure[self.rows]

    def part(self, chosen: Mask) -> "Sample":
        rows = np.arange(len(self.portfolio))[self.rows][chosen]
        policies = self.policies[chosen].reset_index(drop=True)
        return Sample(self.portfolio, rows, policies, self.response.part(chosen), self.size[chosen])

    def coded(self, factor: str) -> tuple[Axis, Ints]:
        """The factor's axis, and each row's slot on it."""
        if factor not in self._coded:
            self._coded[factor] = axis_of(self.portfolio.factors[factor], self.policies[factor], self.size)
        return self._coded[factor]


@dataclass(frozen=True, eq=False)
class LargeLosses:
    """How large claims are kept out of the severity model."""

    threshold: float
    rule: Literal["cap", "exclude"]
    large: Mask
    """For each loss record."""
    excess: float
    """The amount that the severity model does not see."""
    priced: Mask
    """The rows that premium totals and VaR cover."""
    load: float
    """The factor that gives the capped excess back to the premiums."""


@dataclass(frozen=True)
class Overdispersion:
    """How far claim counts spread beyond a Poisson model's."""

    pearson: float
    """Pearson's statistic over its degrees of freedom: 1 for Poisson counts."""
    theta: float
    """The negative binomial shape that fits best: large for Poisson counts."""
    z: float
    """Dean and Lawless's score test, standard normal for Poisson counts."""


def frequency_sample(portfolio: Portfolio) -> Sample:
    response = Poisson(portfolio.claims / portfolio.exposure, portfolio.exposure)
    return Sample(portfolio, slice(None), portfolio.policies, response, portfolio.size)


def overdispersion(sample: Sample, eta: Floats, edf: float) -> Overdispersion:
    """Of a Poisson sample, about its fitted linear predictor."""
    from scipy.optimize import minimize_scalar

    response = sample.response
    working = response.working(eta)

    def misfit(log_theta: float) -> float:
        candidate = NegativeBinomial(response.y, response.weight, float(np.exp(log_theta)), sample.size)
        return -candidate.log_likelihood(candidate.working(eta).deviance)

    best = minimize_scalar(misfit, bounds=(-6, np.log(_LARGEST_THETA)), method="bounded", options={"xatol": 1e-4})
    z = (working.score @ working.score - response.evidence.sum()) / np.sqrt(2 * working.weights @ working.weights)
    return Overdispersion(response.pearson(working) / max(len(eta) - edf, 1), float(np.exp(best.x)), float(z))


def overdispersed(sample: Sample, family: str, found: Overdispersion) -> Sample:
    """The same rows under the negative binomial or quasi-Poisson family, its extra parameter held at the estimate."""
    y, weight = sample.response.y, sample.response.weight
    if family == NegativeBinomial.name:
        return replace(sample, response=NegativeBinomial(y, weight, found.theta, sample.size))
    return replace(sample, response=QuasiPoisson(y, weight, max(found.pearson, 1e-6)))


def large_losses(portfolio: Portfolio, threshold: float | None, rule: Literal["cap", "exclude"]) -> LargeLosses:
    """Without a threshold, the 99.5% quantile of the claims is taken, rounded up to two digits."""
    losses = portfolio.losses
    if losses is None or not len(losses.row):
        raise InputError(f"{portfolio.name} has no claim amounts, so severity cannot be modelled. Name `amount`.")
    size = losses.amount / losses.count
    if threshold is None:
        quantile = np.quantile(size, _DEFAULT_CAP_QUANTILE, weights=losses.count, method="inverted_cdf")
        unit = 10 ** (np.floor(np.log10(quantile)) - 1)
        threshold = float(np.ceil(quantile / unit - 1e-9) * unit)
    large, priced = size > threshold, np.ones(len(portfolio), bool)
    if large.all():
        raise InputError(f"Every claim is above `large_loss` = {threshold:,.0f}. Raise it, or leave it out.")
    if rule == "exclude":
        priced[losses.row[large]] = False
        return LargeLosses(threshold, rule, large, float(losses.amount[~priced[losses.row]].sum()), priced, 1.0)
    excess = float((losses.amount - threshold * losses.count)[large].sum())
    return LargeLosses(
        threshold, rule, large, excess, priced, float(losses.amount.sum() / (losses.amount.sum() - excess))
    )


def severity_sample(portfolio: Portfolio, large: LargeLosses, family: str) -> Sample:
    """The average capped claim of each policy that has an amount."""
    losses = portfolio.losses
    assert losses is not None
    count = sum_by(losses.row, losses.count, len(portfolio))
    amount = sum_by(losses.row, np.minimum(losses.amount, large.threshold * losses.count), len(portfolio))
    rows = np.flatnonzero((count > 0) & large.priced)
    average, count = amount[rows] / count[rows], count[rows]
    response = Lognormal(np.log(average), count) if family == Lognormal.name else Gamma(average, count)
    policies = portfolio.policies.iloc[rows].reset_index(drop=True)
    return Sample(portfolio, rows, policies, response, np.minimum(portfolio.size[rows], count))
