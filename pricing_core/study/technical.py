"""The models that a spec gives on one portfolio: the whole of it, or the training rows of a fold."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pricing_core.arrays import Ints, Mask
from pricing_core.errors import InputError
from pricing_core.evaluation.folds import assign_folds
from pricing_core.lazy import lazy
from pricing_core.models import Prediction, PricingModel, samples
from pricing_core.models.protocol import Product, Regression
from pricing_core.models.samples import LargeLosses
from pricing_core.phrases import listed
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.imputation import impute
from pricing_core.study.cache import remember
from pricing_core.study.challenging import Challengers, PerClaim
from pricing_core.study.modelling import ModelStudy
from pricing_core.study.spec import Spec
from pricing_core.tariff import BinnedGlm, Tariff, technical_tariff
from pricing_core.tariff.edits import Model

MODELS = {
    "gam": "GAM",
    "glm": "GLM",
    "tree": "Tree",
    "forest": "Forest",
    "gbm": "Boosting",
    "surrogate": "Surrogate",
    "direct": "Direct boosting",
    "bart": "BART",
}
PREMIUM_ONLY = frozenset({"direct", "bart"})


def model_label(name: str) -> str:
    """`a+b` is the frequency of model a with the severity of model b."""
    parts = name.split("+")
    if len(parts) > 2 or not MODELS.keys() >= set(parts) or (len(parts) == 2 and PREMIUM_ONLY & set(parts)):
        raise InputError(f"There is no model `{name}`. Choose among {listed(MODELS)}, or join two as `gbm+glm`.")
    return " × ".join(MODELS[part] for part in parts)


class TechnicalModels:
    def __init__(self, spec: Spec, portfolio: Portfolio) -> None:
        self.spec, self.portfolio = spec, portfolio

    @lazy
    def frequency(self) -> ModelStudy:
        return ModelStudy("frequency", self.spec, remember(samples.frequency_sample, self._complete), self.held_out)

    @lazy
    def severity(self) -> ModelStudy | None:
        """None for a portfolio without amounts."""
        if self.large_losses is None:
            return None
        sample = remember(samples.severity_sample, self._complete, self.large_losses, self.spec.severity.family)
        return ModelStudy("severity", self.spec, sample, self.held_out)

    @lazy
    def parts(self) -> dict[Model, ModelStudy]:
        return {part.name: part for part in (self.frequency, self.severity) if part}

    @lazy
    def large_losses(self) -> LargeLosses | None:
        if self.portfolio.losses is None:
            return None
        return remember(
            samples.large_losses, self.portfolio, self.spec.severity.large_loss, self.spec.severity.large_loss_rule
        )

    @property
    def priced(self) -> Mask:
        """The rows that premium totals and VaR cover."""
        return np.ones(len(self.portfolio), bool) if self.large_losses is None else self.large_losses.priced

    @lazy
    def folds(self) -> Ints:
        return remember(assign_folds, self.portfolio, self.spec.validation.folds, self.spec.validation.scheme)

    def held_out(self) -> list[Mask]:
        return [self.folds == fold for fold in np.unique(self.folds)]

    def without(self, rows: Mask) -> "TechnicalModels":
        """The same spec on the other rows. Terms, smooths, bins, zones, caps and imputation are all learned again."""
        return TechnicalModels(self.spec, remember(Portfolio.subset, self.portfolio, ~rows))

    def challengers(self, model: Model = "frequency") -> Challengers:
        return Challengers(self.parts[model], self._challenged_factors)

    def regression(self, name: str, model: Model) -> Regression:
        """One half of a named model."""
        part = self.parts[model]
        if name in {"gam", "glm"}:
            return getattr(part, name)
        challengers = self.challengers(model)
        return part.fit(challengers.surrogate_plan) if name == "surrogate" else getattr(challengers, name)

    def product(self, name: str) -> Product:
        """A named model, loaded for large losses and balanced."""
        model_label(name)
        first, second = (name.split("+") * 2)[:2]
        if first in PREMIUM_ONLY:
            frequency, severity = self._halves_of_premium(first)
        else:
            frequency = self.regression(first, "frequency")
            severity = self.regression(second, "severity") if self.severity else None
        settings = self.spec.premium.balance, self.spec.severity.average
        return remember(_scaled, self.portfolio, frequency, severity, self.large_losses, *settings)

    def model(self, name: str) -> PricingModel:
        """`glm` and `surrogate` are tariffs, so their prices come from tables."""
        return self.technical_tariff(name) if name in {"glm", "surrogate"} else self.product(name)

    def technical_tariff(self, basis: str) -> Tariff:
        product = self.product(basis)
        assert isinstance(product.frequency, BinnedGlm) and isinstance(product.severity, BinnedGlm | None)
        scale = product.scale if product.severity or self.spec.severity.average else None
        return remember(technical_tariff, self.portfolio, product.frequency, product.severity, scale)

    def predict(self, model: PricingModel) -> Prediction:
        """For this portfolio's own policies."""
        return remember(_predict, model, self.portfolio)

    def total(self, model: PricingModel) -> float:
        """The premium over the exposure of the priced rows."""
        return float((self.predict(model).premium * self.portfolio.exposure)[self.priced].sum())

    def _halves_of_premium(self, name: str) -> tuple[Regression, Regression | None]:
        """A model of the loss per year, split by the GAM's frequency. Without amounts, BART models the claims."""
        learners = self.challengers()
        if self.severity:
            premium = getattr(learners, name)(self.challengers("severity").sample)
            return self.frequency.gam, remember(PerClaim, premium, self.frequency.gam)
        if name == "direct":
            raise InputError("A direct premium model needs claim amounts. Use `gbm` for a study of frequency only.")
        return learners.bart(None), None

    @lazy
    def _challenged_factors(self) -> tuple[str, ...]:
        """As set, or else every factor that either model may price."""

        def factors(terms: Iterable[str]) -> list[str]:
            return [name for term in terms for name in self.portfolio.factors_of(self.frequency.term_named(term))]

        def allowed(part: ModelStudy) -> list[str]:
            if part.settings.terms is not None:
                return list(part.candidates)
            barred = set(map(part.term_named, part.settings.force_out))
            return [term for term in (*part.candidates, *part.settings.force_in) if term not in barred]

        named = self.spec.challengers.factors
        found = factors([term for part in self.parts.values() for term in allowed(part)] if named is None else named)
        if barred := self.portfolio.analysis_only.intersection(found):
            raise InputError(f"`{min(barred)}` is for analysis only. Remove it from the challengers' `factors`.")
        return tuple(dict.fromkeys(found))

    @property
    def _complete(self) -> Portfolio:
        return remember(impute, self.portfolio) if self.spec.data.missing == "impute" else self.portfolio


def _predict(model: PricingModel, portfolio: Portfolio) -> Prediction:
    return model.predict(portfolio.policies)


def _scaled(
    portfolio: Portfolio,
    frequency: Regression,
    severity: Regression | None,
    large: LargeLosses | None,
    balance: bool,
    average: float | None,
) -> Product:
    product = Product(frequency, severity)
    if large is None:
        return replace(product, scale=average or 1.0)
    if not balance:
        return replace(product, scale=large.load)
    premium = product.predict(portfolio.policies).premium * portfolio.exposure
    return replace(product, scale=float(portfolio.amount[large.priced].sum() / premium[large.priced].sum()))
