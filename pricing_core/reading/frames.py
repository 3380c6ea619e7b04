"""A data frame in memory, in the place of a file."""

import hashlib
from typing import Any

import pandas as pd
import pyarrow as pa

from pricing_core.errors import InputError
from pricing_core.lazy import lazy
from pricing_core.reading.source import Source


def to_pandas(frame: Any) -> pd.DataFrame:
    """A pandas frame as it is; a Polars frame, or any other that speaks Arrow, converted."""
    if isinstance(frame, pd.DataFrame):
        return frame
    if not hasattr(frame, "__arrow_c_stream__"):
        raise InputError(f"The policies must be a pandas or Polars data frame, and are a {type(frame).__name__}.")
    return pa.table(frame).to_pandas()


class FrameSource(Source):
    """It is read as it stands. It becomes Parquet bytes only if a project that holds it is saved."""

    frame: pd.DataFrame

    def __init__(self, name: str, frame: Any) -> None:
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "frame", to_pandas(frame).reset_index(drop=True).copy())

    @lazy
    def data(self) -> bytes:
        return self.frame.to_parquet(index=False)

    @lazy
    def fingerprint(self) -> str:
        digest = hashlib.sha256()
        for name, column in self.frame.items():
            digest.update(repr((name, str(column.dtype))).encode())
            if isinstance(column.dtype, pd.CategoricalDtype):
                digest.update(repr((column.dtype.ordered, column.dtype.categories.tolist())).encode())
            cells = column.map(repr) if column.dtype == object else column
            digest.update(pd.util.hash_pandas_object(cells, index=False).to_numpy().data)
        return digest.hexdigest()
