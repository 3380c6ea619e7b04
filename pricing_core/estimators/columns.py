"""From `X` to rating factors. A column's type alone says what it is: nothing is guessed from its name or its values."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype, is_bool_dtype, is_complex_dtype, is_numeric_dtype
from sklearn.utils.validation import check_array

from pricing_core.arrays import Floats
from pricing_core.errors import InputError
from pricing_core.estimators.options import Options
from pricing_core.factor import Factor
from pricing_core.geography import GEOGRAPHY, Sites, place_on_grid
from pricing_core.phrases import listed
from pricing_core.reading import UNKNOWN, Table, positions_of
from pricing_core.reading.frames import to_pandas
from pricing_core.reading.layout import refuse_repeated_names

_NUMBERS_AS_OBJECTS = {"integer", "floating", "mixed-integer-float", "decimal"}
_NEITHER_NUMBERS_NOR_LEVELS = {"date", "datetime", "datetime64", "time", "timedelta", "timedelta64", "period"}
_LARGEST_DEGREES = (180, 90)


def as_frame_or_array(X: Any) -> pd.DataFrame | np.ndarray:
    """Any data frame as a pandas frame, and anything else as an array of two dimensions."""
    if hasattr(X, "columns"):
        frame = to_pandas(X)
        if frame.empty:
            raise InputError(f"X has the shape {frame.shape}. It needs at least one row and one column.")
        return frame
    if isinstance(X, list | tuple):
        X = np.array(X, object)  # NumPy would turn the numbers beside a text into text
    return check_array(X, dtype=None, ensure_all_finite=False, input_name="X")


def table_of(X: pd.DataFrame | np.ndarray, names: np.ndarray | None) -> Table:
    """Columns without `names` are called x0, x1 and so on."""
    headers = [f"x{position}" for position in range(X.shape[1])] if names is None else names.tolist()
    refuse_repeated_names(headers, "X")
    frame = pd.DataFrame(X).set_axis(headers, axis=1).reset_index(drop=True)
    for header in headers:
        column = frame[header]
        if column.dtype == object and infer_dtype(column) in _NUMBERS_AS_OBJECTS:
            frame[header] = column.to_numpy(np.float64, na_value=np.nan)
    return Table("X", frame)


@dataclass(frozen=True, eq=False)
class Columns:
    """The `factors` that a model reads, and the grid of `sites` if one of them is the map."""

    factors: Mapping[str, Factor]
    sites: Sites | None

    @classmethod
    def of(cls, table: Table, options: Options) -> "Columns":
        """The columns under `terms`, or else all but the coordinates; and then the map."""
        coordinates = options.coordinates or ()
        names = options.terms
        if names is None:
            names = tuple(name for name in table.frame.columns if name not in coordinates)
        for name in (*names, *coordinates):
            if name not in table.frame.columns:
                raise InputError(f"X has no column `{name}`. Choose among {listed(table.frame.columns, most=30)}.")

        factors = {name: _factor_of(name, table.frame[name]) for name in names}
        if options.coordinates is None:
            return cls(factors, sites=None)
        if GEOGRAPHY in factors:
            raise InputError(f"`{GEOGRAPHY}` is the name of the smooth over `coordinates`. Rename that column of X.")
        longitude, latitude = options.coordinates
        points = _points(table, longitude, latitude)
        if np.isnan(points).any(axis=1).all():
            raise InputError(f"No row has both `{longitude}` and `{latitude}`. Fill them in, or drop `coordinates`.")
        factors[GEOGRAPHY] = Factor(name=GEOGRAPHY, label="Location", kind="area")
        return cls(factors, place_on_grid(table, longitude, latitude, points).sites)

    def read(self, table: Table) -> pd.DataFrame:
        """A column per factor, as models take them: floats with NaN for missing, or categories."""
        columns: dict[str, Any] = {}
        for name, factor in self.factors.items():
            if factor.kind == "number":
                columns[name] = _finite_numbers(table, name)
            elif factor.kind == "area":
                columns[name] = self._site_of_each_row(table)
            else:
                columns[name] = table.levels(name)
        return pd.DataFrame(columns, pd.RangeIndex(len(table.frame)), copy=False)

    def _site_of_each_row(self, table: Table) -> pd.Categorical:
        assert self.sites is not None
        locator = self.sites.locator
        _points(table, *locator.columns)
        site = positions_of(pd.Series(locator.codes(table)), self.sites.codes)  # -1 off the grid
        levels = [*self.sites.codes, UNKNOWN]
        return pd.Categorical.from_codes(site.astype(np.int32) % len(levels), levels)


def _factor_of(name: str, column: pd.Series) -> Factor:
    if is_complex_dtype(column) or infer_dtype(column) in _NEITHER_NUMBERS_NOR_LEVELS:
        raise InputError(
            f"`{name}` is of the type {column.dtype}, which is neither a number nor a level. "
            "Convert it, as to an age in years, or leave it out of `terms`."
        )
    is_number = is_numeric_dtype(column) and not is_bool_dtype(column)
    return Factor(name=name, label=name, kind="number" if is_number else "levels")


def _finite_numbers(table: Table, name: str) -> Floats:
    values = table.numbers(name)
    infinite = np.isinf(values)
    if infinite.any():
        first = table.rows[infinite.argmax()]
        raise InputError(f"`{name}` is infinite (first: position {first:,}). Correct it, or make it missing.")
    return values


def _points(table: Table, longitude: str, latitude: str) -> Floats:
    """Degrees, shape (rows, 2)."""
    points = np.column_stack([table.numbers(longitude), table.numbers(latitude)])
    if (np.abs(points) > _LARGEST_DEGREES).any():
        raise InputError(
            f"`{longitude}` and `{latitude}` are not all degrees of longitude and latitude, in that order. "
            "Convert them to WGS 84, and make impossible ones missing."
        )
    return points
