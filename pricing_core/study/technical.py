"""The models that a spec gives on one portfolio: the whole of it, or the training rows of a fold."""

from collections.abc import Callable

import numpy as np

from pricing_core import registry
from pricing_core.arrays import Ints, Mask
from pricing_core.cache import remember
from pricing_core.challengers.boosting import Boosting
from pricing_core.errors import InputError
from pricing_core.evaluation.folds import Split, assign_folds, possible_schemes, splits_of
from pricing_core.fitting import BinnedGlm, ComponentName, LargeLosses, PortfolioSample, SmoothModel, samples
from pricing_core.fitting.balance import premium_model
from pricing_core.fitting.large_losses import find_large_losses
from pricing_core.fitting.loss_cost import loss_cost_sample
from pricing_core.lazy import lazy
from pricing_core.models import Prediction, PricingModel
from pricing_core.models.formula import FIRST_SPATIAL_RANK
from pricing_core.models.protocol import FrequencySeverity, PerClaim, Regression
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.imputation import impute
from pricing_core.rating import TABLE_METHODS, FullTables, SurrogateTables, TableMethod, technical_tariff
from pricing_core.study.challengers import Challengers
from pricing_core.study.component import Component
from pricing_core.study.spec import Spec
from pricing_core.tariff import Tariff


class TechnicalModels:
    """A study's models before any edit of rates and any loading. Each is fitted when it is first asked for.

    Examples:
        >>> from pricing_core import Study
        >>> models = Study.demo().models
        >>> round(models.total(models.model("gam")) / models.portfolio.totals.amount, 6)
        1.0
    """

    def __init__(self, spec: Spec, portfolio: Portfolio) -> None:
        self.spec = spec
        self.portfolio = portfolio
        self._tables: dict[str, TableMethod] = {}

    @property
    def is_loss_cost(self) -> bool:
        """Whether one Tweedie model takes the place of frequency × severity: by choice, or for want of counts."""
        is_chosen = self.spec.frequency.family == "tweedie"
        if is_chosen and self.portfolio.losses is None:
            raise InputError('The family `tweedie` needs claim amounts. Name `amount`, or choose "poisson".')
        return is_chosen or not self.portfolio.has_counts

    @lazy
    def frequency(self) -> Component:
        """The model of claims per year or, if `is_loss_cost`, of the loss per year."""
        if self.is_loss_cost:
            sample = remember(loss_cost_sample, self.portfolio, self.large_losses, self._imputed)
            return Component("frequency", self, sample)
        return Component("frequency", self, remember(samples.frequency_sample, self.portfolio, self._imputed))

    @lazy
    def severity(self) -> Component | None:
        """The model of the cost per claim. None for a portfolio without amounts, and if `is_loss_cost`."""
        if self.is_loss_cost or self.large_losses is None:
            return None
        sample = remember(
            samples.severity_sample, self.portfolio, self.large_losses, self.severity_family, self._imputed
        )
        return Component("severity", self, sample)

    @property
    def severity_family(self) -> str:
        """As set, but gamma for cells: the log of an average of many claims says little about one claim."""
        return "gamma" if samples.amounts_are_of_cells(self.portfolio) else self.spec.severity.family

    @lazy
    def components(self) -> dict[ComponentName, Component]:
        """Frequency and, if there are amounts, severity."""
        return {component.name: component for component in (self.frequency, self.severity) if component}

    @property
    def parts(self) -> dict[ComponentName, Component]:
        """Another name for `components`."""
        return self.components

    def component(self, name: ComponentName) -> Component:
        """`frequency` or `severity`, by name."""
        return self.frequency if name == "frequency" else self.components[name]

    @lazy
    def large_losses(self) -> LargeLosses | None:
        """None for a portfolio without amounts. Without counts an amount is no claim, so only a given cap applies."""
        settings = self.spec.severity
        if self.portfolio.losses is None or not (self.portfolio.has_counts or settings.large_loss):
            return None
        is_relative = settings.relative_cap and settings.large_loss is None and settings.large_loss_rule == "cap"
        usual_size = self._usual_claim_size() if is_relative else None
        insured = samples.insured_of(self.portfolio)
        return remember(
            find_large_losses, self.portfolio, settings.large_loss, settings.large_loss_rule, usual_size, insured
        )

    @property
    def priced(self) -> Mask:
        """The rows that premium totals and VaR cover."""
        if self.large_losses is None:
            return np.ones(len(self.portfolio), bool)
        return self.large_losses.priced

    @property
    def losses(self) -> np.ndarray:
        """What each row's price is judged against: its amounts, or else its claims at the assumed cost of one."""
        if self.portfolio.losses is None:
            return self.portfolio.claims * (self.spec.severity.average or 1)
        return self.portfolio.amount

    @lazy
    def folds(self) -> Ints:
        """The fold of each row, from 0."""
        return remember(assign_folds, self.portfolio, self.spec.validation.folds, self.spec.validation.scheme)

    def held_out(self) -> list[Mask]:
        """The rows of each fold."""
        return [self.folds == fold for fold in np.unique(self.folds)]

    def splits(self) -> list[Split]:
        """The training rows and the held-out rows of each fold. Folds by time learn from the past alone."""
        return splits_of(self.folds, by_time=self.spec.validation.is_by_time)

    def without(self, rows: Mask) -> "TechnicalModels":
        """The same spec on the other rows. Terms, smooths, bins, zones, caps and imputation are all learned again."""
        portfolio = remember(Portfolio.subset, self.portfolio, ~rows)
        spec = self.spec.searching_again()
        if spec.validation.is_by_time and "time" not in possible_schemes(portfolio):
            spec = spec.with_settings("validation", scheme="auto")  # One period has no past to tune on.
        return self.on(spec, portfolio)

    def on(self, spec: Spec, portfolio: Portfolio) -> "TechnicalModels":
        """Models of the same kind, for another spec or other rows."""
        return type(self)(spec, portfolio)

    def loss_cost_gam(self) -> Regression:
        """A Tweedie GAM of the loss per year, on the factors of both components."""
        if self.is_loss_cost:
            return self.frequency.gam
        return TechnicalModels(self.spec.with_settings("frequency", family="tweedie"), self.portfolio).frequency.gam

    def tables(self, method: str | None = None) -> TableMethod:
        """The rate tables by a method of `TABLE_METHODS`. By default those of the model `glm`, made from the GAMs."""
        if method is None:
            method = self.spec.method_from_gams
        if method not in self._tables:
            in_full_detail = method == "joint" and self.spec.tariff.detail == "full"
            self._tables[method] = FullTables(self) if in_full_detail else TABLE_METHODS[method](self)
        return self._tables[method]

    @property
    def surrogate(self) -> SurrogateTables:
        """The tables that imitate boosting."""
        tables = self.tables("surrogate")
        assert isinstance(tables, SurrogateTables)
        return tables

    def challengers(self, model: ComponentName = "frequency") -> Challengers:
        """The machine-learning models of one component."""
        return Challengers(self.component(model), self._challenged_factors)

    def boosting(self, name: ComponentName) -> tuple[PortfolioSample, Boosting]:
        """A component's boosting, with the sample that it learned from."""
        challengers = self.challengers(name)
        return challengers.sample, challengers.gbm

    def challenger(self, learner: registry.Learner, component: ComponentName) -> Regression:
        """What a learner makes of one component."""
        challengers = self.challengers(component)
        return remember(learner, challengers.sample, challengers.features, challengers.settings)

    def loss_challenger(self, learner: registry.LossLearner, component: ComponentName) -> Regression:
        """A model of the loss per year, split by the GAM's frequency. Without amounts it models the claims."""
        challengers = self.challengers()
        sample = challengers.sample

        def per_year() -> Regression:
            of_frequency = sample.response.y * sample.response.weight if self.is_loss_cost else self.portfolio.claims
            losses = samples.capped_losses(self.challengers("severity").sample) if self.severity else of_frequency
            return remember(learner, sample, losses, challengers.features, challengers.settings)

        return self.split_by_frequency(per_year, component)

    def split_by_frequency(self, per_year: Callable[[], Regression], component: ComponentName) -> Regression:
        """One component of a model of the loss per year: the GAM's frequency, and what that leaves per claim."""
        if not self.severity:
            return per_year()
        return self.frequency.gam if component == "frequency" else remember(PerClaim, per_year(), self.frequency.gam)

    def regression(self, name: str, model: ComponentName) -> Regression:
        """One component of a model of the registry."""
        (entry,) = registry.entries_of(name)
        if entry.fit is None:
            raise InputError(f"`{name}` has its edits and loadings, so it is no technical model. Ask the study for it.")
        if entry.needs_amounts and self.portfolio.losses is None:
            raise InputError(
                f"{entry.label} needs claim amounts. Use `{registry.BOOSTING}` for a study of frequency only."
            )
        return entry.fit(self, model)

    def product(self, name: str) -> FrequencySeverity:
        """A model's frequency times its severity, loaded for large losses and balanced."""
        entries = registry.entries_of(name)
        return remember(
            premium_model,
            self.portfolio,
            self.regression(entries[0].name, "frequency"),
            self.regression(entries[-1].name, "severity") if self.severity else None,
            self.large_losses,
            balance=self.spec.premium.balance,
            average_claim=self.spec.severity.average,
            insured=self.frequency.plain.insured,
            is_loss_cost=self.is_loss_cost,
        )

    def model(self, name: str) -> PricingModel:
        """A model of the registry, or `a+b`. One that is made of tables prices as a tariff does."""
        entries = registry.entries_of(name)
        if len(entries) == 1 and entries[0].kind == "tables":
            return self.technical_tariff(name)
        return self.product(name)

    def technical_tariff(self, basis: str) -> Tariff:
        """The tariff of a model that is made of tables, with the indicated rates selected."""
        product = self.product(basis)
        assert isinstance(product.frequency, BinnedGlm) and isinstance(product.severity, BinnedGlm | None)
        prices_in_money = self.portfolio.losses is not None or self.spec.severity.average is not None
        scale = product.scale if prices_in_money else None
        return remember(
            technical_tariff,
            self.portfolio,
            product.frequency,
            product.severity,
            scale,
            product.insured,
            product.is_loss_cost,
        )

    def predict(self, model: PricingModel) -> Prediction:
        """A model's annual frequency, severity and premium for this portfolio's own policies."""
        return remember(_predict, model, self.portfolio)

    def total(self, model: PricingModel) -> float:
        """A model's premium over the exposure of the priced rows."""
        earned = self.predict(model).premium * self.portfolio.exposure
        return float(earned[self.priced].sum())

    def total_before_loadings(self, tariff: Tariff) -> float:
        """The `total` of a tariff without its loadings. Caps act on the final price, so their effect is unloaded."""
        uncapped = tariff.changed(limits=None)
        total = self.total(uncapped.changed(loadings={}))
        if tariff.limits is None:
            return total
        return total + (self.total(tariff) - self.total(uncapped)) * tariff.loadings.share_for_claims

    @lazy
    def _challenged_factors(self) -> tuple[str, ...]:
        """As set, or else every factor that either component may price."""
        terms = self.spec.challengers.factors
        if terms is None:
            terms = tuple(term for component in self.components.values() for term in component.allowed_terms)
        factors = [factor for term in self.frequency.spelled(terms) for factor in self.portfolio.factors_of(term)]
        if barred := self.portfolio.analysis_only.intersection(factors):
            raise InputError(f"`{min(barred)}` is for analysis only. Remove it from the challengers' `factors`.")
        return tuple(dict.fromkeys(factors))

    def _usual_claim_size(self) -> Regression:
        """A lognormal GAM of the uncapped claims. Logs make it deaf to the large ones, so it can say what is large."""
        sample = remember(samples.severity_sample, self.portfolio, None, "lognormal", self._imputed)
        settings = self.spec.severity.changed(interactions=False, criterion="evidence", shrink=True, engine="indexed")
        geography = self.spec.geography.changed(rank=FIRST_SPATIAL_RANK)
        year = self.spec.data.year
        return SmoothModel(
            "severity", settings, sample, geography=geography, year=year, control_year=True, folds=self.splits
        ).gam

    @property
    def _imputed(self) -> Portfolio | None:
        return remember(impute, self.portfolio) if self.spec.data.missing == "impute" else None


def _predict(model: PricingModel, portfolio: Portfolio) -> Prediction:
    return model.predict(portfolio.policies)
