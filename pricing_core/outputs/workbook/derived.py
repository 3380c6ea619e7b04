"""Derived columns, computed by formulas as `pricing_core.derived.columns` computes them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from pricing_core.derived import Derived
from pricing_core.outputs import spellings
from pricing_core.outputs.workbook.formula import Formula, quoted
from pricing_core.outputs.workbook.sheets import Book
from pricing_core.outputs.workbook.spelling_sheet import without_digits, without_leading_zeros
from pricing_core.reading import UNKNOWN, Table, header_key
from pricing_core.tariff import Tariff
from pricing_core.tariff.columns import with_derived_columns

ExampleCells = Mapping[str, str | float]
"""What one policy has in each derived column and in each source of one, by `header_key`. Dates are ISO text."""

FROM_DATES = ("years_between", "year_of")


def example_cells(tariff: Tariff, table: Table, position: int) -> ExampleCells:
    """Of the row at `position` of a policy file. Whole columns are read, since they settle how dates are written."""
    table = with_derived_columns(tariff, table, keep_existing=False)
    cells: dict[str, str | float] = {}
    for definition in tariff.derivations:
        for source in filter(table.find, definition.of):
            if definition.kind in FROM_DATES:
                cells[header_key(source)] = _iso_date(table.days(source)[position])
            else:
                cells.setdefault(header_key(source), _cell(table, source, position, definition.kind == "ratio"))
        if table.find(definition.name):
            cells[header_key(definition.name)] = _cell(table, definition.name, position, not definition.is_text)
    return cells


def derived_formula(book: Book, definition: Derived, sources: Sequence[str]) -> str:
    """From the cells with each source's date, number or key. It gives the empty text where a source is empty."""
    first = sources[0]
    last = sources[-1]
    if definition.kind in ("prefix", "lookup"):
        value = _prefix(definition, first) if definition.kind == "prefix" else _lookup(book, definition, first)
        return f'IF(EXACT({first}, {quoted(spellings.UNKNOWN_KEY)}), "", {value})'
    values = {
        "years_between": f'IF({last} < {first}, "", INT(({last} - {first}) / 10000))',
        "year_of": f"INT({first} / 10000)",
        "ratio": f'IF({last} = 0, "", {first} / {last})',
    }
    return f'IF(OR({first} = "", {last} = ""), "", {values[definition.kind]})'


def _prefix(definition: Derived, code: str) -> str:
    if definition.width:
        zeros = f'REPT("0", MAX(0, {definition.width} - LEN({code})))'
        code = f'IF(LEN({without_digits(code)}) = 0, {zeros}, "") & {code}'
    return f"LEFT({code}, {definition.length})"


def _lookup(book: Book, definition: Derived, code: str) -> str:
    """Its table gets a sheet."""
    values = spellings.lookup_values(definition)
    listing = pd.DataFrame({"number": np.arange(1, len(values) + 1), "key": list(values), "value": values.values()})
    sheet = book.sheet(f"Lookup {definition.name}", f"{definition.description}.".replace("`", ""))
    columns = book.table(sheet, listing)

    as_number = f'IF(LEN(SUBSTITUTE({code}, "0", "")) = 0, "0", {without_leading_zeros(code)})'
    key = f"IF(LEN({without_digits(code)}) = 0, {as_number}, {code})"
    row = f"SUMPRODUCT(EXACT({columns['key']}, {key}) * {columns['number']})"
    listed = f"INDEX({columns['value']}, {row})"
    if definition.is_text:
        listed += ' & ""'
    default = "" if definition.default is None else definition.default
    otherwise = quoted(default) if isinstance(default, str) else Formula.of(default).text
    return f"IF({row} = 0, {otherwise}, {listed})"


def _iso_date(day: float) -> str:
    return "" if np.isnan(day) else str(np.datetime64(int(day), "D"))


def _cell(table: Table, name: str, position: int, is_number: bool) -> str | float:
    if is_number:
        value = float(table.numbers(name, lenient=True)[position])
        return value if np.isfinite(value) else np.nan
    level = str(table.levels(name)[position])
    return "" if level == UNKNOWN else level
