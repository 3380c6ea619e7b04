"""Factors as the columns that trees split on.

A column gives each position on one factor's axis a step from 0 to 254, so that a policy is a row of bytes. The last
position of an axis stands for an unknown value.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from pricing_core.arrays import Floats, Ints, Mask, sum_by
from pricing_core.challengers.experience import experience_scores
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
_SIGNS = {"increasing": 1, "decreasing": -1, None: 0}
_LEAST_WEIGHT = 1e-9


class ChallengerSettings(Settings):
    """The `[challengers]` section of a study.

    Attributes:
        factors: What the challengers learn from. By default, every factor that either component may price.
        tuning: `grid` for nested cross-validation.
        monotone: The factors in which every prediction must rise or fall.
        seed: Of inner folds, bootstrap samples and column samples.
    """

    factors: tuple[str, ...] | None = None
    tuning: Literal["quick", "grid"] = "quick"
    monotone: dict[str, Direction] = {}
    seed: int = Field(0, ge=0, lt=2**31)


@dataclass(frozen=True, eq=False)
class Column:
    """One order of a factor's values.

    Attributes:
        axis: The factor's values.
        label: The factor's label.
        kind: `order` for the factor's own; `experience` for levels by their claims; `place` for a measure of sites;
            `unknown` for a flag that is 1 where the value is not known.
        steps: The step of each position on the axis.
        sign: 1 or -1 if predictions must rise or fall with the steps.
        ends: For a place, what its low and its high values are called.
    """

    axis: Axis
    label: str
    kind: Literal["order", "experience", "place", "unknown"]
    steps: Ints
    sign: int = 0
    ends: tuple[str, str] = ("", "")

    @property
    def factor(self) -> str:
        return self.axis.factor

    def rules(self, highest: int) -> tuple[str, str]:
        """In words, the values whose step is at most `highest`, and the others."""
        if self.kind == "unknown":
            return f"{self.label} known", f"{self.label} unknown"
        is_low = self.steps[:-1] <= highest
        if self.kind == "place":
            low_share = is_low.mean()
            low_end, high_end = self.ends
            return f"The {low_share:.0%} of areas {low_end}", f"The {1 - low_share:.0%} of areas {high_end}"
        if isinstance(self.axis, NumberAxis):
            cut = plain_number(self.axis.starts[is_low.argmin()])
            return f"{self.label} < {cut}", f"{self.label} ≥ {cut}"
        levels = np.array(self.axis.levels)
        return self._rule_of_levels(levels[is_low]), self._rule_of_levels(levels[~is_low])

    def _rule_of_levels(self, levels: np.ndarray) -> str:
        names = listed(levels, most=3, quote="") or "other"
        return f"{self.label}: {names}"


@dataclass(frozen=True, eq=False)
class Features:
    """The columns of all the factors that the challengers learn from."""

    columns: tuple[Column, ...]

    @property
    def axes(self) -> dict[str, Axis]:
        """By factor."""
        return {column.factor: column.axis for column in self.columns}

    @property
    def signs(self) -> Ints:
        """Of each column."""
        return np.array([column.sign for column in self.columns])

    @property
    def monotone(self) -> dict[str, Direction]:
        """The factors in which predictions must rise or fall."""
        constrained = [column for column in self.columns if column.sign]
        return {column.factor: "increasing" if column.sign > 0 else "decreasing" for column in constrained}

    def matrix(self, policies: pd.DataFrame) -> np.ndarray:
        """Each policy's steps, as bytes of shape (rows, columns)."""
        positions = {factor: axis.index(policies) for factor, axis in self.axes.items()}
        steps = [column.steps.astype(np.uint8)[positions[column.factor]] for column in self.columns]
        return np.column_stack(steps)

    def by_factor(self, values: Floats) -> pd.DataFrame:
        """Add up the columns of each factor: from shape (rows, columns) or (columns,) to (rows, factors)."""
        line_per_column = pd.DataFrame(np.atleast_2d(values).T)
        factors = [column.factor for column in self.columns]
        return line_per_column.groupby(factors, sort=False).sum().T

    def learned_from(self, sample: PortfolioSample, rows: Mask) -> "Features":
        """With levels lined up by these rows' claims alone, so that the other rows can judge a model fairly."""
        response = sample.response.part(rows)

        def reordered(column: Column) -> Column:
            if column.kind != "experience":
                return column
            _, positions = sample.discretised(column.factor)
            return replace(column, steps=_experience_steps(response, positions[rows], column.axis))

        return Features(tuple(reordered(column) for column in self.columns))


def features_of(sample: PortfolioSample, factors: tuple[str, ...], monotone: dict[str, Direction]) -> Features:
    """Numbers keep their order, levels are lined up by their shrunk experience, and a site has several measures."""
    columns = []
    for name in factors:
        columns += _columns_of(sample, name, monotone.get(name))
    return Features(tuple(columns))


def _columns_of(sample: PortfolioSample, name: str, direction: Direction | None) -> list[Column]:
    """An unknown value stands with the median, and a further column lets trees set it apart."""
    factor = sample.portfolio.factors[name]
    axis, positions = sample.discretised(name)
    if direction and factor.kind not in {"number", "ordered"}:
        raise InputError(
            f"`{name}` has no order, so the challengers cannot be monotone in it. "
            "Remove it from `monotone`, or list its levels under `ordered`."
        )
    if factor.kind == "levels":
        return [Column(axis, factor.label, "experience", _experience_steps(sample.response, positions, axis))]

    policies = sum_by(positions, sample.size, axis.size)
    is_unknown = _unknown_positions(axis)
    sites = sample.portfolio.sites
    columns = []
    if factor.kind == "area" and sites:
        for ends, measure in site_measures(sites, policies[:-1]).items():
            steps = _ordered_steps(measure, policies, is_unknown)
            columns.append(Column(axis, factor.label, "place", steps, ends=ends))
    else:
        steps = _ordered_steps(np.arange(axis.size - 1.0), policies, is_unknown)
        columns.append(Column(axis, factor.label, "order", steps, _SIGNS[direction]))
    if policies[is_unknown].any():
        columns.append(Column(axis, factor.label, "unknown", is_unknown.astype(int)))
    return columns


def _unknown_positions(axis: Axis) -> Mask:
    is_unknown = np.zeros(axis.size, bool)
    is_unknown[-1] = True
    if isinstance(axis, LevelAxis):
        is_unknown[:-1] = np.array(axis.levels) == UNKNOWN
    return is_unknown


def _ordered_steps(values: Floats, policies: Floats, is_unknown: Mask) -> Ints:
    """From a value for every position but the last. The unknown ones take the median over the other policies."""
    known_policies = np.where(is_unknown, 0, policies)[:-1]
    median = np.quantile(values, 0.5, weights=known_policies + _LEAST_WEIGHT, method="inverted_cdf")
    completed = np.append(values, median)
    completed[is_unknown] = median
    return _ranks(completed)


def _experience_steps(response: Response, positions: Ints, axis: Axis) -> Ints:
    return _ranks(experience_scores(response, positions, axis.size))


def _ranks(values: Floats) -> Ints:
    """Ties share a rank, and so do neighbours where there are more values than a byte holds."""
    distinct, rank = np.unique(values, return_inverse=True)
    if len(distinct) <= _MOST_STEPS:
        return rank
    return rank * _MOST_STEPS // len(distinct)
