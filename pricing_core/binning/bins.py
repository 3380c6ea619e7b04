"""The grouping of a number into ranges."""

import math
from bisect import bisect_right
from collections.abc import Collection
from itertools import pairwise
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeInt, model_validator

from pricing_core.arrays import Ints
from pricing_core.notebook import result_html
from pricing_core.phrases import plain_number, range_labels, whole_range
from pricing_core.reading import UNKNOWN
from pricing_core.settings import Settings

_MOST_CUTS_TO_COUNT = 40
"""Up to here, counting the cuts below each value is faster than a binary search."""


class Bins(Settings):
    """Ranges of a number, each closed on the left. The first and last are open-ended.

    Attributes:
        kind: Always `bins`. It tells the groupings apart in a saved file.
        factor: The column's name.
        cuts: Where each range but the first begins.
        missing: The level of a missing value: one of the ranges, or a level of its own after them.
        whole_from: For a factor of whole numbers, the lowest that was seen. Ranges are then labelled as `24–27`.
        codes: Special codes, such as −1 for "no score". Each has a range to itself at one end.

    Raises:
        ValueError: If the cuts do not ascend, or `missing` is no level.

    Examples:
        >>> bins = Bins(factor="age", cuts=(25, 60), missing=3)
        >>> bins.assign(pd.DataFrame({"age": [24, 25, 90, None]})).tolist()
        [0, 1, 2, 3]
        >>> bins.merged(0, into=1).cuts
        (60.0,)
        >>> Bins(factor="age", cuts=(23, 24, 28, 75), whole_from=18).labels
        ['18–22', '23', '24–27', '28–74', '75+']
    """

    kind: Literal["bins"] = "bins"
    factor: str
    cuts: tuple[float, ...]
    missing: NonNegativeInt = 0
    whole_from: int | None = Field(None, exclude_if=lambda lowest: lowest is None)
    codes: tuple[float, ...] = Field((), exclude_if=lambda codes: not codes)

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
        if self.whole_from is None or not self.cuts:
            labels = range_labels(list(self.cuts))
        else:
            labels = [self._span(level, level) for level in range(self.ranges)]
        for level, code in self._code_of_level.items():
            labels[level] = f"Code {plain_number(code)}"
        return [*labels, UNKNOWN][: self.count]

    @property
    def quantity_ranges(self) -> range:
        """The ranges that are no special code, and so stand in an order."""
        quantities = [level for level in range(self.ranges) if level not in self._code_of_level]
        return range(quantities[0], quantities[-1] + 1) if quantities else range(0)

    @property
    def code_cuts(self) -> list[float]:
        """The cuts that set the special codes apart."""
        quantities = self.quantity_ranges
        return [*self.cuts[: quantities.start], *self.cuts[quantities.stop - 1 :]]

    def assign(self, policies: pd.DataFrame) -> Ints:
        """Place policies in the bins.

        Args:
            policies: Has the factor as a column of numbers, with NaN for missing.

        Returns:
            Each policy's level.
        """
        values = policies[self.factor].to_numpy(np.float64)
        if len(self.cuts) > _MOST_CUTS_TO_COUNT:
            level = np.searchsorted(self.cuts, values, side="right").astype(np.int16)
        else:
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
        codes = [code for of_level, code in self._code_of_level.items() if of_level not in (level, into)]
        return self.changed(cuts=cuts, missing=missing, codes=codes)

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
        if self.whole_from is not None:
            return self._whole_span(first, last, self.whole_from)
        if is_open_below:
            return f"< {plain_number(self.cuts[last])}"
        low = plain_number(self.cuts[first - 1])
        if is_open_above:
            return f"≥ {low}"
        return f"{low} to < {plain_number(self.cuts[last])}"

    def _whole_span(self, first: int, last: int, lowest_seen: int) -> str:
        low = lowest_seen if first <= self.quantity_ranges.start else math.ceil(self.cuts[first - 1])
        if last == len(self.cuts):
            return whole_range(low, None)
        high = math.ceil(self.cuts[last]) - 1
        return whole_range(low, high) if low <= high else f"< {plain_number(self.cuts[last])}"

    @property
    def _code_of_level(self) -> dict[int, float]:
        return {bisect_right(self.cuts, code): code for code in self.codes}

    def _repr_html_(self) -> str:
        table = pd.DataFrame({"level": range(self.count), "label": self.labels})
        return result_html(f"Bins of {self.factor}", {"Missing values": self.labels[self.missing]}, {"Levels": table})
