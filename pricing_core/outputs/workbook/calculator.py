"""The tariff as a workbook: a sheet per rate table, and a calculator whose formulas read those sheets."""

import copy
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pricing_core.binning import Bins, Cells, Levels
from pricing_core.geography import GridLocator, Sites
from pricing_core.geography.locator import GRID_NUDGE
from pricing_core.outputs.formula import Formula
from pricing_core.outputs.workbook.sheets import Book
from pricing_core.reading import UNKNOWN, level_key
from pricing_core.tariff import RateTable, Tariff
from pricing_core.tariff.algebra import Algebra, Arrays, Value
from pricing_core.tariff.rate_table import Relativities


def workbook_bytes(
    tariff: Tariff, example: pd.DataFrame, sites: Sites | None, appendices: Mapping[str, pd.DataFrame]
) -> bytes:
    """`example`, a table of one policy, fills the calculator. Each appendix gets a sheet after the rate tables."""
    book = Book()
    unit = f"Amounts are in {tariff.currency}, per year." if tariff.currency else "Rates are per year."
    summary = book.sheet(
        "Base rate", f"{tariff.name}. {unit} A price is the base rate times one selected relativity per table."
    )
    settings = {
        "base rate": tariff.base_rate,
        "base frequency": tariff.base_frequency,
        "base severity": tariff.base_severity,
    }
    settings |= dict(tariff.loadings) | {f"risk load: {name}": value for name, value in tariff.risk_load or ()}
    for update in tariff.updates:
        settings[f"usage {update.model}: intercept"] = update.intercept
        settings |= {f"usage {update.model}: {' × '.join(term.features)}": term.coefficient for term in update.terms}
    names = [name.replace("_", " ").capitalize() for name in settings]
    book.table(summary, pd.DataFrame({"item": names, "value": np.array(list(settings.values()), float)}))
    calculator = _Calculator(book, tariff, example, sites, book.reference(summary, 4, 1, 4, 1))
    calculator.finish(tariff.price(calculator))
    for title, frame in appendices.items():
        book.table(book.sheet(title), frame)
    return book.to_bytes()


class _Calculator(Algebra):
    """Writes the inputs, then a row for each level looked up and for each step of the price."""

    def __init__(self, book: Book, tariff: Tariff, example: pd.DataFrame, sites: Sites | None, base_rate: str) -> None:
        self.book, self.tariff, self.example, self.sites = book, tariff, Arrays(example), sites
        self.sheet = book.sheet("Calculator", "Type a policy into the yellow cells. An empty cell is an unknown value.")
        self.sheet.set_column(0, 0, 44)
        self.sheet.set_column(1, 2, 20)
        self._base_rate, self._prefix, self._rows = base_rate, "", [3]
        self._found: dict[int, tuple[str, dict[str, str]]] = {}
        self._heading("Policy", "Value", "Read as")
        self._keys = {factor.name: self._input(factor.name) for factor in tariff.factors}
        self._heading("Price", "Value", "Level")

    def relativity(self, table: RateTable, column: Relativities) -> Value:
        if id(table) not in self._found:
            self._found[id(table)] = self._look_up(table)
        level, columns = self._found[id(table)]
        return Formula(f"INDEX({columns[column]}, {level})", float(self.example.relativity(table, column)[0]))

    def number(self, name: str) -> Value:
        return Formula(f"N({self._keys[name]})", float(self.example.number(name)[0]))

    def if_known(self, names: list[str], value: Value, otherwise: Value) -> Value:
        known = ", ".join(f"ISNUMBER({self._keys[name]}), N({self._keys[name]}) >= 0" for name in names)
        value, otherwise = Formula.of(value), Formula.of(otherwise)
        return Formula(
            f"IF(AND({known}), {value.text}, {otherwise.text})",
            float(self.example.if_known(names, value.value, otherwise.value)[0]),
        )

    def larger(self, first: Value, second: Value) -> Value:
        return Formula.call("MAX", max, first, second)

    def smaller(self, first: Value, second: Value) -> Value:
        return Formula.call("MIN", min, first, second)

    def log(self, value: Value) -> Value:
        return Formula.call("LN", np.log, value)

    def step(self, label: str, price: Value) -> Value:
        price = Formula.of(price)
        is_base = label == "Base rate" and not self._prefix and not self._found
        name = label if label == "Base rate" else f"After {label}"
        return Formula(
            self._line(self._prefix + name, self._base_rate if is_base else price.text, price.value, "decimal"),
            price.value,
        )

    def quietly(self) -> Algebra:
        old = copy.copy(self)
        old._prefix = "Old "
        return old

    def finish(self, price: Formula) -> None:
        self._line(
            "Annual premium" if self.tariff.base_severity else "Claims per year", price.text, price.value, "result"
        )

    def _next_row(self, label: str) -> int:
        self.sheet.write_string(self._rows[0], 0, label)
        self._rows[0] += 1
        return self._rows[0] - 1

    def _heading(self, *labels: str) -> None:
        self._rows[0] += self._rows[0] > 3
        self.sheet.write_row(self._next_row(""), 0, labels, self.book.styles["head"])

    def _line(self, label: str, formula: str, value: Any, style: str) -> str:
        row = self._next_row(label)
        self.sheet.write_formula(row, 1, f"={formula}", self.book.styles[style], value)
        return f"B{row + 1}"

    def _ask(self, column: str, value: Any) -> str:
        row = self._next_row(column)
        self.book.cell(self.sheet, row, 1, value, self.book.styles["text input" if isinstance(value, str) else "input"])
        return f"B{row + 1}"

    def _input(self, name: str) -> str:
        """Ask for a factor's columns. Returns the cell that holds it as the tables spell it."""
        factor = next(factor for factor in self.tariff.factors if factor.name == name)
        value, locator = self.example.policies[name].iloc[0], self.tariff.locator if factor.kind == "area" else None
        if factor.kind == "number":
            cell = self._ask(name, float(value))
            bounds = "".join(
                f", {cell} {sign} {bound!r}"
                for sign, bound in [(">=", factor.lowest), ("<=", factor.highest)]
                if bound is not None
            )
            formula, shown = (
                f'IF(AND(ISNUMBER({cell}){bounds}), {cell}, IF(ISTEXT({cell}), NA(), ""))',
                "" if np.isnan(value) else float(value),
            )
        elif isinstance(locator, GridLocator):
            centre = (
                [np.nan] * 2 if value == UNKNOWN else [(int(part) + 0.5) * locator.step for part in value.split("_")]
            )
            cells = [self._ask(column, at) for column, at in zip(locator.columns, centre, strict=True)]
            formula, shown = (
                ' & "_" & '.join(f"INT({cell} / {locator.step!r} + {GRID_NUDGE!r})" for cell in cells),
                self._key(name, value),
            )
        else:
            cell = self._ask(locator.column if locator else name, value)
            formula, shown = (
                f'IF(TRIM({cell}) = "", "{level_key(UNKNOWN)}", LOWER(TRIM({cell})))',
                self._key(name, value),
            )
            if locator:
                bare, size, prefix = (
                    f'SUBSTITUTE({formula}, " ", "")',
                    len(locator.prefix),
                    locator.prefix.replace('"', '""'),
                )
                bare = f'MID({bare}, 1 + {size} * (LEFT({bare}, {size}) = "{prefix}"), 99)' if size else bare
                formula = f'MID({bare}, FIND(LEFT(SUBSTITUTE({bare}, "0", "") & "#", 1), {bare} & "#"), 99)'
        self.sheet.write_formula(self._rows[0] - 1, 2, f"={formula}", None, shown)
        return f"C{self._rows[0]}"

    def _key(self, factor: str, member: str) -> str:
        """Excel's TRIM also collapses inner spaces."""
        is_area = self.tariff.locator and any(
            found.name == factor and found.kind == "area" for found in self.tariff.factors
        )
        return (
            self.tariff.locator.key(member) if is_area and self.tariff.locator else re.sub(" +", " ", level_key(member))
        )

    def _look_up(self, table: RateTable) -> tuple[str, dict[str, str]]:
        """Write a table's sheet. Returns the cell with the policy's level number, and the table's columns."""
        book, grouping, frame = self.book, table.grouping, table.frame()
        sheet = book.sheet(
            self._prefix + table.label,
            f"Read from: {', '.join(grouping.factors)}. The lists on the right give each value's level number.",
        )
        frame.insert(0, "number", np.arange(1, len(frame) + 1))
        columns, left = book.table(sheet, frame), len(frame.columns) + 1
        if isinstance(grouping, Cells):
            row, column = self._margin(sheet, grouping.rows, left), self._margin(sheet, grouping.columns, left + 5)
            grid = pd.DataFrame(
                np.array(grouping.level) + 1,
                columns=[f"{at + 1}: {label}" for at, label in enumerate(grouping.columns.labels)],
            )
            book.table(
                sheet,
                pd.concat([pd.DataFrame({"level number by row and column": grouping.rows.labels}), grid], axis=1),
                3,
                left + 10,
            )
            cells = book.reference(sheet, 4, left + 11, 3 + len(grid), left + 10 + grid.shape[1])
            formula = f"INDEX({cells}, {row}, {column})"
        else:
            formula = self._margin(sheet, grouping, left)
        level = int(self.example.levels(table)[0])
        cell = self._line(f"{self._prefix}{table.label}: level number", formula, level + 1, "whole")
        self.sheet.write_formula(
            self._rows[0] - 1, 2, f"=INDEX({columns['level']}, {cell})", None, grouping.labels[level]
        )
        return cell, columns

    def _margin(self, sheet: Any, grouping: Bins | Levels, left: int) -> str:
        """Write which level each value has. Returns the formula for the policy's level number."""
        key = self._keys[grouping.factor]
        if isinstance(grouping, Bins):
            cuts = np.array(grouping.cuts, float)
            ranges = pd.DataFrame(
                {"from": [np.nan, *cuts], "below": [*cuts, np.nan], "number": np.arange(1, grouping.ranges + 1)}
            )
            below = self.book.table(sheet, ranges, 3, left)["below"]
            return f'IF({key} = "", {grouping.missing + 1}, 1 + SUMPRODUCT(ISNUMBER({below}) * ({below} <= {key})))'
        members = grouping.listed_levels
        names = dict(zip(self.sites.codes, self.sites.names, strict=True)) if self.sites and grouping.names else {}
        numbers = np.repeat(np.arange(1, grouping.count + 1), [len(group) for group in grouping.groups])
        lists = pd.DataFrame(
            {"value": members, "read_as": [self._key(grouping.factor, member) for member in members], "number": numbers}
        )
        columns = self.book.table(
            sheet, lists.assign(name=[names.get(member, "") for member in members]) if names else lists, 3, left
        )
        found = f"SUMPRODUCT(EXACT({columns['read_as']}, {key}) * {columns['number']})"
        return f"IF({found} = 0, {grouping.other + 1}, {found})"
