"""A GAM's term, with a GLM's steps over it or beside it."""

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.charts.effects import effect_chart, surface_chart
from pricing_core.charts.figures import Chart
from pricing_core.charts.maps import MapLayer
from pricing_core.fitting import BinnedGlm, SmoothModel
from pricing_core.models import Effect
from pricing_core.models.axes import values_at
from pricing_core.portfolio import Portfolio


def term_views(component: SmoothModel, term: str, glm: BinnedGlm | None = None) -> list[Chart | MapLayer]:
    """`effect_views` of one term of a component's GAM."""
    return effect_views(component.gam.effects[term], component.portfolio, glm)


def effect_views(effect: Effect, portfolio: Portfolio, glm: BinnedGlm | None = None) -> list[Chart | MapLayer]:
    """The steps of `glm` lie over a curve, and stand beside a surface or a map, in the same colours."""
    label = portfolio.label(effect.term)
    steps = glm_steps(effect, glm) if glm else None

    if effect.kind == "spatial":
        smooth = MapLayer.of_ratios(f"{label}: GAM", np.exp(effect.values[:-1]))
        if steps is None:
            return [smooth]
        return [smooth, MapLayer.of_ratios(f"{label}: GLM", np.exp(steps[:-1]), reach=smooth.high)]
    if effect.kind == "interaction" and steps is not None:
        return [effect_chart(effect, portfolio), surface_chart(f"{label}: GLM", effect, steps, portfolio)]
    return [effect_chart(effect, portfolio, steps)]


def glm_steps(effect: Effect, glm: BinnedGlm) -> Floats | None:
    """The GLM's log relativities, in the shape of the effect's values. None if the GLM lacks the term.

    The two have different bases, so the steps are shifted to the effect's mean over the policies.
    """
    if effect.term not in glm.plan:
        return None
    levels = glm.plan[effect.term].grouping.assign(_policy_at_each_position(effect))
    steps = glm.glm.estimates[effect.term].values[levels].reshape(effect.values.shape)
    shift = np.average(effect.values - steps, weights=effect.policies)
    return steps + shift


def effect_strength(effect: Effect) -> float:
    """The standard deviation of an effect over the policies, on the log scale."""
    variance = np.cov(effect.values.ravel(), aweights=effect.policies.ravel(), ddof=0)
    return float(np.sqrt(variance))


def _policy_at_each_position(effect: Effect) -> pd.DataFrame:
    grids = np.indices([axis.size for axis in effect.axes])
    columns = {axis.factor: values_at(axis, grid.ravel()) for axis, grid in zip(effect.axes, grids, strict=True)}
    return pd.DataFrame(columns)
