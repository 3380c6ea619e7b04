"""R's `.rds` and `.rda` files. The `rdata` library parses them; the classes that it misreads are converted here."""

import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.reading.dates import SECONDS_PER_DAY, timestamps
from pricing_core.reading.layout import Cells, plain_frame, refuse_repeated_names
from pricing_core.reading.source import Source, choose_table, reading

Attributes = Mapping[str, Any]

_SIGNATURES = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0", b"A\n2\n", b"A\n3\n")
_MISSING_INTEGER64 = np.iinfo(np.int64).min


def is_r_data(source: Source) -> bool:
    return source.data.startswith(_SIGNATURES)


def read_r_data(source: Source, name: str | None, encoding: str | None) -> Cells:
    """The file's only data frame, or the one of this name."""
    frames = data_frames(source, encoding)
    chosen = choose_table(source, list(frames), name, "data frame")
    frame = plain_frame(frames[chosen].rename_axis(None), source.name)

    notes = []
    for header, column in frame.select_dtypes("datetimetz").items():
        frame[header] = column.dt.tz_localize(None)
        notes.append(
            f"`{header}` has no known time zone, so it is read in UTC, where a date can be a day off. "
            "If that matters, convert it with `as.Date` and its `tz` in R."
        )
    return Cells(frame, notes)


def data_frames(source: Source, encoding: str | None) -> dict[str, pd.DataFrame]:
    """The data frames of a file, by name."""
    import rdata

    compact_forms = {**rdata.parser.DEFAULT_ALTREP_MAP, b"deferred_string": _deferred_strings}
    classes: dict[str | bytes, Any] = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "data.frame": partial(_data_frame, file=source.name),
        "factor": _factor,
        "ordered": _factor,
        "integer64": _integer64,
        "Date": _date,
        "POSIXct": _posixct,
        "POSIXlt": _posixlt,
    }
    extension = ".rda" if source.data.startswith(b"RD") else ".rds"
    with reading(source, "R data"), warnings.catch_warnings(action="ignore"):
        parsed = rdata.parser.parse_data(source.data, extension=extension, altrep_constructor_dict=compact_forms)
        content = rdata.conversion.convert(parsed, classes, default_encoding=encoding or "utf-8")
    objects = content if isinstance(content, dict) else {source.name: content}
    return {str(name): value for name, value in objects.items() if isinstance(value, pd.DataFrame)}


def _data_frame(columns: Any, attributes: Attributes, file: str) -> pd.DataFrame:
    from rdata.conversion import dataframe_constructor

    if not isinstance(columns, Mapping):
        return dataframe_constructor(columns, attributes)
    vectors = [vector for name, column in columns.items() for vector in _vectors(str(name), column)]
    refuse_repeated_names(list(attributes["names"]), file)
    refuse_repeated_names([name for name, _ in vectors], file)
    return dataframe_constructor(dict(vectors), attributes)


def _vectors(name: str, column: Any) -> list[tuple[str, Any]]:
    """A column of R may be a matrix, as `scale` leaves it. Several vectors are numbered, as `write.csv` does."""
    if isinstance(column, pd.DataFrame):
        return [(f"{name}.{header}", vector.array) for header, vector in column.items()]
    if hasattr(column, "coords") or isinstance(column, pd.Series):  # a vector with names, or a time series
        column = column.to_numpy()
    if not isinstance(column, np.ndarray) or column.ndim != 2:
        return [(name, column)]
    if column.shape[1] == 1:
        return [(name, column[:, 0])]
    return [(f"{name}.{number}", vector) for number, vector in enumerate(column.T, start=1)]


def _floats(vector: Any) -> Floats:
    """NaN for NA, which `rdata` masks in a vector of integers."""
    return np.ma.filled(vector.astype(float), np.nan)


def _factor(codes: Any, attributes: Attributes) -> pd.Categorical:
    """Codes count from one. A level that is itself NA, as `addNA` makes, is missing."""
    position_of_level, levels = pd.factorize(np.asarray(attributes["levels"], dtype=object))
    position_of_code = np.concatenate([[-1], position_of_level])
    codes = np.nan_to_num(_floats(codes)).astype(int)
    return pd.Categorical.from_codes(position_of_code[codes], levels)


def _integer64(vector: Any, _: Attributes) -> pd.arrays.IntegerArray:
    """The package bit64 stores each integer's bits in a double."""
    integers = np.ascontiguousarray(vector, np.float64).view(np.int64)
    return pd.arrays.IntegerArray(integers, mask=integers == _MISSING_INTEGER64)


def _date(days: Any, _: Attributes) -> np.ndarray:
    return timestamps(_floats(days) * SECONDS_PER_DAY)


def _posixct(seconds: Any, attributes: Attributes) -> pd.DatetimeIndex:
    """The time on the clock of the vector's own zone. Without one it stays marked as UTC, for the reader to note."""
    in_utc = pd.DatetimeIndex(timestamps(_floats(seconds)), tz="UTC")
    zone_name = str(attributes.get("tzone", [""])[0])
    try:
        zone = ZoneInfo(zone_name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return in_utc
    return in_utc.tz_convert(zone).tz_localize(None)


def _posixlt(fields: Mapping[str, Any], _: Attributes) -> np.ndarray:
    """Fields of the clock and the calendar, in which years count from 1900 and months from zero."""
    year, month, day, hour, minute, second = (
        _floats(fields[name]) for name in ("year", "mon", "mday", "hour", "min", "sec")
    )
    months_since_1970 = 12 * (year - 70) + month
    first_of_month = np.nan_to_num(months_since_1970).astype("datetime64[M]").astype("datetime64[D]")
    days = np.where(np.isnan(months_since_1970), np.nan, first_of_month.astype(float) + day - 1)
    return timestamps(days * SECONDS_PER_DAY + 3_600 * hour + 60 * minute + second)


def _deferred_strings(state: Any) -> Any:
    """`as.character` saves numbers, and leaves spelling them to the reader: NA stays NA, and doubles get 15 digits."""
    import rdata

    vector, scientific_penalty = state.value
    numbers = _floats(vector.value)
    if vector.info.type is rdata.parser.RObjectType.INT:
        scientific_penalty.value = np.inf
    vector.value = [float(f"{number:.15g}") for number in numbers]
    info, strings = rdata.parser.DEFAULT_ALTREP_MAP[b"deferred_string"](state)
    for position in np.flatnonzero(np.isnan(numbers)):
        strings[position].value = None
    return info, strings
