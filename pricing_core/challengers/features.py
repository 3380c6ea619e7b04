"""Factors as the columns that trees split on. Every column is a function of one factor's slot."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.geography import GEOGRAPHY
from pricing_core.models import Axis, NumberAxis, Sample
from pricing_core.models.terms import Direction
from pricing_core.phrases import listed, plain_number
from pricing_core.settings import Settings

_MOST_STEPS = 254
_PRIOR_CLAIMS = 30


class ChallengerSettings(Settings):
    """The `[challengers]` section of a study."""

    factors: tuple[str, ...] | None = None
    """By default, every factor that either model names."""
    tuning: Literal["quick", "grid"] = "quick"
    monotone: dict[str, Direction] = {}
    seed: int = Field(0, ge=0, lt=2**31)


@dataclass(frozen=True, eq=False)
class Column:
    axis: Axis
    label: str
    steps: Ints
    """The value in each slot, 0 to 255."""
    sign: int = 0
    """1 or -1 if predictions must rise or fall with it."""

    def describe(self, highest: int) -> str:
        """The slots whose step is at most `highest`."""
        axis, chosen = self.axis, self.steps <= highest
        if isinstance(axis, NumberAxis):
            above = np.flatnonzero(~chosen[:-1])
            return f"{self.label} < {plain_number(axis.starts[above[0]])}" if len(above) else f"{self.label} is known"
        if axis.factor == GEOGRAPHY:
            return f"{self.label}: the first {chosen[:-1].mean():.0%} of areas"
        return f"{self.label}: {listed(np.array(axis.levels)[chosen[:-1]], most=3, quote='')}"


@dataclass(frozen=True, eq=False)
class Features:
    columns: tuple[Column, ...]

    @property
    def axes(self) -> dict[str, Axis]:
        return {column.axis.factor: column.axis for column in self.columns}

    def slots(self, policies: pd.DataFrame) -> dict[str, Ints]:
        return {name: axis.index(policies) for name, axis in self.axes.items()}

    def matrix(self, policies: pd.DataFrame) -> np.ndarray:
        """Bytes, shape (rows, columns)."""
        slots = self.slots(policies)
        return np.column_stack([column.steps[slots[column.axis.factor]] for column in self.columns]).astype(np.uint8)

    def by_factor(self, values: Floats) -> pd.DataFrame:
        """Add the columns of each factor up, along the last axis."""
        return pd.DataFrame(np.atleast_2d(values).T).groupby([c.axis.factor for c in self.columns], sort=False).sum().T


def features_of(sample: Sample, factors: tuple[str, ...], monotone: dict[str, Direction]) -> Features:
    """Numbers keep their order, and levels are lined up by their own shrunk experience.

    A site has four coordinates, east, north and the two diagonals, so that trees can cut a map along more lines.
    """
    portfolio, columns = sample.portfolio, []
    for name in factors:
        (axis, index), label = sample.coded(name), portfolio.factors[name].label
        sign = {"increasing": 1, "decreasing": -1, None: 0}[monotone.get(name)]
        seen = sum_by(index, sample.size, axis.size)
        if portfolio.factors[name].kind == "area" and portfolio.sites:
            east, north = portfolio.sites.kilometres().T
            ways = {
                "west to east": east,
                "south to north": north,
                "to the north-east": east + north,
                "to the north-west": north - east,
            }
            columns += [
                Column(axis, f"{label}, {way}", _steps(np.append(at, np.median(at)))) for way, at in ways.items()
            ]
        elif portfolio.factors[name].kind == "levels":
            columns.append(Column(axis, label, _steps(_experience(sample, index, axis.size))))
        else:
            order = np.arange(axis.size, dtype=np.float64)
            order[-1] = order[-1] if seen[-1] else np.searchsorted(seen.cumsum(), seen.sum() / 2)
            columns.append(Column(axis, label, _steps(order), sign))
    return Features(tuple(columns))


def _experience(sample: Sample, index: Ints, size: int) -> Floats:
    response = sample.response
    prior = _PRIOR_CLAIMS * response.weight.sum() / response.evidence.sum()
    total = sum_by(index, response.weight * response.y, size) + prior * np.exp(response.start)
    return total / (sum_by(index, response.weight, size) + prior)


def _steps(values: Floats) -> Ints:
    distinct, rank = np.unique(values, return_inverse=True)
    return rank if len(distinct) <= _MOST_STEPS + 2 else rank * _MOST_STEPS // len(distinct)
