"""The columns of the file that a quote asks for in place of the factors that are derived from them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

import numpy as np
import pandas as pd

from pricing_core.cache import remember
from pricing_core.derived import Derived, definitions_behind, raw_columns, with_derived
from pricing_core.factor import Factor
from pricing_core.lazy import lazy
from pricing_core.reading import UNKNOWN, Table, cell_text
from pricing_core.reading.table import header_key
from pricing_core.study.sources import table_of
from pricing_core.study.study import Study

Cell = date | float | str | None
Kind = Literal["date", "number", "text"]

_KIND_READ: dict[str, Kind] = {"years_between": "date", "year_of": "date", "ratio": "number"}
_DAY_ZERO = date(1970, 1, 1)


@dataclass(frozen=True)
class RawInput:
    """A column of the file, and what one policy has there."""

    name: str
    kind: Kind
    on_file: Cell


@dataclass(frozen=True)
class Derivation:
    """How the derived factors of a study's tariff come from the file, for the policy in one `row` of it."""

    study: Study
    row: int

    @lazy
    def factors(self) -> list[Factor]:
        derived = {definition.name for definition in self.study.portfolio.derived}
        return [factor for factor in self.study.tariff.factors if factor.name in derived]

    @property
    def inputs(self) -> list[RawInput]:
        """Without the columns that the tariff prices as they are, since those are asked for already."""
        priced = {header_key(factor.name) for factor in self.study.tariff.factors}
        return [self._input(name) for name in self._sources if header_key(name) not in priced]

    def values(self, cells: Mapping[str, Cell]) -> dict[str, float | str]:
        """Each derived factor's number or level, from a value for each column behind it."""
        if not self.factors:
            return {}
        by_header = {header_key(name): cell for name, cell in cells.items()}
        frame = pd.DataFrame({name: _column(by_header[header_key(name)]) for name in self._sources})
        table = with_derived(Table("The quote", frame), self._definitions)
        values: dict[str, float | str] = {}
        for factor in self.factors:
            if factor.kind == "number":
                values[factor.name] = float(table.numbers(factor.name, lenient=True)[0])
            else:
                values[factor.name] = _text(table.column(factor.name).iloc[0]) or UNKNOWN
        return values

    @lazy
    def _definitions(self) -> tuple[Derived, ...]:
        return definitions_behind(self.study.portfolio.derived, [factor.name for factor in self.factors])

    @property
    def _sources(self) -> list[str]:
        return raw_columns(self._definitions, [factor.name for factor in self.factors])

    def _input(self, name: str) -> RawInput:
        data = self.study.spec.data
        table = table_of(self.study.files, data.origin, data.options)
        position = int(np.searchsorted(table.rows, self.row))
        reader = next(definition for definition in self._definitions if name in definition.of)
        kind = _KIND_READ.get(reader.kind, "text")
        if kind == "text":
            return RawInput(name, kind, _text(table.column(name).iloc[position]))
        value = float(remember(Table.days if kind == "date" else Table.numbers, table, name)[position])
        if not np.isfinite(value):
            return RawInput(name, kind, None)
        return RawInput(name, kind, _DAY_ZERO + timedelta(days=value) if kind == "date" else value)


def _text(cell: object) -> str:
    return "" if pd.isna(cell) else cell_text(cell)


def _column(cell: Cell) -> list[Cell]:
    return [cell.isoformat() if isinstance(cell, date) else cell]
