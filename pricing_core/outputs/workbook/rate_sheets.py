"""The sheet of the base rate, and the sheet of each rate table with the lists that give a policy its level."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from pricing_core.binning import Bins, Cells, Levels
from pricing_core.outputs.spellings import LevelKeys
from pricing_core.outputs.workbook.sheets import HEADER_ROW, Book, cell_reference, reference
from pricing_core.tariff import Coverage, RateTable, Tariff

LevelFormula = Callable[[Mapping[str, str]], str]
"""From the cell that holds each factor's number or key, to the formula of a level's number, from 1."""


def write_base_rate(book: Book, tariff: Tariff) -> dict[str, str]:
    """Write the base rates and all that follows the tables. Returns the reference to each, by its `base_label`."""
    items = dict(tariff.loadings)
    for name, value in tariff.risk_load or ():
        items[f"risk load: {name}"] = value
    for update in tariff.updates:
        items[f"usage {update.model}: intercept"] = update.intercept
        items |= {f"usage {update.model}: floor of {name}": floor for name, floor in update.floors.items()}
        for term in update.terms:
            items[f"usage {update.model}: {' × '.join(term.features)}"] = term.coefficient
    lines = [line for coverage in tariff.coverages for line in _base_lines(coverage)]
    lines += [(name.replace("_", " ").capitalize(), value) for name, value in items.items()]
    frame = pd.DataFrame(lines, columns=["item", "value"]).astype({"value": float})
    sheet = book.sheet("Base rate", _note_on_rates(tariff))
    book.table(sheet, frame)
    rows = {item: row for row, item in enumerate(frame["item"], HEADER_ROW + 1)}
    return {coverage.base_label: cell_reference(sheet, rows[_base_item(coverage)], 1) for coverage in tariff.coverages}


def _base_item(coverage: Coverage) -> str:
    return f"{coverage.base_label} per mille" if coverage.insured else coverage.base_label


def _base_lines(coverage: Coverage) -> list[tuple[str, float | None]]:
    lines: list[tuple[str, float | None]] = [(_base_item(coverage), coverage.base_rate)]
    if not coverage.is_loss_cost:
        stem = coverage.base_label.removesuffix(" rate")
        unit = " at 1,000 insured" if coverage.insured else ""
        lines.append((f"{stem} frequency{unit}", coverage.base_frequency))
        lines.append((f"{stem} severity{unit}", coverage.base_severity))
    return lines


def _note_on_rates(tariff: Tariff) -> str:
    unit = f"Amounts are in {tariff.currency}, per year." if tariff.currency else "Rates are per year."
    rate = "the base rate times one selected relativity per table"
    if insured := tariff.coverages[0].insured:
        rate += f", times {insured.column} in thousands"
    if tariff.perils:
        return f"{tariff.name}. {unit} Each peril that a policy covers adds {rate}."
    return f"{tariff.name}. {unit} A price is {rate}."


class RateSheet:
    """One rate table, written on creation.

    Attributes:
        columns: The reference to each column of the table.
        level_number: Gives the formula that finds a policy's row in those columns.
    """

    def __init__(
        self,
        book: Book,
        title: str,
        coverage: Coverage,
        table: RateTable,
        tariff: Tariff,
        area_names: Mapping[str, str],
    ) -> None:
        factors = ", ".join(table.grouping.factors)
        note = f"Read from: {factors}. The lists on the right give each value's level number."
        self._book = book
        self._sheet = book.sheet(title, note)
        self._tariff = tariff
        self._area_names = area_names
        self._free_column = 0
        rates = coverage.frame(table)
        rates.insert(0, "number", np.arange(1, len(rates) + 1))
        self.columns = self._write(rates)
        self.level_number = self._list(table.grouping)

    def _write(self, frame: pd.DataFrame) -> dict[str, str]:
        columns = self._book.table(self._sheet, frame, self._free_column)
        self._free_column += frame.shape[1] + 1
        return columns

    def _list(self, grouping: Bins | Levels | Cells) -> LevelFormula:
        if isinstance(grouping, Bins):
            return self._list_bins(grouping)
        if isinstance(grouping, Levels):
            return self._list_levels(grouping)
        return self._list_cells(grouping)

    def _list_bins(self, bins: Bins) -> LevelFormula:
        """The one place where `Bins.assign` is written as a formula."""
        ranges = {"from": [np.nan, *bins.cuts], "below": [*bins.cuts, np.nan], "number": np.arange(1, bins.ranges + 1)}
        cuts = self._write(pd.DataFrame(ranges))["below"]

        def level_number(cells: Mapping[str, str]) -> str:
            value = cells[bins.factor]
            cuts_passed = f"SUMPRODUCT(ISNUMBER({cuts}) * ({cuts} <= {value}))"
            return f'IF({value} = "", {bins.missing + 1}, 1 + {cuts_passed})'

        return level_number

    def _list_levels(self, levels: Levels) -> LevelFormula:
        keys = LevelKeys(self._tariff, levels.factor)
        listing = keys.listing(levels).sort_values("level", kind="stable")
        frame = pd.DataFrame({"value": listing["value"], "read_as": listing["key"], "number": listing["level"] + 1})
        if keys.locator and self._area_names:
            frame["name"] = [self._area_names.get(code, "") for code in frame["value"]]
        columns = self._write(frame)

        def level_number(cells: Mapping[str, str]) -> str:
            # MATCH would ignore some differences, and take * and ? for wildcards.
            listed = f"SUMPRODUCT(EXACT({columns['read_as']}, {cells[levels.factor]}) * {columns['number']})"
            return f"IF({listed} = 0, {levels.other + 1}, {listed})"

        return level_number

    def _list_cells(self, grid: Cells) -> LevelFormula:
        row_number = self._list(grid.rows)
        column_number = self._list(grid.columns)
        headers = [f"{number}: {label}" for number, label in enumerate(grid.columns.labels, 1)]
        frame = pd.DataFrame(np.array(grid.level) + 1, columns=headers)
        frame.insert(0, "level number by row and column", grid.rows.labels)
        left = self._free_column
        self._write(frame)
        numbers = reference(self._sheet, HEADER_ROW + 1, left + 1, HEADER_ROW + len(frame), left + len(headers))
        return lambda cells: f"INDEX({numbers}, {row_number(cells)}, {column_number(cells)})"
