"""What the claims say of one factor once the other factors are allowed for, on the scale of its fitted effect."""

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, ratio, sum_by
from pricing_core.fitting import PortfolioSample
from pricing_core.models import Axis, Effect, Gam, NumberAxis
from pricing_core.models.families import Gamma, Lognormal
from pricing_core.portfolio.segments import Segments
from pricing_core.rating.joint.effects import PremiumModel
from pricing_core.signoff.experience import Measure

_MOST_STRETCHES = 16
_SHARE_BY_CLAIMS = 0.7
"""This share of a number's stretches follows the claims. The rest follow its values, so that the ends show too."""
_CHANCE_OF_MISSING = 0.05


def observed_on_premium(premium: PremiumModel, term: str) -> pd.DataFrame:
    """The capped losses, for the joint effect of a term of one factor. `_observed` describes the columns."""
    priced = premium.terms[term]
    sample = premium.components["frequency"].sample
    measure = _measure(sample, premium.observed, premium.expected, premium.dispersion)
    return _observed(priced.effect, priced.position, measure)


def observed_on_component(sample: PortfolioSample, gam: Gam, term: str) -> pd.DataFrame:
    """The same for the claim counts or the claim sizes alone. Each row counts by its Fisher weight."""
    response = sample.response
    linear_predictor = gam.linear_predictor(sample.policies)
    values = np.exp(response.y) if isinstance(response, Lognormal) else response.y
    is_claim_size = isinstance(response, Gamma | Lognormal)
    weights = response.weight if is_claim_size else response.working(linear_predictor).weights
    actual = weights * values / np.exp(linear_predictor)
    actual *= weights.sum() / actual.sum()

    effect = gam.effects[term]
    position = effect.axes[0].index(sample.policies)
    return _observed(effect, position, _measure(sample, actual, weights, gam.dispersion))


def _measure(sample: PortfolioSample, actual: Floats, expected: Floats, dispersion: float) -> Measure:
    """The model's dispersion is the least that an interval allows for."""
    least_dispersion = np.full(len(actual), dispersion)
    return Measure("observed", actual, expected, least_dispersion, 1.0, "selected", sample.holder)


def _observed(effect: Effect, position: Ints, measure: Measure) -> pd.DataFrame:
    """A line for each stretch of the axis in which claims are expected.

    With a row's actual A, its expected E and its fitted effect f, a stretch's `relativity` is ΣA / Σ(E / exp f): what
    happened, over what the other factors lead one to expect. `lower` and `upper` are the ends of its 95% interval,
    and `position` is the mean of its positions on the axis.
    """
    (axis,) = effect.axes
    stretch_of_position = _stretches(axis, sum_by(position, measure.expected, axis.size))
    count = int(stretch_of_position[-1]) + 1
    stretches = Segments(("",) * count, stretch_of_position[position])

    expected = stretches.total(measure.expected)
    by_other_factors = stretches.total(measure.expected / np.exp(effect.values[position]))
    fitted = ratio(expected, by_other_factors)
    # `compare` shares its chance out among the stretches, and here each interval is to stand alone.
    compared = measure.compare(stretches, _CHANCE_OF_MISSING * np.count_nonzero(expected))
    columns = {
        "position": ratio(stretches.total(measure.expected * position), expected),
        "relativity": fitted * compared["ratio"],
        "lower": fitted * compared["lower"],
        "upper": fitted * compared["upper"],
    }
    of_known_values = pd.DataFrame(columns).iloc[:-1]
    return of_known_values.dropna().reset_index(drop=True)


def _stretches(axis: Axis, expected: Floats) -> Ints:
    """The stretch of each position. A level, a special code and the missing values each stand alone."""
    if not isinstance(axis, NumberAxis) or axis.size <= _MOST_STRETCHES:
        return np.arange(axis.size)
    by_claims = (np.cumsum(expected) - expected / 2) / expected.sum()
    by_values = np.arange(axis.size) / axis.size
    share = _SHARE_BY_CLAIMS * by_claims + (1 - _SHARE_BY_CLAIMS) * by_values
    stands_alone = np.append(~axis.is_quantity, True)
    begins_stretch = (np.diff(np.floor(share * _MOST_STRETCHES)) > 0) | stands_alone[1:] | stands_alone[:-1]
    return np.append(0, np.cumsum(begins_stretch))
