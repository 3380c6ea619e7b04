"""A study's machine-learning models, and what is derived from them."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.arrays import Floats
from pricing_core.cache import remember
from pricing_core.challengers.bart import Bart, fit_bart
from pricing_core.challengers.boosting import Boosting, fit_boosting, lapse_chances
from pricing_core.challengers.features import ChallengerSettings, Features, features_of
from pricing_core.challengers.trees import Trees, fit_tree
from pricing_core.errors import InputError
from pricing_core.explain import suggestions
from pricing_core.explain.dependence import LeafDependence, some_policies
from pricing_core.explain.effects import pairwise_h
from pricing_core.fitting import PortfolioSample
from pricing_core.fitting.gams import fit_formula
from pricing_core.fitting.samples import as_gamma, capped_losses
from pricing_core.geography import GEOGRAPHY
from pricing_core.lazy import lazy
from pricing_core.models.families import Lognormal
from pricing_core.models.formula import GamFormula
from pricing_core.models.terms import MOST_INTERACTING_LEVELS
from pricing_core.study.component import Component

_EXPLAINED_ROWS = 2_000
_MOST_SUGGESTIONS = 6
_DEGREES = (1, 2, 3, 4, 5)


class Challengers:
    """For one of the two models. Severity is always learned on the gamma deviance."""

    def __init__(self, model: Component, factors: tuple[str, ...]) -> None:
        self.model, self.factors = model, factors
        self.settings: ChallengerSettings = model.spec.challengers

    @lazy
    def sample(self) -> PortfolioSample:
        plain = self.model.plain
        return remember(as_gamma, plain) if isinstance(plain.response, Lognormal) else plain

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
    def gbm(self) -> Boosting:
        return remember(fit_boosting, self.sample, self.features, self.settings)

    def bart(self, severity: PortfolioSample | None) -> Bart:
        losses = self.model.portfolio.claims if severity is None else capped_losses(severity)
        return remember(fit_bart, self.sample, losses, self.features, self.settings)

    def lapse_chances(self, lapsed: Floats) -> Floats:
        """From every rating factor, since what drives lapses need not drive claims."""
        features = remember(features_of, self.sample, tuple(self.model.portfolio.rating_factors), {})
        return remember(lapse_chances, self.sample, lapsed, features)

    def polynomials(self) -> pd.DataFrame:
        """For each number in the model, how far AIC rises when a polynomial of each degree replaces its smooth."""
        return remember(_polynomials, self.model.sample, replace(self.model.formula, engine="indexed"))

    def dependence(self) -> LeafDependence:
        return remember(_dependence, self.gbm, self.sample)

    def pairwise_h(self) -> pd.DataFrame:
        return remember(pairwise_h, self.dependence())

    def suggestions(self) -> pd.DataFrame:
        """The interactions that the model lacks and that H or the hinge search ranks highest, best gain first."""
        model, portfolio = self.model, self.model.portfolio
        usable = [
            name
            for name in self.factors
            if name != GEOGRAPHY
            and (
                portfolio.factors[name].kind == "number"
                or model.sample.discretised(name)[0].size <= MOST_INTERACTING_LEVELS
            )
        ]
        present = {frozenset(portfolio.factors_of(term)) for term in model.terms}
        pairs = tuple(pair for pair in combinations(usable, 2) if frozenset(pair) not in present)
        return remember(_suggestions, model.sample, model.formula, pairs, self.dependence(), tuple(model.splits()))


def _polynomials(sample: PortfolioSample, recipe: GamFormula) -> pd.DataFrame:
    factors = sample.portfolio.factors
    numbers = [term for term in recipe.terms if term in factors and factors[term].kind == "number"]

    def aic(term: str, degree: int) -> float:
        """Degree 0 stands for the smooth."""
        others = tuple(pair for pair in recipe.polynomial if pair[0] != term)
        polynomial = (*others, (term, degree)) if degree else others
        return remember(fit_formula, sample, replace(recipe, polynomial=polynomial)).quality.aic

    rises = [
        [aic(term, degree) - aic(term, 0) for degree in _DEGREES]
        for term in progress.steps(numbers, "Fitting polynomials")
    ]
    return pd.DataFrame(rises, pd.Index(numbers, name="factor"), list(_DEGREES))


def _dependence(model: Boosting, sample: PortfolioSample) -> LeafDependence:
    return LeafDependence(model, some_policies(sample.policies, _EXPLAINED_ROWS))


def _suggestions(
    sample: PortfolioSample,
    recipe: GamFormula,
    pairs: tuple[tuple[str, str], ...],
    dependence: LeafDependence,
    splits: tuple[tuple[PortfolioSample, PortfolioSample], ...],
) -> pd.DataFrame:
    hinges = suggestions.best_hinge_pairs(sample, remember(fit_formula, sample, recipe), pairs)
    table = hinges.merge(remember(pairwise_h, dependence), on=["first", "second"])
    best_rank = table[["statistic", "strength"]].rank(ascending=False).min(axis=1)
    table = table.loc[best_rank.sort_values(kind="stable").index[:_MOST_SUGGESTIONS]]
    gains = np.zeros((len(splits), len(table)))
    for at, (train, test) in enumerate(splits):
        with progress.part(f"Fold {at + 1}", at, len(splits)):
            gam = remember(fit_formula, train, replace(recipe, engine="indexed"))
            gains[at] = [
                suggestions.held_out_gain(train, test, gam, *pair)
                for pair in zip(table["first"], table["second"], strict=True)
            ]
    table = table.assign(gain=gains.sum(axis=0), gain_error=gains.std(axis=0, ddof=1) * np.sqrt(len(splits)))
    return table.sort_values("gain", ascending=False, ignore_index=True)
