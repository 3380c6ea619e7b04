"""A tariff as one SQL expression over the columns of the policy file."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from pricing_core.binning import Bins, Cells, Levels
from pricing_core.geography import GridLocator
from pricing_core.geography.locator import GRID_NUDGE
from pricing_core.outputs.formula import Formula
from pricing_core.reading import UNKNOWN, level_key
from pricing_core.tariff import RateTable, Tariff
from pricing_core.tariff.algebra import Algebra, Value
from pricing_core.tariff.rate_table import Relativities


def sql_expression(tariff: Tariff) -> str:
    """The annual premium. It uses standard SQL, with GREATEST, LEAST and two-argument LTRIM where needed."""
    return Formula.of(tariff.price(_Sql(tariff))).text


def sql_query(tariff: Tariff) -> str:
    name = "premium" if tariff.base_severity else "selected_frequency"
    comment = "-- Prices for a full year, for a table named policies."
    return f"{comment}\nSELECT *,\n{sql_expression(tariff)}\nAS {name}\nFROM policies;\n"


class _Sql(Algebra):
    def __init__(self, tariff: Tariff) -> None:
        self.factors, self.locator = {factor.name: factor for factor in tariff.factors}, tariff.locator

    def relativity(self, table: RateTable, column: Relativities) -> Value:
        values, grouping = [Formula.of(value).text for value in getattr(table, column)], table.grouping
        if isinstance(grouping, Cells):
            lines = [self._case(grouping.columns, [values[level] for level in line], " ") for line in grouping.level]
            return Formula("\n" + self._case(grouping.rows, lines, "\n  "))
        return Formula("\n" + self._case(grouping, values, "\n  "))

    def number(self, name: str) -> Value:
        return Formula(f"CAST({_identifier(name)} AS DOUBLE PRECISION)")

    def if_known(self, names: list[str], value: Value, otherwise: Value) -> Value:
        unknown = " OR ".join(f"{self._missing(name)} OR {_identifier(name)} < 0" for name in names)
        return Formula(f"\nCASE WHEN {unknown} THEN {Formula.of(otherwise).text} ELSE {Formula.of(value).text} END")

    def larger(self, first: Value, second: Value) -> Value:
        return Formula.call("GREATEST", max, first, second)

    def smaller(self, first: Value, second: Value) -> Value:
        return Formula.call("LEAST", min, first, second)

    def log(self, value: Value) -> Value:
        return Formula.call("LN", np.log, value)

    def _case(self, grouping: Bins | Levels, values: Sequence[str], gap: str) -> str:
        if isinstance(grouping, Bins):
            column = self.number(grouping.factor).text
            branches = [(self._missing(grouping.factor), values[grouping.missing])]
            branches += [
                (f"{column} < {Formula.of(cut).text}", value) for cut, value in zip(grouping.cuts, values, strict=False)
            ]
            otherwise = values[len(grouping.cuts)]
        else:
            column, key = self._key(grouping.factor)
            lists = [
                ", ".join(_literal(spelling) for member in group for spelling in _spellings(key(member)))
                for group in grouping.groups
            ]
            branches = [
                (f"{column} IN ({listed})", values[at])
                for at, listed in enumerate(lists)
                if listed and at != grouping.other
            ]
            otherwise = values[grouping.other]
        whens = "".join(f"{gap}WHEN {condition} THEN {value}" for condition, value in branches)
        return f"CASE{whens}{gap}ELSE {otherwise} END" if branches else otherwise

    def _missing(self, name: str) -> str:
        factor, column = self.factors[name], _identifier(name)
        bounds = [(sign, bound) for sign, bound in [("<", factor.lowest), (">", factor.highest)] if bound is not None]
        return " OR ".join(
            [f"{column} IS NULL", *(f"{column} {sign} {Formula.of(bound).text}" for sign, bound in bounds)]
        )

    def _key(self, name: str) -> tuple[str, Callable[[str], str]]:
        """A column as its levels' keys, and the same function in Python."""
        locator = self.locator if self.factors[name].kind == "area" else None
        if isinstance(locator, GridLocator):
            step, nudge = Formula.of(locator.step).text, Formula.of(GRID_NUDGE).text
            cells = [
                f"CAST(CAST(FLOOR({_identifier(column)} / {step} + {nudge}) AS BIGINT) AS VARCHAR)"
                for column in locator.columns
            ]
            return " || '_' || ".join(cells), locator.key
        column = _identifier(locator.column if locator else name)
        key = f"COALESCE(NULLIF(LOWER(TRIM(CAST({column} AS VARCHAR))), ''), '{level_key(UNKNOWN)}')"
        if locator is None:
            return key, level_key
        key, size = f"REPLACE({key}, ' ', '')", len(locator.prefix)
        if size:
            prefixed = f"SUBSTR({key}, 1, {size}) = {_literal(locator.prefix)}"
            key = f"CASE WHEN {prefixed} THEN SUBSTR({key}, {size + 1}) ELSE {key} END"
        return f"LTRIM({key}, '0')", locator.key


def _spellings(key: str) -> list[str]:
    """A column of floats writes the level 5 as 5.0."""
    return [key, f"{key}.0"] if re.fullmatch(r"-?\d+", key) else [key]


def _identifier(name: str) -> str:
    return '"{}"'.format(name.replace('"', '""'))


def _literal(value: str) -> str:
    return "'{}'".format(value.replace("'", "''"))
