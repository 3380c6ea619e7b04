"""The grouping of a number into ranges."""

from collections.abc import Collection
from itertools import pairwise
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import NonNegativeInt, model_validator

from pricing_core.arrays import Ints
from pricing_core.notebook import result_html
from pricing_core.phrases import plain_number, range_labels
from pricing_core.reading import UNKNOWN
from pricing_core.settings import Settings


class Bins(Settings):
    """Ranges of a number, each closed on the left. The first and last are open-ended.

    Attributes:
        kind: Always `bins`. It tells the groupings apart in a saved file.
        factor: The column's name.
        cuts: Where each range but the first begins.
        missing: The level of a missing value: one of the ranges, or a level of its own after them.

    Raises:
        ValueError: If the cuts do not ascend, or `missing` is no level.

    Examples:
        >>> bins = Bins(factor="age", cuts=(25, 60), missing=3)
        >>> bins.assign(pd.DataFrame({"age": [24, 25, 90, None]})).tolist()
        [0, 1, 2, 3]
        >>> bins.merged(0, into=1).cuts
        (60.0,)
    """

    kind: Literal["bins"] = "bins"
    factor: str
    cuts: tuple[float, ...]
    missing: NonNegativeInt = 0

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        ascends = all(low < high for low, high in pairwise(self.cuts))
        if not ascends or self.missing > self.ranges:
            raise ValueError("cuts must ascend, and `missing` must be a level")
        return self

    @property
    def factors(self) -> tuple[str, ...]:
        """The columns that `assign` reads."""
        return (self.factor,)

    @property
    def ranges(self) -> int:
        """The number of ranges."""
        return len(self.cuts) + 1

    @property
    def count(self) -> int:
        """The number of levels: the ranges, and that of missing values if they have their own."""
        return max(self.ranges, self.missing + 1)

    @property
    def labels(self) -> list[str]:
        """What a rate table calls each level."""
        labels = [*range_labels(list(self.cuts)), UNKNOWN]
        return labels[: self.count]

    def assign(self, policies: pd.DataFrame) -> Ints:
        """Place policies in the bins.

        Args:
            policies: Has the factor as a column of numbers, with NaN for missing.

        Returns:
            Each policy's level.
        """
        values = policies[self.factor].to_numpy(np.float64)
        level = np.zeros(len(values), np.int16)
        for cut in self.cuts:
            level += values >= cut
        level[np.isnan(values)] = self.missing
        return level

    def merged(self, level: int, into: int) -> Self:
        """Join a range with its neighbour, or the level of missing values with any range.

        Args:
            level: The level that ceases to exist.
            into: The level that takes its policies.

        Returns:
            Bins with one level fewer.
        """
        level_after_ranges = self.ranges
        if level_after_ranges in (level, into):
            return self.changed(missing=min(level, into))
        upper = max(level, into)
        cuts = self.cuts[: upper - 1] + self.cuts[upper:]
        missing = self.missing - 1 if self.missing >= upper else self.missing
        return self.changed(cuts=cuts, missing=missing)

    def describe(self, levels: Collection[int]) -> str:
        """Put some levels into words.

        Args:
            levels: Adjacent ranges, with or without the level of missing values.

        Returns:
            One condition such as `age 25 to < 60`, or an empty text if these are all the levels.
        """
        ranges = [level for level in levels if level < self.ranges]
        if not ranges:
            return f"{self.factor} unknown"
        if len(levels) == self.count:
            return ""
        condition = f"{self.factor} {self._span(min(ranges), max(ranges))}"
        includes_missing = len(ranges) < len(levels)
        return f"{condition} or unknown" if includes_missing else condition

    def members(self, level: int) -> str:
        """Say in full what a level holds.

        Args:
            level: The level's number.

        Returns:
            Its range, which is also its label.
        """
        return self.labels[level]

    def _span(self, first: int, last: int) -> str:
        is_open_below = first == 0
        is_open_above = last == len(self.cuts)
        if is_open_below and is_open_above:
            return "known"
        if is_open_below:
            return f"< {plain_number(self.cuts[last])}"
        low = plain_number(self.cuts[first - 1])
        if is_open_above:
            return f"≥ {low}"
        return f"{low} to < {plain_number(self.cuts[last])}"

    def _repr_html_(self) -> str:
        table = pd.DataFrame({"level": range(self.count), "label": self.labels})
        return result_html(f"Bins of {self.factor}", {"Missing values": self.labels[self.missing]}, {"Levels": table})
