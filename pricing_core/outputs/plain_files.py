"""CSV and JSON that other programs read as they were meant."""

import json
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

_FORMULA_START = r"^(\s*(?:[=@]|[+-].*[^\d\s.,%€$£eE+-]|[+-].*[\d.,][+-]))"
"""`=` or `@`, or a sign that begins something other than one number."""


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """UTF-8 at full precision. Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    headers = _disarmed(pd.Series(frame.columns, dtype="str")).tolist()
    columns = [pa.array(_disarmed(column)) for _, column in frame.items()]
    sink = pa.BufferOutputStream()
    pyarrow.csv.write_csv(pa.table(columns, headers), sink)
    return bytes(sink.getvalue())


def json_bytes(content: Any) -> bytes:
    """Strict JSON: a missing or infinite number is null."""
    return json.dumps(_plain(content), indent=1, ensure_ascii=False, allow_nan=False).encode()


def _disarmed(column: pd.Series) -> pd.Series:
    if column.dtype.kind in "fiubM":
        return column
    return column.astype("str").str.replace(_FORMULA_START, r"'\1", regex=True)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if value is pd.NA or (isinstance(value, float) and not np.isfinite(value)):
        return None
    return value
