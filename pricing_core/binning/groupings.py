"""A grouping gives every policy, seen before or not, exactly one level of a rate table."""

from collections.abc import Collection
from itertools import groupby, pairwise
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeInt, model_validator

from pricing_core.arrays import Ints
from pricing_core.phrases import listed, plain_number, range_labels
from pricing_core.reading import UNKNOWN, level_key, positions_of
from pricing_core.settings import Settings


class Bins(Settings):
    """Ranges of a number, each closed on the left. The first and last are open-ended."""

    kind: Literal["bins"] = "bins"
    factor: str
    cuts: tuple[float, ...]
    missing: NonNegativeInt = 0
    """The level of a missing value: one of the ranges, or a level of its own after them."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if any(low >= high for low, high in pairwise(self.cuts)) or self.missing > self.ranges:
            raise ValueError("cuts must ascend, and `missing` must be a level")
        return self

    @property
    def factors(self) -> tuple[str, ...]:
        return (self.factor,)

    @property
    def ranges(self) -> int:
        return len(self.cuts) + 1

    @property
    def count(self) -> int:
        return max(self.ranges, self.missing + 1)

    @property
    def labels(self) -> list[str]:
        return [*range_labels(list(self.cuts)), UNKNOWN][: self.count]

    def assign(self, policies: pd.DataFrame) -> Ints:
        values = policies[self.factor].to_numpy(np.float64)
        level = np.zeros(len(values), np.int16)
        for cut in self.cuts:
            level += values >= cut
        level[np.isnan(values)] = self.missing
        return level

    def merged(self, level: int, into: int) -> Self:
        """A range joins its neighbour; the level of missing values joins any range."""
        if self.ranges in (level, into):
            return self.changed(missing=min(level, into))
        upper = max(level, into)
        return self.changed(
            cuts=self.cuts[: upper - 1] + self.cuts[upper:], missing=self.missing - (self.missing >= upper)
        )

    def describe(self, levels: Collection[int]) -> str:
        """Adjacent ranges as one condition, or nothing if they are all."""
        ranges = [level for level in levels if level < self.ranges]
        if not ranges:
            return f"{self.factor} unknown"
        low = plain_number(self.cuts[min(ranges) - 1]) if min(ranges) else None
        high = plain_number(self.cuts[max(ranges)]) if max(ranges) < len(self.cuts) else None
        span = f"{low} to < {high}" if low and high else f"≥ {low}" if low else f"< {high}" if high else "known"
        return (
            "" if len(levels) == self.count else f"{self.factor} {span}" + " or unknown" * (len(ranges) < len(levels))
        )

    def members(self, level: int) -> str:
        return self.labels[level]


class Levels(Settings):
    """Groups of a factor's levels, or zones of areas."""

    kind: Literal["levels"] = "levels"
    factor: str
    groups: tuple[tuple[str, ...], ...] = Field(min_length=1)
    other: NonNegativeInt = 0
    """The level of a value that no group lists."""
    names: tuple[str, ...] | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.other >= self.count or (self.names is not None and len(self.names) != self.count):
            raise ValueError("`other` must be a level, and there must be a name for each group")
        return self

    @property
    def factors(self) -> tuple[str, ...]:
        return (self.factor,)

    @property
    def count(self) -> int:
        return len(self.groups)

    @property
    def labels(self) -> list[str]:
        return list(self.names or (listed(group, most=5, quote="") for group in self.groups))

    @property
    def listed_levels(self) -> list[str]:
        return [member for group in self.groups for member in group]

    def assign(self, policies: pd.DataFrame) -> Ints:
        level = np.append(np.repeat(np.arange(self.count), [len(group) for group in self.groups]), self.other)
        return level.astype(np.int32)[positions_of(policies[self.factor], self.listed_levels)]

    def level_of(self, member: str) -> int | None:
        """The group that has this name or lists this value."""
        key = level_key(member)
        named = (index for index, name in enumerate(self.names or ()) if level_key(name) == key)
        holding = (index for index, group in enumerate(self.groups) if key in map(level_key, group))
        return next(named, next(holding, None))

    def merged(self, level: int, into: int) -> Self:
        groups, names = list(self.groups), list(self.names or ())
        groups[into] += groups[level]
        del groups[level]
        if names:
            names[into] = " + ".join(names[index] for index in sorted([level, into]))
            del names[level]
        other = into if self.other == level else self.other
        return self.changed(groups=groups, names=names or None, other=other - (other > level))

    def describe(self, levels: Collection[int]) -> str:
        members = [member for level in levels for member in self.groups[level]]
        return "" if len(levels) == self.count else f"{self.factor} {listed(members, most=4, quote='')}"

    def members(self, level: int) -> str:
        return "\n".join(sorted(self.groups[level]))


Margin = Annotated[Bins | Levels, Field(discriminator="kind")]


class Cells(Settings):
    """A grid over two factors, whose cells are gathered into levels."""

    kind: Literal["cells"] = "cells"
    rows: Margin
    columns: Margin
    level: tuple[tuple[NonNegativeInt, ...], ...]

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if len(self.level) != self.rows.count or any(len(line) != self.columns.count for line in self.level):
            raise ValueError("`level` must have a line for each row and an entry for each column")
        return self

    @property
    def factors(self) -> tuple[str, ...]:
        return self.rows.factor, self.columns.factor

    @property
    def count(self) -> int:
        return max(map(max, self.level)) + 1

    @property
    def labels(self) -> list[str]:
        """The condition of a level of one or two rectangles, and a number for any other."""
        parts = [self.rectangles(level) for level in range(self.count)]
        labels = ["; or ".join(part) if len(part) < 3 else f"Group {index + 1}" for index, part in enumerate(parts)]
        return [label if labels.count(label) == 1 else f"Group {index + 1}" for index, label in enumerate(labels)]

    def assign(self, policies: pd.DataFrame) -> Ints:
        return np.array(self.level, np.int32)[self.rows.assign(policies), self.columns.assign(policies)]

    def merged(self, level: int, into: int) -> Self:
        grid = np.array(self.level)
        grid[grid == level] = into
        return self.changed(level=(grid - (grid > level)).tolist())

    def rectangles(self, level: int) -> list[str]:
        """Conditions that together make up a level."""
        conditions = []
        lines = [_runs([entry == level for entry in line]) for line in self.level]
        for run in sorted({run for line in lines for run in line}, key=lambda run: run.start):
            for rows in _runs([run in line for line in lines]):
                conditions.append(
                    ", ".join(filter(None, [self.rows.describe(rows), self.columns.describe(run)])) or "All"
                )
        return conditions

    def members(self, level: int) -> str:
        return "\n".join(self.rectangles(level))


Grouping = Annotated[Bins | Levels | Cells, Field(discriminator="kind")]


def term_of(grouping: Grouping) -> str:
    return ":".join(grouping.factors)


def _runs(flags: list[bool]) -> list[range]:
    """The stretches of true values."""
    stretches = [list(positions) for flag, positions in groupby(range(len(flags)), flags.__getitem__) if flag]
    return [range(stretch[0], stretch[-1] + 1) for stretch in stretches]
