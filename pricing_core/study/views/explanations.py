"""Boosting's effects beside those of the GAM and the GLM."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.arrays import Floats
from pricing_core.cache import remember
from pricing_core.challengers.boosting import Boosting
from pricing_core.charts.terms import glm_steps
from pricing_core.explain import curves
from pricing_core.explain.curves import Curves, effect_of
from pricing_core.explain.dependence import additive_dependence
from pricing_core.explain.effects import Shap, overall_h, permutation_importance, shap_of_sample
from pricing_core.fitting import ComponentName
from pricing_core.geography import GEOGRAPHY
from pricing_core.models import Effect
from pricing_core.models.protocol import Regression
from pricing_core.registry import BOOSTING, GAM, GLM
from pricing_core.study.study import Study

_WEAKEST_INTERACTION = 1e-6


@dataclass(frozen=True)
class Finding:
    """The strongest factor or pair, by its label, and its size."""

    label: str
    size: float


class Explanation:
    """What boosting has learned of one component.

    A curve has a log value for each position of its factors' axes, and is centred on the policies.

    Args:
        study: Whose boosting to explain.
        component: `frequency` or `severity`.
    """

    def __init__(self, study: Study, component: ComponentName = "frequency") -> None:
        self.study = study
        self.portfolio = study.portfolio
        self.component = study.models.component(component)
        self.challengers = study.models.challengers(component)

    @property
    def boosting(self) -> Boosting:
        return self.challengers.gbm

    @property
    def factors(self) -> tuple[str, ...]:
        return self.challengers.factors

    @property
    def charted_factors(self) -> list[str]:
        """Those whose values lie along an axis, and not on the map."""
        return [factor for factor in self.factors if factor != GEOGRAPHY]

    def strongest_of(self, factors: Sequence[str]) -> str:
        """By the gain of its splits."""
        return self.boosting.gain()[list(factors)].idxmax()

    def used_factors(self) -> list[str]:
        """Those that some tree splits on."""
        gain = self.boosting.gain()
        return gain.index[gain > 0].tolist()

    def leading_factor(self) -> Finding | None:
        """With its share of the splits' gain. None if there is no split."""
        gain = self.boosting.gain()
        if not gain.any():
            return None
        return Finding(self.portfolio.label(gain.idxmax()), gain.max())

    def leading_interaction(self) -> Finding | None:
        """With its standard deviation on the log scale. None if the factors merely multiply."""
        pairs = self._pairs_by_strength()
        if pairs.empty or pairs["strength"].iloc[0] <= _WEAKEST_INTERACTION:
            return None
        return Finding(pairs["pair"].iloc[0], pairs["strength"].iloc[0])

    def importance(self) -> pd.DataFrame:
        """By factor, the strongest first: its share of the splits' `gain`, and the deviance that `permutation` adds."""
        permutation = remember(permutation_importance, self.boosting, self.challengers.sample, self.factors)
        table = pd.DataFrame({"gain": self.boosting.gain(), "permutation": permutation})
        return table.sort_values("gain", ascending=False)

    def pairwise_h(self) -> pd.DataFrame:
        """As `Challengers.pairwise_h`, with the label of each `pair`."""
        pairs = self.challengers.pairwise_h()
        terms = pairs["first"] + ":" + pairs["second"]
        return pairs.assign(pair=terms.map(self.portfolio.label))

    def overall_h(self) -> pd.Series:
        """Friedman's H of each factor with all the others."""
        return remember(overall_h, self.challengers.dependence())

    def charted_pairs(self) -> dict[tuple[str, str], str]:
        """The label of each pair of `charted_factors`, from the largest interaction."""
        pairs = self._pairs_by_strength()[["first", "second", "pair"]].to_numpy()
        return {(first, second): label for first, second, label in pairs if GEOGRAPHY not in (first, second)}

    def partners(self, factor: str) -> list[str]:
        """The other `charted_factors`, from the one that interacts most with this one."""
        pairs = [pair for pair in self.charted_pairs() if factor in pair]
        return [second if first == factor else first for first, second in pairs]

    def effect(self, *factors: str) -> Effect:
        """Boosting's partial dependence on one factor or two, with the exposure behind it."""
        return remember(curves.dependence_effect, self.challengers.sample, self.challengers.dependence(), factors)

    def partial_dependence(self, *factors: str) -> Curves:
        """By model: boosting's, and those of `additive_dependence`."""
        return {BOOSTING: self.effect(*factors).values} | self.additive_dependence(*factors)

    def additive_dependence(self, *factors: str) -> Curves:
        """The GAM's and the GLM's partial dependence. They are exact, and flat for a factor that they lack."""
        gam = self.component.gam
        smooth_terms = [(effect, effect.values) for term, effect in gam.effects.items() if term not in gam.controls]
        stepped_terms = [self._stepped_term(term) for term in self.component.glm.priced]

        boosted = self.effect(*factors)
        by_model = {
            GAM: additive_dependence(smooth_terms, boosted.axes),
            GLM: additive_dependence(stepped_terms, boosted.axes),
        }
        return curves.centred(by_model, boosted)

    def local_effects(self, factor: str) -> Curves:
        """The accumulated local effects of a number, by model."""
        models: dict[str, Regression] = {BOOSTING: self.boosting, GAM: self.component.gam, GLM: self.component.glm}
        sample = self.challengers.sample
        return {name: remember(curves.local_effect, model, sample, factor) for name, model in models.items()}

    def single_policies(self, factor: str) -> Curves:
        """Individual conditional expectations. Each is centred, so they part only where the factor interacts."""
        by_policy = curves.single_policy_curves(self.boosting, self.challengers.sample, factor)
        return curves.centred(by_policy, self.effect(factor))

    def within_groups(self, factor: str, other: str) -> Curves:
        """The partial dependence among the policies in each of four groups of another factor."""
        groups = remember(curves.dependence_by_group, self.boosting, self.challengers.sample, other)
        label = self.portfolio.label(other)
        by_group = {f"{label}: {group}": dependence.on_axes(factor) for group, dependence in groups.items()}
        return curves.centred(by_group, self.effect(factor))

    def across_folds(self, factor: str) -> Curves:
        """The partial dependence of the boosting without each fold."""
        models = self.study.models
        axis = self.challengers.features.axes[factor]
        held_out = models.held_out()
        by_fold = {}
        for fold, rows in enumerate(held_out):
            label = f"Fold {fold + 1}"
            with progress.part(label, fold, len(held_out)):
                dependence = models.without(rows).challengers(self.component.name).dependence()
            by_fold[label] = curves.on_other_axis(dependence, axis)
        return curves.centred(by_fold, self.effect(factor))

    def shap(self) -> Shap:
        """Of a sample of the policies."""
        return remember(shap_of_sample, self.boosting, self.challengers.sample)

    def _stepped_term(self, term: str) -> tuple[Effect, Floats]:
        """Any term of the table, on the component's axes. Its GAM may lack the term."""
        glm = self.component.glm
        sample = self.component.sample
        factors = glm.plan[term].grouping.factors
        shape = [sample.discretised(factor)[0].size for factor in factors]
        flat = effect_of(sample, factors, np.zeros(shape))
        steps = glm_steps(flat, glm)
        assert steps is not None
        return flat, steps

    def _pairs_by_strength(self) -> pd.DataFrame:
        return self.pairwise_h().sort_values("strength", ascending=False)
