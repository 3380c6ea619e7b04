"""Derived columns, computed in SQL as `pricing_core.derived.columns` computes them."""

from typing import TYPE_CHECKING

from sqlglot import exp

from pricing_core.derived import Derived
from pricing_core.outputs import spellings
from pricing_core.outputs.sql.syntax import Pattern, Sql, case, fill, number

if TYPE_CHECKING:
    from pricing_core.outputs.sql.columns import Columns

_DIGITS = Pattern("^[0-9]+$", any_of=("[0-9]*",), none_of=("*[^0-9]*",))


def derived_column(definition: Derived, columns: "Columns") -> Sql:
    """A working column of doubles or of text, which is NULL where a source is empty."""
    return columns.steps.column(f"{definition.name} derived", _COMPUTATIONS[definition.kind](definition, columns))


def _years_between(definition: Derived, columns: "Columns") -> Sql:
    first, second = map(columns.date, definition.of)
    return fill("CASE WHEN :second >= :first THEN FLOOR((:second - :first) / 1E4) END", first=first, second=second)


def _year_of(definition: Derived, columns: "Columns") -> Sql:
    return fill("CASE WHEN :day IS NOT NULL THEN FLOOR(:day / 1E4) END", day=columns.date(definition.of[0]))


def _ratio(definition: Derived, columns: "Columns") -> Sql:
    above, below = (columns.number(spellings.any_number(name)) for name in definition.of)
    return fill("CASE WHEN :below <> 0 THEN :above / :below END", above=above, below=below)


def _prefix(definition: Derived, columns: "Columns") -> Sql:
    syntax = columns.syntax
    code = columns.source_key(definition.of[0])
    length = number(definition.length or 0)
    prefix = fill("SUBSTRING(:code, 1, :length)", code=code, length=length)
    if definition.width:
        is_short = fill("LENGTH(:code) < :width", code=code, width=number(definition.width))
        zeros = syntax.literal("0" * definition.width)
        padded = fill("SUBSTRING(:zeros || :code, LENGTH(:code) + 1, :length)", zeros=zeros, code=code, length=length)
        prefix = case([(exp.and_(syntax.matches(code, _DIGITS), is_short), padded)], prefix)
    return _unless_empty(columns, code, prefix)


def _lookup(definition: Derived, columns: "Columns") -> Sql:
    code = columns.source_key(definition.of[0])
    without_zeros = fill("CASE WHEN LTRIM(:code, '0') = '' THEN '0' ELSE LTRIM(:code, '0') END", code=code)
    spelled = case([(columns.syntax.matches(code, _DIGITS), without_zeros)], code)
    key = columns.steps.column(f"{definition.name} sought", spelled)
    values = columns.with_stored_booleans(spellings.lookup_values(definition))
    value = columns.steps.look_up(f"{definition.name} listed", key, values, definition.default)
    if not definition.is_text:
        value = fill("CAST(:value AS DOUBLE)", value=value)
    return _unless_empty(columns, code, value)


def _unless_empty(columns: "Columns", code: Sql, value: Sql) -> Sql:
    unknown = columns.syntax.literal(spellings.UNKNOWN_KEY)
    return fill("CASE WHEN :code <> :unknown THEN :value END", code=code, unknown=unknown, value=value)


_COMPUTATIONS = {
    "years_between": _years_between,
    "year_of": _year_of,
    "prefix": _prefix,
    "ratio": _ratio,
    "lookup": _lookup,
}
