"""A study's machine-learning models, and what is derived from them."""

import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.cache import remember
from pricing_core.challengers.bart import Bart, fit_bart
from pricing_core.challengers.boosting import Boosting, fit_boosting, lapse_chances
from pricing_core.challengers.features import ChallengerSettings, Features, features_of
from pricing_core.challengers.trees import Trees, fit_tree
from pricing_core.errors import InputError
from pricing_core.explain.effects import pairwise_h
from pricing_core.explain.leaves import LeafDependence, leaf_dependence
from pricing_core.explain.polynomials import polynomial_costs
from pricing_core.explain.suggestions import lacking_pairs, suggest_interactions
from pricing_core.fitting import PortfolioSample
from pricing_core.fitting.samples import as_gamma, capped_losses
from pricing_core.lazy import lazy
from pricing_core.models.families import Lognormal
from pricing_core.models.tweedie import Tweedie
from pricing_core.study.component import Component


class Challengers:
    """The machine-learning models of one component. Each is fitted when it is first asked for.

    Attributes:
        model: The component that they challenge, frequency or severity.
        factors: What they learn from.
        settings: The study's `[challengers]` section.

    Examples:
        >>> from pricing_core import Study
        >>> study = Study.demo().with_settings("challengers", factors=["driver_age", "fuel"])
        >>> study.models.challengers("frequency").orderable_factors
        ['driver_age']
    """

    def __init__(self, model: Component, factors: tuple[str, ...]) -> None:
        self.model = model
        self.factors = factors
        self.settings: ChallengerSettings = model.spec.challengers

    @property
    def orderable_factors(self) -> list[str]:
        """The factors that have an order, and so can be held monotone."""
        factors = self.model.portfolio.factors
        return [name for name in self.factors if factors[name].kind in {"number", "ordered"}]

    @lazy
    def sample(self) -> PortfolioSample:
        """The rows to learn from. Severity is always learned on the gamma deviance."""
        sample = self.model.plain
        if isinstance(sample.response, Tweedie):
            return self.model.sample
        if isinstance(sample.response, Lognormal):
            return remember(as_gamma, sample)
        return sample

    @lazy
    def features(self) -> Features:
        """The columns to split on.

        The component's own monotone factors bind its challengers too, since a surrogate may become the tariff.

        Raises:
            InputError: If there is no factor, or if a monotone one has no order.
        """
        if not self.factors:
            raise InputError("The challengers have no factor to learn from. Add a term to the model.")
        directions = [*self.model.settings.monotone.items(), *self.settings.monotone.items()]
        monotone = {self.model.term_named(name): direction for name, direction in directions}
        return remember(features_of, self.sample, self.factors, monotone)

    @property
    def tree(self) -> Trees:
        """The pruned regression tree."""
        return remember(fit_tree, self.sample, self.features, self.settings)

    @property
    def gbm(self) -> Boosting:
        """Gradient boosting."""
        return remember(fit_boosting, self.sample, self.features, self.settings)

    def bart(self, severity: PortfolioSample | None) -> Bart:
        """Fit Bayesian additive regression trees to the loss per year. For the challengers of frequency.

        Args:
            severity: The sample that gives the capped losses. With None, this component's own response is modelled.

        Raises:
            InputError: If the extra `bart` is not installed.
        """
        response = self.sample.response
        if severity is not None:
            losses = capped_losses(severity)
        else:
            losses = response.y * response.weight if isinstance(response, Tweedie) else self.model.portfolio.claims
        return remember(fit_bart, self.sample, losses, self.features, self.settings)

    def lapse_chances(self, lapsed: Floats) -> Floats:
        """Learn who leaves, from every rating factor, since what drives lapses need not drive claims.

        Args:
            lapsed: For each row 1, 0, or NaN where the outcome is not known.

        Returns:
            Each row's chance of a lapse.
        """
        return chances_of_lapse(self.sample, lapsed)

    def polynomials(self) -> pd.DataFrame:
        """Try a polynomial in place of each smooth.

        Returns:
            How far AIC rises, with a line per number in the model and a column for each degree from 1 to 5.
        """
        return remember(polynomial_costs, self.model.sample, self.model.formula)

    def dependence(self) -> LeafDependence:
        """Boosting's partial dependences, on the log scale."""
        return remember(leaf_dependence, self.gbm, self.sample)

    def pairwise_h(self) -> pd.DataFrame:
        """Measure boosting's interactions.

        Returns:
            For each `first` and `second` factor, Friedman's `h`, highest first, and the `strength`: the standard
            deviation of the interaction on the log scale.
        """
        return remember(pairwise_h, self.dependence())

    def suggestions(self) -> pd.DataFrame:
        """Try the interactions that the component lacks and that boosting or its residuals rank highest.

        Returns:
            Up to six lines, the best first: the `term` and its `first` and `second` factor; the deviance that it
            saves out of fold as `gain`, with `gain_error` and whether it `is_clear`; `where` it is strongest, with
            the `statistic` and the `exposure_share` there; and the measures of `pairwise_h`.
        """
        component = self.model
        pairs = lacking_pairs(component.sample, self.factors, component.terms)
        dependence = self.dependence()
        folds = tuple(component.splits())
        return remember(suggest_interactions, component.sample, component.formula, pairs, dependence, folds)


def chances_of_lapse(sample: PortfolioSample, lapsed: Floats) -> Floats:
    """For the rows of a frequency sample, from every rating factor."""
    features = remember(features_of, sample, tuple(sample.portfolio.rating_factors), {})
    return remember(lapse_chances, sample, lapsed, features)
