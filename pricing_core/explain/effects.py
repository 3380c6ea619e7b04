"""Importance, interaction strength, accumulated local effects and SHAP values."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.arrays import Floats, sum_by
from pricing_core.challengers.boosting import Boosting
from pricing_core.explain.dependence import Dependence, some_policies
from pricing_core.fitting import PortfolioSample
from pricing_core.models import NumberAxis
from pricing_core.models.axes import values_at
from pricing_core.models.protocol import Regression

_PERMUTED_ROWS = 20_000
_SHAP_ROWS = 800


@dataclass(frozen=True, eq=False)
class Shap:
    """`base` times a policy's factors is its prediction."""

    base: float
    factors: pd.DataFrame
    policies: pd.DataFrame


def permutation_importance(model: Regression, sample: PortfolioSample, factors: tuple[str, ...]) -> pd.Series:
    """The relative rise in deviance when one factor is shuffled. A site's coordinates move together."""
    random = np.random.default_rng(0)
    rows = np.sort(random.permutation(len(sample.size))[:_PERMUTED_ROWS])
    policies, response = sample.policies.iloc[rows], sample.response.part(rows)

    def deviance(**changed: object) -> float:
        return response.working(np.log(model.mean(policies.assign(**changed)))).deviance

    order, before = random.permutation(len(rows)), deviance()
    after = {
        name: deviance(**{name: policies[name].array[order]}) for name in progress.steps(factors, "Shuffling factors")
    }
    return pd.Series(after) / before - 1


def pairwise_h(dependence: Dependence) -> pd.DataFrame:
    """Friedman's H, strongest first: the root of the share of a pair's joint variance that is interaction.

    `strength` is the interaction's own standard deviation, which H overstates for two weak factors.
    """
    alone = {name: _centred(dependence.at_policies(name)) for name in dependence.axes}
    lines = []
    for first, second in progress.steps(list(combinations(alone, 2)), "Measuring interactions"):
        joint = _centred(dependence.at_policies(first, second))
        strength = float((joint - alone[first] - alone[second]).std())
        lines.append((first, second, strength / max(joint.std(), 1e-9), strength))
    table = pd.DataFrame(lines, columns=["first", "second", "h", "strength"]).astype({"h": float, "strength": float})
    return table.sort_values("h", ascending=False, ignore_index=True)


def overall_h(dependence: Dependence) -> pd.Series:
    """For each factor, the root of the share of the predictions' variance that comes from its interactions."""
    whole = _centred(dependence.predictions())
    rests = {
        name: whole - _centred(dependence.at_policies(name) + dependence.apart_from(name)) for name in dependence.axes
    }
    return pd.Series({name: rest.std() / max(whole.std(), 1e-9) for name, rest in rests.items()})


def accumulated_local_effect(model: Regression, axis: NumberAxis, policies: pd.DataFrame) -> Floats:
    """By slot, and centred. Each step is measured only on the policies at either side of it (Apley and Zhu 2020)."""
    slots, last = axis.index(policies), axis.size - 2
    policies, slots = policies[slots <= last], slots[slots <= last]
    below, here, above = (
        np.log(model.mean(policies.assign(**{axis.factor: values_at(axis, (slots + move).clip(0, last))})))
        for move in (-1, 0, 1)
    )
    counts = np.bincount(slots, minlength=last + 1)
    rises = sum_by(slots, here - below, last + 1)[1:] + sum_by(slots, above - here, last + 1)[:-1]
    effect = np.append(0, np.cumsum(rises / np.maximum(counts[1:] + counts[:-1], 1)))
    return effect - counts @ effect / max(counts.sum(), 1)


def shap_factors(model: Boosting, policies: pd.DataFrame) -> Shap:
    """SHAP values add on the log scale, so they are returned as factors that multiply."""
    import shap

    explainer = shap.TreeExplainer(model.booster)
    values = explainer.shap_values(model.features.matrix(policies).astype(np.float32))
    base = float(np.exp(model.shift + np.ravel(explainer.expected_value)[0]))
    return Shap(base, np.exp(model.features.by_factor(values)), policies)


def shap_of_sample(model: Boosting, sample: PortfolioSample) -> Shap:
    return shap_factors(model, some_policies(sample.policies, _SHAP_ROWS))


def _centred(values: Floats) -> Floats:
    return values - values.mean()
