"""A study's loss distributions, its Bayesian tariff and its back-test."""

from dataclasses import dataclass
from typing import Literal, cast

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.arrays import Floats
from pricing_core.cache import remember
from pricing_core.errors import InputError
from pricing_core.fitting import BinnedGlm, LargeLosses, PortfolioSample
from pricing_core.lazy import lazy
from pricing_core.models import Gam, Glm, GlmFactor, Prediction, terms
from pricing_core.models.design import Design
from pricing_core.models.protocol import FrequencySeverity
from pricing_core.models.solver import solve
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.segments import segments
from pricing_core.registry import model_label
from pricing_core.risk import backtest, posterior
from pricing_core.risk.aggregate import LossDistribution, loss_distribution
from pricing_core.risk.layers import (
    Book,
    Layer,
    Principle,
    RiskSettings,
    allocate,
    carried_over,
    claim_sizes,
    has_single_claims,
    layers,
    parameter_variance,
)
from pricing_core.risk.predictive import GROUP_EFFECTS, BayesianTariff
from pricing_core.risk.principles import PRINCIPLES, Stake
from pricing_core.risk.tail import ParetoTail, default_threshold, fit_tail
from pricing_core.study.spec import Spec
from pricing_core.study.technical import TechnicalModels
from pricing_core.tariff import RiskLoad

_MOST_GROUPS = 600
_POLICIES_IN_A_CELL = 1.5
"""Rows that stand for more policies than this, on average, are cells."""


@dataclass(frozen=True, eq=False)
class RiskLayer:
    layer: Layer
    distribution: LossDistribution


@dataclass(frozen=True, eq=False)
class Backtest:
    period: int
    actual: float
    totals: pd.DataFrame
    """For each `model` and `principle`: `premium` and `result`, and the model's `expected` loss with its 95% band."""
    path: pd.DataFrame
    """Earned premium less claims by time, with a column for each line of `totals`."""


class RiskStudy:
    def __init__(self, models: TechnicalModels) -> None:
        self.models, self.settings = models, models.spec.risk

    @lazy
    def tail_threshold(self) -> float | None:
        """None for a portfolio without amounts."""
        if (large := self.models.large_losses) is None:
            return None
        return self.settings.tail_threshold or default_threshold(claim_sizes(self.models.portfolio), large.threshold)

    @property
    def tail(self) -> ParetoTail:
        if self.tail_threshold is None:
            raise InputError("A Pareto tail needs claim amounts. Name `amount`, or set `pareto_tail` to false.")
        if not has_single_claims(self.models.portfolio):
            raise InputError(
                "A Pareto tail needs the amounts of single claims, and most here are totals of several. "
                "Add a claims file, or set `pareto_tail` to false."
            )
        return remember(_tail, self.models.portfolio, self.tail_threshold)

    def book(self, name: str) -> Book:
        """For `gam`, `glm` or `surrogate`."""
        models, severity = self.models, self.models.severity
        prediction = models.predict(models.model(name))
        return remember(
            _book,
            models.frequency.sample,
            severity.sample if severity else None,
            models.large_losses,
            models.product(name),
            prediction,
        )

    def layers(self, name: str) -> tuple[RiskLayer, ...]:
        """Process risk, and then each layer that the spec switches on."""
        found = self._layers(name)
        return tuple(remember(_with_distribution, found, at) for at in range(len(found.all)))

    def distribution(self, name: str) -> LossDistribution:
        """With every layer that is switched on."""
        found = self._layers(name)
        return remember(_with_distribution, found, len(found.all) - 1).distribution

    @lazy
    def parameter_variance(self) -> float:
        """The relative variance of the estimated total."""
        frequency, severity = self.models.frequency, self.models.severity
        of_glms = frequency.glm.glm.total_variance, severity.glm.glm.total_variance if severity else 0.0
        return parameter_variance(self.book("glm"), *of_glms, self.settings.retention or np.inf)

    def allocation(self, name: str, factor: str, level: float) -> pd.DataFrame:
        total, model = self.distribution(name), self._layers(name).all[-1].model
        by = remember(segments, self.models.portfolio, self.models.portfolio.factors_of(factor)[0], 15)
        return allocate(model, total.value_at_risk(level) - total.mean, by, self.models.priced)

    def stake(self, name: str) -> Stake:
        book, found = self.book(name), self._layers(name).all
        prediction, exposure = book.prediction.where(book.priced), book.portfolio.exposure[book.priced]
        return Stake(prediction, exposure, found[0].model, self.distribution(name), found[-1].model.ceded)

    def load(self, name: str, principle: Principle) -> RiskLoad | None:
        return None if principle == "net" else self._load(self.stake(name), principle)

    def principles(self, name: str) -> pd.DataFrame:
        """Each principle's total `premium`, its `loading` on the net one, and the chance of a `shortfall`."""
        stake = self.stake(name)
        totals = np.array([stake.premiums(self._load(stake, principle)) @ stake.exposure for principle in PRINCIPLES])
        columns = {"premium": totals, "loading": totals / totals[0] - 1, "shortfall": map(stake.shortfall, totals)}
        return pd.DataFrame({"principle": list(PRINCIPLES)} | {key: list(values) for key, values in columns.items()})

    def bayesian(
        self, name: str, method: Literal["laplace", "mcmc"], zero_inflated: bool = False, group: str | None = None
    ) -> BayesianTariff:
        """On the levels of `glm` or `surrogate`. `group` adds shrunk frequency effects for the levels of one factor."""
        if zero_inflated and self.models.portfolio.size.mean() > _POLICIES_IN_A_CELL:
            raise InputError("Zero inflation needs one row per policy, and this file has cells. Use Poisson counts.")
        product, severity = self.models.product(name), self.models.severity
        amounts = self.models.challengers("severity").sample if severity else None
        return remember(_bayesian, self.models.frequency.plain, amounts, product, method, zero_inflated, group)

    def next_period(self, name: str, later: Portfolio) -> Stake:
        """Other policies under this study's model. One that is not a GAM or a tariff borrows the GLM's claim sizes."""
        own = name if name in {"gam", "glm", "surrogate"} else "glm"
        prediction, found = self.models.model(name).predict(later.policies), self._layers(own).all
        process, last = (carried_over(found[at].model, self.book(own), prediction, later) for at in (0, -1))
        return Stake(prediction, later.exposure, process, loss_distribution(last), last.ceded)

    def backtest(self, names: tuple[str, ...]) -> Backtest:
        """Models learn from the earlier periods. No retention applies, and parameter uncertainty always does."""
        spec = self.models.spec.changed(name=None, loadings={}, usage=None)
        spec = spec.with_settings("risk", parameter_uncertainty=True, retention=None)
        return remember(_backtest, self.models.portfolio, spec, names)

    def _layers(self, name: str) -> "_Layers":
        settings = self.settings.changed(principle="net", loading=None, level=0.995)
        variance = self.parameter_variance if settings.parameter_uncertainty else 0.0
        return remember(_layers, self.book(name), settings, variance, self.tail if settings.pareto_tail else None)

    def _load(self, stake: Stake, principle: Principle) -> RiskLoad | None:
        """`loading` belongs to the study's own principle."""
        settings = self.settings
        return stake.load(principle, settings.loading if principle == settings.principle else None, settings.level)


@dataclass(frozen=True, eq=False)
class _Layers:
    all: list[Layer]


def _backtest(portfolio: Portfolio, spec: Spec, names: tuple[str, ...]) -> Backtest:
    models, rows = TechnicalModels(spec, portfolio), backtest.last_period(portfolio)
    earlier, later = RiskStudy(models.without(rows)), portfolio.subset(rows & (models.priced | spec.risk.pareto_tail))
    losses = later.claims * (spec.severity.average or 1) if later.losses is None else later.amount
    lines, premiums = [], []
    for at, name in enumerate(names):
        with progress.part(model_label(name), at, len(names)):
            stake = earlier.next_period(name, later)
        band = stake.total.mean, stake.total.value_at_risk(0.025), stake.total.value_at_risk(0.975)
        for principle in PRINCIPLES:
            premiums.append(stake.premiums(earlier._load(stake, principle)))
            total = premiums[-1] @ later.exposure
            lines.append((name, principle, total, total - losses.sum(), *band))
    totals = pd.DataFrame(lines, columns=["model", "principle", "premium", "result", "expected", "lower", "upper"])
    period = int(cast(Floats, backtest.periods(portfolio))[rows][0])
    return Backtest(period, float(losses.sum()), totals, backtest.running_result(later, np.array(premiums), losses))


def _tail(portfolio: Portfolio, threshold: float) -> ParetoTail:
    return fit_tail(claim_sizes(portfolio), threshold)


def _book(
    frequency: PortfolioSample,
    severity: PortfolioSample | None,
    large: LargeLosses | None,
    product: FrequencySeverity,
    prediction: Prediction,
) -> Book:
    if severity is None or product.severity is None:
        return Book(frequency, None, None, prediction, None, 0.0)
    fitted = product.severity.glm if isinstance(product.severity, BinnedGlm) else product.severity
    if not isinstance(fitted, Gam | Glm):
        raise InputError("A loss distribution needs a model with a claim-size family. Use `gam`, `glm` or `surrogate`.")
    return Book(frequency, severity, large, prediction, product.severity.mean(severity.policies), fitted.dispersion)


def _layers(book: Book, settings: RiskSettings, variance: float, tail: ParetoTail | None) -> _Layers:
    return _Layers(layers(book, settings, variance, tail))


def _with_distribution(found: _Layers, position: int) -> RiskLayer:
    return RiskLayer(found.all[position], loss_distribution(found.all[position].model))


def _bayesian(
    counts: PortfolioSample,
    amounts: PortfolioSample | None,
    product: FrequencySeverity,
    method: str,
    zero_inflated: bool,
    group: str | None,
) -> BayesianTariff:
    frequency, severity = product.frequency, product.severity
    if not (isinstance(frequency, BinnedGlm) and isinstance(severity, BinnedGlm | None)):
        raise InputError("The Bayesian tariff needs a model with levels. Use `glm` or `surrogate`.")
    draw = posterior.laplace if method == "laplace" else posterior.mcmc
    factors, labels = frequency.glm_factors(counts), _level_names(frequency)
    if group is not None:
        coded, labels[GROUP_EFFECTS] = _group_effects(counts, frequency.linear_predictor(counts.policies), group)
        factors.append(coded)
    with progress.part("Claim counts", 0, 1 + bool(severity)):
        of_counts = draw(posterior.Posterior(counts, factors, "zero_inflated" if zero_inflated else "poisson"))
    if amounts is None or severity is None:
        return BayesianTariff(of_counts, None, (labels,), ())
    with progress.part("Claim sizes", 1, 2):
        of_amounts = draw(posterior.Posterior(amounts, severity.glm_factors(amounts), "gamma"), seed=1)
    levels = tuple(planned.grouping.assign(counts.policies) for planned in severity.plan.values())
    return BayesianTariff(of_counts, of_amounts, (labels, _level_names(severity)), levels)


def _level_names(model: BinnedGlm) -> dict[str, list[str]]:
    return {term: planned.grouping.labels for term, planned in model.plan.items()}


def _group_effects(sample: PortfolioSample, offset: Floats, factor: str) -> tuple[GlmFactor, list[str]]:
    """For the levels that have policies. The variance between them is held at its REML estimate."""
    by = segments(sample.portfolio, sample.portfolio.factors_of(factor)[0], _MOST_GROUPS)
    present, index = np.unique(by.index, return_inverse=True)
    size, index = len(present), index.astype(np.int32)
    term = terms.Term(factor, "credibility", (), index, np.eye(size), np.ones((1, size)))
    ridge = solve(Design([term], len(index)), sample.response, offset=offset).penalty[1]
    return GlmFactor(GROUP_EFFECTS, index, size, ridge=float(ridge)), [by.labels[at] for at in present]
