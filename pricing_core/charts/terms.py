"""A GAM's term, with a GLM's steps over it or beside it."""

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, sum_by
from pricing_core.binning import Cells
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
    steps = _comparable_steps(effect, glm, portfolio) if glm else None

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
    term = _term_on(effect, glm)
    if term is None:
        return None
    levels = glm.plan[term].grouping.assign(policy_at_each_position(effect))
    steps = glm.glm.estimates[term].values[levels].reshape(effect.values.shape)
    return _at_the_mean_of(effect, steps)


def effect_strength(effect: Effect) -> float:
    """The standard deviation of an effect over the policies, on the log scale."""
    variance = np.cov(effect.values.ravel(), aweights=effect.policies.ravel(), ddof=0)
    return float(np.sqrt(variance))


def policy_at_each_position(effect: Effect) -> pd.DataFrame:
    """A row for each position of the effect's flattened values."""
    grids = np.indices([axis.size for axis in effect.axes])
    columns = {axis.factor: values_at(axis, grid.ravel()) for axis, grid in zip(effect.axes, grids, strict=True)}
    return pd.DataFrame(columns)


def _term_on(effect: Effect, glm: BinnedGlm) -> str | None:
    """The GLM's term on the same factors. One component's `a:b` may be the table's `b:a`."""
    factors = {axis.factor for axis in effect.axes}
    return next((term for term, planned in glm.plan.items() if set(planned.grouping.factors) == factors), None)


def _at_the_mean_of(effect: Effect, steps: Floats) -> Floats:
    return steps + np.average(effect.values - steps, weights=effect.policies)


def _comparable_steps(effect: Effect, glm: BinnedGlm, portfolio: Portfolio) -> Floats | None:
    """`glm_steps`, with what an interaction charges on average along a factor moved to that factor's own steps.

    A GAM's interaction averages zero along each factor. Rectangles on the factors' own bins need not, and the factor's
    table then makes up for them: alone, it would stand far from its curve although every price is close.
    """
    steps = glm_steps(effect, glm)
    if steps is None:
        return None
    policies = policy_at_each_position(effect)
    is_interaction = len(effect.axes) == 2
    for term, planned in glm.plan.items():
        cells = planned.grouping
        if not isinstance(cells, Cells) or not set(policies).issubset(cells.factors):
            continue
        grid = glm.glm.estimates[term].values[np.array(cells.level)]
        for margin, partner, values in ((cells.rows, cells.columns, grid), (cells.columns, cells.rows, grid.T)):
            main_effect = glm.plan.get(margin.factor)
            lies_on_its_bins = main_effect and main_effect.grouping.labels[: margin.count] == margin.labels
            if margin.factor in policies and lies_on_its_bins:
                weights = sum_by(partner.assign(portfolio.policies), portfolio.size, partner.count)
                average = np.average(values, axis=1, weights=weights)[margin.assign(policies)].reshape(steps.shape)
                steps = steps - average if is_interaction else steps + average
    return _at_the_mean_of(effect, steps)
