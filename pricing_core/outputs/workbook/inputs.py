"""The calculator's lines, and the yellow cells at the top of them."""

from typing import Any

import numpy as np
import pandas as pd

from pricing_core.derived import Derived
from pricing_core.factor import Factor
from pricing_core.geography import GridLocator
from pricing_core.geography.locator import GRID_NUDGE
from pricing_core.outputs import spellings
from pricing_core.outputs.spellings import LevelKeys
from pricing_core.outputs.workbook.derived import FROM_DATES, ExampleCells, derived_formula
from pricing_core.outputs.workbook.formula import Formula, quoted
from pricing_core.outputs.workbook.sheets import HEADER_ROW, Book, cell_reference
from pricing_core.outputs.workbook.spelling_sheet import Reading, SpellingSheet, without_leading_zeros
from pricing_core.reading import UNKNOWN, header_key, level_key
from pricing_core.reading.levels import cell_text
from pricing_core.tariff import Tariff

_LABEL, _VALUE, _BESIDE = range(3)


class Lines:
    """The calculator's sheet, written from the top down. A line has a label, a value, and perhaps a cell beside it."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self._sheet = book.sheet(
            "Calculator", "Type a policy into the yellow cells. An empty cell is an unknown value."
        )
        self._sheet.set_column(_LABEL, _LABEL, 54)
        self._sheet.set_column(_VALUE, _BESIDE, 20)
        self._row = HEADER_ROW - 2

    def heading(self, *labels: str) -> None:
        self._row += 2
        self._sheet.write_row(self._row, _LABEL, labels, self._book.styles["head"])

    def label(self, label: str) -> None:
        """Begin a line."""
        self._row += 1
        self._sheet.write_string(self._row, _LABEL, label)

    def ask(self, label: str, example: str | float) -> str:
        """A line with a yellow cell. Returns the reference by which another sheet knows that cell."""
        self.label(label)
        self._book.cell(self._sheet, self._row, _VALUE, example, "text input" if isinstance(example, str) else "input")
        return self.last_value

    @property
    def last_value(self) -> str:
        """The reference by which another sheet knows the value of the last line."""
        return cell_reference(self._sheet, self._row, _VALUE)

    def compute(self, label: str, formula: str, example: float | str, style: str) -> str:
        """A line with a formula. Returns its cell."""
        self.label(label)
        if pd.isna(example):
            example = "#N/A"
        self._sheet.write_formula(self._row, _VALUE, f"={formula}", self._book.styles[style], example)
        return f"B{self._row + 1}"

    def beside(self, formula: str, example: Any) -> str:
        """A formula at the end of the last line. Returns its cell."""
        self._sheet.write_formula(self._row, _BESIDE, f"={formula}", self._book.styles["beside"], example)
        return f"C{self._row + 1}"


class Inputs:
    """Asks for each column of a policy once, however many factors read it."""

    def __init__(self, book: Book, lines: Lines, tariff: Tariff, cells: ExampleCells) -> None:
        self._book = book
        self._lines = lines
        self._tariff = tariff
        self._cells = cells
        self._keys = {factor.name: LevelKeys(tariff, factor.name) for factor in tariff.factors}
        self._definitions = {header_key(definition.name): definition for definition in tariff.derivations}
        self._spelling = SpellingSheet(book, spellings.whole_alphabet(tariff))
        self._readings: dict[str, Reading] = {}

    def write(self, example: pd.DataFrame) -> dict[str, str]:
        """Fill the inputs with one policy. Returns the cell with each factor's number or key."""
        self._lines.heading("Policy", "Value", "Read as")
        return {factor.name: self._factor(factor, example[factor.name].iloc[0]) for factor in self._tariff.factors}

    def _factor(self, factor: Factor, example: Any) -> str:
        if factor.kind == "number":
            return self._number(factor, float(example))
        keys = self._keys[factor.name]
        if keys.locator is None:
            return self._lines.beside(self._ask(factor.name, example).as_level(), keys.key(example))
        if isinstance(keys.locator, GridLocator):
            return self._grid_cell(keys.locator, example)
        return self._area(keys.locator.column, keys, example)

    def _ask(self, header: str, example: str | float) -> Reading:
        """The last line that this writes is the column's own. A derived column is computed, and not asked for."""
        key = header_key(header)
        if key in self._readings:
            self._lines.label(f"{header}, as above")
            return self._readings[key]
        example = self._cells.get(key, example)
        example_text = "" if pd.isna(example) else cell_text(example)
        if key in self._definitions:
            cell = self._derive(self._definitions[key], example if example_text else "")
        else:
            cell = self._lines.ask(header, example)
        self._readings[key] = self._spelling.read(header, cell, example_text)
        return self._readings[key]

    def _derive(self, definition: Derived, example: str | float) -> str:
        sources = [self._source(header, definition.kind) for header in definition.of]
        formula = derived_formula(self._book, definition, sources)
        self._lines.compute(f"{definition.name} (derived)", formula, example, "derived")
        return self._lines.last_value

    def _source(self, header: str, kind: str) -> str:
        """The cell with a source as this kind of derived column reads it."""
        example = self._cells.get(header_key(header), "")
        if kind in FROM_DATES:
            day = float(str(example).replace("-", "")) if example else ""
            return self._lines.beside(self._ask(header, example).as_date(day), day)
        if kind == "ratio":
            return self._number(spellings.any_number(header), float(pd.to_numeric(example, errors="coerce")))
        key = level_key(cell_text(example)) or spellings.UNKNOWN_KEY
        return self._lines.beside(self._ask(header, example).as_level(), key)

    def _number(self, factor: Factor, example: float) -> str:
        """The cell holds the empty text for a number that is missing or impossible."""
        shown = "" if np.isnan(example) else example
        number = self._ask(factor.name, example).as_number(shown, is_cover=factor.name in self._tariff.cover_columns)
        is_within = [f'{number} <> ""']
        if factor.lowest is not None:
            is_within.append(f"{number} >= {Formula.of(factor.lowest).text}")
        if factor.highest is not None:
            is_within.append(f"{number} <= {Formula.of(factor.highest).text}")
        is_a_code = [f"{number} = {Formula.of(code).text}" for code in factor.codes]
        is_possible = ", ".join([f"AND({', '.join(is_within)})", *is_a_code])
        return self._lines.beside(f'IF(OR({is_possible}), {number}, "")', shown)

    def _area(self, header: str, keys: LevelKeys, example: str) -> str:
        """The code without spaces, the usual prefix and leading zeros."""
        code = f'SUBSTITUTE({self._ask(header, example).as_level()}, " ", "")'
        prefix_size = "0"
        for prefix in keys.prefixes:
            has_prefix = f"EXACT(LEFT({code}, {len(prefix)}), {quoted(prefix)})"
            prefix_size = f"IF({has_prefix}, {len(prefix)}, {prefix_size})"
        code = f"MID({code}, 1 + {prefix_size}, LEN({code}))"
        return self._lines.beside(without_leading_zeros(code), keys.key(example))

    def _grid_cell(self, locator: GridLocator, example: str) -> str:
        """The example is the centre of its cell."""
        centre = [np.nan, np.nan]
        if example != UNKNOWN:
            centre = [(int(line) + 0.5) * locator.step for line in example.split("_")]
        longitude, latitude = map(self._number, spellings.coordinates(locator), centre)
        step = Formula.of(locator.step).text
        nudge = Formula.of(GRID_NUDGE).text
        key = f'INT({longitude} / {step} + {nudge}) & "_" & INT({latitude} / {step} + {nudge})'
        self._lines.label("Cell of the grid")
        formula = f'IF(OR({longitude} = "", {latitude} = ""), {quoted(spellings.UNKNOWN_KEY)}, {key})'
        return self._lines.beside(formula, locator.key(example))
