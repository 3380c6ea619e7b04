"""Boosting's effects beside those of the GAM and the GLM. A curve has a log value per slot, centred on the policies."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.arrays import Floats
from pricing_core.cache import remember
from pricing_core.challengers.boosting import Boosting
from pricing_core.explain import effects
from pricing_core.explain.dependence import LeafDependence, PredictedDependence, additive_dependence, some_policies
from pricing_core.fitting import PortfolioSample
from pricing_core.models import Effect, NumberAxis
from pricing_core.models.axes import grid_policies
from pricing_core.models.protocol import Regression
from pricing_core.portfolio.segments import segments
from pricing_core.rating.surrogate_groups import effect_of
from pricing_core.study.challengers import Challengers
from pricing_core.study.technical import TechnicalModels
from pricing_core.study.views import glm_steps

Curves = dict[str, Floats]

_SINGLE_POLICIES = 40
_LOCAL_ROWS = 10_000
_GROUPS = 4
_GROUP_ROWS = 500


def importance(learned: Challengers) -> pd.DataFrame:
    """By factor, the strongest first: its share of the splits' `gain`, and the deviance that `permutation` adds."""
    shuffled = remember(effects.permutation_importance, learned.gbm, learned.sample, learned.factors)
    return pd.DataFrame({"gain": learned.gbm.gain(), "permutation": shuffled}).sort_values("gain", ascending=False)


def partners(learned: Challengers, factor: str) -> list[str]:
    """The other factors, from the one that interacts most with this one."""
    pairs = learned.pairwise_h().sort_values("strength", ascending=False)[["first", "second"]].to_numpy()
    return [name for pair in pairs if factor in pair for name in pair if name != factor]


def boosted_effect(learned: Challengers, *factors: str) -> Effect:
    """Boosting's partial dependence on one factor or two, with the exposure behind it."""
    return remember(_effect, learned.sample, learned.dependence(), factors)


def partial_dependence(learned: Challengers, *factors: str) -> Curves:
    """By model. The GAM's and the GLM's are exact, and flat for a factor that they lack."""
    gam, glm, boosted = learned.model.gam, learned.model.glm, boosted_effect(learned, *factors)
    priced = [effect for term, effect in gam.effects.items() if term not in gam.controls]
    terms = {
        "gam": [(effect, effect.values) for effect in priced],
        "glm": [(effect, steps) for effect in priced if (steps := glm_steps(effect, glm)) is not None],
    }
    centred = _centring(learned, *factors)
    return {"gbm": boosted.values} | {
        name: centred(additive_dependence(own, boosted.axes)) for name, own in terms.items()
    }


def local_effects(learned: Challengers, factor: str) -> Curves:
    """Accumulated local effects of a number, by model."""
    models: dict[str, Regression] = {"gbm": learned.gbm, "gam": learned.model.gam, "glm": learned.model.glm}
    return {name: remember(_local_effect, model, learned.sample, factor) for name, model in models.items()}


def single_policies(learned: Challengers, factor: str) -> Curves:
    """Individual conditional expectations. Each is centred, so they part only where the factor interacts."""
    axes, centred = learned.features.axes, _centring(learned, factor)
    dependence = PredictedDependence(learned.gbm, axes, some_policies(learned.sample.policies, _SINGLE_POLICIES))
    curves = dependence.curves({factor: np.arange(axes[factor].size)}).T
    return {f"Policy {at + 1}": centred(curve) for at, curve in enumerate(curves)}


def within_groups(learned: Challengers, factor: str, other: str) -> Curves:
    """Partial dependence among the policies in each of four groups of another factor."""
    centred, label = _centring(learned, factor), learned.model.portfolio.label(other)
    groups = remember(_group_dependences, learned.gbm, learned.sample, other)
    return {f"{label}: {name}": centred(dependence.whole(factor)) for name, dependence in groups.items()}


def across_folds(models: TechnicalModels, learned: Challengers, factor: str) -> Curves:
    """Partial dependence of the boosting of each fold."""
    policies, centred, curves = grid_policies(learned.features.axes[factor]), _centring(learned, factor), {}
    held_out = models.held_out()
    for at, rows in enumerate(held_out):
        with progress.part(f"Fold {at + 1}", at, len(held_out)):
            fold = models.without(rows).challengers(learned.model.name).dependence()
        curves[f"Fold {at + 1}"] = centred(fold.surface({factor: fold.axes[factor].index(policies)}))
    return curves


def _centring(learned: Challengers, *factors: str) -> Callable[[Floats], Floats]:
    policies = boosted_effect(learned, *factors).policies
    return lambda values: values - np.average(values, weights=policies)


def _effect(sample: PortfolioSample, dependence: LeafDependence, factors: tuple[str, ...]) -> Effect:
    return effect_of(sample, factors, dependence.whole(*factors))


def _local_effect(model: Regression, sample: PortfolioSample, factor: str) -> Floats:
    axis = sample.discretised(factor)[0]
    assert isinstance(axis, NumberAxis)
    return np.append(effects.accumulated_local_effect(model, axis, some_policies(sample.policies, _LOCAL_ROWS)), 0)


def _group_dependences(model: Boosting, sample: PortfolioSample, factor: str) -> dict[str, LeafDependence]:
    groups = segments(sample.portfolio, factor, _GROUPS)
    members = {label: sample.policies[groups.index[sample.rows] == at] for at, label in enumerate(groups.labels)}
    return {
        label: LeafDependence(model, some_policies(policies, _GROUP_ROWS))
        for label, policies in members.items()
        if len(policies)
    }
