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

KeysByPrefix = dict[str, set[str]]
"""The keys of some codes, under each prefix that might be taken off them."""

_NEARLY_ALL = 0.7


def area_key(code: str, prefix: str = "") -> str:
    """What two spellings of one area's code share.

    Args:
        code: As a policy or a map has it.
        prefix: Letters that every code may start with, in lower case.

    Returns:
        The code without its prefix, case, spaces and leading zeros.

    Examples:
        >>> area_key("R11", "r"), area_key("01000"), area_key("114 55")
        ('11', '1000', '11455')
    """
    return _compact(code).removeprefix(prefix).lstrip("0")


def usual_prefix(codes: Sequence[str]) -> str:
    """The letters and punctuation with which nearly every code starts, before its digits."""
    with_digits = [_compact(code) for code in codes if re.search(r"\d", code)]
    prefixes = Counter(re.split(r"\d", code)[0] for code in with_digits)
    for prefix, count in prefixes.most_common(1):
        if count > _NEARLY_ALL * len(with_digits):
            return prefix
    return ""


def keys_by_prefix(codes: Sequence[str]) -> KeysByPrefix:
    """The keys of the codes, with their usual prefix taken off and with none."""
    keys: KeysByPrefix = {}
    for prefix in (usual_prefix(codes), ""):
        if prefix not in keys:
            keys[prefix] = {area_key(code, prefix) for code in codes}
    return keys


class AreaLocator(Settings):
    """Sites are the areas that one column names.

    Attributes:
        column: The column of area codes.
        prefix: Taken off a code before it is matched.
    """

    kind: Literal["area"] = "area"
    column: str
    prefix: str = ""

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that a policy needs to be placed."""
        return (self.column,)

    def key(self, code: str) -> str:
        """What two spellings of a site's code share."""
        return area_key(code, self.prefix)

    def codes(self, table: Table) -> pd.Categorical:
        """The code of each row's site."""
        return table.levels(self.column)


class GridLocator(Settings):
    """Sites are the cells of a grid in degrees. A cell's code is its column and row, such as `87_1016`.

    Attributes:
        longitude: The column of longitudes.
        latitude: The column of latitudes.
        step: The side of a cell, in degrees.
    """

    kind: Literal["grid"] = "grid"
    longitude: str
    latitude: str
    step: PositiveFloat

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that a policy needs to be placed."""
        return self.longitude, self.latitude

    def key(self, code: str) -> str:
        """What two spellings of a site's code share."""
        return level_key(code)

    def codes(self, table: Table) -> pd.Categorical:
        """The code of each row's cell, or `Unknown`."""
        cells = self.cells(table.numbers(self.longitude), table.numbers(self.latitude))
        positions, distinct = pd.factorize(cells)
        codes = [*map(cell_code, distinct), UNKNOWN]
        return pd.Categorical.from_codes(positions % len(codes), codes)

    def cells(self, longitude: Floats, latitude: Floats) -> np.ndarray:
        """Column and row as one complex number, NaN where a coordinate is missing or off the globe."""
        is_on_globe = (np.abs(longitude) <= 180) & (np.abs(latitude) <= 90)
        column = self._steps(np.where(is_on_globe, longitude, np.nan))
        row = self._steps(np.where(is_on_globe, latitude, np.nan))
        return column + 1j * row

    def _steps(self, degrees: Floats) -> Floats:
        return np.floor(degrees / self.step + GRID_NUDGE)


Locator = AreaLocator | GridLocator


def cell_code(cell: complex) -> str:
    return f"{cell.real:.0f}_{cell.imag:.0f}"


def _compact(code: str) -> str:
    return level_key(code).replace(" ", "")
