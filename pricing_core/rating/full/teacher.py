"""What full tables are fitted to: a geometric mean of the GAM and boosting, weighted out of fold.

log teacher = (1 − w)·log GAM + w·log boosting
"""

from dataclasses import dataclass

import numpy as np

from pricing_core.arrays import Floats, Ints
from pricing_core.challengers.boosting import Boosting
from pricing_core.fitting import ComponentName, PortfolioSample
from pricing_core.models.response import Response
from pricing_core.models.tweedie import Tweedie
from pricing_core.rating.joint.effects import FittedComponent, PremiumModel

_TRIED_WEIGHTS = np.linspace(0, 1, 21)
_STANDARD_ERRORS = 2


@dataclass(frozen=True, eq=False)
class Teacher:
    """Each row's expected `claims` and capped `losses` over its exposure, and boosting's weight in each component."""

    claims: Floats
    losses: Floats
    weights: dict[ComponentName, float]


def teacher_of(premium: PremiumModel, boosted: dict[ComponentName, tuple[PortfolioSample, Boosting]]) -> Teacher:
    """It keeps the GAMs' totals. A component without boosting is its GAM alone."""
    portfolio = premium.portfolio
    weights = dict.fromkeys(premium.components, 0.0)
    means = {"frequency": premium.frequency, "severity": premium.severity}
    for name, (sample, boosting) in boosted.items():
        weight = _weight_of_boosting(premium.components[name], sample, boosting, _variance_power(sample.response))
        weights[name] = weight
        if weight:
            means[name] = means[name] ** (1 - weight) * boosting.mean(portfolio.policies) ** weight

    claims = premium.claims_volume * means["frequency"]
    claims *= (premium.claims_volume @ premium.frequency) / claims.sum()
    losses = premium.losses_volume * means["frequency"] * means["severity"]
    losses *= (premium.losses_volume @ (premium.frequency * premium.severity)) / losses.sum()
    return Teacher(claims, losses, weights)


def _variance_power(response: Response) -> float:
    if isinstance(response, Tweedie):
        return response.power
    return 1 if response.counts_claims else 2


def _weight_of_boosting(component: FittedComponent, sample: PortfolioSample, boosting: Boosting, power: float) -> float:
    """The weight with the least deviance on boosting's inner folds, shrunk so that noise is not priced.

    With the variance φ·μ^power, the deviance that it saves over the GAM alone is φ·z², for a weight z standard errors
    from zero. It is multiplied by 1 − 4/z², so it is zero up to two standard errors and has no jump there.
    """
    untested = len(boosting.inner_fits)
    fold = np.full(len(sample.size), untested)
    boosted = _effect_of_controls(component)
    for number, inner in enumerate(boosting.inner_fits):
        fold[inner.held_out] = number
        boosted[inner.held_out] += np.log(inner.model.mean(sample.policies[inner.held_out]))
    tested = fold < untested
    smooth = _smooth_out_of_fold(component, fold)[tested]
    response = sample.response.part(tested)

    def balanced_mean(weight: float) -> Floats:
        mean = np.exp((1 - weight) * smooth + weight * boosted[tested])
        return mean * np.average(response.y / mean, weights=response.weight * mean ** (2 - power))

    deviances = np.array([response.working(np.log(balanced_mean(weight))).deviance for weight in _TRIED_WEIGHTS])
    best_weight = float(_TRIED_WEIGHTS[deviances.argmin()])
    mean = balanced_mean(best_weight)
    dispersion = np.mean(response.weight * (response.y - mean) ** 2 / mean**power)
    saved = deviances[0] - deviances.min()
    within_noise = _STANDARD_ERRORS**2 * dispersion
    return round(float(best_weight * (1 - within_noise / saved)), 2) if saved > within_noise else 0.0


def _smooth_out_of_fold(component: FittedComponent, fold: Ints) -> Floats:
    """Each row's linear predictor by the GAM without its fold. The terms and their smoothing are those of all rows."""
    posterior = component.indexed.posterior
    assert posterior is not None
    sample = component.sample
    predictor = component.gam.linear_predictor(sample.policies)
    for number, coefficients in enumerate(posterior.without_each_fold(sample.response, fold, int(fold.max()) + 1)):
        change = posterior.design.times(coefficients - posterior.coefficients)
        predictor[fold == number] += change[fold == number]
    return predictor


def _effect_of_controls(component: FittedComponent) -> Floats:
    """Boosting never sees the year. Judged with the GAM's effect of it, it gains nothing by finding a stand-in."""
    policies = component.sample.policies
    total = np.zeros(len(policies))
    for name in component.gam.controls:
        effect = component.gam.effects[name]
        total += effect.values[effect.positions(policies)]
    return total
