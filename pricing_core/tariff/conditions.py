"""What a policy must be like to belong to a segment."""

from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import model_validator

from pricing_core.arrays import Mask
from pricing_core.binning import Bins, Levels
from pricing_core.phrases import listed, plain_number
from pricing_core.settings import Settings

_LEVELS_NAMED = 4


class Condition(Settings):
    """A range of one number, or some levels of any other factor.

    Attributes:
        factor: The column's name.
        lowest: The first value in the range, if it has one.
        below: The first value past the range, if it has one.
        unknown: Whether a policy without the number is `out`, is `in`, or is the `only` kind that belongs.
        levels: The values or the area codes that belong.

    Examples:
        >>> young = Condition(factor="age", below=25)
        >>> young.rows(pd.DataFrame({"age": [24, 25, None]})).tolist()
        [True, False, False]
        >>> print(young)
        `age` under 25
    """

    factor: str
    lowest: float | None = None
    below: float | None = None
    unknown: Literal["out", "in", "only"] = "out"
    levels: tuple[str, ...] | None = None

    @model_validator(mode="after")
    def _is_a_range_or_levels(self) -> Self:
        cuts = self._cuts
        if self.levels is not None and (cuts or self.unknown != "out" or not self.levels):
            raise ValueError("give either some `levels`, or `lowest` and `below`")
        if len(cuts) == 2 and cuts[0] >= cuts[1]:
            raise ValueError("`lowest` must be less than `below`")
        if cuts and self.unknown == "only":
            raise ValueError('`unknown = "only"` takes no range')
        return self

    def grouping(self) -> Bins | Levels:
        """Levels that lie wholly inside the condition or wholly outside it."""
        if self.levels is not None:
            return Levels(factor=self.factor, groups=[(), self.levels], other=0)
        return Bins(factor=self.factor, cuts=self._cuts, missing=len(self._cuts) + 1)

    def inside(self) -> Mask:
        """Which levels of `grouping` belong."""
        if self.levels is not None:
            return np.array([False, True])
        inside = np.zeros(len(self._cuts) + 2, bool)
        inside[0 if self.lowest is None else 1] = self.unknown != "only"
        inside[-1] = self.unknown != "out"
        return inside

    def rows(self, policies: pd.DataFrame) -> Mask:
        """Which of a portfolio's policies belong."""
        return self.inside()[self.grouping().assign(policies)]

    def range_text(self, *, is_whole: bool = False) -> str:
        """The range in words. One of whole numbers names its last value."""
        if self.unknown == "only":
            return "unknown"
        span = self._span(is_whole)
        return f"{span} or unknown" if self.unknown == "in" else span

    def __str__(self) -> str:
        if self.levels is None:
            return f"`{self.factor}` {self.range_text()}"
        return f"`{self.factor}` {listed(self.levels, most=_LEVELS_NAMED)}"

    @property
    def _cuts(self) -> list[float]:
        return [end for end in (self.lowest, self.below) if end is not None]

    def _span(self, is_whole: bool) -> str:
        if self.below is None:
            return "known" if self.lowest is None else f"{_number(self.lowest)} or more"
        if self.lowest is None:
            return f"under {_number(self.below)}"
        if not is_whole:
            return f"{_number(self.lowest)} to under {_number(self.below)}"
        first = np.ceil(self.lowest)
        last = np.ceil(self.below) - 1
        return _number(first) if first == last else f"{_number(first)} to {_number(last)}"


def _number(value: float) -> str:
    """Numbers below 10,000 may be years, and so get no separator."""
    is_large_and_whole = abs(value) >= 10_000 and value % 1 == 0
    return f"{value:,.0f}" if is_large_and_whole else plain_number(value)
