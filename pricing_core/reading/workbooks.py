"""Excel and OpenDocument sheets."""

import io
import re
import zipfile
from datetime import date
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from pricing_core.phrases import counted
from pricing_core.reading import layout
from pricing_core.reading.levels import cell_text
from pricing_core.reading.limits import LIMITS, enforce
from pricing_core.reading.source import Source, member, member_names, reading

_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_STATED_CORNER = re.compile(rb'dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')
_CELL_WITH_A_VALUE = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</c>)')
_CELL_WITH_AN_ERROR = re.compile(rb'<c r="([A-Z]+\d+)"[^>]* t="e"')
_NUMERIC_KINDS = {"floating", "integer", "mixed-integer-float", "empty"}


def is_workbook(source: Source) -> bool:
    if source.is_zip:
        return not _WORKBOOK_MEMBERS.isdisjoint(member_names(source))
    return source.data.startswith(_XLS_SIGNATURE)


def table_sheets(source: Source) -> list[str]:
    """The sheets that could hold a table. Empty ones and cover notes are none."""
    with reading(source, "a workbook"):
        book = _opened(source)
        if len(book.sheet_names) == 1:
            return book.sheet_names
        sheets = map(book.get_sheet_by_name, book.sheet_names)
        return [sheet.name for sheet in sheets if sheet.height > 1 and sheet.width > 1]


def read_sheet(source: Source, name: str) -> layout.Cells:
    """The cells under the header, in rows numbered as on the sheet."""
    with reading(source, "a workbook"):
        sheet = _opened(source).get_sheet_by_name(name)
        rows = sheet.to_python(skip_empty_area=False)
        error_notes = _error_notes(source, name)
    opening = [list(map(cell_text, row)) for row in rows[: layout.HEADER_SEARCH_ROWS]]
    position, title_notes = layout.find_header(opening, source.name)
    header = opening[position]

    row_numbers = pd.RangeIndex(position + 2, len(rows) + 1)
    cells = pd.DataFrame(rows[position + 1 :], index=row_numbers, columns=range(len(header)), dtype=object)
    frame = pd.DataFrame({index: _numbers_or_text(column) for index, column in cells.items()})
    frame = layout.named_columns(frame, header, source.name)
    return layout.Cells(frame, title_notes + error_notes, usual_decimal=None)


def _error_notes(source: Source, sheet: str) -> list[str]:
    """The parser gives `#DIV/0!` and its like as empty cells, so they are looked for in the XML of an .xlsx file."""
    xml = _sheet_xml(source, sheet)
    references = _CELL_WITH_AN_ERROR.findall(xml) if b't="e"' in xml else []
    if not references:
        return []
    return [f"Read {counted(len(references), 'cell')} with a formula error as empty (first: {references[0].decode()})."]


def _sheet_xml(source: Source, sheet: str) -> bytes:
    """Empty for the formats that keep their sheets otherwise."""
    members = member_names(source) if source.is_zip else []
    if "xl/workbook.xml" not in members or "xl/_rels/workbook.xml.rels" not in members:
        return b""
    links = ElementTree.fromstring(member(source, "xl/_rels/workbook.xml.rels"))
    target_of_link = {link.get("Id"): link.get("Target", "") for link in links}
    for entry in ElementTree.fromstring(member(source, "xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in entry.items() if key.endswith("}id")), None)
        path = "xl/" + target_of_link.get(link, "").removeprefix("/xl/")
        if entry.get("name") == sheet and path in members:
            return member(source, path)
    return b""


def _opened(source: Source) -> Any:
    from python_calamine import CalamineWorkbook

    if source.is_zip:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            for name in archive.namelist():
                if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                    enforce("cells on a sheet", _extent(archive, name), source.name)
    return CalamineWorkbook.from_filelike(io.BytesIO(source.data))


def _extent(archive: zipfile.ZipFile, name: str) -> int:
    """The cells up to the furthest value, all of which the parser allocates. One stray cell can make that billions.

    The extent that a sheet states includes cells that are only formatted, so a large one is measured again.
    """
    with archive.open(name) as sheet:
        opening = sheet.read(4_000)
    stated = _cells_spanned(_STATED_CORNER.findall(opening))
    if stated <= LIMITS["cells on a sheet"]:
        return stated
    return _cells_spanned(_CELL_WITH_A_VALUE.findall(archive.read(name)))


def _cells_spanned(references: list[tuple[bytes, bytes]]) -> int:
    """From A1 to the furthest column and the furthest row of references such as `(b"AB", b"12")`."""
    columns = {letters for letters, _ in references}
    width = max(map(_column_number, columns), default=0)
    height = max((int(row) for _, row in references), default=0)
    return width * height


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def _numbers_or_text(cells: pd.Series) -> pd.Series:
    """Numbers if every filled cell is one, else text."""
    cells = cells.mask(cells == "")
    if pd.api.types.infer_dtype(cells) in _NUMERIC_KINDS:
        return cells.astype(np.float64)
    return cells.map(_unambiguous_text, na_action="ignore").astype("str")


def _unambiguous_text(cell: object) -> str:
    """A stored 1.234 among text cells gains a zero, so that it can never be taken for thousands."""
    if isinstance(cell, date):
        return cell.isoformat()
    text = cell_text(cell)
    decimals = text.partition(".")[2]
    if isinstance(cell, float) and len(decimals) == 3:
        return text + "0"
    return text
