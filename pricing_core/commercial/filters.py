"""Filters that narrow a comparison of prices to some customers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pricing_core.arrays import Floats, Mask
from pricing_core.portfolio.segments import Segments


@dataclass(frozen=True, eq=False)
class RangeFilter:
    """Chooses rows by a range of a number."""

    values: Floats

    @property
    def ends(self) -> tuple[float, float]:
        """The lowest and the highest value."""
        return float(np.nanmin(self.values)), float(np.nanmax(self.values))

    @property
    def has_whole_numbers(self) -> bool:
        return bool(np.all(np.nan_to_num(self.values) % 1 == 0))

    def rows(self, low: float, high: float) -> Mask:
        """Both ends are included. The whole range is no filter, and so keeps the rows without a value."""
        if (low, high) == self.ends:
            return np.ones(len(self.values), bool)
        return (low <= self.values) & (self.values <= high)


@dataclass(frozen=True, eq=False)
class LevelFilter:
    """Chooses rows by their level."""

    segments: Segments

    @property
    def labels(self) -> dict[int, str]:
        """The levels on offer, by position."""
        return dict(enumerate(self.segments.labels))

    def rows(self, levels: Sequence[int]) -> Mask:
        """A choice of no level is no filter."""
        if not levels:
            return np.ones(len(self.segments.index), bool)
        return np.isin(self.segments.index, levels)
