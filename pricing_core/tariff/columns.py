"""A column of any table of policies, read as the rate tables need it. Every export must read it the same way."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Mask
from pricing_core.derived import definitions_behind, raw_columns, with_derived_for_scoring
from pricing_core.factor import Factor
from pricing_core.geography import GEOGRAPHY, Locator
from pricing_core.reading import UNKNOWN, Table, level_key, positions_of

if TYPE_CHECKING:
    from pricing_core.tariff.tariff import Tariff

_UNLISTED = ""
"""No group lists it, since an empty cell is read as `UNKNOWN`."""


@dataclass(frozen=True, eq=False)
class NumberColumn:
    """`values` is NaN where the number is `missing` or `impossible`."""

    values: Floats
    missing: Mask
    impossible: Mask


@dataclass(frozen=True, eq=False)
class LevelColumn:
    """`values` is spelled as the tariff has it. Where the tariff lacks a level, it has a name that no group lists."""

    values: pd.Categorical
    as_written: pd.Categorical

    @property
    def missing(self) -> Mask:
        return np.asarray(self.as_written == UNKNOWN)

    @property
    def unseen(self) -> Mask:
        return np.asarray(self.values == _UNLISTED) & ~self.missing


def numbered_table(policies: pd.DataFrame) -> Table:
    """A data frame as a table whose rows count from 1."""
    return Table("The policies", policies.set_axis(pd.RangeIndex(1, len(policies) + 1)))


def read_rating_factors(tariff: "Tariff", table: Table) -> pd.DataFrame:
    """The columns that pricing reads. A derived one that the table holds is taken as it stands."""
    table = with_derived_columns(tariff, table, keep_existing=True)
    columns: dict[str, Any] = {}
    for factor in tariff.factors:
        if factor.kind == "number":
            columns[factor.name] = read_numbers(table, factor, is_cover=factor.name in tariff.cover_columns).values
            continue
        known = tariff.known_levels(factor.name)
        if is_spelled_as(table.frame.get(factor.name), known):
            columns[factor.name] = table.frame[factor.name].array
        else:
            columns[factor.name] = read_levels(table, factor, known, tariff.locator).values
    return pd.DataFrame(columns, pd.RangeIndex(len(table.frame)), copy=False)


def with_derived_columns(tariff: "Tariff", table: Table, *, keep_existing: bool) -> Table:
    """The table with what the tariff derives. A table that is placed on the map needs no columns for that."""
    definitions = tariff.derivations
    if not definitions:
        return table
    if keep_existing:
        definitions = tuple(definition for definition in definitions if not table.find(definition.name))
    columns = tariff.columns
    if tariff.locator and table.find(GEOGRAPHY):
        can_be_located = all(map(table.find, raw_columns(definitions, tariff.locator.columns)))
        if not can_be_located:
            columns = [factor.name for factor in tariff.factors]
    return with_derived_for_scoring(table, definitions_behind(definitions, columns))


def read_numbers(table: Table, factor: Factor, *, is_cover: bool = False) -> NumberColumn:
    """A column of cover may also say yes and no."""
    values = table.counts(factor.name) if is_cover else table.numbers(factor.name, lenient=True)
    missing = np.isnan(values)
    impossible = factor.impossible(values)
    if impossible.any():
        values = np.where(impossible, np.nan, values)
    return NumberColumn(values, missing, impossible)


def read_levels(table: Table, factor: Factor, known: list[str], locator: Locator | None) -> LevelColumn:
    """An area comes from the locator's columns or, in a frame that has been placed already, from the factor's own."""
    if factor.kind != "area" or locator is None:
        as_written = table.levels(factor.name)
        key = level_key
    else:
        can_be_located = all(table.find(column) is not None for column in locator.columns)
        is_placed = not can_be_located and table.find(factor.name) is not None
        as_written = table.levels(factor.name) if is_placed else locator.codes(table)
        key = locator.key  # type: ignore[assignment]
    position = positions_of(pd.Series(as_written), known, key)
    codes = np.where(position < 0, len(known), position)
    return LevelColumn(pd.Categorical.from_codes(codes, [*known, _UNLISTED]), as_written)


def is_spelled_as(column: pd.Series | None, known: list[str]) -> bool:
    """Whether a column can be priced as it stands, as that of the tariff's own portfolio can."""
    if column is None or not isinstance(column.dtype, pd.CategoricalDtype):
        return False
    return {*known, UNKNOWN}.issuperset(column.cat.categories.tolist())
