"""A query as a chain of steps. Each passes on every column of the one before, and adds some working columns."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

import sqlglot
from sqlglot import exp

from pricing_core.outputs.sql.syntax import Sql, Syntax, case, fill

Key = TypeVar("Key", str, int)

POLICIES = "policies"
_MOST_KEYS_IN_A_CASE = 100
_LONGEST_HINT = 40
"""PostgreSQL cuts names at 63 bytes."""


@dataclass
class _Step:
    columns: list[Sql] = field(default_factory=list)
    joins: list[tuple[str, Sql]] = field(default_factory=list)
    """The name of each list that is joined, and the key that is looked up in it."""


class Steps:
    """Gathers the working columns, and puts each in the first step that has all that it reads."""

    def __init__(self, syntax: Syntax) -> None:
        self.syntax = syntax
        self._steps: dict[int, _Step] = defaultdict(_Step)
        self._step_of_column: dict[str, int] = {}
        self._lists: dict[str, exp.Values] = {}

    def cell(self, header: str) -> Sql:
        """A column of the policies. Without its table's name, SQLite would take an absent column for a literal."""
        return exp.Column(this=exp.to_identifier(header, quoted=True), table=exp.to_identifier(POLICIES))

    def column(self, hint: str, sql: Sql) -> Sql:
        """Compute something once, in a working column that is named after `hint`."""
        return self._add(hint, self.syntax.on_one_line(sql), self._first_step_for(sql))

    def rates(self, hint: str, sql: Sql) -> Sql:
        """The same for a rate table, which gets a line for each branch."""
        return self._add(hint, sql, self._first_step_for(sql))

    def look_up(self, hint: str, key: Sql, values: Mapping[Key, float | str], otherwise: float | str | None) -> Sql:
        """A working column with the value of each row's key. A long list is joined, and a short one spelled out."""
        other = exp.Null() if otherwise is None else self.syntax.constant(otherwise)
        if len(values) <= _MOST_KEYS_IN_A_CASE:
            return self.rates(hint, self._spelled_out(key, values, other))
        name = f"_tariff_list_{len(self._lists) + 1}"
        self._lists[name] = self._rows(values)
        step = self._first_step_for(key)
        self._steps[step].joins.append((name, key.copy()))
        listed_value = exp.column("_listed_value", table=name)
        return self._add(hint, fill("COALESCE(:value, :other)", value=listed_value, other=other), step)

    def query(self, results: Mapping[str, Sql]) -> exp.Select:
        """Every column of the policies, and then each result under its name."""
        dialect = self.syntax.dialect
        row_number = None
        if self._lists and dialect.keeps_order:
            row_number = self.column("row", fill("ROW_NUMBER() OVER ()"))
        working_columns = [exp.column(column) for column in self._step_of_column]
        star = exp.Star(except_=working_columns) if dialect.has_exclude and working_columns else exp.Star()
        named = [exp.alias_(result, name, quoted=not _is_plain(name)) for name, result in results.items()]
        query = exp.select(star, *named, copy=False).from_(_table_after(len(self._steps)), copy=False)
        if row_number is not None:
            query = query.order_by(row_number, copy=False)

        steps = [self._list(list_name, rows) for list_name, rows in self._lists.items()]
        steps += [self._step(position) for position in sorted(self._steps)]
        if steps:
            query.set("with_", exp.With(expressions=steps))
        return query

    def _first_step_for(self, sql: Sql) -> int:
        read = [self._step_of_column.get(column.name, 0) for column in sql.find_all(exp.Column)]
        return max(read, default=0) + 1

    def _add(self, hint: str, sql: Sql, step: int) -> Sql:
        words = re.sub(r"[^a-z0-9]+", "_", hint.lower())[-_LONGEST_HINT:].strip("_")
        name = f"_tariff_{words}"
        if name in self._step_of_column:
            name += f"_{len(self._step_of_column)}"
        self._step_of_column[name] = step
        self._steps[step].columns.append(exp.alias_(sql, name))
        return exp.column(name)

    def _spelled_out(self, key: Sql, values: Mapping[Key, float | str], otherwise: Sql) -> Sql:
        keys_by_value = defaultdict(list)
        for listed_key, value in values.items():
            keys_by_value[value].append(listed_key)
        branches = [
            (self.syntax.is_among(key, keys), self.syntax.constant(value)) for value, keys in keys_by_value.items()
        ]
        return case(branches, otherwise)

    def _rows(self, values: Mapping[Key, float | str]) -> exp.Values:
        keys = [self.syntax.constant(key) for key in values]
        if isinstance(next(iter(values)), str):
            keys[0] = self.syntax.as_text(keys[0])  # gives the whole column its collation
        pairs = zip(keys, map(self.syntax.constant, values.values()), strict=True)
        return exp.Values(expressions=[exp.Tuple(expressions=[key, value]) for key, value in pairs])

    def _list(self, name: str, rows: exp.Values) -> exp.CTE:
        headers = [exp.to_identifier("_listed_key"), exp.to_identifier("_listed_value")]
        with_headers = exp.TableAlias(this=exp.to_identifier(name), columns=headers)
        if self.syntax.dialect.lists == "bare":
            return exp.CTE(this=rows, alias=with_headers)
        if self.syntax.dialect.lists == "grouped":
            grouped = exp.select("*").from_(rows, copy=False).group_by("1", copy=False)
            return exp.CTE(this=grouped, alias=with_headers)
        rows.set("alias", with_headers)
        return _named(exp.select("*").from_(rows, copy=False), name)

    def _step(self, position: int) -> exp.CTE:
        step = self._steps[position]
        dialect = self.syntax.dialect
        select = sqlglot.parse_one(f"SELECT {POLICIES}.* {dialect.barrier}", read=dialect.grammar, into=exp.Select)
        select = select.select(*step.columns, copy=False).from_(_table_after(position - 1), copy=False)
        for name, key in step.joins:
            is_listed = exp.EQ(this=exp.column("_listed_key", table=name), expression=key)
            select = select.join(name, on=is_listed, join_type="left", copy=False)
        return _named(select, f"_tariff_step_{position}")


def _is_plain(name: str) -> bool:
    """Whether no database changes a name that stands without quotes."""
    return bool(re.fullmatch("[a-z_]+", name))


def _table_after(step: int) -> Sql:
    """Each step knows the one before it as `policies`."""
    return exp.table_(f"_tariff_step_{step}", alias=POLICIES) if step else exp.table_(POLICIES)


def _named(select: Sql, name: str) -> exp.CTE:
    return exp.CTE(this=select, alias=exp.TableAlias(this=exp.to_identifier(name)))
