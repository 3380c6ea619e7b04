"""An axis turns a factor into a small integer per row, its position. The last is for missing or unlisted values."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, Mask, sum_by
from pricing_core.factor import Factor
from pricing_core.lazy import lazy
from pricing_core.reading import UNKNOWN, positions_of

MOST_VALUES = 256
MOST_LEVELS = 500
_SKEWED = 2.0
_FEWEST_VALUES_FOR_LOGS = 20
_GRID_BY_POLICIES = 0.75
"""This share of a grid's cells follows the policies. The rest follow the range, so that tails are resolved too."""
_SIGNIFICANT_DIGITS = 16


@dataclass(frozen=True, eq=False)
class NumberAxis:
    """A position per distinct value or, beyond 256 of them, per cell of a grid. Values outside take the nearest.

    Attributes:
        factor: The column's name.
        starts: The lowest value of each position, ascending.
        centres: The mean value at each position.
        log_from: A skewed factor is smoothed on log(value − `log_from`). None for any other.
        is_grid: Whether the positions are cells that hold several values.
        whole_from: The lowest quantity, if every value is a whole number.
        codes: Values at either end that are no quantity, such as −1 for "no score". Each has its own position.
    """

    factor: str
    starts: Floats
    centres: Floats
    log_from: float | None
    is_grid: bool = False
    whole_from: int | None = None
    codes: tuple[float, ...] = ()

    @property
    def size(self) -> int:
        """The number of positions, with the one for missing values."""
        return len(self.starts) + 1

    @property
    def scale(self) -> Floats:
        """The centres, on the scale of the smooth. A special code stands with the nearest quantity."""
        centres = self.centres
        if self.codes:
            centres = centres.clip(*centres[self.is_quantity][[0, -1]])
        return _on_scale(centres, self.log_from)

    @property
    def is_quantity(self) -> Mask:
        """For each position but the last, False if it is a special code."""
        return ~np.isin(self.starts, self.codes)

    @lazy
    def round_starts(self) -> Floats:
        """For each position, the roundest cut that parts it from the one before."""
        starts = self.starts.copy()
        if not self.is_grid:
            quantities = np.flatnonzero(self.is_quantity)
            starts[quantities[1:]] = [roundest(low, high) for low, high in pairwise(self.centres[quantities])]
        return starts

    def index(self, policies: pd.DataFrame) -> Ints:
        """Each policy's position."""
        codes, distinct = pd.factorize(policies[self.factor].to_numpy(np.float64))
        positions = np.searchsorted(self.starts[1:], distinct, side="right")
        return np.append(positions, len(self.starts))[codes]  # a missing value has the code -1


@dataclass(frozen=True, eq=False)
class LevelAxis:
    """A position per level or area.

    Attributes:
        factor: The column's name.
        levels: The level at each position but the last.
        pooled: Levels beyond the 500 largest, which share the last position.
    """

    factor: str
    levels: tuple[str, ...]
    pooled: tuple[str, ...] = ()

    @property
    def size(self) -> int:
        """The number of positions, with the one for unlisted levels."""
        return len(self.levels) + 1

    def index(self, policies: pd.DataFrame) -> Ints:
        """Each policy's position."""
        positions = positions_of(policies[self.factor], self.levels).astype(np.int32)
        return np.where(positions < 0, len(self.levels), positions)


Axis = NumberAxis | LevelAxis


def axis_of(factor: Factor, column: pd.Series, size: Floats) -> tuple[Axis, Ints]:
    """The axis of a column, and each row's position. `size` is the number of policies in each row."""
    if factor.kind == "number":
        return _number_axis(factor, column.to_numpy(np.float64), size)
    return _level_axis(factor, column, size)


def values_at(axis: Axis, positions: Ints) -> Floats | pd.Categorical:
    """A column of policies that fall at these positions."""
    if isinstance(axis, NumberAxis):
        return np.append(axis.centres, np.nan)[positions]
    unlisted = "" if UNKNOWN in axis.levels else UNKNOWN
    return pd.Categorical.from_codes(positions, [*axis.levels, unlisted])


def grid_policies(axis: Axis) -> pd.DataFrame:
    """A policy at each position."""
    return pd.DataFrame({axis.factor: values_at(axis, np.arange(axis.size))})


def roundest(low: float, high: float) -> float:
    """The number above `low` and at most `high` that has the fewest digits, with a final 5 as half a digit.

    >>> roundest(1234, 1678), roundest(0.27, 0.31), roundest(-3, 4)
    (1500.0, 0.3, 0.0)
    """
    magnitude = max(abs(low), abs(high))
    coarsest = int(np.ceil(np.log10(magnitude)))
    for exponent in range(coarsest, coarsest - _SIGNIFICANT_DIGITS, -1):
        for multiple in (10, 5):
            step = multiple * 10.0**exponent
            digits = int(high // step) * multiple
            candidate = float(f"{digits}e{exponent}")  # through text, since 3 * 0.1 is not 0.3
            if low < candidate <= high:
                return candidate
    return float(high)


def _level_axis(factor: Factor, column: pd.Series, size: Floats) -> tuple[LevelAxis, Ints]:
    levels = np.array(column.cat.categories, object)
    codes = column.cat.codes.to_numpy()
    listed = np.ones(len(levels), bool)
    if factor.kind == "area":
        listed = levels != UNKNOWN
    elif len(levels) > MOST_LEVELS:
        largest_first = np.argsort(-sum_by(codes, size, len(levels)), kind="stable")
        listed[largest_first[MOST_LEVELS:]] = False
    positions = np.where(listed, np.cumsum(listed) - 1, listed.sum()).astype(np.int32)
    axis = LevelAxis(factor.name, levels=tuple(levels[listed]), pooled=tuple(levels[~listed]))
    return axis, positions[codes]


def _number_axis(factor: Factor, values: Floats, size: Floats) -> tuple[NumberAxis, Ints]:
    number_of_row, distinct = pd.factorize(values)  # a missing value has the number -1
    policies = sum_by(number_of_row + 1, size, len(distinct) + 1)[1:]
    order = np.argsort(distinct)
    is_quantity = _between_the_codes(distinct[order], factor.codes)
    ascending = distinct[order][is_quantity]
    weights = policies[order][is_quantity]

    log_from = _log_origin(ascending, weights)
    is_grid = len(ascending) > MOST_VALUES
    starts = centres = ascending
    if is_grid:
        starts = _grid(ascending, weights, log_from)
        cell = np.searchsorted(starts[1:], ascending, side="right")
        centres = sum_by(cell, weights * ascending, len(starts)) / sum_by(cell, weights, len(starts))

    codes = distinct[order][~is_quantity]
    if len(codes):
        below = codes[codes < ascending[0]]
        above = codes[codes > ascending[-1]]
        # A new quantity below the lowest seen must not fall to a code, so the quantities begin right after those.
        first_start = min(starts[0], below[-1] + 1) if len(below) else starts[0]
        starts = np.concatenate([below, [first_start], starts[1:], above])
        centres = np.concatenate([below, centres, above])

    is_whole = len(ascending) > 0 and bool((distinct % 1 == 0).all())
    whole_from = int(ascending[0]) if is_whole else None
    axis = NumberAxis(factor.name, starts, centres, log_from, is_grid, whole_from, tuple(codes.tolist()))
    positions = np.searchsorted(starts[1:], distinct, side="right")
    with_missing = np.append(positions, len(starts)).astype(np.int32)
    return axis, with_missing[number_of_row]


def _between_the_codes(ascending: Floats, codes: tuple[float, ...]) -> Mask:
    """The values from the lowest to the highest that is no code. Without any such, codes count as quantities."""
    quantities = ascending[~np.isin(ascending, codes)]
    if not len(quantities):
        return np.ones(len(ascending), bool)
    return (ascending >= quantities[0]) & (ascending <= quantities[-1])


def _on_scale(values: Floats, log_from: float | None) -> Floats:
    return values if log_from is None else np.log(values - log_from)


def _log_origin(ascending: Floats, weights: Floats) -> float | None:
    """None unless the skewness m₃ / m₂^1.5 is above 2. Zero for positive values, else a little below the smallest."""
    if len(ascending) < _FEWEST_VALUES_FOR_LOGS:
        return None
    deviations = (ascending - np.average(ascending, weights=weights)) / np.ptp(ascending)
    second_moment = np.average(deviations**2, weights=weights)
    third_moment = np.average(deviations**3, weights=weights)
    if third_moment <= _SKEWED * second_moment**1.5:
        return None
    smallest = ascending[0]
    if smallest > 0:
        return 0.0
    lower_quartile = np.quantile(ascending[1:], 0.25, weights=weights[1:], method="inverted_cdf")
    return float(smallest - (lower_quartile - smallest))


def _grid(ascending: Floats, weights: Floats, log_from: float | None) -> Floats:
    """The starts of fewer than 256 cells: round numbers, with no cell empty."""
    scale = _on_scale(ascending, log_from)
    by_policies = _GRID_BY_POLICIES * np.cumsum(weights) / weights.sum()
    by_range = (1 - _GRID_BY_POLICIES) * (scale - scale[0]) / np.ptp(scale)
    evenly_spread = np.searchsorted(by_policies + by_range, np.linspace(0, 1, MOST_VALUES - 1))
    marks = ascending[np.unique(evenly_spread.clip(max=len(ascending) - 1))]

    round_marks = [roundest(low, high) for low, high in pairwise(marks)]
    starts = np.array([ascending[0], *round_marks])
    occupied = np.unique(np.searchsorted(starts, ascending, side="right") - 1)
    return starts[occupied]
