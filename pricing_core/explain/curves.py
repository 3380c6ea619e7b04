"""Dependences as curves to draw: a log value for each position of an axis, centred on the policies."""

import numpy as np

from pricing_core.arrays import Floats
from pricing_core.challengers.boosting import Boosting
from pricing_core.explain.dependence import Dependence, PredictedDependence, some_policies
from pricing_core.explain.effects import accumulated_local_effect
from pricing_core.explain.leaves import LeafDependence
from pricing_core.fitting import PortfolioSample
from pricing_core.models import Axis, Effect, NumberAxis, Term
from pricing_core.models.axes import grid_policies
from pricing_core.models.protocol import Regression
from pricing_core.portfolio.segments import segments

Curves = dict[str, Floats]
"""By the name of a model, or by the label of a policy, group or fold."""

_SINGLE_POLICIES = 40
_LOCAL_ROWS = 10_000
_GROUPS = 4
_GROUP_ROWS = 500


def effect_of(sample: PortfolioSample, factors: tuple[str, ...], values: Floats) -> Effect:
    """Log values on the axes of `factors`, centred on the sample's policies, with the exposure behind each."""
    axes, positions = zip(*map(sample.discretised, factors), strict=True)
    cell_of_row = np.ravel_multi_index(positions, values.shape)
    values = values.ravel()
    centred_values = values - np.average(values[cell_of_row], weights=sample.size)

    no_basis = np.zeros((len(values), 0))
    no_penalty = np.zeros((0, 0))
    no_errors = np.zeros(len(values))
    term = Term(":".join(factors), "smooth", axes, cell_of_row, no_basis, no_penalty)
    return Effect.of(sample, term, centred_values, no_errors, 0.0)


def dependence_effect(sample: PortfolioSample, dependence: Dependence, factors: tuple[str, ...]) -> Effect:
    """The partial dependence on one factor or two."""
    return effect_of(sample, factors, dependence.on_axes(*factors))


def centred(curves: Curves, effect: Effect) -> Curves:
    """Each with a mean of zero over the policies of `effect`."""
    return {name: values - np.average(values, weights=effect.policies) for name, values in curves.items()}


def on_other_axis(dependence: Dependence, axis: Axis) -> Floats:
    """A partial dependence at the values of another sample's axis, such as a fold's at the whole portfolio's."""
    positions = dependence.axes[axis.factor].index(grid_policies(axis))
    return dependence.on_grid({axis.factor: positions})


def local_effect(model: Regression, sample: PortfolioSample, factor: str) -> Floats:
    """The accumulated local effect of a number. An unknown value has none."""
    axis, _ = sample.discretised(factor)
    assert isinstance(axis, NumberAxis)
    effect = accumulated_local_effect(model, axis, some_policies(sample.policies, _LOCAL_ROWS))
    return np.append(effect, 0)


def single_policy_curves(model: Boosting, sample: PortfolioSample, factor: str) -> Curves:
    """The individual conditional expectations of some policies, not yet centred."""
    axes = model.features.axes
    dependence = PredictedDependence(model, axes, some_policies(sample.policies, _SINGLE_POLICIES))
    curves = dependence.curves({factor: np.arange(axes[factor].size)}).T
    return {f"Policy {number}": curve for number, curve in enumerate(curves, start=1)}


def dependence_by_group(model: Boosting, sample: PortfolioSample, factor: str) -> dict[str, LeafDependence]:
    """With the policies in each of four groups of a factor as the background."""
    groups = segments(sample.portfolio, factor, _GROUPS)
    group_of_row = groups.index[sample.rows]
    dependences = {}
    for group, label in enumerate(groups.labels):
        members = sample.policies[group_of_row == group]
        if len(members):
            dependences[label] = LeafDependence(model, some_policies(members, _GROUP_ROWS))
    return dependences
