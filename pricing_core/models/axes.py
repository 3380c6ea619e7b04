"""An axis turns a factor into a small integer per row. Its last slot is for missing or unlisted values."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.factor import Factor
from pricing_core.reading import UNKNOWN, positions_of

MOST_VALUES = 256
MOST_LEVELS = 500
_SKEWED = 2.0


@dataclass(frozen=True, eq=False)
class NumberAxis:
    """A slot per distinct value or, beyond 256 of them, per cell of a grid. Values outside take the nearest slot."""

    factor: str
    starts: Floats
    centres: Floats
    """The mean value in each slot."""
    log_from: float | None
    """A skewed factor is smoothed on log(value - `log_from`)."""

    @property
    def size(self) -> int:
        return len(self.starts) + 1

    @property
    def scale(self) -> Floats:
        """The centres, on the scale of the smooth."""
        return self.centres if self.log_from is None else np.log(self.centres - self.log_from)

    def index(self, policies: pd.DataFrame) -> Ints:
        codes, values = pd.factorize(policies[self.factor].to_numpy(np.float64))
        return np.append(np.searchsorted(self.starts[1:], values, side="right"), len(self.starts))[codes]


@dataclass(frozen=True, eq=False)
class LevelAxis:
    factor: str
    levels: tuple[str, ...]
    pooled: tuple[str, ...] = ()
    """Levels beyond the 500 largest, which share the last slot."""

    @property
    def size(self) -> int:
        return len(self.levels) + 1

    def index(self, policies: pd.DataFrame) -> Ints:
        position = positions_of(policies[self.factor], self.levels).astype(np.int32)
        return np.where(position < 0, len(self.levels), position)


Axis = NumberAxis | LevelAxis


def axis_of(factor: Factor, column: pd.Series, size: Floats) -> tuple[Axis, Ints]:
    """The axis of a column, and each row's slot."""
    if factor.kind == "number":
        return _number_axis(factor.name, column.to_numpy(np.float64), size)
    levels, codes = np.array(column.cat.categories, object), column.cat.codes.to_numpy()
    listed = levels != UNKNOWN if factor.kind == "area" else np.ones(len(levels), bool)
    if factor.kind != "area" and len(levels) > MOST_LEVELS:
        listed[np.argsort(-sum_by(codes, size, len(levels)), kind="stable")[MOST_LEVELS:]] = False
    slot = np.where(listed, np.cumsum(listed) - 1, listed.sum()).astype(np.int32)
    return LevelAxis(factor.name, tuple(levels[listed]), tuple(levels[~listed])), slot[codes]


def values_at(axis: Axis, slots: Ints) -> Floats | pd.Categorical:
    """A column of policies that fall in these slots."""
    if isinstance(axis, NumberAxis):
        return np.append(axis.centres, np.nan)[slots]
    return pd.Categorical.from_codes(slots, [*axis.levels, "" if UNKNOWN in axis.levels else UNKNOWN])


def grid_policies(axis: Axis) -> pd.DataFrame:
    """A policy in each slot."""
    return pd.DataFrame({axis.factor: values_at(axis, np.arange(axis.size))})


def roundest(low: float, high: float) -> float:
    """The number above `low` and at most `high` that has the fewest digits, with a final 5 as half a digit.

    >>> roundest(1234, 1678), roundest(0.27, 0.31), roundest(-3, 4)
    (1500.0, 0.3, 0.0)
    """
    top = int(np.ceil(np.log10(max(abs(low), abs(high))))) + 1
    for exponent in range(top, top - 16, -1):
        for multiple in (10, 5):
            candidate = float(f"{int(high // (multiple * 10.0 ** (exponent - 1))) * multiple}e{exponent - 1}")
            if low < candidate <= high:
                return candidate
    return float(high)


def _number_axis(name: str, values: Floats, size: Floats) -> tuple[NumberAxis, Ints]:
    codes, distinct = pd.factorize(values)
    order = np.argsort(distinct)
    ascending = distinct[order]
    weights = sum_by(codes + 1, size, len(distinct) + 1)[1:][order]
    log_from = _log_origin(ascending, weights)
    starts = ascending if len(ascending) <= MOST_VALUES else _grid(ascending, weights, log_from)
    slot = np.searchsorted(starts[1:], distinct, side="right")
    centres = starts
    if starts is not ascending:
        centres = sum_by(slot[order], weights * ascending, len(starts)) / sum_by(slot[order], weights, len(starts))
    return NumberAxis(name, starts, centres, log_from), np.append(slot, len(starts)).astype(np.int32)[codes]


def _log_origin(values: Floats, weights: Floats) -> float | None:
    """None unless the factor is skewed to the right. Zero for positive values, else a little below the smallest."""
    if len(values) < 20:
        return None
    spread = (values - np.average(values, weights=weights)) / np.ptp(values)
    if np.average(spread**3, weights=weights) <= _SKEWED * np.average(spread**2, weights=weights) ** 1.5:
        return None
    if values[0] > 0:
        return 0.0
    typical = np.quantile(values[1:], 0.25, weights=weights[1:], method="inverted_cdf")
    return float(values[0] - (typical - values[0]))


def _grid(values: Floats, weights: Floats, log_from: float | None) -> Floats:
    """Round starts of cells that follow both the policies and the range, so that tails are resolved too."""
    scale = values if log_from is None else np.log(values - log_from)
    spread = 0.75 * np.cumsum(weights) / weights.sum() + 0.25 * (scale - scale[0]) / np.ptp(scale)
    marks = values[np.unique(np.searchsorted(spread, np.linspace(0, 1, MOST_VALUES - 1)).clip(max=len(values) - 1))]
    starts = np.array([values[0], *(roundest(low, high) for low, high in pairwise(marks))])
    return starts[np.unique(np.searchsorted(starts, values, side="right") - 1)]
