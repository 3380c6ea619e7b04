"""A study's machine-learning models, and what is derived from them."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.arrays import Floats, sum_by
from pricing_core.challengers.bart import Bart, fit_bart
from pricing_core.challengers.boosting import Boosting, fit_boosting, fit_direct, lapse_chances
from pricing_core.challengers.features import ChallengerSettings, Features, features_of
from pricing_core.challengers.trees import Trees, fit_forest, fit_tree
from pricing_core.errors import InputError
from pricing_core.explain import suggestions
from pricing_core.explain.dependence import LeafDependence, some_policies
from pricing_core.explain.effects import pairwise_h
from pricing_core.explain.surrogate import Knowledge, extract_knowledge, tune_lambdas
from pricing_core.geography import GEOGRAPHY
from pricing_core.lazy import lazy
from pricing_core.models import Sample
from pricing_core.models.families import Gamma, Lognormal
from pricing_core.models.protocol import Regression
from pricing_core.models.terms import MOST_INTERACTING_LEVELS
from pricing_core.study.cache import remember
from pricing_core.study.designing import Recipe, fit_recipe
from pricing_core.study.modelling import ModelStudy
from pricing_core.tariff.bin_edits import Plan

_EXPLAINED_ROWS = 2_000
_MOST_SUGGESTIONS = 6
_DEGREES = (1, 2, 3, 4, 5)


@dataclass(frozen=True, eq=False)
class PerClaim:
    """A model of the loss per year, as the severity that goes with a frequency model."""

    premium: Regression
    frequency: Regression

    def mean(self, policies: pd.DataFrame) -> Floats:
        return self.premium.mean(policies) / self.frequency.mean(policies)


class Challengers:
    """For one of the two models. Severity is always learned on the gamma deviance."""

    def __init__(self, model: ModelStudy, factors: tuple[str, ...]) -> None:
        self.model, self.factors = model, factors
        self.settings: ChallengerSettings = model.spec.challengers

    @lazy
    def sample(self) -> Sample:
        plain = self.model.plain
        return remember(_as_gamma, plain) if isinstance(plain.response, Lognormal) else plain

    @lazy
    def features(self) -> Features:
        """The model's own monotone factors bind its challengers too, since a surrogate may become the tariff."""
        if not self.factors:
            raise InputError("The challengers have no factor to learn from. Add a term to the model.")
        named = [*self.model.settings.monotone.items(), *self.settings.monotone.items()]
        monotone = {self.model.term_named(name): way for name, way in named}
        return remember(features_of, self.sample, self.factors, monotone)

    @property
    def tree(self) -> Trees:
        return remember(fit_tree, self.sample, self.features, self.settings)

    @property
    def forest(self) -> Trees:
        return remember(fit_forest, self.sample, self.features, self.settings)

    @property
    def gbm(self) -> Boosting:
        return remember(fit_boosting, self.sample, self.features, self.settings)

    def direct(self, severity: Sample) -> Boosting:
        return remember(fit_direct, self.sample, _capped_losses(severity), self.features, self.settings)

    def bart(self, severity: Sample | None) -> Bart:
        losses = self.model.portfolio.claims if severity is None else _capped_losses(severity)
        return remember(fit_bart, self.sample, losses, self.features, self.settings)

    def lapse_chances(self, lapsed: Floats) -> Floats:
        """From every rating factor, since what drives lapses need not drive claims."""
        features = remember(features_of, self.sample, tuple(self.model.portfolio.rating_factors), {})
        return remember(lapse_chances, self.sample, lapsed, features)

    def polynomials(self) -> pd.DataFrame:
        """For each number in the model, how far AIC rises when a polynomial of each degree replaces its smooth."""
        return remember(_polynomials, self.model.sample, replace(self.model.designer.recipe, engine="indexed"))

    def dependence(self) -> LeafDependence:
        return remember(_dependence, self.gbm, self.sample)

    def pairwise_h(self) -> pd.DataFrame:
        return remember(pairwise_h, self.dependence())

    @lazy
    def knowledge(self) -> Knowledge:
        return remember(extract_knowledge, self.sample, self.gbm, self.model.spec.surrogate.most_groups)

    @lazy
    def lambdas(self) -> tuple[float, float]:
        """Those that are set apply to frequency. Severity's are always tuned."""
        settings = self.model.spec.surrogate
        given = (settings.lambda_main, settings.lambda_interaction) if self.model.name == "frequency" else (None, None)
        return remember(tune_lambdas, self.sample, self.gbm, settings.most_groups, *given)

    @lazy
    def surrogate_plan(self) -> Plan:
        return remember(Knowledge.plan, self.knowledge, *self.lambdas)

    def suggestions(self) -> pd.DataFrame:
        """The interactions that the model lacks and that H or the hinge search ranks highest, best gain first."""
        model, portfolio = self.model, self.model.portfolio
        usable = [
            name
            for name in self.factors
            if name != GEOGRAPHY
            and (
                portfolio.factors[name].kind == "number" or model.sample.coded(name)[0].size <= MOST_INTERACTING_LEVELS
            )
        ]
        present = {frozenset(portfolio.factors_of(term)) for term in model.terms}
        pairs = tuple(pair for pair in combinations(usable, 2) if frozenset(pair) not in present)
        return remember(
            _suggestions, model.sample, model.designer.recipe, pairs, self.dependence(), tuple(model.splits())
        )


def _as_gamma(sample: Sample) -> Sample:
    return replace(sample, response=Gamma(np.exp(sample.response.y), sample.response.weight))


def _capped_losses(severity: Sample) -> Floats:
    """By row of the portfolio."""
    rows = np.arange(len(severity.portfolio))
    return sum_by(rows[severity.rows], severity.response.y * severity.response.weight, len(rows))


def _polynomials(sample: Sample, recipe: Recipe) -> pd.DataFrame:
    factors = sample.portfolio.factors
    numbers = [term for term in recipe.terms if term in factors and factors[term].kind == "number"]

    def aic(term: str, degree: int) -> float:
        """Degree 0 stands for the smooth."""
        others = tuple(pair for pair in recipe.polynomial if pair[0] != term)
        polynomial = (*others, (term, degree)) if degree else others
        return remember(fit_recipe, sample, replace(recipe, polynomial=polynomial)).quality.aic

    rises = [
        [aic(term, degree) - aic(term, 0) for degree in _DEGREES]
        for term in progress.steps(numbers, "Fitting polynomials")
    ]
    return pd.DataFrame(rises, pd.Index(numbers, name="factor"), list(_DEGREES))


def _dependence(model: Boosting, sample: Sample) -> LeafDependence:
    return LeafDependence(model, some_policies(sample.policies, _EXPLAINED_ROWS))


def _suggestions(
    sample: Sample,
    recipe: Recipe,
    pairs: tuple[tuple[str, str], ...],
    dependence: LeafDependence,
    splits: tuple[tuple[Sample, Sample], ...],
) -> pd.DataFrame:
    hinges = suggestions.best_hinge_pairs(sample, remember(fit_recipe, sample, recipe), pairs)
    table = hinges.merge(remember(pairwise_h, dependence), on=["first", "second"])
    best_rank = table[["statistic", "strength"]].rank(ascending=False).min(axis=1)
    table = table.loc[best_rank.sort_values(kind="stable").index[:_MOST_SUGGESTIONS]]
    gains = np.zeros((len(splits), len(table)))
    for at, (train, test) in enumerate(splits):
        with progress.part(f"Fold {at + 1}", at, len(splits)):
            gam = remember(fit_recipe, train, replace(recipe, engine="indexed"))
            gains[at] = [
                suggestions.held_out_gain(train, test, gam, *pair)
                for pair in zip(table["first"], table["second"], strict=True)
            ]
    table = table.assign(gain=gains.sum(axis=0), gain_error=gains.std(axis=0, ddof=1) * np.sqrt(len(splits)))
    return table.sort_values("gain", ascending=False, ignore_index=True)
