"""The price formula, run on SQL expressions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from sqlglot import exp

from pricing_core.binning import Bins, Cells, Levels
from pricing_core.outputs.spellings import LevelKeys
from pricing_core.outputs.sql.columns import Columns
from pricing_core.outputs.sql.dialects import Dialect
from pricing_core.outputs.sql.steps import POLICIES, Steps
from pricing_core.outputs.sql.syntax import Sql, Syntax, case, fill, number
from pricing_core.tariff import Algebra, RateTable, Tariff, Value
from pricing_core.tariff.rate_table import Relativities
from pricing_core.tariff.scoring import price_column

_MOST_RANGES_IN_A_CASE = 32
_LINE_WIDTH = 100


def pricing_query(tariff: Tariff, dialect: Dialect) -> str:
    steps = Steps(Syntax(dialect))
    columns = Columns(steps, tariff)
    algebra = _SqlAlgebra(tariff, columns)
    name = price_column(tariff)
    prices = {f"{name}_{peril}": price for peril, price in tariff.peril_prices(algebra).items()}
    prices[name] = tariff.price(algebra)
    query = steps.query({header: _if_readable(price, columns) for header, price in prices.items()})

    comments = [f"Prices for a full year, for a table named {POLICIES} in {dialect.label}."]
    if columns.unreadable:
        comments.append("The price is NULL where a number or date is written in a way that this query cannot read.")
    if tariff.insured_columns:
        comments.append("It is also NULL without an insured amount above zero.")
    if not dialect.is_run:
        comments.append(f"NOT RUN: no test has run this on {dialect.label}. Check it against `tariff-studio score`.")
    text = query.sql(dialect.grammar, pretty=True, max_text_width=_LINE_WIDTH, copy=False)
    return "".join(f"-- {comment}\n" for comment in comments) + f"{text};\n"


def _if_readable(price: Value, columns: Columns) -> Sql:
    as_double = fill("CAST(:price AS DOUBLE)", price=_sql(price))
    return case([(unreadable.copy(), exp.Null()) for unreadable in columns.unreadable], as_double)


@dataclass(frozen=True, eq=False)
class _Term:
    """An expression under Python's operators. Only a sum gets brackets: SQLite cannot nest many."""

    sql: Sql

    def __add__(self, other: Value) -> "_Term":
        return _Term(exp.Paren(this=exp.Add(this=_sql(self), expression=_sql(other))))

    def __mul__(self, other: Value) -> "_Term":
        return _Term(exp.Mul(this=_sql(self), expression=_sql(other)))

    def __pow__(self, other: Value) -> "_Term":
        return _Term(exp.Pow(this=_sql(self), expression=_sql(other)))

    def __radd__(self, other: float) -> "_Term":
        return _Term(_sql(other)) + self

    def __rmul__(self, other: float) -> "_Term":
        return _Term(_sql(other)) * self


def _sql(value: Value) -> Sql:
    return value.sql.copy() if isinstance(value, _Term) else number(float(value))


class _SqlAlgebra(Algebra):
    """Each factor is read once, and each relativity is looked up once, in a working column."""

    def __init__(self, tariff: Tariff, columns: Columns) -> None:
        self.tariff = tariff
        self.columns = columns
        self.steps = columns.steps
        self._read: dict[str, Sql] = {}
        self._relativities: dict[tuple[int, Relativities], Sql] = {}

    def relativity(self, table: RateTable, column: Relativities) -> Value:
        if (id(table), column) not in self._relativities:
            relativity = self._by_level(f"{table.term} {column}", table.grouping, getattr(table, column))
            self._relativities[id(table), column] = fill("CAST(:relativity AS DOUBLE)", relativity=relativity)
        return _Term(self._relativities[id(table), column])

    def number(self, name: str) -> Value:
        return _Term(self._factor(name))

    def if_known(self, names: list[str], value: Value, otherwise: Value) -> Value:
        are_known = exp.and_(*[fill(":quantity >= 0", quantity=self._factor(name)) for name in names])
        return _Term(case([(are_known, _sql(value))], _sql(otherwise)))

    def if_covered(self, name: str, value: Value) -> Value:
        return _Term(case([(self._is_positive(name), _sql(value))], number(0.0)))

    def if_insured(self, name: str, value: Value) -> Value:
        return _Term(case([(self._is_positive(name), _sql(value))]))

    def larger(self, first: Value, second: Value) -> Value:
        return _Term(exp.Greatest(this=_sql(first), expressions=[_sql(second)], ignore_nulls=True))

    def smaller(self, first: Value, second: Value) -> Value:
        return _Term(exp.Least(this=_sql(first), expressions=[_sql(second)], ignore_nulls=True))

    def log(self, value: Value) -> Value:
        return _Term(exp.Ln(this=_sql(value)))

    def _is_positive(self, name: str) -> Sql:
        return fill(":quantity > 0", quantity=self._factor(name))

    def _factor(self, name: str) -> Sql:
        """The working column with a number, or with the key of a level."""
        if name not in self._read:
            factor = next(factor for factor in self.tariff.factors if factor.name == name)
            if factor.kind == "number":
                self._read[name] = self.columns.number(factor)
            else:
                self._read[name] = self.columns.key(name, LevelKeys(self.tariff, name))
        return self._read[name]

    def _by_level(self, hint: str, grouping: Bins | Levels | Cells, values: Sequence[float]) -> Sql:
        """A working column with the one of `values` that belongs to each policy's level."""
        if isinstance(grouping, Bins):
            return self.steps.rates(hint, _by_bin(self._factor(grouping.factor), grouping, values))
        if isinstance(grouping, Levels):
            return self._by_group(hint, grouping, values)
        return self._by_cell(hint, grouping, values)

    def _by_group(self, hint: str, levels: Levels, values: Sequence[float]) -> Sql:
        listing = LevelKeys(self.tariff, levels.factor).listing(levels)
        by_key = {key: values[level] for key, level in zip(listing["key"], listing["level"], strict=True)}
        values_by_key = self.columns.with_stored_booleans(by_key)
        return self.steps.look_up(hint, self._factor(levels.factor), values_by_key, values[levels.other])

    def _by_cell(self, hint: str, cells: Cells, values: Sequence[float]) -> Sql:
        """The cells are numbered row by row."""
        cell_number = fill(
            ":row * :width + :column",
            row=self._by_level(f"{hint} row", cells.rows, range(cells.rows.count)),
            width=number(cells.columns.count),
            column=self._by_level(f"{hint} column", cells.columns, range(cells.columns.count)),
        )
        cell_values = [values[level] for row in cells.level for level in row]
        key = self.steps.column(f"{hint} cell", cell_number)
        return self.steps.look_up(hint, key, dict(enumerate(cell_values)), cell_values[0])


def _by_bin(value: Sql, bins: Bins, results: Sequence[float]) -> Sql:
    """The one place where `Bins.assign` is written in SQL."""
    exceptions = [(fill(":value IS NULL", value=value), number(results[bins.missing]))]
    return case([*exceptions, *_ranges(value, bins.cuts, results)], number(results[len(bins.cuts)]))


def _ranges(value: Sql, cuts: Sequence[float], results: Sequence[float]) -> list[tuple[Sql, Sql]]:
    """The result below each cut. Many cuts are searched in blocks, so that a row meets only a few of them."""
    block_size = math.ceil(len(cuts) / _MOST_RANGES_IN_A_CASE) or 1
    branches: list[tuple[Sql, Sql]] = []
    for first in range(0, len(cuts), block_size):
        last = min(first + block_size, len(cuts)) - 1
        within_block = _ranges(value, cuts[first:last], results[first:last])
        is_below = exp.LT(this=value.copy(), expression=number(cuts[last]))
        branches.append((is_below, case(within_block, number(results[last]))))
    return branches
