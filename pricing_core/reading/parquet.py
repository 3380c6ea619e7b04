"""Parquet files, and the Arrow tables that they and data frames become."""

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pricing_core.reading.layout import Cells, plain_frame
from pricing_core.reading.limits import enforce
from pricing_core.reading.numbers import LONG_NUMBER
from pricing_core.reading.source import Source, reading

_NULLABLE_LONG_TYPES = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}


def is_parquet(source: Source) -> bool:
    return source.data.startswith(b"PAR1")


def read_parquet(source: Source) -> Cells:
    import pyarrow.parquet

    with reading(source, "Parquet"):
        # Spark's INT96 timestamps are read as nanoseconds by default, and those end in the year 2262.
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(source.data), coerce_int96_timestamp_unit="us")
        metadata = file.metadata
        row_groups = map(metadata.row_group, range(metadata.num_row_groups))
        enforce("rows", metadata.num_rows, source.name)
        enforce("columns", metadata.num_columns, source.name)
        enforce("unpacked bytes", sum(group.total_byte_size for group in row_groups), source.name)
        return arrow_cells(file.read(), source.name)


def arrow_cells(table: pa.Table, file: str) -> Cells:
    """An Arrow table as a frame in which no long identifier has been rounded to a float."""
    for position, column in enumerate(table.columns):
        if pa.types.is_decimal(column.type):
            table = table.set_column(position, table.column_names[position], _without_decimal_type(column))
    has_long_gaps = any(column.type in _NULLABLE_LONG_TYPES and column.null_count for column in table.columns)
    frame = table.to_pandas(
        strings_to_categorical=True,
        date_as_object=False,
        types_mapper=_NULLABLE_LONG_TYPES.get if has_long_gaps else None,
    )
    return Cells(plain_frame(frame, file))


def _without_decimal_type(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Floats, or text if the column holds whole numbers that are too long for a float."""
    texts = column.cast("string")
    floats = texts.cast("double")  # through text, since a direct cast can miss the nearest float
    is_long = pc.greater_equal(pc.abs(floats), float(LONG_NUMBER))
    if not pc.any(is_long).as_py():
        return floats
    digits = pc.replace_substring_regex(texts, r"\.0+$|E-\d+$", "")
    is_whole = pc.equal(pc.floor(floats), floats)
    return digits if pc.all(is_whole).as_py() else floats
