"""Delimited text: its delimiter and its rows."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from pricing_core.errors import InputError
from pricing_core.phrases import counted
from pricing_core.reading import layout
from pricing_core.reading.encodings import to_utf8
from pricing_core.reading.limits import enforce
from pricing_core.reading.source import Source, reading
from pricing_core.reading.stray_rows import TOTAL_LABEL

_DELIMITERS = "\t;|,"
_OPENING_BYTES = 2**21
_MOST_RAGGED_ROWS = 100_000
_QUOTED = rb'"(?:[^"]|"")*"'


@dataclass(frozen=True)
class _Shape:
    """What the opening of a file shows about its rows. `header_row` counts from one."""

    file: str
    delimiter: str
    header_row: int
    column_types: list[pa.DataType]


def read_text(source: Source, encoding: str | None) -> layout.Cells:
    """Every cell as text. Rows are numbered as a spreadsheet would show them."""
    data, encoding_notes = to_utf8(source, encoding)
    enforce("rows", data.count(b"\n") - layout.HEADER_SEARCH_ROWS, source.name)
    data = _with_usual_line_ends(data)
    with reading(source, "delimited text"):
        delimiter = _delimiter(_opening(data))
        data = _without_padding(data, delimiter)
        rows = _first_rows(_opening(data), delimiter)
        position, title_notes = layout.find_header(rows, source.name)
        first_data_rows = rows[position + 1 :]
        header = _matched_header(rows[position], first_data_rows)
        enforce("columns", len(header), source.name)
        shape = _Shape(source.name, delimiter, position + 1, _column_types(first_data_rows, len(header)))
        frame, footnotes = _read_rows(data, shape)
    return layout.Cells(
        layout.named_columns(frame, header, source.name),
        notes=encoding_notes + title_notes + footnotes,
        usual_decimal="." if delimiter == "," else None,
    )


def _with_usual_line_ends(data: bytes) -> bytes:
    """Unix's and Windows's are left alone, which saves a copy."""
    if b"\r" not in data:
        return data
    if b"\r\r" not in data and data.count(b"\r") == data.count(b"\r\n"):
        return data
    for line_end in (b"\r\r\n", b"\r\n", b"\r"):
        data = data.replace(line_end, b"\n")
    return data


def _opening(data: bytes) -> str:
    return data[:_OPENING_BYTES].decode(errors="ignore").replace("\r\n", "\n")


def _first_rows(text: str, delimiter: str) -> list[list[str]]:
    rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    return list(islice(rows, layout.HEADER_SEARCH_ROWS))


def _delimiter(text: str) -> str:
    """The one that cuts the largest share of rows into one number of cells. A space is the last resort."""
    if stated := re.match(r'"?sep=(.)"?\n', text):
        return stated[1]
    agreement = {delimiter: _agreement(text, delimiter) for delimiter in _DELIMITERS}
    best = max(agreement, key=agreement.__getitem__)
    if agreement[best] < _agreement(text, " ") / 2:
        return " "
    return best


def _agreement(text: str, delimiter: str) -> float:
    """The share of rows that `delimiter` cuts into the commonest number of cells, two or more."""
    try:
        rows = [row for row in _first_rows(text, delimiter) if any(row)]
    except csv.Error:
        return 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    agreeing = max(widths.values(), default=0)
    is_chance = agreeing == 1 and len(rows) > 1
    if not agreeing or is_chance:
        return 0
    return agreeing / len(rows)


def _without_padding(data: bytes, delimiter: str) -> bytes:
    """Remove the spaces that align columns or stand before an opening quote, leaving quoted text alone."""
    if delimiter == " ":
        return re.sub(rb"(?m)(%b)|^ +| +\r?$|( ) +" % _QUOTED, rb"\1\2", data)
    escaped = re.escape(delimiter.encode())
    if b' "' in data and re.search(escaped + rb' +"', data):
        return re.sub(rb"(?m)(^|%b) *(%b)" % (escaped, _QUOTED), rb"\1\2", data)
    return data


def _matched_header(header: list[str], rows: list[list[str]]) -> list[str]:
    """Match the header to rows that all end in one delimiter more, or one fewer."""
    whole_rows = rows[:-1]  # the opening may end within a row
    widths = {len(row) for row in whole_rows or rows if any(row)}
    last_cells = [row[-1].strip() for row in whole_rows if row]
    if widths == {len(header) + 1} and not any(last_cells):
        return [*header, ""]
    if widths == {len(header) - 1} and not header[-1].strip():
        return header[:-1]
    return header


def _column_types(rows: list[list[str]], width: int) -> list[pa.DataType]:
    """A column whose first cells repeat is held as categories, in a fraction of the memory."""
    full_rows = [row for row in rows if len(row) == width]
    types = []
    for position in range(width):
        distinct = {row[position] for row in full_rows}
        repeats = len(distinct) < 0.9 * len(full_rows)
        types.append(pa.dictionary(pa.int32(), pa.string()) if repeats else pa.large_string())
    return types


def _read_rows(data: bytes, shape: _Shape) -> tuple[pd.DataFrame, list[str]]:
    """The rows under the header, and notes on the footnotes. Any other row of the wrong width is refused."""
    frame, ragged = _parse(data, shape)
    row_numbers = np.arange(1, len(frame) + len(ragged) + 1)
    frame.index = np.delete(row_numbers, [number - 1 for number in ragged])
    frame = frame.iloc[frame.index.searchsorted(shape.header_row + 1) :]
    if b'"' in data:
        _refuse_open_quotes(frame, shape)

    ragged = _below_header(ragged, shape)
    if not ragged:
        return frame, []
    data_rows = frame.index[(frame.iloc[:, :2] != "").any(axis=1)]
    for number, text in ragged.items():
        follows_the_data = len(data_rows) and number > data_rows[-1]
        if not (follows_the_data and _is_remark(text, shape.delimiter)):
            raise _wrong_width(number, text, shape)
    return frame, [f"Skipped the footnote in row {number:,}." for number in ragged]


def _parse(data: bytes, shape: _Shape) -> tuple[pd.DataFrame, dict[int, str]]:
    """The rows that are as wide as the header, and the text of the others by row number."""
    ragged: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        ragged[row.number] = row.text
        return "skip" if len(ragged) < _MOST_RAGGED_ROWS else "error"

    types = {str(position): column_type for position, column_type in enumerate(shape.column_types)}
    if not data.endswith(b"\n"):
        data += b"\n"
    try:
        cells = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=list(types), use_threads=False, block_size=2**24),
            pyarrow.csv.ParseOptions(
                delimiter=shape.delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(column_types=types),
        )
    except pa.ArrowInvalid:
        faulty = _below_header(ragged, shape)
        if not faulty:
            raise
        first = min(faulty)
        raise _wrong_width(first, faulty[first], shape) from None
    return cells.to_pandas(self_destruct=True, split_blocks=True), ragged


def _below_header(ragged: dict[int, str], shape: _Shape) -> dict[int, str]:
    """Without the titles, and without rows that hold nothing."""
    filler = f"{shape.delimiter} \t"
    return {number: text for number, text in ragged.items() if number > shape.header_row and text.strip(filler)}


def _refuse_open_quotes(frame: pd.DataFrame, shape: _Shape) -> None:
    """A quote that is never closed swallows the rows after it into one cell."""
    delimiter = re.escape(shape.delimiter)
    delimiters_in_a_row = max(1, frame.shape[1] - 1)
    whole_row = rf"\n(?:[^\n{delimiter}]*{delimiter}){{{delimiters_in_a_row}}}"

    def holds_a_row(texts: pd.Series) -> pd.Series:
        has_line_break = texts.str.contains("\n", regex=False)
        return texts.str.contains(whole_row) if has_line_break.any() else has_line_break

    for _, column in frame.items():
        has_swallowed = layout.text_where(column, holds_a_row)
        if has_swallowed.any():
            row = frame.index[has_swallowed][0]
            raise InputError(f"{shape.file}: a quote opens in row {row:,} and does not close. Correct that row.")


def _cells_of(text: str, delimiter: str) -> list[str]:
    return _first_rows(text[:10_000], delimiter)[0]


def _is_remark(text: str, delimiter: str) -> bool:
    """A line of words, or a total."""
    cells = _cells_of(text, delimiter)
    is_words = len(cells) == 1 and " " in text.strip() and "\n" not in text
    return is_words or bool(re.fullmatch(TOTAL_LABEL, cells[0]))


def _wrong_width(number: int, text: str, shape: _Shape) -> InputError:
    cells = counted(len(_cells_of(text, shape.delimiter)), "cell")
    return InputError(
        f"{shape.file}: row {number:,} has {cells} and the header has {len(shape.column_types)} (`{text[:60]}`). "
        f"Correct the row, close its quotes, and quote any value that contains `{shape.delimiter}`."
    )
