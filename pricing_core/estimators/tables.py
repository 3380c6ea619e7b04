"""Rate tables from one GAM of any family, by the joint method of `pricing_core.rating.joint`.

That method counts in claims. A row with the Fisher weight W = w·μ²⁻ᵖ and the score u knows as much about its log
rate as a Poisson count with the mean W does, observed at W + u. So any family can take the place of the claims.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from pricing_core.cache import CACHE
from pricing_core.fitting import BinnedGlm, PortfolioSample, SmoothModel
from pricing_core.fitting.settings import ModelSettings
from pricing_core.lazy import lazy
from pricing_core.models import Gam, Sample
from pricing_core.portfolio import GeographySettings, Portfolio
from pricing_core.portfolio.ledger import Totals
from pricing_core.rating import technical_tariff
from pricing_core.rating.joint import JointBinning
from pricing_core.rating.joint.effects import PremiumModel
from pricing_core.rating.joint.rates import joint_glms
from pricing_core.rating.settings import TariffSettings
from pricing_core.tariff import Tariff

_LARGEST_LEAST_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Tables:
    """A `tariff`, the `glm` that holds its standard errors, the `alpha` that was used, and any `warnings`."""

    tariff: Tariff
    glm: BinnedGlm
    alpha: float
    warnings: list[str]


def make_tables(sample: Sample, gam: Gam, settings: TariffSettings, *, in_money: bool) -> Tables:
    """Cut each effect into levels, and give each level the rate that keeps the GAM's total there."""
    rows = _with_portfolio(sample)
    premium = _premium_model(rows, gam)
    equivalent_claims = premium.expected.sum() / premium.dispersion
    least_share = min(settings.min_claims / equivalent_claims, _LARGEST_LEAST_SHARE)
    binning = _BinningOfOneGam(premium, settings.changed(min_claims=0, min_share=least_share))

    glm = joint_glms(premium, binning.plan, binning.fixed_terms).glm("frequency")
    tariff = technical_tariff(rows.portfolio, glm, severity=None, scale=None)
    return Tables(_as_severity(tariff) if in_money else tariff, glm, binning.alpha, binning.warnings(glm))


class _BinningOfOneGam(JointBinning):
    """The premium model is given, so the component serves only to spell the names of terms."""

    def __init__(self, premium: PremiumModel, settings: TariffSettings) -> None:
        sample = premium.components["frequency"].sample
        component = SmoothModel(
            "frequency",
            ModelSettings(),
            sample,
            geography=GeographySettings(),
            year=None,
            control_year=False,
            folds=list,
        )
        super().__init__({"frequency": component}, settings)
        self._given = premium

    @lazy
    def premium(self) -> PremiumModel:
        return self._given


def _premium_model(sample: PortfolioSample, gam: Gam) -> PremiumModel:
    as_if_counts = PremiumModel.of({"frequency": sample}, {"frequency": gam}, {"frequency": gam})
    working = sample.response.working(np.log(as_if_counts.frequency))
    to_claims = working.weights.sum() / as_if_counts.expected.sum()
    terms = {name: replace(term, information=term.information * to_claims) for name, term in as_if_counts.terms.items()}
    premium = replace(as_if_counts, terms=terms, expected=working.weights, observed=working.weights + working.score)
    return CACHE.adopt(premium)


def _with_portfolio(sample: Sample) -> PortfolioSample:
    """The rows exactly as they were given: no check has changed them."""
    totals = sample.response.y * sample.response.weight
    count = len(totals)
    portfolio = Portfolio(
        name="X",
        currency="",
        policies=sample.policies,
        factors=sample.factors,
        excluded={},
        analysis_only=frozenset(),
        sites=sample.sites,
        rows=np.arange(1, count + 1),
        exposure=sample.exposure,
        claims=totals,
        size=sample.size,
        losses=None,
        recoveries=np.zeros(count),
        premium_column=None,
        holder=None,
        start=None,
        year=None,
        lapsed=None,
        opening=Totals(count, float(sample.exposure.sum()), float(totals.sum()), 0.0),
        findings=(),
        notes=(),
    )
    as_given = {field.name: getattr(sample, field.name) for field in fields(sample)}
    return PortfolioSample(portfolio=portfolio, rows=slice(None), **as_given)


def _as_severity(tariff: Tariff) -> Tariff:
    """The same prices as amounts of money: the whole rate is severity, at a frequency of one."""
    tables = [table.changed(frequency=[1.0] * table.grouping.count, severity=table.selected) for table in tariff.tables]
    return tariff.changed(base_frequency=1.0, base_severity=tariff.base_rate, tables=tables)
