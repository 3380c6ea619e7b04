"""Formatted worksheets in which text always stays text."""

import io
import itertools
import re
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.utility import quote_sheetname, xl_range_abs
from xlsxwriter.worksheet import Worksheet

from pricing_core.errors import InputError

HEADER_ROW = 3
"""From 0. Above it stand the title, the note and an empty row."""

_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "head": {"bold": True, "font_color": "#ffffff", "bg_color": "#14508c"},
    "note": {"italic": True, "font_color": "#555555"},
    "whole": {"num_format": "#,##0"},
    "decimal": {"num_format": "#,##0.0000"},
    "plain": {},
    "beside": {"align": "left", "indent": 1},
    "derived": {"italic": True, "align": "right"},
    "input": {"bg_color": "#fff4d6", "border": 1},
    "text input": {"bg_color": "#fff4d6", "border": 1, "num_format": "@", "align": "right"},
    "result": {"bold": True, "top": 1, "num_format": "#,##0.0000"},
}
_WHOLE_COLUMNS = {"exposure", "claims", "rows", "amount", "found", "customers", "losses", "tariff_premium"}
_UNROUNDED_COLUMNS = {"from", "below"}
_NARROWEST = 13
_WIDEST = 90
_LONGEST_STEM = 27
"""A sheet's name has at most 31 characters, and may need a number."""
_RESERVED_NAME = "history"


class Book:
    """A workbook in memory."""

    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
        self._book = xlsxwriter.Workbook(self._buffer, options)
        self.styles = {name: self._book.add_format(style) for name, style in _STYLES.items()}

    def sheet(self, title: str, note: str = "") -> Worksheet:
        """Its name is the title, as far as Excel allows."""
        sheet = self._book.add_worksheet(self._free_name(title))
        sheet.write_string(0, 0, title, self.styles["title"])
        sheet.write_string(1, 0, note, self.styles["note"])
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 0)
        return sheet

    def table(self, sheet: Worksheet, frame: pd.DataFrame, left: int = 0) -> dict[str, str]:
        """Write a frame under the title, from the column `left`. Returns the reference to each column's cells."""
        last_row = HEADER_ROW + max(len(frame), 1)
        if last_row >= sheet.xls_rowmax or left + frame.shape[1] > sheet.xls_colmax:
            raise InputError(f"`{sheet.name}` is too large for a worksheet. Use fewer levels, or the SQL.")
        references = {}
        for column, (name, values) in enumerate(frame.items(), left):
            self._column(sheet, column, str(name), values)
            references[str(name)] = reference(sheet, HEADER_ROW + 1, column, last_row, column)
        return references

    def cell(self, sheet: Worksheet, row: int, column: int, value: Any, style: str) -> None:
        if isinstance(value, bool):
            sheet.write_string(row, column, "yes" if value else "")
        elif isinstance(value, str):
            sheet.write_string(row, column, value, self.styles[style])
        elif pd.isna(value) or not np.isfinite(value):
            sheet.write_blank(row, column, None, self.styles[style])
        else:
            sheet.write_number(row, column, value, self.styles[style])

    def to_bytes(self) -> bytes:
        self._book.close()
        return self._buffer.getvalue()

    def _free_name(self, title: str) -> str:
        allowed = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", title.replace(": ", " ")).strip()
        stem = allowed[:_LONGEST_STEM].strip() or "Factor"
        taken = {_RESERVED_NAME, *(sheet.name.lower() for sheet in self._book.worksheets())}
        numbered = (f"{stem} {count}" for count in itertools.count(2))
        return next(name for name in itertools.chain([stem], numbered) if name.lower() not in taken)

    def _column(self, sheet: Worksheet, column: int, name: str, values: pd.Series) -> None:
        header = name.replace("_", " ")
        sheet.write_string(HEADER_ROW, column, header[:1].upper() + header[1:], self.styles["head"])
        style = _style_of(name, values)
        for row, value in enumerate(values.tolist(), HEADER_ROW + 1):
            self.cell(sheet, row, column, value, style)
        longest = len(header)
        if values.dtype.kind not in "fiub" and values.notna().any():
            longest = max(longest, values.astype("str").str.len().max())
        sheet.set_column(column, column, min(max(_NARROWEST, longest + 2), _WIDEST))


def reference(sheet: Worksheet, top: int, left: int, bottom: int, right: int) -> str:
    """A range as another sheet refers to it."""
    return f"{quote_sheetname(sheet.name)}!{xl_range_abs(top, left, bottom, right)}"


def cell_reference(sheet: Worksheet, row: int, column: int) -> str:
    return reference(sheet, row, column, row, column)


def _style_of(name: str, values: pd.Series) -> str:
    if name in _WHOLE_COLUMNS:
        return "whole"
    if values.dtype.kind == "f" and name not in _UNROUNDED_COLUMNS:
        return "decimal"
    return "plain"
