"""The price formula, run on spreadsheet formulas: a line for each level that is looked up, and for each step."""

import copy
import math
from collections.abc import Iterator, Mapping

import pandas as pd

from pricing_core.outputs.workbook.derived import ExampleCells
from pricing_core.outputs.workbook.formula import Formula
from pricing_core.outputs.workbook.inputs import Inputs, Lines
from pricing_core.outputs.workbook.rate_sheets import RateSheet, write_base_rate
from pricing_core.outputs.workbook.sheets import Book
from pricing_core.tariff import Algebra, Arrays, Coverage, RateTable, Tariff, Value
from pricing_core.tariff.coverage import ALL_PERILS
from pricing_core.tariff.rate_table import Relativities

_OLD = "Old "
_NO_PRICE = Formula("NA()", math.nan)


def workbook_bytes(
    tariff: Tariff,
    example: pd.DataFrame,
    area_names: Mapping[str, str],
    appendices: Mapping[str, pd.DataFrame],
    cells: ExampleCells | None = None,
) -> bytes:
    """The whole workbook.

    Args:
        tariff: The price list.
        example: The rating factors of the one policy that fills the calculator.
        area_names: By code, to stand beside the codes.
        appendices: By title. Each gets a sheet after the rate tables.
        cells: The same policy's derived columns, and their sources.
    """
    book = Book()
    base_rates = write_base_rate(book, tariff)
    lines = Lines(book)
    rate_sheets = {
        id(table): RateSheet(book, title, coverage, table, tariff, area_names)
        for title, coverage, table in _tables(tariff)
    }
    for title, frame in appendices.items():
        book.table(book.sheet(title), frame)
    factor_cells = Inputs(book, lines, tariff, cells or {}).write(example)

    price = Formula.of(tariff.price(_Calculator(lines, base_rates, rate_sheets, factor_cells, Arrays(example))))
    label = "Claims per year" if tariff.base_severity is None else "Annual premium"
    lines.compute(label, price.text, price.value, "result")
    return book.to_bytes()


def _tables(tariff: Tariff, prefix: str = "") -> Iterator[tuple[str, Coverage, RateTable]]:
    """Each table with its title, and then those of any old tariff that limits the change."""
    for coverage in tariff.coverages:
        for table in coverage.tables:
            yield prefix + table.label, coverage, table
    if tariff.limits and isinstance(tariff.limits.old, Tariff):
        yield from _tables(tariff.limits.old, _OLD)


class _Calculator(Algebra):
    def __init__(
        self,
        lines: Lines,
        base_rates: Mapping[str, str],
        rate_sheets: Mapping[int, RateSheet],
        factor_cells: Mapping[str, str],
        example: Arrays,
    ) -> None:
        self._lines = lines
        self._base_rates = base_rates
        self._rate_sheets = rate_sheets
        self._factor_cells = factor_cells
        self._example = example
        self._prefix = ""
        self._level_cells: dict[int, str] = {}

    def relativity(self, table: RateTable, column: Relativities) -> Value:
        relativities = self._rate_sheets[id(table)].columns[column]
        example = self._example.relativity(table, column)[0]
        return self._formula(f"INDEX({relativities}, {self._level_cell(table)})", example)

    def number(self, name: str) -> Value:
        """Zero where it is unknown, so that a line that is not used shows no error."""
        example = self._example.number(name)[0]
        return self._formula(f"MAX(0, N({self._factor_cells[name]}))", 0 if math.isnan(example) else example)

    def if_known(self, names: list[str], value: Value, otherwise: Value) -> Value:
        are_known = math.prod(self._is_known(name) for name in names)
        return Formula.combine("IF({} = 1, {}, {})", _choose, are_known, value, otherwise)

    def if_covered(self, name: str, value: Value) -> Value:
        return Formula.combine("IF({} > 0, {}, {})", _choose, self.number(name), value, 0)

    def if_insured(self, name: str, value: Value) -> Value:
        return Formula.combine("IF({} > 0, {}, {})", _choose, self.number(name), value, _NO_PRICE)

    def sum_of_perils(self, rates: Mapping[str, Value]) -> Value:
        if list(rates) == [ALL_PERILS]:
            return rates[ALL_PERILS]
        self._lines.heading(f"{self._prefix}Total", "Value", "")
        lines = {peril: self._line(self._prefix + peril, rate) for peril, rate in rates.items()}
        return self._line(f"{self._prefix}Sum of the perils", super().sum_of_perils(lines))

    def larger(self, first: Value, second: Value) -> Value:
        return Formula.combine("MAX({}, {})", max, first, second)

    def smaller(self, first: Value, second: Value) -> Value:
        return Formula.combine("MIN({}, {})", min, first, second)

    def log(self, value: Value) -> Value:
        return Formula.combine("LN({})", math.log, value)

    def step(self, label: str, price: Value) -> Value:
        if isinstance(price, Formula):
            return self._line(f"{self._prefix}After {label}", price)
        # Only a base rate is still a plain number. The sheet `Base rate` holds that of the new tariff.
        base_rate = Formula.of(price) if self._prefix else Formula(self._base_rates[label], price)
        peril, _, _ = label.rpartition(": ")
        self._lines.heading(self._prefix + (peril or "Price"), "Value", "Level")
        return self._line(self._prefix + label, base_rate)

    def quietly(self) -> Algebra:
        old = copy.copy(self)
        old._prefix = _OLD
        return old

    def _is_known(self, name: str) -> Value:
        cell = self._factor_cells[name]
        is_known = not math.isnan(self._example.number(name)[0])
        return self._formula(f"ISNUMBER({cell}) * (N({cell}) >= 0)", is_known)

    def _formula(self, text: str, example: float) -> Formula:
        return Formula(text, float(example), lambda formula: self._line("Part of the next step", formula))

    def _line(self, label: str, formula: Formula) -> Formula:
        cell = self._lines.compute(label, formula.text, formula.value, "decimal")
        return self._formula(cell, formula.value)

    def _level_cell(self, table: RateTable) -> str:
        """The cell with the policy's level number in a table. Its line is written when it is first needed."""
        if id(table) not in self._level_cells:
            sheet = self._rate_sheets[id(table)]
            level = int(self._example.levels(table)[0])
            label = f"{self._prefix}{table.label}: level number"
            cell = self._lines.compute(label, sheet.level_number(self._factor_cells), level + 1, "whole")
            self._lines.beside(f"INDEX({sheet.columns['level']}, {cell})", table.grouping.labels[level])
            self._level_cells[id(table)] = cell
        return self._level_cells[id(table)]


def _choose(condition: float, value: float, otherwise: float) -> float:
    return value if condition else otherwise
