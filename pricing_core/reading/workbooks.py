"""Excel and OpenDocument sheets."""

import io
import re
import zipfile
from datetime import date
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from pricing_core.reading import layout
from pricing_core.reading.levels import cell_text
from pricing_core.reading.limits import LIMITS, enforce
from pricing_core.reading.source import Source, member_names, reading

_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def is_workbook(source: Source) -> bool:
    return source.data.startswith(b"\xd0\xcf\x11\xe0") or (
        source.is_zip and bool(_WORKBOOK_PARTS & set(member_names(source)))
    )


def table_sheets(source: Source) -> list[str]:
    """The sheets that could hold a table. Empty ones and cover notes are none."""
    with reading(source, "a workbook"):
        book = _opened(source)
        if len(book.sheet_names) == 1:
            return book.sheet_names
        sheets = map(book.get_sheet_by_name, book.sheet_names)
        return [sheet.name for sheet in sheets if sheet.height > 1 and sheet.width > 1]


def read_sheet(source: Source, name: str) -> tuple[pd.DataFrame, list[str]]:
    """The cells under the header, in rows numbered as on the sheet, and notes."""
    with reading(source, "a workbook"):
        rows = _opened(source).get_sheet_by_name(name).to_python(skip_empty_area=False)
    head = [[cell_text(cell) for cell in row] for row in islice(rows, layout.HEADER_SEARCH_ROWS)]
    position, notes = layout.find_header(head, source.name)
    cells = pd.DataFrame(rows[position + 1 :], pd.RangeIndex(position + 2, len(rows) + 1), range(len(head[0])), object)
    frame = pd.DataFrame({index: _column(column) for index, column in cells.items()})
    return layout.named_columns(frame, head[position], source.name), notes


def _opened(source: Source) -> Any:
    from python_calamine import CalamineWorkbook

    if source.is_zip:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            for name in archive.namelist():
                if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                    enforce("cells on a sheet", _extent(archive, name), source.name)
    return CalamineWorkbook.from_filelike(io.BytesIO(source.data))


def _extent(archive: zipfile.ZipFile, name: str) -> int:
    """The cells up to the furthest value, all of which the parser allocates. One stray cell can make that billions."""

    def span(corners: list[tuple[bytes, bytes]]) -> int:
        letters = max((column for column, _ in corners), key=lambda column: (len(column), column), default=b"")
        width = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
        return width * max((int(row) for _, row in corners), default=0)

    with archive.open(name) as sheet:
        stated = span(re.findall(rb'dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"', sheet.read(4_000)))
    if stated <= LIMITS["cells on a sheet"]:
        return stated
    return span(re.findall(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</c>)', archive.read(name)))


def _column(cells: pd.Series) -> pd.Series:
    """Numbers if every filled cell is one, else text."""
    cells = cells.mask(cells == "")
    if pd.api.types.infer_dtype(cells) in {"floating", "integer", "mixed-integer-float", "empty"}:
        return cells.astype(np.float64)
    return cells.map(_text, na_action="ignore").astype("str")


def _text(cell: object) -> str:
    """A stored 1.234 among text cells gains a zero, so that it can never be taken for thousands."""
    if isinstance(cell, date):
        return cell.isoformat()
    text = cell_text(cell)
    return text + "0" if isinstance(cell, float) and len(text.partition(".")[2]) == 3 else text
