"""Pieces of SQL as sqlglot's expressions. A user's text only ever becomes a literal or a quoted name."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, reduce
from itertools import groupby

import sqlglot
from sqlglot import exp

from pricing_core.outputs.sql.dialects import Dialect

Sql = exp.Expr


@dataclass(frozen=True)
class Pattern:
    """A shape of text, twice: not every database has regular expressions.

    Attributes:
        regex: Found anywhere in the text, unless it is anchored.
        any_of: The text matches one of these wildcard patterns,
        none_of: and none of these.
    """

    regex: str
    any_of: tuple[str, ...]
    none_of: tuple[str, ...] = ()


def fill(fragment: str, grammar: str | None = None, **operands: Sql) -> Sql:
    """Parse a fragment, by default as standard SQL, and put a copy of each operand in the place of its `:name`."""

    def operand(node: Sql) -> Sql:
        if not isinstance(node, exp.Placeholder):
            return node
        return bracketed(operands[node.name].copy())

    return _parsed(fragment, grammar).transform(operand)


def bracketed(sql: Sql) -> Sql:
    """In brackets if an operator beside it could bind more tightly."""
    is_operation = isinstance(sql, exp.Binary | exp.Not | exp.In) and not isinstance(sql, exp.Pow | exp.Collate)
    return exp.Paren(this=sql) if is_operation else sql


def number(value: float) -> Sql:
    """A whole `int` as it is. Any other number gets an exponent, which makes it a double and never a decimal."""
    if isinstance(value, int):
        return exp.Literal.number(value)
    digits = repr(abs(float(value))).upper()
    if "E" not in digits:
        digits = digits.removesuffix(".0") + "E0"
    literal = exp.Literal(this=digits, is_string=False)
    return exp.Neg(this=literal) if value < 0 else literal


def case(branches: Iterable[tuple[Sql, Sql]], otherwise: Sql | None = None) -> Sql:
    """The result of the first condition that holds."""
    whens = [exp.If(this=condition, true=result) for condition, result in branches]
    if not whens:
        return otherwise or exp.Null()
    return exp.Case(ifs=whens, default=otherwise)


class Syntax:
    """The pieces that depend on the database."""

    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect

    def native(self, fragment: str, **operands: Sql) -> Sql:
        """Fill one of the dialect's own fragments."""
        return fill(fragment, self.dialect.grammar, **operands)

    def on_one_line(self, sql: Sql) -> Sql:
        """Written out now, so that the layout of the query gives its lines to the rates."""
        return exp.Var(this=sql.sql(self.dialect.grammar))

    def as_text(self, cell: Sql) -> Sql:
        return self.native(self.dialect.text, cell=cell)

    def literal(self, text: str) -> Sql:
        """A backslash or a control character goes by its code, since a server's settings change how they are read."""
        pieces: list[Sql] = []
        for by_code, characters in groupby(text, _needs_its_code):
            if by_code:
                pieces += [self.native(self.dialect.character, code=number(ord(each))) for each in characters]
            else:
                pieces.append(self._quoted("".join(characters)))
        if not pieces:
            return exp.Literal.string("")
        return reduce(lambda left, right: exp.DPipe(this=left, expression=right), pieces)

    def is_among(self, sql: Sql, values: Iterable[str | float]) -> Sql:
        return exp.In(this=sql.copy(), expressions=[self.constant(value) for value in values])

    def constant(self, value: str | float) -> Sql:
        return self.literal(value) if isinstance(value, str) else number(value)

    def matches(self, text: Sql, pattern: Pattern) -> Sql:
        if self.dialect.patterns == "regex":
            return self._match(text, pattern.regex)
        wanted = exp.or_(*[self._match(text, wildcards) for wildcards in pattern.any_of])
        return exp.and_(wanted, *[exp.not_(self._match(text, wildcards)) for wildcards in pattern.none_of])

    def replaced(self, text: Sql, replacements: dict[str, str]) -> Sql:
        """The text with each of these characters replaced."""
        single = {old: new for old, new in replacements.items() if len(new) == 1}
        old_characters = self.literal("".join(single))
        new_characters = self.literal("".join(single.values()))
        text = self.native(self.dialect.translate, text=text, old=old_characters, new=new_characters)
        for old, new in replacements.items():
            if old not in single:
                text = fill("REPLACE(:text, :old, :new)", text=text, old=self.literal(old), new=self.literal(new))
        return text

    def _quoted(self, text: str) -> Sql:
        return exp.National(this=text) if self.dialect.has_national_text else exp.Literal.string(text)

    def _match(self, text: Sql, pattern: str) -> Sql:
        if self.dialect.patterns == "like":
            pattern = pattern.replace("*", "%").replace("?", "_")
        return self.native(self.dialect.matches, text=text, pattern=self.literal(pattern))


@cache
def _parsed(fragment: str, grammar: str | None) -> Sql:
    return sqlglot.parse_one(fragment, read=grammar)


def _needs_its_code(character: str) -> bool:
    return character == "\\" or unicodedata.category(character) == "Cc"
