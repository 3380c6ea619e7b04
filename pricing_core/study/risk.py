"""A study's loss distributions, its risk loading, its Bayesian tariff and its back-test."""

from dataclasses import replace

import pandas as pd

from pricing_core import progress
from pricing_core.cache import remember
from pricing_core.errors import InputError
from pricing_core.lazy import lazy
from pricing_core.notebook import result_html
from pricing_core.phrases import listed, money
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.segments import segments
from pricing_core.registry import model_label
from pricing_core.risk.backtest import Backtest, last_period, periods, run_backtest
from pricing_core.risk.bayesian import GROUP_EFFECTS, BayesianTariff, SamplingMethod, fit_bayesian, refuse_cells
from pricing_core.risk.capital import allocate
from pricing_core.risk.claims import claim_sizes
from pricing_core.risk.distribution import LossDistribution, quantile_table, quantiles_side_by_side
from pricing_core.risk.draws import Dic
from pricing_core.risk.experience import Experience
from pricing_core.risk.horizon import WHOLE_HISTORY, Horizon, one_year
from pricing_core.risk.layers import RiskLayer, with_distribution
from pricing_core.risk.peril_layers import perils_table
from pricing_core.risk.perils import PerilLosses
from pricing_core.risk.predictive import Replicates, replicate
from pricing_core.risk.principles import PRINCIPLES, InsuredRisk, compare_principles
from pricing_core.risk.settings import Principle
from pricing_core.risk.tail import (
    ENOUGH_CLAIMS,
    FEWEST_EXCEEDANCES,
    ParetoTail,
    mean_excess,
)
from pricing_core.study.loss_models import PerilLossModels, combined_distribution, loss_models_of
from pricing_core.study.peril_models import PerilModels, models_of
from pricing_core.study.spec import Spec
from pricing_core.study.technical import TechnicalModels
from pricing_core.tariff import RiskLoad, Tariff

__all__ = [
    "ENOUGH_CLAIMS",
    "GROUP_EFFECTS",
    "PRINCIPLES",
    "Backtest",
    "BayesianTariff",
    "Replicates",
    "RiskLayer",
    "RiskStudy",
    "quantile_table",
    "quantiles_side_by_side",
]

_MOST_SEGMENTS = 15


class RiskStudy:
    """How large the portfolio's loss can be in a year, and what to charge for that.

    Wherever a method takes a `name`, it is that of a model with claim sizes: `gam`, `glm` or `surrogate`. Any other
    raises an `InputError`. With several perils the loss is their sum, and they are independent given the factors.

    Attributes:
        models: The study's technical models.
        settings: Its `[risk]` section.

    Examples:
        >>> from pricing_core import Study
        >>> loss = Study.demo().risk.distribution("glm")
        >>> loss.mean < loss.value_at_risk(0.995) < loss.tail_value_at_risk(0.995)
        True
    """

    def __init__(self, models: TechnicalModels) -> None:
        self.models = models
        self.settings = models.spec.risk
        self._losses = loss_models_of(models)

    @lazy
    def horizon(self) -> Horizon:
        """The share of the history that makes one year. Losses, capital and loadings are all for that year."""
        data = self.models.spec.data
        exposure_from_dates = data.end is not None and data.exposure is None
        return remember(one_year, self.models.portfolio, exposure_from_dates=exposure_from_dates)

    @property
    def exposure(self) -> float:
        """The years of cover that the loss distribution describes."""
        return self.horizon.share * float(self.models.portfolio.exposure[self.models.priced].sum())

    def distribution(self, name: str) -> LossDistribution:
        """One year's retained loss, with every layer that is switched on."""
        return combined_distribution(self._losses.stack(name, self.horizon))

    def layers(self, name: str) -> tuple[RiskLayer, ...]:
        """Process risk, and then each layer that is switched on, with the distribution up to it.

        With several perils, the last one's assumption also gives the VaR of perils that move together.
        """
        stack = self._losses.stack(name, self.horizon)
        layers = [remember(with_distribution, stack, position) for position in range(len(stack.layers))]
        if isinstance(self.models, PerilModels):
            last = layers[-1]
            assumption = f"{last.layer.assumption} {self._if_perils_move_together(name)}"
            layers[-1] = replace(last, layer=replace(last.layer, assumption=assumption))
        return tuple(layers)

    @property
    def parameter_variance(self) -> float:
        """The relative variance of the estimated total."""
        return self._losses.parameter_variance

    def by_peril(self, name: str, level: float) -> pd.DataFrame:
        """Each peril alone, and its share of the total's capital by covariance.

        Args:
            name: The model.
            level: Of the value at risk.

        Returns:
            For each `peril`: its `expected` loss, its own `var` and `tvar`, its `capital`, and its `capital_ratio`.
            Summed, `var` and `tvar` are those of perils that have their bad years together. No dependence between
            the perils gives a higher TVaR. Empty for a study of one peril.
        """
        losses = self._losses
        if not isinstance(losses, PerilLossModels):
            return pd.DataFrame(columns=["peril", "expected", "var", "tvar", "capital", "capital_ratio"])
        total = losses.stack(name, self.horizon).combined
        assert isinstance(total, PerilLosses)
        stacks = losses.stacks_by_peril(name, self.horizon)
        alone = {peril: combined_distribution(stack) for peril, stack in stacks.items()}
        return perils_table(total, self.distribution(name).capital(level), alone, level)

    def allocation(self, name: str, factor: str, level: float) -> pd.DataFrame:
        """Share out the capital by covariance with the total.

        Args:
            name: The model.
            factor: Any factor, priced or not.
            level: Of the value at risk.

        Returns:
            For each `level` of the factor: its `expected` loss, its `capital`, and their `capital_ratio`.
        """
        portfolio = self.models.portfolio
        capital = self.distribution(name).capital(level)
        levels = remember(segments, portfolio, portfolio.factors_of(factor)[0], _MOST_SEGMENTS)
        return allocate(self._losses.stack(name, self.horizon).combined, capital, levels, self.models.priced)

    @property
    def supports_tail(self) -> bool:
        """Whether the portfolio, or any of its perils, has enough single claims to choose a Pareto tail."""
        return self._losses.supports_tail

    @property
    def tail_threshold(self) -> float | None:
        """Where the Pareto tail starts, as set or by default. None without claim sizes, and for several perils."""
        return self._losses.tail_threshold

    @property
    def tail(self) -> ParetoTail:
        """The fitted tail, whether or not its layer is switched on.

        Raises:
            InputError: Without the amounts of single claims, with too few above the threshold, or for several perils.
        """
        return self._losses.tail

    def tail_fit(self) -> pd.DataFrame:
        """The `observed` and the `fitted` share of the tail above each `claim`."""
        return self.tail.against(claim_sizes(self.models.portfolio))

    def mean_excess(self) -> pd.DataFrame:
        """For each `threshold`: the `claims` above it, their `mean_excess`, and its 95% `margin`."""
        return mean_excess(claim_sizes(self.models.portfolio))

    def possible_thresholds(self) -> list[float]:
        """The thresholds of `mean_excess` that leave enough claims for a tail."""
        excess = self.mean_excess()
        return excess.loc[excess["claims"] >= FEWEST_EXCEEDANCES, "threshold"].tolist()

    def load(self, name: str, principle: Principle) -> RiskLoad | None:
        """A principle's risk loading, as a tariff carries it. None for `net`."""
        if principle == "net":
            return None
        return self.insured_risk(name).load(principle, self.settings.loading_for(principle), self.settings.level)

    def principles(self, name: str) -> pd.DataFrame:
        """Each `principle`'s total `premium`, its `loading` on the net one, and the chance of a `shortfall`."""
        return compare_principles(self.insured_risk(name), self.settings)

    def collected(self, tariff: Tariff) -> float:
        """What a tariff collects before expenses, from the exposure that the loss distribution covers."""
        return self.horizon.share * self.models.total_before_loadings(tariff)

    def insured_risk(self, name: str) -> InsuredRisk:
        """One year of the priced policies, with their net premiums and the loss that they may bring."""
        return self._losses.insured_risk(name, self.horizon)

    def experience(self, name: str) -> Experience:
        """A model's prediction, with the claims that it learned from. Only for one peril."""
        return self._losses.experience(name)

    # Other names for the two methods above.
    stake = insured_risk
    book = experience

    @property
    def bayesian_obstacle(self) -> str | None:
        """Why this study can have no Bayesian tariff, in a sentence. None if it can."""
        if isinstance(self.models, PerilModels):
            return f"A Bayesian tariff is for one peril, so choose one of {listed(self.models.perils)}."
        if self.models.is_loss_cost:
            return "A Bayesian tariff models claim counts and claim sizes, and a model of the loss cost has neither."
        return None

    def bayesian(
        self, name: str, method: SamplingMethod, zero_inflated: bool = False, group: str | None = None
    ) -> BayesianTariff:
        """De Groot's (2017) Bayesian tariff.

        Args:
            name: A model with levels: `glm` or `surrogate`.
            method: `laplace` for the normal approximation, or `mcmc`.
            zero_inflated: Whether some policies cannot claim at all.
            group: A factor whose levels get shrunk effects on frequency.

        Raises:
            InputError: For a model without levels, zero inflation on cells, MCMC without its extra, or a
                `bayesian_obstacle`.
        """
        models = self.models
        if obstacle := self.bayesian_obstacle:
            raise InputError(obstacle)
        if zero_inflated:
            refuse_cells(models.portfolio)
        product = models.product(name)
        amounts = models.challengers("severity").sample if models.severity else None
        return remember(fit_bayesian, models.frequency.plain, amounts, product, method, zero_inflated, group)

    def predictive_checks(self, bayesian: BayesianTariff) -> Replicates:
        """The portfolio simulated 300 times from a result of `bayesian`, beside what happened."""
        return remember(replicate, bayesian)

    def dic(self, bayesian: BayesianTariff) -> Dic:
        """The deviance information criterion of a result of `bayesian`, remembered."""
        return remember(BayesianTariff.dic, bayesian)

    @property
    def can_backtest(self) -> bool:
        """Whether the portfolio spans several years."""
        return periods(self.models.portfolio) is not None

    def backtest(self, names: tuple[str, ...]) -> Backtest:
        """Price the last year with models of the earlier ones. Parameter uncertainty always counts, a retention never.

        Args:
            names: Any technical models.

        Raises:
            InputError: If the portfolio has only one year.
        """
        spec = self.models.spec.changed(name=None, loadings={}, usage=None)
        spec = spec.with_settings("risk", parameter_uncertainty=True, retention=None)
        return remember(_backtest, self.models.portfolio, spec, names)

    def next_period(self, name: str, later: Portfolio) -> InsuredRisk:
        """Other policies under one of this study's models. One without claim sizes borrows the GLM's."""
        return self._losses.next_period(name, later)

    def warnings(self) -> list[str]:
        """Where a loading is not shared as its principle says, and what has moved since version 1."""
        return [*self._of_a_flat_loading(), *self._of_version_1()]

    def _of_a_flat_loading(self) -> list[str]:
        principle = PRINCIPLES[self.settings.principle]
        if not principle.reads_variance or self._losses.tables_give_variance:
            return []
        return [
            f"The risk loading collects what the {principle.label.lower()} principle asks in total, but as one share "
            "of every premium: the tables of several perils, or of a loss cost, do not give a policy's variance."
        ]

    def _of_version_1(self) -> list[str]:
        """Its whole history counted as one year. Nothing is fitted unless the loading depends on the value at risk."""
        spec = self.models.spec
        if spec.version != 1 or self.horizon.is_whole_history:
            return []
        warning = (
            "VaR, TVaR and capital used to cover the whole history. "
            f"They now describe one year, with {self.horizon.share:.1%} of its exposure."
        )
        principle = self.settings.principle
        if PRINCIPLES[principle].reads_value_at_risk:
            before = self._losses.insured_risk(spec.basis, WHOLE_HISTORY).loading_under(principle, self.settings)
            after = self.insured_risk(spec.basis).loading_under(principle, self.settings)
            warning += f" So the risk loading moves from {before:.1%} to {after:.1%} of the net premium."
        return [warning]

    def _if_perils_move_together(self, name: str) -> str:
        level = self.settings.level
        currency = self.models.portfolio.currency
        together = money(self.by_peril(name, level)["var"].sum(), currency)
        apart = money(self.distribution(name).value_at_risk(level), currency)
        return f"If all perils had their bad years together, the {100 * level:g}% VaR would be {together}, not {apart}."

    def _repr_html_(self) -> str:
        """Displaying it fits nothing."""
        return result_html("Risk", self.settings.model_dump(exclude_none=True))


def _backtest(portfolio: Portfolio, spec: Spec, names: tuple[str, ...]) -> Backtest:
    models = models_of(spec, portfolio)
    year, in_last_year = last_period(portfolio)
    earlier = RiskStudy(models.without(in_last_year))
    # A Pareto tail brings back the large claims that the rule `exclude` leaves out.
    judged = in_last_year if spec.risk.pareto_tail else in_last_year & models.priced
    later = portfolio.subset(judged)

    forecasts = {}
    for position, name in enumerate(names):
        with progress.part(model_label(name), position, len(names)):
            forecasts[name] = earlier.next_period(name, later)
    return run_backtest(year, later, models.losses[judged], forecasts, spec.risk)
