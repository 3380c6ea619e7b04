"""A portfolio's claim counts and claim sizes, as the samples that models learn from."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pricing_core.arrays import Floats, Ints, Mask, sum_by
from pricing_core.fitting.large_losses import LargeLosses
from pricing_core.insured import Insured
from pricing_core.models import Sample
from pricing_core.models.families import Gamma, Lognormal, Poisson
from pricing_core.portfolio import Portfolio

_MOST_CLAIMS_OF_ONE_POLICY = 2


@dataclass(frozen=True, eq=False, kw_only=True)
class PortfolioSample(Sample):
    """A sample that knows which `rows` of which `portfolio` it holds.

    With `insured`, its response is per unit of this component's part of the insured amount.
    """

    portfolio: Portfolio
    rows: Ints | slice
    insured: Insured | None = None

    def part(self, chosen: Mask) -> Self:
        rows = np.arange(len(self.portfolio))[self.rows]
        return replace(super().part(chosen), rows=rows[chosen])


def insured_of(portfolio: Portfolio) -> Insured | None:
    """How the insured amount u enters: frequency grows as uᵃ, for the a from 0 to 1 that fits the counts best.

    That a solves Σ(N − μ)·log u = 0 for μ in proportion to exposure × uᵃ. One decimal is enough, since a size curve
    can take up the rest.
    """
    from scipy.optimize import brentq

    if portfolio.insured_column is None:
        return None
    log_size = np.log(portfolio.policies[portfolio.insured_column].to_numpy())
    log_size -= log_size.mean()
    of_claims = np.average(log_size, weights=portfolio.claims)

    def score(power: float) -> float:
        return float(of_claims - np.average(log_size, weights=portfolio.exposure * np.exp(power * log_size)))

    if score(0) <= 0:
        power = 0.0
    elif score(1) >= 0:
        power = 1.0
    else:
        power = round(brentq(score, 0, 1), 1)
    return Insured(column=portfolio.insured_column, frequency_power=power)


def frequency_sample(portfolio: Portfolio, imputed: Portfolio | None = None) -> PortfolioSample:
    """Claims per year on every row, weighted by exposure. `imputed` is the portfolio with its gaps filled."""
    insured = insured_of(portfolio)
    volume = portfolio.exposure * insured.of_frequency(portfolio.policies) if insured else portfolio.exposure
    return PortfolioSample(
        portfolio=portfolio,
        rows=slice(None),
        policies=portfolio.policies,
        factors=portfolio.factors,
        sites=portfolio.sites,
        response=Poisson(portfolio.claims / volume, volume),
        insured=insured,
        size=portfolio.size,
        exposure=portfolio.exposure,
        holder=_returning_holders(portfolio),
        imputed=None if imputed is None else imputed.policies,
    )


def severity_sample(
    portfolio: Portfolio, large_losses: LargeLosses | None, family: str, imputed: Portfolio | None = None
) -> PortfolioSample:
    """The average claim of each row that has an amount, weighted by its number of claims.

    Without `large_losses` no claim is capped.
    """
    losses = portfolio.losses
    assert losses is not None
    capped = losses.amount if large_losses is None else np.minimum(losses.amount, large_losses.caps * losses.count)
    amount = sum_by(losses.row, capped, len(portfolio))
    claims = sum_by(losses.row, losses.count, len(portfolio))

    priced = True if large_losses is None else large_losses.priced
    rows = np.flatnonzero((claims > 0) & priced)
    holder = _returning_holders(portfolio)
    claims = claims[rows]
    average = amount[rows] / claims
    insured = insured_of(portfolio)
    if insured:
        average /= insured.of_severity(portfolio.policies)[rows]
    return PortfolioSample(
        portfolio=portfolio,
        rows=rows,
        policies=portfolio.policies.iloc[rows].reset_index(drop=True),
        factors=portfolio.factors,
        sites=portfolio.sites,
        response=Lognormal(np.log(average), claims) if family == Lognormal.name else Gamma(average, claims),
        insured=insured,
        size=np.minimum(portfolio.size[rows], claims),
        exposure=portfolio.exposure[rows],
        holder=None if holder is None else holder[rows],
        imputed=None if imputed is None else imputed.policies.iloc[rows].reset_index(drop=True),
    )


def as_gamma(lognormal: PortfolioSample) -> PortfolioSample:
    """A lognormal severity sample under the gamma family."""
    logs = lognormal.response
    return replace(lognormal, response=Gamma(np.exp(logs.y), logs.weight))


def capped_losses(severity: PortfolioSample) -> Floats:
    """The total of the capped claims on each row of the portfolio, from a gamma sample and in its units."""
    losses = np.zeros(len(severity.portfolio))
    losses[severity.rows] = severity.response.y * severity.response.weight
    return losses


def amounts_are_of_cells(portfolio: Portfolio) -> bool:
    """Whether most claims are known only by the average of several."""
    losses = portfolio.losses
    assert losses is not None
    claims = sum_by(losses.row, losses.count, len(portfolio))
    return bool(claims[claims > _MOST_CLAIMS_OF_ONE_POLICY].sum() > claims.sum() / 2)


def _returning_holders(portfolio: Portfolio) -> Ints | None:
    holder = portfolio.holder
    return holder if holder is not None and np.bincount(holder).max() > 1 else None
