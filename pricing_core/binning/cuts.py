"""Where an axis may be cut, and the grouping that a choice of cuts gives."""

from dataclasses import dataclass

import numpy as np

from pricing_core.arrays import Floats, Ints, Mask
from pricing_core.binning.groupings import Bins, Levels
from pricing_core.binning.partitions import part_of
from pricing_core.models import Axis, LevelAxis, NumberAxis
from pricing_core.models.axes import roundest

_MOST_VALUES_WITHOUT_ROUNDING = 25
_FEWEST_ROUND_STEPS = 10
_MOST_ROUND_STEPS = 30
_CENTRAL_RANGE = (0.01, 0.99)
_ROUND_MANTISSAS = (1, 1.5, 2, 3, 4, 5, 6, 7, 8, 9)
_ROUND_EXPONENTS = range(-6, 13)


@dataclass(frozen=True, eq=False)
class CutPoints:
    """For each position of an axis but that of missing values:

    Attributes:
        values: The cut that would begin a bin there. Levels have none, and hold zeros.
        allowed: Whether a bin may begin there.
    """

    values: Floats
    allowed: Mask


def cut_points(axis: Axis, weights: Floats, round_cuts: bool) -> CutPoints:
    """Every position, or with `round_cuts` only those that a round number begins."""
    anywhere = np.ones(len(weights), bool)
    if isinstance(axis, LevelAxis):
        return CutPoints(np.zeros(len(weights)), anywhere)
    if not round_cuts or len(weights) <= _MOST_VALUES_WITHOUT_ROUNDING:
        return CutPoints(axis.starts, anywhere)

    round_numbers = _round_numbers(axis, weights)
    is_inside = (round_numbers > axis.starts[0]) & (round_numbers <= axis.starts[-1])
    round_numbers = round_numbers[is_inside]
    positions = np.searchsorted(axis.starts, round_numbers)
    values = axis.starts.copy()
    values[positions] = round_numbers
    allowed = np.zeros(len(weights), bool)
    allowed[positions] = True
    return CutPoints(values, allowed)


def unroundness(axis: NumberAxis, cuts: Floats, weights: Floats) -> Floats:
    """For each cut, 0 if it is one of the factor's round numbers, ½ if it has two significant digits, and else 1.

    A factor with few values has no round ones.
    """
    if len(weights) <= _MOST_VALUES_WITHOUT_ROUNDING:
        return np.zeros(len(cuts))
    has_two_digits = np.array([float(f"{cut:.2g}") == cut for cut in cuts])
    is_round = np.isin(cuts, _round_numbers(axis, weights))
    return np.select([is_round, has_two_digits], [0, 0.5], 1.0)


def bins_from(axis: NumberAxis, points: CutPoints, starts: Ints, policies: Floats) -> Bins:
    """Missing values get a level of their own if there are any, and otherwise that of the largest bin.

    `policies` has the number at each position of the axis.
    """
    cuts = points.values[starts].tolist()
    if policies[-1]:
        return Bins(factor=axis.factor, cuts=cuts, missing=len(cuts) + 1)
    known = policies[:-1]
    by_bin = np.bincount(part_of(starts, len(known)), known)
    return Bins(factor=axis.factor, cuts=cuts, missing=int(by_bin.argmax()))


def levels_from(axis: LevelAxis, order: Ints, starts: Ints, policies: Floats) -> Levels:
    """The positions in this `order`, cut at `starts`. An unlisted value joins the largest group."""
    groups = []
    sizes = []
    for positions in np.split(order, starts):
        groups.append([axis.levels[position] for position in np.sort(positions)])
        sizes.append(policies[positions].sum())
    return Levels(factor=axis.factor, groups=groups, other=int(np.argmax(sizes)))


def _round_numbers(axis: NumberAxis, weights: Floats) -> Floats:
    """Multiples of a round step that divides the central 98% of the policies into 10 to 30.

    A skewed factor gets 1, 1.5, 2, 3… 9 times each power of ten. The numbers pass through text: 3 · 0.1 is not 0.3.
    """
    low, high = np.quantile(axis.starts, _CENTRAL_RANGE, weights=weights, method="inverted_cdf")
    if axis.log_from is None and high > low:
        step = roundest((high - low) / _MOST_ROUND_STEPS, (high - low) / _FEWEST_ROUND_STEPS)
        multiples = range(int(low / step) - _MOST_ROUND_STEPS, int(high / step) + _MOST_ROUND_STEPS)
        texts = [f"{multiple * step:.12g}" for multiple in multiples]
    else:
        texts = [f"{mantissa}e{exponent}" for exponent in _ROUND_EXPONENTS for mantissa in _ROUND_MANTISSAS]
    return np.array([float(text) for text in texts])
