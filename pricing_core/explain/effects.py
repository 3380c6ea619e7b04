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
_LEAST_SPREAD = 1e-9


@dataclass(frozen=True, eq=False)
class Shap:
    """SHAP values as multipliers: `base` times a policy's factors is its prediction.

    Attributes:
        base: The prediction of a typical policy.
        factors: A line per policy, and a column per rating factor.
        policies: The policies explained, in the same order.
    """

    base: float
    factors: pd.DataFrame
    policies: pd.DataFrame


def permutation_importance(model: Regression, sample: PortfolioSample, factors: tuple[str, ...]) -> pd.Series:
    """The relative rise in deviance when one factor is shuffled. A site's coordinates move together."""
    random = np.random.default_rng(0)
    rows = np.sort(random.permutation(len(sample.size))[:_PERMUTED_ROWS])
    policies = sample.policies.iloc[rows]
    response = sample.response.part(rows)

    def deviance(table: pd.DataFrame) -> float:
        return response.working(np.log(model.mean(table))).deviance

    order = random.permutation(len(rows))
    shuffled_deviance = {}
    for factor in progress.steps(factors, "Shuffling factors"):
        shuffled = policies.assign(**{factor: policies[factor].array[order]})
        shuffled_deviance[factor] = deviance(shuffled)
    return pd.Series(shuffled_deviance) / deviance(policies) - 1


def pairwise_h(dependence: Dependence) -> pd.DataFrame:
    """Friedman's H of each pair `first` and `second`, highest first: h = sd(PD_ab − PD_a − PD_b) / sd(PD_ab).

    `strength` is the numerator alone: the size of the interaction, which H overstates for two weak factors.
    """
    alone = {factor: _centred(dependence.at_policies(factor)) for factor in dependence.axes}
    lines = []
    for first, second in progress.steps(list(combinations(alone, 2)), "Measuring interactions"):
        joint = _centred(dependence.at_policies(first, second))
        interaction = joint - alone[first] - alone[second]
        strength = float(interaction.std())
        lines.append((first, second, strength / max(joint.std(), _LEAST_SPREAD), strength))
    table = pd.DataFrame(lines, columns=["first", "second", "h", "strength"])
    table = table.astype({"h": float, "strength": float})
    return table.sort_values("h", ascending=False, ignore_index=True)


def overall_h(dependence: Dependence) -> pd.Series:
    """Friedman's H of each factor a with all the others: sd(log f − PD_a − PD_others) / sd(log f)."""
    predictions = _centred(dependence.predictions())
    spread = max(predictions.std(), _LEAST_SPREAD)
    h_by_factor = {}
    for factor in dependence.axes:
        additive = _centred(dependence.at_policies(factor) + dependence.apart_from(factor))
        h_by_factor[factor] = (predictions - additive).std() / spread
    return pd.Series(h_by_factor)


def accumulated_local_effect(model: Regression, axis: NumberAxis, policies: pd.DataFrame) -> Floats:
    """For each known value of a number, centred.

    The rise from one value to the next is measured only on the policies at those two (Apley and Zhu 2020).
    """
    value_count = axis.size - 1
    positions = axis.index(policies)
    is_known = positions < value_count
    policies = policies[is_known]
    positions = positions[is_known]

    def log_mean(move: int) -> Floats:
        moved = values_at(axis, (positions + move).clip(0, value_count - 1))
        return np.log(model.mean(policies.assign(**{axis.factor: moved})))

    unmoved = log_mean(0)
    rise_from_below = sum_by(positions, unmoved - log_mean(-1), value_count)
    rise_to_above = sum_by(positions, log_mean(1) - unmoved, value_count)
    counts = np.bincount(positions, minlength=value_count)
    mean_rises = (rise_from_below[1:] + rise_to_above[:-1]) / np.maximum(counts[1:] + counts[:-1], 1)
    effect = np.append(0, np.cumsum(mean_rises))
    return effect - counts @ effect / max(counts.sum(), 1)


def shap_factors(model: Boosting, policies: pd.DataFrame) -> Shap:
    """SHAP values add on the log scale, so they are returned as factors that multiply."""
    import shap

    explainer = shap.TreeExplainer(model.booster)
    by_column = explainer.shap_values(model.features.matrix(policies).astype(np.float32))
    log_base = model.shift + np.ravel(explainer.expected_value)[0]
    return Shap(float(np.exp(log_base)), np.exp(model.features.by_factor(by_column)), policies)


def shap_of_sample(model: Boosting, sample: PortfolioSample) -> Shap:
    """Of 800 of its policies."""
    return shap_factors(model, some_policies(sample.policies, _SHAP_ROWS))


def _centred(values: Floats) -> Floats:
    return values - values.mean()
