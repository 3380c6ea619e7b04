"""A data frame in memory, in the place of a file."""

import hashlib
from typing import Any

import pandas as pd
import pyarrow as pa

from pricing_core.errors import InputError
from pricing_core.lazy import lazy
from pricing_core.reading.layout import as_text, named_columns, refuse_repeated_names
from pricing_core.reading.source import Source


class FrameSource(Source):
    """A copy of a data frame, which reads as its Parquet file would. That file is written only when it is saved.

    Args:
        name: How messages refer to it.
        frame: A pandas or Polars frame, or any other that speaks Arrow. A pandas index is dropped.

    Attributes:
        table: The copy.

    Raises:
        InputError: If `frame` is no data frame, or has two columns of one name.
    """

    table: pa.Table

    def __init__(self, name: str, frame: Any) -> None:
        table = _from_pandas(frame, name) if isinstance(frame, pd.DataFrame) else _from_stream(frame)
        refuse_repeated_names(table.column_names, name)
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "table", _with_parquet_types(table))

    @lazy
    def data(self) -> bytes:
        """The frame as Parquet."""
        import pyarrow.parquet

        file = pa.BufferOutputStream()
        pyarrow.parquet.write_table(self.table, file)
        return file.getvalue().to_pybytes()

    @lazy
    def fingerprint(self) -> str:
        """SHA-256 of Arrow's stream format, from which every name, type and cell could be restored."""
        stream = pa.BufferOutputStream()
        with pa.ipc.new_stream(stream, self.table.schema) as writer:
            writer.write_table(self.table)
        return hashlib.sha256(stream.getvalue()).hexdigest()


def to_pandas(frame: Any) -> pd.DataFrame:
    """A pandas frame as it is; a Polars frame, or any other that speaks Arrow, converted."""
    if isinstance(frame, pd.DataFrame):
        return frame
    return _from_stream(frame).to_pandas()


def _from_stream(frame: Any) -> pa.Table:
    if not hasattr(frame, "__arrow_c_stream__"):
        raise InputError(f"The policies must be a pandas or Polars data frame, and are a {type(frame).__name__}.")
    return pa.table(frame)


def _from_pandas(frame: pd.DataFrame, name: str) -> pa.Table:
    """Arrow would share the caller's memory, so the frame is copied first."""
    frame = named_columns(frame, list(frame.columns), name).reset_index(drop=True).copy()
    frame.attrs = {}
    for header, column in frame.items():
        if not _has_plain_arrow_type(column):
            frame[header] = as_text(column)
    return pa.Table.from_pandas(frame, preserve_index=False)


def _has_plain_arrow_type(column: pd.Series) -> bool:
    """Not so for numbers mixed with text, nor for intervals and periods."""
    try:
        arrow_type = pa.array(column, from_pandas=True).type
    except (pa.ArrowException, TypeError, OverflowError):
        return False
    if pa.types.is_dictionary(arrow_type):
        arrow_type = arrow_type.value_type
    return not isinstance(arrow_type, pa.BaseExtensionType)


def _with_parquet_types(table: pa.Table) -> pa.Table:
    fields = [field.with_type(_parquet_type(field.type)) for field in table.schema]
    for position, field in enumerate(fields):
        column = table.column(position)
        if column.type != field.type:
            table = table.set_column(position, field, _cast(column, field.type))
    return table


def _parquet_type(arrow_type: pa.DataType) -> pa.DataType:
    """Parquet keeps categories only of text, and knows none of the views in which Polars holds text."""
    if pa.types.is_string_view(arrow_type):
        return pa.large_string()
    if pa.types.is_dictionary(arrow_type) and arrow_type.value_type not in (pa.string(), pa.large_string()):
        return _parquet_type(arrow_type.value_type)
    return arrow_type


def _cast(column: pa.ChunkedArray, arrow_type: pa.DataType) -> pa.ChunkedArray:
    if not pa.types.is_dictionary(column.type):
        return column.cast(arrow_type)
    chunks = [chunk.dictionary.cast(arrow_type).take(chunk.indices) for chunk in column.chunks]
    return pa.chunked_array(chunks, arrow_type)
