"""Price any table of policies, and count the values that needed a rule."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Mask
from pricing_core.binning import Bins, Levels
from pricing_core.derived import raw_columns
from pricing_core.notebook import result_html
from pricing_core.phrases import counted, listed
from pricing_core.reading import UNKNOWN, Table
from pricing_core.reading.frames import to_pandas
from pricing_core.reading.levels import cell_text
from pricing_core.tariff.algebra import Arrays
from pricing_core.tariff.columns import (
    LevelColumn,
    NumberColumn,
    numbered_table,
    read_levels,
    read_numbers,
    with_derived_columns,
)
from pricing_core.tariff.tariff import Tariff


@dataclass(frozen=True)
class Exceptions:
    """Rows with a value of one factor that the portfolio did not show.

    Attributes:
        factor: The factor's name.
        problem: What is the matter with the value, such as `missing`.
        rows: How many rows have it.
        first_row: The first of them, numbered as in the file. A data frame's rows count from 1.
        rule: How they were priced.
    """

    factor: str
    problem: str
    rows: int
    first_row: int
    rule: str

    @property
    def message(self) -> str:
        """All of it as one sentence."""
        where = f"{counted(self.rows, 'row')} (first: row {self.first_row:,})"
        return f"`{self.factor}` is {self.problem} in {where}: {self.rule}."


@dataclass(frozen=True, eq=False)
class Scored:
    """Policies with their prices.

    Attributes:
        frame: The input rows in order, with the annual `frequency`, `severity` and `premium` added. A tariff of
            frequency only leaves the last two empty, and adds `selected_frequency`. One that models the loss cost
            at once adds only `premium`. Each peril adds `premium_<peril>`, before the loadings on the policy.
        exceptions: The values that needed a rule.
        notes: What the reader of the file assumed, and which columns were renamed to make room.
    """

    frame: pd.DataFrame
    exceptions: tuple[Exceptions, ...]
    notes: tuple[str, ...]

    @property
    def warnings(self) -> list[str]:
        """The notes, and a sentence for each of the exceptions."""
        return [*self.notes, *(exceptions.message for exceptions in self.exceptions)]

    def _repr_html_(self) -> str:
        tables = {"Prices": self.frame}
        if self.warnings:
            tables["Warnings"] = pd.DataFrame({"warning": self.warnings})
        facts = {"Rows": f"{len(self.frame):,}", "Warnings": len(self.warnings)}
        return result_html("Priced policies", facts, tables)


class _Rule(NamedTuple):
    problem: str
    rows: Mask
    treatment: str


def score(tariff: Tariff, policies: Table | pd.DataFrame) -> Scored:
    """Price each row for a full year.

    Headers and levels match whatever their case and spacing. A missing value takes the `Unknown` level if there is
    one, and else the base level. An unseen level takes the base level, and a number out of range the nearest bin.
    Derived columns are computed from the file's own. A policy without its insured amount gets no price.

    Args:
        tariff: The price list.
        policies: A pandas or Polars frame, or a table read from a file, with the columns of the policy file.

    Returns:
        The rows with their prices, and an account of the values that needed a rule.

    Raises:
        InputError: If a column is absent, or one of numbers holds other things.

    Examples:
        >>> flat = Tariff(factors=[], base_frequency=0.1, base_severity=2000, base_rate=200, tables=[])
        >>> score(flat, pd.DataFrame({"policy": ["A1"]})).frame
          policy  frequency  severity  premium
        0     A1        0.1    2000.0    200.0
    """
    table = policies if isinstance(policies, Table) else numbered_table(to_pandas(policies))
    rating_factors, exceptions = _read_factors(tariff, with_derived_columns(tariff, table, keep_existing=False))
    prices = _price_columns(tariff, Arrays(rating_factors))

    clashing = [name for name in table.frame.columns if str(name).lower() in map(str.lower, prices)]
    renamed = {name: _free_name(name, table) for name in clashing}
    notes = [f"The file's own `{old}` is kept as `{new}`." for old, new in renamed.items()]
    frame = table.frame.rename(columns=renamed).assign(**prices)
    if isinstance(policies, pd.DataFrame):
        frame = frame.set_axis(policies.index)
    return Scored(frame, tuple(exceptions), (*table.notes, *_notes_on_derived(tariff, table), *notes))


def price_column(tariff: Tariff) -> str:
    """What `score` and the SQL call the price. That of a peril has `_` and its name after this."""
    return "selected_frequency" if tariff.base_severity is None else "premium"


def _read_factors(tariff: Tariff, table: Table) -> tuple[pd.DataFrame, list[Exceptions]]:
    columns: dict[str, Any] = {}
    exceptions = []
    for factor in tariff.factors:
        if factor.kind == "number":
            numbers = read_numbers(table, factor, is_cover=factor.name in tariff.cover_columns)
            columns[factor.name] = numbers.values
            rules = _rules_for_numbers(tariff, factor.name, numbers)
        else:
            levels = read_levels(table, factor, tariff.known_levels(factor.name), tariff.locator)
            columns[factor.name] = levels.values
            rules = _rules_for_levels(tariff, factor.name, levels)
        for problem, rows, treatment in rules:
            if rows.any():
                first_row = int(table.rows[rows.argmax()])
                exceptions.append(Exceptions(factor.name, problem, int(rows.sum()), first_row, treatment))
    return pd.DataFrame(columns, pd.RangeIndex(len(table.frame)), copy=False), exceptions


def _rules_for_numbers(tariff: Tariff, factor: str, column: NumberColumn) -> list[_Rule]:
    bins = next((margin for margin in tariff.margins(factor) if isinstance(margin, Bins)), None)
    low, high = tariff.observed.get(factor, (-np.inf, np.inf))
    is_outside = (column.values < low) | (column.values > high)
    outside = f"outside the portfolio's range of {low:,g} to {high:,g}"
    if factor in tariff.insured_columns:
        is_positive = column.values > 0
        return [
            _Rule("missing", column.missing, "given no price"),
            _Rule("impossible or not above zero", ~is_positive & ~column.missing, "given no price"),
            _Rule(outside, is_outside & is_positive, "priced at the rate of the nearest size"),
        ]
    if_missing = f"priced as `{bins.labels[bins.missing]}`" if bins else "priced without it"
    if factor in tariff.cover_columns:
        if_missing = "priced without that cover"
    return [
        _Rule("missing", column.missing, if_missing),
        _Rule("impossible", column.impossible, if_missing),
        _Rule(outside, is_outside, "priced as the nearest bin"),
    ]


def _rules_for_levels(tariff: Tariff, factor: str, column: LevelColumn) -> list[_Rule]:
    levels = next((margin for margin in tariff.margins(factor) if isinstance(margin, Levels)), None)
    if levels is None:
        return []
    labels = levels.labels
    groups_with_unknown = (level for level, group in enumerate(levels.groups) if UNKNOWN in group)
    level_if_missing = next(groups_with_unknown, levels.other)
    unseen = column.unseen
    examples = listed(map(cell_text, column.as_written[unseen].unique()), most=3)
    return [
        _Rule("missing", column.missing, f"priced as `{labels[level_if_missing]}`"),
        _Rule(f"not in the tariff ({examples})", unseen, f"priced as `{labels[levels.other]}`"),
    ]


def _price_columns(tariff: Tariff, arrays: Arrays) -> dict[str, Floats]:
    prediction = tariff.prediction(arrays)
    rows = len(prediction.premium)
    price_name = price_column(tariff)
    columns = {}
    if tariff.base_severity is None:
        empty = np.full(rows, np.nan)
        columns = {"frequency": prediction.frequency, "severity": empty, "premium": empty}
    elif not tariff.is_loss_cost:
        columns = {"frequency": prediction.frequency, "severity": prediction.severity}
    columns[price_name] = prediction.premium
    for peril, price in tariff.peril_prices(arrays).items():
        columns[f"{price_name}_{peril}"] = price * np.ones(rows)
    return columns


def _notes_on_derived(tariff: Tariff, table: Table) -> list[str]:
    """Which was used, where a file has a column of a derived one's name."""
    notes = []
    for definition in tariff.derivations:
        sources = raw_columns(tariff.derivations, [definition.name])
        if table.find(definition.name) and all(map(table.find, sources)):
            notes.append(f"The file's own `{definition.name}` is not priced: it is derived from {listed(sources)}.")
    return notes


def _free_name(name: str, table: Table) -> str:
    while table.find(name) is not None:
        name = f"input_{name}"
    return name
