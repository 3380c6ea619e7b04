"""Delimited text: its encoding, its delimiter and its rows."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from pricing_core.errors import InputError
from pricing_core.reading import layout
from pricing_core.reading.limits import enforce
from pricing_core.reading.source import Source, reading

_DELIMITERS = "\t;|, "
_SAMPLE_BYTES = 2**21
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def to_utf8(source: Source, encoding: str | None) -> tuple[bytes, list[str]]:
    """The text as UTF-8 without a byte-order mark, and a note if the encoding had to be assumed."""
    data, notes = source.data, []
    encoding = encoding or _marked_encoding(data)
    if encoding is None and (stray := _first_non_utf8(data)) is not None:
        if data.startswith(codecs.BOM_UTF8) or re.search(b"[\xc3\xc4\xc5][\x80-\xbf]", data[:stray]):
            line = data.count(b"\n", 0, stray) + 1
            raise InputError(f"{source.name} is UTF-8 until line {line:,}, and then is not. Save it again as UTF-8.")
        encoding = "cp1252"
        word = re.findall(
            r"[^\s,;|\"]*[^\x00-\x7f][^\s,;|\"]*", data[max(0, stray - 20) : stray + 20].decode("cp1252", "replace")
        )
        notes.append(f"Not UTF-8, so read as Windows-1252. If `{''.join(word[:1])}` looks wrong, set `encoding`.")
    if encoding is not None:
        try:
            data = data.decode(encoding).encode()
        except (UnicodeError, LookupError):
            raise InputError(
                f"{source.name} is not text in `{encoding}`. Set `encoding`, or save it as UTF-8."
            ) from None
    if b"\0" in data:
        raise InputError(f"{source.name} is not a table in any known format. Save it as CSV, Excel or Parquet.")
    return data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a"), notes


def read_text(source: Source, encoding: str | None) -> tuple[pd.DataFrame, str, list[str]]:
    """Every cell as text, the delimiter, and notes. Rows are numbered as a spreadsheet would show them."""
    data, notes = to_utf8(source, encoding)
    enforce("rows", data.count(b"\n") - layout.HEADER_SEARCH_ROWS, source.name)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    with reading(source, "delimited text"):
        delimiter = _delimiter(data[:_SAMPLE_BYTES].decode(errors="ignore"))
        data = _without_padding(data, delimiter)
        rows = _first_rows(data[:_SAMPLE_BYTES].decode(errors="ignore"), delimiter)
        position = layout.header_position(rows, source.name)
        header = _padded_header(rows[position], rows[position + 1 :])
        enforce("columns", len(header), source.name)
        frame, footnotes = _read_rows(data, delimiter, position, len(header), source.name)
    if any(cell.strip() for row in rows[:position] for cell in row):
        notes.append(f"Took row {position + 1} as the header, and skipped the title above it.")
    return layout.named_columns(frame, header, source.name), delimiter, notes + footnotes


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    for encoding, high_bytes in [("utf-16-le", head[1::2]), ("utf-16-be", head[::2])]:
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return encoding
    return None


def _first_non_utf8(data: bytes) -> int | None:
    try:
        if not data.isascii():
            data.decode()
    except UnicodeDecodeError as error:
        return error.start
    return None


def _first_rows(text: str, delimiter: str) -> list[list[str]]:
    rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    return list(islice(rows, layout.HEADER_SEARCH_ROWS))


def _delimiter(text: str) -> str:
    """The one that cuts most rows into the same number of cells. A space counts only if nothing else does."""
    if stated := re.match(r'"?sep=(.)"?\n', text):
        return stated[1]

    def agreement(delimiter: str) -> int:
        try:
            rows = _first_rows(text, delimiter)
        except csv.Error:
            return 0
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(widths.values(), default=0)

    best = max(_DELIMITERS[:-1], key=agreement)
    return " " if agreement(best) <= agreement(" ") // 2 and agreement(" ") > 1 else best


def _without_padding(data: bytes, delimiter: str) -> bytes:
    """Remove the spaces that align columns or stand before an opening quote, leaving quoted text alone."""
    quoted, mark = rb'"(?:[^"]|"")*"', re.escape(delimiter.encode())
    if delimiter == " ":
        return re.sub(rb"(?m)(" + quoted + rb")|^ +| +$|( ) +", rb"\1\2", data)
    if b' "' in data and re.search(mark + rb' +"', data):
        return re.sub(rb"(?m)(^|" + mark + rb") *(" + quoted + rb")", rb"\1\2", data)
    return data


def _padded_header(header: list[str], rows: list[list[str]]) -> list[str]:
    """Match the header to rows that all end in one delimiter more, or one fewer."""
    widths = {len(row) for row in rows[:-1] or rows if any(row)}
    if widths == {len(header) + 1} and not any(row[-1].strip() for row in rows[:-1] if row):
        return [*header, ""]
    if widths == {len(header) - 1} and not header[-1].strip():
        return header[:-1]
    return header


def _read_rows(data: bytes, delimiter: str, header: int, width: int, name: str) -> tuple[pd.DataFrame, list[str]]:
    ragged: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        ragged[row.number] = row.text
        return "skip"

    names = [str(index) for index in range(width)]
    cells = pyarrow.csv.read_csv(
        pa.BufferReader(data if data.endswith(b"\n") else data + b"\n"),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=2**24),
        pyarrow.csv.ParseOptions(
            delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=set_aside
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
    ).to_pandas()
    cells.index = np.delete(np.arange(len(cells) + len(ragged)), [number - 1 for number in ragged]) + 1
    cells = cells[cells.index > header + 1]
    if b'"' in data:
        _refuse_open_quotes(cells, delimiter, name)
    below = {number: text for number, text in ragged.items() if number > header + 1 and text.strip(f"{delimiter} \t")}
    return cells, [_footnote(number, text, cells, delimiter, name) for number, text in below.items()]


def _refuse_open_quotes(cells: pd.DataFrame, delimiter: str, name: str) -> None:
    """A quote that is never closed swallows the rows after it into one cell."""
    whole_row = rf"\n(?:[^\n{re.escape(delimiter)}]*{re.escape(delimiter)}){{{max(1, cells.shape[1] - 1)}}}"
    for _, column in cells.items():
        if column.str.contains("\n", regex=False).any() and (swallowed := column.str.contains(whole_row)).any():
            raise InputError(
                f"{name}: a quote opens in row {swallowed.idxmax():,} and does not close. Correct that row."
            )


def _footnote(number: int, text: str, cells: pd.DataFrame, delimiter: str, name: str) -> str:
    """A row of the wrong width is an error, unless it is a remark or a total below all the data."""
    row = next(iter(_first_rows(text[:10_000], delimiter)), [""])
    filled = cells.index[(cells.iloc[:, :2] != "").any(axis=1)]
    is_remark = (len(row) == 1 and " " in text.strip() and "\n" not in text) or re.fullmatch(layout.TOTAL_LABEL, row[0])
    if not (is_remark and len(filled) and number > filled[-1]):
        raise InputError(
            f"{name}: row {number:,} has {len(row)} cells and the header has {cells.shape[1]} (`{text[:60]}`). "
            f"Correct the row, and quote any value that contains `{delimiter}`."
        )
    return f"Skipped the footnote in row {number:,}."
