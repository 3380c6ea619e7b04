"""The loss models of a study: those of one peril, or the sum of several."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from pricing_core.arrays import Mask
from pricing_core.cache import remember
from pricing_core.errors import InputError
from pricing_core.lazy import lazy
from pricing_core.phrases import listed
from pricing_core.portfolio import Portfolio
from pricing_core.registry import GLM, MODELS
from pricing_core.risk.aggregate import loss_distribution
from pricing_core.risk.claims import claim_sizes
from pricing_core.risk.distribution import LossDistribution
from pricing_core.risk.experience import Experience, carried_over, experience_of, parameter_variance
from pricing_core.risk.horizon import WHOLE_HISTORY, Horizon
from pricing_core.risk.layers import LayerStack, stack_layers, with_distribution
from pricing_core.risk.loss_model import LossModel
from pricing_core.risk.peril_layers import sum_of_stacks
from pricing_core.risk.perils import PerilLosses
from pricing_core.risk.principles import InsuredRisk
from pricing_core.risk.tail import ParetoTail, default_threshold, portfolio_tail, supports_tail
from pricing_core.study.peril_models import PerilModels
from pricing_core.study.technical import TechnicalModels


class LossModels:
    """Of one peril. `RiskStudy` describes the members."""

    def __init__(self, models: TechnicalModels) -> None:
        self.models = models
        self.settings = models.spec.risk

    @property
    def tables_give_variance(self) -> bool:
        """Whether a policy's variance follows from the one frequency and the one severity of its tariff."""
        return not self.models.is_loss_cost

    def experience(self, name: str) -> Experience:
        models = self.models
        prediction = models.predict(models.model(name))
        amounts = models.severity.sample if models.severity else None
        product = models.product(name)
        return remember(experience_of, models.frequency.sample, amounts, models.large_losses, product, prediction)

    @lazy
    def parameter_variance(self) -> float:
        severity = self.models.severity
        return parameter_variance(
            self.experience(GLM),
            of_frequency=self.models.frequency.glm.glm.total_variance,
            of_severity=severity.glm.glm.total_variance if severity else 0.0,
            retention=self.settings.retention or np.inf,
        )

    @property
    def supports_tail(self) -> bool:
        return not self.models.is_loss_cost and supports_tail(self.models.portfolio)

    @lazy
    def tail_threshold(self) -> float | None:
        large_losses = self.models.large_losses
        if large_losses is None or self.models.is_loss_cost:
            return None
        sizes = claim_sizes(self.models.portfolio)
        return self.settings.tail_threshold or default_threshold(sizes, large_losses.threshold)

    @property
    def tail(self) -> ParetoTail:
        if self.models.is_loss_cost:
            raise InputError("A model of the loss cost knows no single claims, so set `pareto_tail` to false.")
        if self.tail_threshold is None:
            raise InputError("A Pareto tail needs claim amounts. Name `amount`, or set `pareto_tail` to false.")
        return remember(portfolio_tail, self.models.portfolio, self.tail_threshold)

    def stack(self, name: str, horizon: Horizon) -> LayerStack:
        return self.stack_with(self.tail if self.settings.pareto_tail else None, name, horizon)

    def stack_with(self, tail: ParetoTail | None, name: str, horizon: Horizon) -> LayerStack:
        settings = self.settings.of_layers()
        variance = self.parameter_variance if settings.parameter_uncertainty else 0.0
        return remember(stack_layers, self.experience(name), settings, variance, tail, horizon)

    def insured_risk(self, name: str, horizon: Horizon) -> InsuredRisk:
        experience = self.experience(name)
        stack = self.stack(name, horizon)
        return InsuredRisk(
            prediction=experience.priced_prediction,
            exposure=experience.exposure * horizon.share,
            process=stack.process,
            total=combined_distribution(stack),
            ceded=stack.combined.ceded,
            tables_give_variance=self.tables_give_variance,
        )

    def next_period(self, name: str, later: Portfolio) -> InsuredRisk:
        prediction = self.models.model(name).predict(later.policies)
        stack = self.stack(_lender(name), WHOLE_HISTORY)
        process, combined = self.carried_over(stack, name, later)
        prediction = self.experience(_lender(name)).with_claims(prediction, later.policies)
        total = loss_distribution(combined)
        return InsuredRisk(prediction, later.exposure, process, total, combined.ceded, self.tables_give_variance)

    def carried_over(self, stack: LayerStack, name: str, later: Portfolio) -> tuple[LossModel, LossModel]:
        """The first and the last layer of a stack, for other policies."""
        assert isinstance(stack.process, LossModel) and isinstance(stack.combined, LossModel)
        experience = self.experience(_lender(name))
        prediction = experience.with_claims(self.models.model(name).predict(later.policies), later.policies)
        process = carried_over(stack.process, experience, prediction, later)
        return process, carried_over(stack.combined, experience, prediction, later)


class PerilLossModels:
    """The same members, for the total of several perils."""

    tables_give_variance = False
    tail_threshold = None

    def __init__(self, models: PerilModels) -> None:
        self.models = models
        self.settings = models.spec.risk

    def experience(self, name: str) -> Experience:
        raise InputError(f"Each peril has claims of its own. Choose one of {listed(self.models.perils)}.")

    @lazy
    def parameter_variance(self) -> float:
        variances = self.models.each(lambda models: LossModels(models).parameter_variance)
        totals = self.models.each(lambda models: models.total(models.model(GLM)))
        return sum(variances[peril] * total**2 for peril, total in totals.items()) / sum(totals.values()) ** 2

    @property
    def supports_tail(self) -> bool:
        return any(LossModels(models).supports_tail for models in self.models.perils.values())

    @property
    def tail(self) -> ParetoTail:
        raise InputError(f"Each peril has a tail of its own. Choose one of {listed(self.models.perils)}.")

    def stack(self, name: str, horizon: Horizon) -> LayerStack:
        stacks = self.stacks_by_peril(name, horizon)
        large_losses = {peril: models.large_losses for peril, models in self.models.perils.items()}
        return remember(sum_of_stacks, stacks, large_losses, self.models.portfolio, self.settings.of_layers(), horizon)

    def stacks_by_peril(self, name: str, horizon: Horizon) -> dict[str, LayerStack]:
        """A peril that cannot have a Pareto tail goes without."""

        def stack_of(models: TechnicalModels) -> LayerStack:
            of_peril = LossModels(models)
            tail = None
            if self.settings.pareto_tail:
                with suppress(InputError):
                    tail = of_peril.tail
            return of_peril.stack_with(tail, name, horizon)

        return self.models.each(stack_of)

    def insured_risk(self, name: str, horizon: Horizon) -> InsuredRisk:
        models = self.models
        stack = self.stack(name, horizon)
        prediction = models.predict(models.model(name)).where(models.priced)
        exposure = models.portfolio.exposure[models.priced] * horizon.share
        total = combined_distribution(stack)
        return InsuredRisk(prediction, exposure, stack.process, total, stack.combined.ceded, tables_give_variance=False)

    def next_period(self, name: str, later: Portfolio) -> InsuredRisk:
        process = {}
        combined = {}
        for peril, stack in self.stacks_by_peril(_lender(name), WHOLE_HISTORY).items():
            if later.covered_rows(peril).any():
                of_peril = LossModels(self.models.perils[peril])
                process[peril], combined[peril] = of_peril.carried_over(stack, name, later.of_peril(peril))

        rows: Mapping[str, Mask] = {peril: later.covered_rows(peril) for peril in process}
        everyone = np.ones(len(later), bool)
        loss = PerilLosses.of(combined, rows, everyone, common_shock=self.settings.shock**2)
        return InsuredRisk(
            prediction=self.models.model(name).predict(later.policies),
            exposure=later.exposure,
            process=PerilLosses.of(process, rows, everyone, common_shock=0.0),
            total=loss_distribution(loss),
            ceded=loss.ceded,
            tables_give_variance=False,
        )


def loss_models_of(models: TechnicalModels) -> LossModels | PerilLossModels:
    return PerilLossModels(models) if isinstance(models, PerilModels) else LossModels(models)


def combined_distribution(stack: LayerStack) -> LossDistribution:
    """With every layer."""
    return remember(with_distribution, stack, len(stack.layers) - 1).distribution


def _lender(name: str) -> str:
    """A model without claim sizes borrows the GLM's."""
    return name if name in MODELS and MODELS[name].has_claim_sizes else GLM
