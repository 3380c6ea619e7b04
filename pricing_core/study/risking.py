"""A study's loss distributions, its Bayesian tariff and its back-test."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.errors import InputError
from pricing_core.lazy import lazy
from pricing_core.models import Coded, Prediction, Sample, terms
from pricing_core.models.design import Design
from pricing_core.models.families import Lognormal, Poisson
from pricing_core.models.protocol import Product
from pricing_core.models.samples import LargeLosses
from pricing_core.models.solver import solve
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.segments import segments
from pricing_core.risk import backtest, posterior
from pricing_core.risk.aggregate import LossDistribution, loss_distribution
from pricing_core.risk.layers import (
    Book,
    Layer,
    Principle,
    RiskSettings,
    allocate,
    claim_sizes,
    large_loss_variance,
    layers,
)
from pricing_core.risk.predictive import BayesianTariff
from pricing_core.risk.principles import PRINCIPLES, risk_load
from pricing_core.risk.tail import ParetoTail, fit_tail
from pricing_core.study.cache import remember
from pricing_core.study.spec import Spec
from pricing_core.study.technical import TechnicalModels, model_label
from pricing_core.tariff import BinnedGlm, RiskLoad


@dataclass(frozen=True, eq=False)
class RiskLayer:
    layer: Layer
    distribution: LossDistribution


@dataclass(frozen=True, eq=False)
class Backtest:
    period: int
    actual: float
    totals: pd.DataFrame
    """For each model and principle: premium and result. For a model also the 95% band of the loss."""
    path: pd.DataFrame


class RiskStudy:
    def __init__(self, models: TechnicalModels) -> None:
        self.models, self.settings = models, models.spec.risk

    @lazy
    def tail_threshold(self) -> float | None:
        """As set, or else the large-loss threshold, lowered if need be to leave 30 claims above it."""
        if (large := self.models.large_losses) is None:
            return None
        sizes = np.sort(claim_sizes(self.models.portfolio))
        return self.settings.tail_threshold or float(min(large.threshold, sizes[-min(31, len(sizes))]))

    @property
    def tail(self) -> ParetoTail:
        if self.tail_threshold is None:
            raise InputError("A Pareto tail needs claim amounts. Name `amount`, or set `pareto_tail` to false.")
        return remember(_tail, self.models.portfolio, self.tail_threshold)

    def book(self, name: str) -> Book:
        """For `gam`, `glm` or `surrogate`."""
        models, severity = self.models, self.models.severity
        prediction = models.predict(models.model(name))
        return remember(
            _book,
            models.frequency.sample,
            severity and severity.sample,
            models.large_losses,
            models.product(name),
            prediction,
        )

    def layers(self, name: str) -> tuple[RiskLayer, ...]:
        """Process risk, and then each layer that the spec switches on."""
        settings = self.settings.changed(principle="net", loading=None, level=0.995)
        variance = self.parameter_variance if settings.parameter_uncertainty else 0.0
        return remember(_layers, self.book(name), settings, variance, self.tail if settings.pareto_tail else None)

    def distribution(self, name: str) -> LossDistribution:
        return self.layers(name)[-1].distribution

    @property
    def parameter_variance(self) -> float:
        """The relative variance of the estimated total, from the GLMs' covariances and the large claims."""
        models = self.models
        return sum(part.glm.glm.total_variance for part in models.parts.values()) + large_loss_variance(
            models.portfolio, models.large_losses
        )

    def allocation(self, name: str, factor: str, level: float) -> pd.DataFrame:
        last = self.layers(name)[-1]
        capital = last.distribution.value_at_risk(level) - last.distribution.mean
        return allocate(last.layer.model, capital, segments(self.models.portfolio, factor, 15), self.models.priced)

    def load(self, name: str, principle: Principle) -> RiskLoad | None:
        if principle == "net":
            return None
        found, settings = self.layers(name), self.settings
        loading = settings.loading if principle == settings.principle else None
        return risk_load(
            principle, loading, settings.level, self.book(name), found[0].layer.model, found[-1].distribution
        )

    def bayesian(
        self, name: str, method: Literal["laplace", "mcmc"], zero_inflated: bool = False, group: str | None = None
    ) -> BayesianTariff:
        """On the levels of `glm` or `surrogate`. `group` adds shrunk frequency effects for the levels of one factor."""
        product, severity = self.models.product(name), self.models.severity
        amounts = severity and self.models.challengers("severity").sample
        return remember(_bayesian, self.models.frequency.plain, amounts, product, method, zero_inflated, group)

    def backtest(self, names: tuple[str, ...]) -> Backtest:
        """Models learn from the earlier periods. Every principle is applied to the GLM."""
        return remember(
            _backtest, self.models.portfolio, self.models.spec.changed(name=None, loadings={}, usage=None), names
        )

    def _run_backtest(self, names: tuple[str, ...]) -> Backtest:
        portfolio = self.models.portfolio
        rows = backtest.last_period(portfolio)
        earlier, later = self.models.without(rows), remember(Portfolio.subset, portfolio, rows)
        risk, losses = (
            RiskStudy(earlier),
            later.claims * (self.models.spec.severity.average or 1) if later.losses is None else later.amount,
        )
        premiums, bands = {}, {}
        for name in names:
            found = earlier.model(name).predict(later.policies)
            premiums[model_label(name)] = found.premium
            bands[model_label(name)] = _band(risk, name if name in {"gam", "glm"} else "glm", found, later)
        tariff = earlier.technical_tariff("glm")
        for principle, (label, _) in list(PRINCIPLES.items())[1:]:
            premiums[f"GLM, {label.lower()}"] = (
                tariff.changed(risk_load=risk.load("glm", principle)).predict(later.policies).premium
            )
        lines = [
            (name, premium @ later.exposure, *bands.get(name, (np.nan, np.nan))) for name, premium in premiums.items()
        ]
        totals = pd.DataFrame(lines, columns=["prices", "premium", "lower", "upper"]).assign(
            result=lambda t: t["premium"] - losses.sum()
        )
        period = int(np.nanmax(np.asarray(backtest.periods(portfolio))))
        return Backtest(period, float(losses.sum()), totals, backtest.running_result(later, premiums, losses))


def _backtest(portfolio: Portfolio, spec: Spec, names: tuple[str, ...]) -> Backtest:
    return RiskStudy(TechnicalModels(spec, portfolio))._run_backtest(names)


def _band(earlier: RiskStudy, name: str, found: Prediction, later: Portfolio) -> tuple[float, float]:
    """The 95% interval of a later period's loss, with parameter uncertainty."""
    settings = earlier.models.spec.with_settings("risk", parameter_uncertainty=True)
    model = RiskStudy(TechnicalModels(settings, earlier.models.portfolio)).layers(name)[-1].layer.model
    book = earlier.book(name)
    own, exposure = book.prediction.where(book.priced), book.portfolio.exposure[book.priced]
    paid, ordinary = model.counts.sum() / (own.frequency @ exposure), model.means.sum() / own.severity.sum()
    counts = paid * found.frequency * later.exposure
    spread = np.sum(model.spread * model.counts**2) / np.sum(model.counts**2)
    losses = loss_distribution(replace(model, counts=counts, means=ordinary * found.severity, spread=float(spread)))
    return losses.value_at_risk(0.025), losses.value_at_risk(0.975)


def _tail(portfolio: Portfolio, threshold: float) -> ParetoTail:
    return fit_tail(claim_sizes(portfolio), threshold)


def _book(
    frequency: Sample, severity: Sample | None, large: LargeLosses | None, product: Product, prediction: Prediction
) -> Book:
    if severity is None or product.severity is None:
        return Book(frequency, None, None, prediction, None, 0.0)
    fitted = product.severity.glm if isinstance(product.severity, BinnedGlm) else product.severity
    return Book(frequency, severity, large, prediction, product.severity.mean(severity.policies), fitted.dispersion)  # type: ignore[attr-defined]


def _layers(book: Book, settings: RiskSettings, variance: float, tail: ParetoTail | None) -> tuple[RiskLayer, ...]:
    return tuple(RiskLayer(layer, loss_distribution(layer.model)) for layer in layers(book, settings, variance, tail))


def _bayesian(
    counts: Sample, amounts: Sample | None, product: Product, method: str, zero_inflated: bool, group: str | None
) -> BayesianTariff:
    frequency, severity = product.frequency, product.severity
    assert (
        isinstance(frequency, BinnedGlm)
        and isinstance(severity, BinnedGlm | None)
        and isinstance(counts.response, Poisson)
    )
    draw = posterior.laplace if method == "laplace" else posterior.mcmc
    factors, labels = (
        frequency.coded(counts),
        [{term: planned.grouping.labels for term, planned in frequency.plan.items()}],
    )
    if group is not None:
        coded, labels[0][f"{group} (group effects)"] = _group_effects(
            counts, frequency.linear_predictor(counts.policies), group
        )
        factors.append(coded)
    of_counts = draw(posterior.Posterior(counts, factors, "zero_inflated" if zero_inflated else "poisson"))
    if amounts is None or severity is None:
        return BayesianTariff(of_counts, None, tuple(labels), ())
    assert not isinstance(amounts.response, Lognormal)
    labels.append({term: planned.grouping.labels for term, planned in severity.plan.items()})
    levels = tuple(planned.grouping.assign(counts.policies) for planned in severity.plan.values())
    return BayesianTariff(
        of_counts, draw(posterior.Posterior(amounts, severity.coded(amounts), "gamma")), tuple(labels), levels
    )


def _group_effects(sample: Sample, offset: Floats, factor: str) -> tuple[Coded, list[str]]:
    """The variance between groups is held at its REML estimate."""
    by = segments(sample.portfolio, factor, 100)
    size, index = len(by.labels), by.index.astype(np.int32)
    term = terms.Term(factor, "credibility", (), index, np.eye(size), np.ones((1, size)))
    ridge = solve(Design([term], len(index)), sample.response, offset=offset).penalty[1]
    return Coded(f"{factor} (group effects)", index, size, ridge=float(ridge)), list(by.labels)
