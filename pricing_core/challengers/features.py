"""Factors as the columns that trees split on. Every column is a function of one factor's slot."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from pricing_core.arrays import Floats, Ints, Mask, sum_by
from pricing_core.challengers.places import site_measures
from pricing_core.errors import InputError
from pricing_core.fitting import PortfolioSample
from pricing_core.models import Axis, LevelAxis, NumberAxis
from pricing_core.models.families import Response
from pricing_core.models.terms import Direction
from pricing_core.phrases import listed, plain_number
from pricing_core.reading import UNKNOWN
from pricing_core.settings import Settings

_MOST_STEPS = 255
_PRIOR_CLAIMS = 30
_MANY_LEVELS = 20
_SAME_EXPERIENCE = 0.05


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
    kind: Literal["order", "experience", "place", "unknown"]
    steps: Ints
    """The value in each slot, 0 to 254."""
    sign: int = 0
    """1 or -1 if predictions must rise or fall with it."""
    ends: tuple[str, str] = ("", "")
    """For a place, what its low and its high values are called."""

    def rules(self, highest: int) -> tuple[str, str]:
        """In words, the slots whose step is at most `highest`, and the others."""
        axis, low = self.axis, self.steps[:-1] <= highest
        if self.kind == "unknown":
            return f"{self.label} known", f"{self.label} unknown"
        if self.kind == "place":
            return (
                f"The {low.mean():.0%} of areas {self.ends[0]}",
                f"The {1 - low.mean():.0%} of areas {self.ends[1]}",
            )
        if isinstance(axis, NumberAxis):
            cut = plain_number(axis.starts[low.argmin()])
            return f"{self.label} < {cut}", f"{self.label} ≥ {cut}"
        first, second = (listed(np.array(axis.levels)[side], most=3, quote="") or "other" for side in (low, ~low))
        return f"{self.label}: {first}", f"{self.label}: {second}"


@dataclass(frozen=True, eq=False)
class Features:
    columns: tuple[Column, ...]

    @property
    def axes(self) -> dict[str, Axis]:
        return {column.axis.factor: column.axis for column in self.columns}

    @property
    def signs(self) -> Ints:
        return np.array([column.sign for column in self.columns])

    def matrix(self, policies: pd.DataFrame) -> np.ndarray:
        """Bytes, shape (rows, columns)."""
        slots = {name: axis.index(policies) for name, axis in self.axes.items()}
        return np.column_stack([column.steps.astype(np.uint8)[slots[column.axis.factor]] for column in self.columns])

    def by_factor(self, values: Floats) -> pd.DataFrame:
        """Add the columns of each factor up, along the last axis."""
        return pd.DataFrame(np.atleast_2d(values).T).groupby([c.axis.factor for c in self.columns], sort=False).sum().T

    def learned_from(self, sample: PortfolioSample, rows: Mask) -> "Features":
        """With levels lined up by these rows' claims alone, so that the other rows can judge a model fairly."""
        response = sample.response.part(rows)
        return Features(
            tuple(
                replace(
                    column, steps=_experience(response, sample.discretised(column.axis.factor)[1][rows], column.axis)
                )
                if column.kind == "experience"
                else column
                for column in self.columns
            )
        )


def features_of(sample: PortfolioSample, factors: tuple[str, ...], monotone: dict[str, Direction]) -> Features:
    """Numbers keep their order, levels are lined up by their own shrunk experience, and a site has several measures."""
    return Features(tuple(column for name in factors for column in _columns(sample, name, monotone.get(name))))


def _columns(sample: PortfolioSample, name: str, direction: Direction | None) -> list[Column]:
    """An unknown value stands with the median, and a further column lets trees set it apart."""
    (axis, index), factor, sites = sample.discretised(name), sample.portfolio.factors[name], sample.portfolio.sites
    if direction and factor.kind not in {"number", "ordered"}:
        raise InputError(
            f"`{name}` has no order, so the challengers cannot be monotone in it. "
            "Remove it from `monotone`, or list its levels under `ordered`."
        )
    if factor.kind == "levels":
        return [Column(axis, factor.label, "experience", _experience(sample.response, index, axis))]
    seen = sum_by(index, sample.size, axis.size)
    unknown = np.arange(axis.size) == axis.size - 1
    if isinstance(axis, LevelAxis):
        unknown[:-1] = np.array(axis.levels) == UNKNOWN

    def steps(values: Floats) -> Ints:
        median = np.quantile(values, 0.5, weights=(seen * ~unknown)[:-1] + 1e-9, method="inverted_cdf")
        return _ranks(np.where(unknown, median, np.append(values, median)))

    if factor.kind == "area" and sites:
        measures = site_measures(sites, seen[:-1])
        columns = [Column(axis, factor.label, "place", steps(values), ends=ends) for ends, values in measures.items()]
    else:
        sign = {"increasing": 1, "decreasing": -1, None: 0}[direction]
        columns = [Column(axis, factor.label, "order", steps(np.arange(axis.size - 1.0)), sign)]
    return columns + [Column(axis, factor.label, "unknown", unknown.astype(int))] * bool(seen[unknown].any())


def _experience(response: Response, index: Ints, axis: Axis) -> Ints:
    """Trees could fit noise to any order of many levels, so those within 5% after Bühlmann's credibility tie."""
    overall = np.exp(response.start)
    weight, total = (sum_by(index, values, axis.size) for values in (response.weight, response.weight * response.y))
    if np.count_nonzero(weight) <= _MANY_LEVELS:
        prior = _PRIOR_CLAIMS * weight.sum() / max(response.claims.sum(), 1)
        return _ranks((total + prior * overall) / (weight + prior))
    own, levels = total / np.maximum(weight, 1e-300), np.count_nonzero(weight)
    within = response.weight @ (response.y - own[index]) ** 2 / max(len(index) - int(levels), 1)
    between = (weight @ (own - overall) ** 2 - (levels - 1) * within) / (weight.sum() - weight @ weight / weight.sum())
    credibility = weight * max(float(between), 0) / np.maximum(weight * between + within, 1e-300)
    relativity = np.maximum(1 + credibility * (own / overall - 1), 1e-3)
    return _ranks(np.rint(np.log(relativity) / _SAME_EXPERIENCE))


def _ranks(values: Floats) -> Ints:
    distinct, rank = np.unique(values, return_inverse=True)
    return rank if len(distinct) <= _MOST_STEPS else rank * _MOST_STEPS // len(distinct)
