"""SAS data sets, and version 5 of the transport format."""

import io
import math
import warnings

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.errors import InputError
from pricing_core.reading.dates import SECONDS_PER_DAY, timestamps
from pricing_core.reading.layout import Cells, plain_frame
from pricing_core.reading.source import Source, reading

_DATA_SET_SIGNATURE = bytes(12) + b"\xc2\xea\x81\x60"
_TRANSPORT_SIGNATURE = b"HEADER RECORD*******LIB"
_NEXT_DATA_SET = b"HEADER RECORD*******MEMB"
_CARD_BYTES = 80
_ZERO_AS_PANDAS_DECODES_IT = 16.0**-65

# Beside the formats that pandas lists. The transport format cuts a name at eight letters.
_MORE_DATE_FORMATS = ("IS8601DA", "NLDATE", "NLDATEW", "EURDFDD", "EURDFDE", "EURDFMY", "EURDFWDX", "EURDFWKX")
_MORE_DATETIME_FORMATS = ("IS8601DT", "IS8601DN", "IS8601DZ", "NLDATM", "EURDFDT")

_SAS_EPOCH = np.datetime64("1960-01-01")
_LEAP_DAYS_THAT_SAS_LACKS = (np.datetime64("4000-02-29"), np.datetime64("8000-02-29"))
_LAST_MOMENT = np.datetime64("9999-12-31T23:59:59")


def is_sas(source: Source) -> bool:
    return source.data.startswith((_DATA_SET_SIGNATURE, _TRANSPORT_SIGNATURE))


def read_sas(source: Source, encoding: str | None) -> Cells:
    with reading(source, "SAS"), warnings.catch_warnings(action="ignore"):
        if source.data.startswith(_DATA_SET_SIGNATURE):
            frame = pd.read_sas(io.BytesIO(source.data), format="sas7bdat", encoding=encoding or "infer")
        else:
            frame = _read_transport(source, encoding or "cp1252")
    return Cells(plain_frame(frame, source.name))


def _read_transport(source: Source, encoding: str) -> pd.DataFrame:
    """pandas takes blank cells near the end for padding and so loses rows, misreads zero, and knows no dates."""
    reader = pd.read_sas(io.BytesIO(source.data), format="xport", encoding=encoding, iterator=True)
    records = source.data[reader.record_start :]
    reader.nobs = math.ceil(len(records.rstrip(b" ")) / reader.record_length)
    if len(records) % _CARD_BYTES or reader.nobs * reader.record_length > len(records):
        raise InputError(f"{source.name} is cut short. Export it again.")
    if _NEXT_DATA_SET in records:
        raise InputError(f"{source.name} holds several data sets. Export one to a file.")

    frame = reader.read().replace(_ZERO_AS_PANDAS_DECODES_IT, 0.0)
    for name, field in zip(reader.columns, reader.fields, strict=True):
        unit = _seconds_per_unit(field["nform"].decode("ascii", "replace"))
        if unit and field["ntype"] == "numeric":
            frame[name] = _moments(frame[name].to_numpy() * unit)
    return frame


def _seconds_per_unit(display_format: str) -> int | None:
    """Only its format tells a date, in days, or a moment, in seconds, from any other number."""
    from pandas.io.sas.sas_constants import sas_date_formats, sas_datetime_formats

    name = display_format.upper().rstrip("0123456789.\0")
    if name in sas_date_formats + _MORE_DATE_FORMATS:
        return SECONDS_PER_DAY
    if name in sas_datetime_formats + _MORE_DATETIME_FORMATS:
        return 1
    return None


def _moments(seconds_since_1960: Floats) -> np.ndarray:
    moments = timestamps(seconds_since_1960 + _SAS_EPOCH.astype(int) * SECONDS_PER_DAY)
    for leap_day in _LEAP_DAYS_THAT_SAS_LACKS:
        moments[moments >= leap_day] += np.timedelta64(1, "D")
    return np.minimum(moments, _LAST_MOMENT)  # other programs do count those days in their 9999-12-31
