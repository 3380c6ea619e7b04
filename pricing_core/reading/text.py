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
from pricing_core.phrases import counted
from pricing_core.reading import layout
from pricing_core.reading.limits import enforce
from pricing_core.reading.source import Source, reading

_DELIMITERS = "\t;|, "
_SAMPLE_BYTES = 2**21
_MOST_RAGGED_ROWS = 100_000
_UTF8_LETTER = re.compile(b"\xc3[\x80-\xbf]|\xe2\x82\xac")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def to_utf8(source: Source, encoding: str | None) -> tuple[bytes, list[str]]:
    """The text as UTF-8 without a byte-order mark, and a note if the encoding had to be assumed."""
    data, notes = source.data, []
    encoding = None if data.startswith(codecs.BOM_UTF8) else _marked_encoding(data) or encoding
    if encoding is None and (stray := _first_non_utf8(data)) is not None:
        encoding, notes = "cp1252", [_windows_note(source, stray)]
    if encoding is not None:
        try:
            data = data.decode(encoding).encode()
        except (UnicodeError, LookupError):
            raise InputError(
                f"{source.name} is not text in `{encoding}`. Set `encoding`, or save it as UTF-8."
            ) from None
    if b"\0" in data:
        data = re.sub(rb'\0+(?=[,;|\t"\r\n]|$)', b"", data)
    if b"\0" in data or re.search(b"[\x01-\x08]", data[:200]):
        raise InputError(f"{source.name} is not a table in any known format. Save it as CSV, Excel or Parquet.")
    return data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a"), notes


def read_text(source: Source, encoding: str | None) -> tuple[pd.DataFrame, str, list[str]]:
    """Every cell as text, the delimiter, and notes. Rows are numbered as a spreadsheet would show them."""
    data, notes = to_utf8(source, encoding)
    enforce("rows", data.count(b"\n") - layout.HEADER_SEARCH_ROWS, source.name)
    if b"\r" in data and (b"\r\r" in data or data.count(b"\r") != data.count(b"\r\n")):
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    with reading(source, "delimited text"):
        delimiter = _delimiter(_opening(data))
        data = _without_padding(data, delimiter)
        rows = _first_rows(_opening(data), delimiter)
        position, title = layout.find_header(rows, source.name)
        header = _padded_header(rows[position], rows[position + 1 :])
        enforce("columns", len(header), source.name)
        types = _column_types(rows[position + 1 :], len(header))
        frame, footnotes = _read_rows(data, delimiter, position, types, source.name)
    return layout.named_columns(frame, header, source.name), delimiter, notes + title + footnotes


def _windows_note(source: Source, stray: int) -> str:
    """Raises where the text, which is not UTF-8 from `stray` on, is not Western European either."""
    data, line = source.data, source.data.count(b"\n", 0, stray) + 1
    if data.startswith(codecs.BOM_UTF8) or _UTF8_LETTER.search(data, 0, stray + _SAMPLE_BYTES):
        raise InputError(f"{source.name} is UTF-8 in places, but not in line {line:,}. Save it again as UTF-8.")
    words = re.findall(rb'[^\s,;|"]*[\x80-\xff][^\s,;|"]*', data[max(0, stray - 20) : stray + 2_000])
    if sum(bool(re.search(rb"[\x80-\xff]{3}", word)) for word in words) > len(words) / 2:
        raise InputError(
            f"{source.name} is neither UTF-8 nor Windows-1252 in line {line:,}. "
            "Save it as UTF-8 or, for a table, set `encoding` to its code page, such as `cp1251`."
        )
    example = words[0].decode("cp1252", "replace")[:40]
    return f"Not UTF-8, so read as Windows-1252. If `{example}` looks wrong, set `encoding`."


def _opening(data: bytes) -> str:
    return data[:_SAMPLE_BYTES].decode(errors="ignore").replace("\r\n", "\n")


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
    """The one that cuts the largest share of rows into one number of cells. A space is the last resort."""
    if stated := re.match(r'"?sep=(.)"?\n', text):
        return stated[1]

    def agreement(delimiter: str) -> float:
        try:
            rows = [row for row in _first_rows(text, delimiter) if any(row)]
        except csv.Error:
            return 0
        widths = Counter(len(row) for row in rows if len(row) > 1)
        most = max(widths.values(), default=0)
        return most / len(rows) if most > 1 or (most and len(rows) == 1) else 0

    best = max(_DELIMITERS[:-1], key=agreement)
    return " " if agreement(best) < agreement(" ") / 2 else best


def _without_padding(data: bytes, delimiter: str) -> bytes:
    """Remove the spaces that align columns or stand before an opening quote, leaving quoted text alone."""
    quoted, mark = rb'"(?:[^"]|"")*"', re.escape(delimiter.encode())
    if delimiter == " ":
        return re.sub(rb"(?m)(" + quoted + rb")|^ +| +\r?$|( ) +", rb"\1\2", data)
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


def _column_types(rows: list[list[str]], width: int) -> list[pa.DataType]:
    """A column whose first cells repeat is held as categories, in a fraction of the memory."""
    full = [row for row in rows if len(row) == width]
    repeats = [len({row[index] for row in full}) < 0.9 * len(full) for index in range(width)]
    return [pa.dictionary(pa.int32(), pa.string()) if repeat else pa.large_string() for repeat in repeats]


def _read_rows(
    data: bytes, delimiter: str, header: int, types: list[pa.DataType], name: str
) -> tuple[pd.DataFrame, list[str]]:
    ragged: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        ragged[row.number] = row.text
        return "skip" if len(ragged) < _MOST_RAGGED_ROWS else "error"

    def below_header() -> dict[int, str]:
        return {
            number: text for number, text in ragged.items() if number > header + 1 and text.strip(f"{delimiter} \t")
        }

    names = [str(index) for index in range(len(types))]
    try:
        cells = pyarrow.csv.read_csv(
            pa.BufferReader(data if data.endswith(b"\n") else data + b"\n"),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=2**24),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=set_aside
            ),
            pyarrow.csv.ConvertOptions(column_types=dict(zip(names, types, strict=True))),
        ).to_pandas(self_destruct=True, split_blocks=True)
    except pa.ArrowInvalid:
        for number, text in below_header().items():
            raise _wrong_width(number, text, len(names), delimiter, name) from None
        raise
    cells.index = np.delete(np.arange(1, len(cells) + len(ragged) + 1), [number - 1 for number in ragged])
    cells = cells.iloc[cells.index.searchsorted(header + 2) :]
    if b'"' in data:
        _refuse_open_quotes(cells, delimiter, name)
    filled = cells.index[(cells.iloc[:, :2] != "").any(axis=1)] if ragged else []
    for number, text in below_header().items():
        if not (len(filled) and number > filled[-1] and _is_remark(text, delimiter)):
            raise _wrong_width(number, text, len(names), delimiter, name)
    return cells, [f"Skipped the footnote in row {number:,}." for number in below_header()]


def _refuse_open_quotes(cells: pd.DataFrame, delimiter: str, name: str) -> None:
    """A quote that is never closed swallows the rows after it into one cell."""
    whole_row = rf"\n(?:[^\n{re.escape(delimiter)}]*{re.escape(delimiter)}){{{max(1, cells.shape[1] - 1)}}}"

    def swallows(text: pd.Series) -> pd.Series:
        broken = text.str.contains("\n", regex=False)
        return text.str.contains(whole_row) if broken.any() else broken

    for _, column in cells.items():
        if (swallowed := layout.text_where(column, swallows)).any():
            row = cells.index[swallowed][0]
            raise InputError(f"{name}: a quote opens in row {row:,} and does not close. Correct that row.")


def _is_remark(text: str, delimiter: str) -> bool:
    """A line of words, or a total."""
    row = _first_rows(text[:10_000], delimiter)[0]
    return (len(row) == 1 and " " in text.strip() and "\n" not in text) or bool(
        re.fullmatch(layout.TOTAL_LABEL, row[0])
    )


def _wrong_width(number: int, text: str, width: int, delimiter: str, name: str) -> InputError:
    cells = counted(len(_first_rows(text[:10_000], delimiter)[0]), "cell")
    return InputError(
        f"{name}: row {number:,} has {cells} and the header has {width} (`{text[:60]}`). "
        f"Correct the row, close its quotes, and quote any value that contains `{delimiter}`."
    )
