"""Recognise a file by its content, and read it with the library for that format."""

import io
import os
import warnings
from typing import Any

import numpy as np
import pandas as pd

from pricing_core.errors import InputError
from pricing_core.phrases import listed
from pricing_core.reading import layout, workbooks
from pricing_core.reading.frames import FrameSource
from pricing_core.reading.levels import cell_text
from pricing_core.reading.limits import enforce
from pricing_core.reading.numbers import Mark
from pricing_core.reading.source import Source, decompress, member, member_names, reading
from pricing_core.reading.table import Table
from pricing_core.reading.text import read_text
from pricing_core.settings import Settings

_SAS7BDAT = bytes(12) + b"\xc2\xea\x81\x60"


class ReadOptions(Settings):
    """Answers to what a file cannot say about itself."""

    sheet: str | None = None
    """The sheet of a workbook, the object of an R file, or the file of a zip archive."""
    encoding: str | None = None
    decimal: Mark | None = None
    day_first: bool | None = None


def read_table(source: Source, options: ReadOptions | None = None) -> Table:
    """Read any supported format."""
    options = options or ReadOptions()
    sheet = options.sheet
    if not isinstance(source, FrameSource):
        source, sheet = _unpacked(source, sheet)
    usual_decimal: Mark | None = "."
    notes: list[str] = []
    if isinstance(source, FrameSource):
        frame = plain_frame(source.frame, source.name)
    elif reader := _typed_reader(source):
        frame = plain_frame(reader(source, sheet, options.encoding), source.name)
    else:
        if workbooks.is_workbook(source):
            sheet = _choose(sheets := workbooks.table_sheets(source), sheet, source.name, "sheet")
            source = Source(f"{source.name}/{sheet}", source.data) if len(sheets) > 1 else source
            (frame, notes), usual_decimal = workbooks.read_sheet(source, sheet), None
        else:
            frame, delimiter, notes = read_text(source, options.encoding)
            usual_decimal = "." if delimiter == "," else None
        frame, skipped = layout.data_rows(frame)
        notes += skipped
    if frame.empty:
        raise InputError(f"{source.name} has no rows under its header. Export it again.")
    enforce("rows", len(frame), source.name)
    named = tuple(f"{source.name}: {note}" for note in notes)
    return Table(source.name, frame, options.decimal, usual_decimal, options.day_first, named)


def sheet_names(source: Source) -> list[str]:
    """The sheets, R objects or archived files to choose from. Empty for a format that holds one table."""
    if source.is_zip and not workbooks.is_workbook(source) and len(names := member_names(source)) != 1:
        return names
    source = _unpacked(source, None)[0]
    if workbooks.is_workbook(source):
        return workbooks.table_sheets(source)
    return list(_r_frames(source, None)) if _typed_reader(source) is _read_r else []


def query_result(query: str, url_variable: str) -> Source:
    """Run a query on the database whose SQLAlchemy URL is in an environment variable, and keep the rows as Parquet."""
    import sqlalchemy

    if not (url := os.environ.get(url_variable)):
        raise InputError(f"The environment variable `{url_variable}` is not set. Set it to the database's URL.")
    try:
        engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)
    except (sqlalchemy.exc.SQLAlchemyError, ImportError, ValueError) as error:
        cause = f"its driver `{error.name}` is not installed" if isinstance(error, ImportError) else "it is malformed"
        raise InputError(f"The database URL in `{url_variable}` cannot be used: {cause}.") from None
    try:
        with engine.connect() as connection:
            result = connection.execution_options(stream_results=True, no_parameters=True).exec_driver_sql(query)
            header, chunks = list(result.keys()), []
            for rows in result.partitions(100_000):
                chunks.append(pd.DataFrame.from_records(rows, coerce_float=True))
                enforce("rows", sum(map(len, chunks)), "The query's result")
    except sqlalchemy.exc.SQLAlchemyError as error:
        cause = str(getattr(error, "orig", error)).replace(engine.url.password or "\0", "***")
        raise InputError(f"The query failed: {cause.strip()}. Check `query` and `{url_variable}`.") from None
    if not chunks:
        raise InputError("The query returned no rows. Check `query`.")
    frame = pd.concat(chunks, ignore_index=True).infer_objects().set_axis(header, axis=1)
    return Source("query", plain_frame(frame, "The query's result").to_parquet(index=False))


def _unpacked(source: Source, sheet: str | None) -> tuple[Source, str | None]:
    """The table's own bytes, and what is left of the choice of sheet."""
    source = Source(source.name, decompress(source))
    if not source.is_zip or workbooks.is_workbook(source):
        return source, sheet
    names = member_names(source)
    is_inner_sheet = len(names) == 1 and sheet not in names
    chosen = _choose(names, None if is_inner_sheet else sheet, source.name, "file")
    inner = Source(f"{source.name}/{chosen}", member(source, chosen))
    return Source(inner.name, decompress(inner)), sheet if is_inner_sheet else None


def _choose(names: list[str], wanted: str | None, file: str, kind: str) -> str:
    if not names:
        raise InputError(f"{file} holds no table. Export it again.")
    matches = [name for name in names if wanted is None or name.strip().lower() == wanted.strip().lower()]
    if len(matches) != 1:
        raise InputError(f"{file} holds {listed(names, most=20)}. Set `sheet` to the {kind} to read.")
    return matches[0]


def _typed_reader(source: Source) -> Any:
    """The reader of a format whose columns carry types, if this is one."""
    readers = {
        (b"PAR1",): _read_parquet,
        (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0", b"A\n2\n", b"A\n3\n"): _read_r,
        (_SAS7BDAT, b"HEADER RECORD*******LIB"): _read_sas,
    }
    return next((reader for starts, reader in readers.items() if source.data.startswith(starts)), None)


def plain_frame(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """Numbers, dates and text only, in rows numbered from one."""
    frame = frame.reset_index(drop=not any(frame.index.names))
    frame = layout.named_columns(frame, list(frame.columns), name).set_axis(pd.RangeIndex(1, len(frame) + 1))
    for column in frame.columns[frame.dtypes == np.dtype(object)]:
        frame[column] = frame[column].map(cell_text, na_action="ignore").astype("str")
    return frame


def _read_parquet(source: Source, *_: object) -> pd.DataFrame:
    import pyarrow as pa
    import pyarrow.parquet

    with reading(source, "Parquet"):
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(source.data))
        groups = [file.metadata.row_group(index) for index in range(file.num_row_groups)]
        enforce("rows", file.metadata.num_rows, source.name)
        enforce("columns", file.metadata.num_columns, source.name)
        enforce("unpacked bytes", sum(group.total_byte_size for group in groups), source.name)
        cells = file.read()
        for position, column in enumerate(cells.columns):
            if pa.types.is_decimal(column.type):  # through text, since a direct cast can miss the nearest float
                cells = cells.set_column(position, cells.column_names[position], column.cast("string").cast("double"))
        has_long_gaps = any(column.type == pa.int64() and column.null_count for column in cells.columns)
        exact = {pa.int64(): pd.Int64Dtype()} if has_long_gaps else {}
        return cells.to_pandas(strings_to_categorical=True, date_as_object=False, types_mapper=exact.get)


def _r_frames(source: Source, encoding: str | None) -> dict[str, pd.DataFrame]:
    import rdata

    with reading(source, "R data"), warnings.catch_warnings(action="ignore"):
        parsed = rdata.parser.parse_data(source.data, extension=".rda" if source.data.startswith(b"RD") else ".rds")
        classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _r_dates("D"), "POSIXct": _r_dates("s")}
        content = rdata.conversion.convert(parsed, classes, default_encoding=encoding or "utf-8")
    objects = content if isinstance(content, dict) else {source.name: content}
    return {str(name): value for name, value in objects.items() if isinstance(value, pd.DataFrame)}


def _r_dates(unit: str) -> Any:
    return lambda values, _: pd.to_datetime(np.ma.filled(values.astype(float), np.nan), unit=unit)


def _read_r(source: Source, sheet: str | None, encoding: str | None) -> pd.DataFrame:
    frames = _r_frames(source, encoding)
    return frames[_choose(list(frames), sheet, source.name, "data frame")].rename_axis(None)


def _read_sas(source: Source, _: str | None, encoding: str | None) -> pd.DataFrame:
    with reading(source, "SAS"), warnings.catch_warnings(action="ignore"):
        if source.data.startswith(_SAS7BDAT):
            return pd.read_sas(io.BytesIO(source.data), format="sas7bdat", encoding=encoding or "infer")
        return _read_sas_transport(source, encoding or "cp1252")


def _read_sas_transport(source: Source, encoding: str) -> pd.DataFrame:
    """pandas takes blank cells near the end for padding and so loses rows, and it decodes zero as 16 ** -65."""
    reader = pd.read_sas(io.BytesIO(source.data), format="xport", encoding=encoding, iterator=True)
    records = source.data[reader.record_start :]
    reader.nobs = -(-len(records.rstrip(b" ")) // reader.record_length)
    if len(records) % 80 or reader.nobs * reader.record_length > len(records):
        raise InputError(f"{source.name} is cut short. Export it again.")
    if b"HEADER RECORD*******MEMB" in records:
        raise InputError(f"{source.name} holds several data sets. Export one to a file.")
    return reader.read().replace(16.0**-65, 0.0)
