"""From a policy's own columns to the code of its site. A tariff keeps its locator, so scoring places policies alike."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import PositiveFloat

from pricing_core.arrays import Floats
from pricing_core.reading import UNKNOWN, Table, level_key
from pricing_core.settings import Settings

GEOGRAPHY = "geography"
"""The name of the spatial term, and of the column of site codes in a table of policies."""

GRID_NUDGE = 1e-9
"""Added before rounding down, so that a point on a grid line falls on the same side in every program."""


def area_key(code: str, prefix: str = "") -> str:
    """A code without its prefix, case, spaces and leading zeros.

    >>> area_key("R11", "r"), area_key("01000"), area_key("114 55")
    ('11', '1000', '11455')
    """
    return level_key(code).replace(" ", "").removeprefix(prefix).lstrip("0")


def usual_prefix(codes: Sequence[str]) -> str:
    """The letters and punctuation with which nearly every code starts, before its digits."""
    starts = Counter(re.split(r"\d", level_key(code).replace(" ", ""))[0] for code in codes if re.search(r"\d", code))
    return next((start for start, count in starts.items() if count > 0.7 * starts.total()), "")


def spellings(codes: Sequence[str]) -> dict[str, set[str]]:
    """The keys of the codes, with their usual prefix taken off and with none."""
    return {prefix: {area_key(code, prefix) for code in codes} for prefix in dict.fromkeys([usual_prefix(codes), ""])}


class AreaLocator(Settings):
    """Sites are the areas that one column names."""

    kind: Literal["area"] = "area"
    column: str
    prefix: str = ""

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,)

    def key(self, code: str) -> str:
        return area_key(code, self.prefix)

    def codes(self, table: Table) -> pd.Categorical:
        return table.levels(self.column)


class GridLocator(Settings):
    """Sites are the cells of a grid in degrees. A cell's code is its column and row, such as `87_1016`."""

    kind: Literal["grid"] = "grid"
    longitude: str
    latitude: str
    step: PositiveFloat

    @property
    def columns(self) -> tuple[str, ...]:
        return self.longitude, self.latitude

    def key(self, code: str) -> str:
        return level_key(code)

    def codes(self, table: Table) -> pd.Categorical:
        cells = self.cells(table.numbers(self.longitude), table.numbers(self.latitude))
        codes, distinct = pd.factorize(cells)
        names = [f"{cell.real:.0f}_{cell.imag:.0f}" for cell in distinct] + [UNKNOWN]
        return pd.Categorical.from_codes(codes % len(names), names)

    def cells(self, longitude: Floats, latitude: Floats) -> np.ndarray:
        """Column and row as one complex number, NaN where a coordinate is missing or off the globe."""
        on_earth = (np.abs(longitude) <= 180) & (np.abs(latitude) <= 90)
        x, y = (np.floor(np.where(on_earth, value, np.nan) / self.step + GRID_NUDGE) for value in (longitude, latitude))
        return x + 1j * y


Locator = AreaLocator | GridLocator
