"""Formatted worksheets in which text always stays text."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.utility import quote_sheetname, xl_range_abs

_WHOLE = {"exposure", "claims", "rows", "amount", "found", "customers"}


class Book:
    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self._book = xlsxwriter.Workbook(
            self._buffer, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
        )
        styles: dict[str, dict[str, Any]] = {
            "title": {"bold": True, "font_size": 14},
            "head": {"bold": True, "font_color": "#ffffff", "bg_color": "#14508c"},
            "note": {"italic": True, "font_color": "#555555"},
            "whole": {"num_format": "#,##0"},
            "decimal": {"num_format": "#,##0.0000"},
            "plain": {},
            "input": {"bg_color": "#fff4d6", "border": 1},
            "text input": {"bg_color": "#fff4d6", "border": 1, "num_format": "@", "align": "right"},
            "result": {"bold": True, "top": 1, "num_format": "#,##0.0000"},
        }
        self.styles = {name: self._book.add_format(style) for name, style in styles.items()}

    def sheet(self, title: str, note: str = "") -> Any:
        """Its name is the title, as far as Excel allows."""
        stem = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", title).strip()[:27].strip() or "Factor"
        taken = {"history", *(sheet.name.lower() for sheet in self._book.worksheets())}
        name = next(
            name
            for name in (f"{stem} {count}".removesuffix(" 1") for count in range(1, 999))
            if name.lower() not in taken
        )
        sheet = self._book.add_worksheet(name)
        sheet.write_string(0, 0, title, self.styles["title"])
        sheet.write_string(1, 0, note, self.styles["note"])
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 0)
        return sheet

    def table(self, sheet: Any, frame: pd.DataFrame, row: int = 3, column: int = 0) -> dict[str, str]:
        """Returns the reference to each column's cells."""
        references = {}
        for at, (name, values) in enumerate(frame.items(), column):
            header = str(name).replace("_", " ")
            sheet.write_string(row, at, header[:1].upper() + header[1:], self.styles["head"])
            is_text, is_float = (
                values.dtype.kind not in "fiub",
                values.dtype.kind == "f" and name not in {"from", "below"},
            )
            style = self.styles["whole" if name in _WHOLE else "decimal" if is_float else "plain"]
            for line, value in enumerate(values.tolist(), row + 1):
                self.cell(sheet, line, at, value, style)
            longest = values.astype("str").str.len().max() if is_text and values.notna().any() else 0
            sheet.set_column(at, at, min(max(13, len(header) + 2, longest + 2), 90))
            references[str(name)] = self.reference(sheet, row + 1, at, row + max(len(frame), 1), at)
        return references

    def cell(self, sheet: Any, row: int, column: int, value: Any, style: Any = None) -> None:
        if isinstance(value, bool):
            sheet.write_string(row, column, "yes" if value else "")
        elif isinstance(value, str):
            sheet.write_string(row, column, value, style)
        elif pd.isna(value) or not np.isfinite(value):
            sheet.write_blank(row, column, None, style)
        else:
            sheet.write_number(row, column, value, style)

    @staticmethod
    def reference(sheet: Any, top: int, left: int, bottom: int, right: int) -> str:
        return f"{quote_sheetname(sheet.name)}!{xl_range_abs(top, left, bottom, right)}"

    def to_bytes(self) -> bytes:
        self._book.close()
        return self._buffer.getvalue()
