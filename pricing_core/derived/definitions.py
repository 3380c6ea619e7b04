"""The `[[derived]]` sections of a study."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from pricing_core.derived.lookups import MOST_KEYS, lookup_key
from pricing_core.reading import cell_text, header_key
from pricing_core.settings import Settings

DERIVED_KINDS = {
    "years_between": "Completed years between two dates",
    "year_of": "The year of a date",
    "prefix": "The first characters of a code",
    "ratio": "One number divided by another",
    "lookup": "A value from a table",
}
_OF_TWO_COLUMNS = ("years_between", "ratio")


class Derived(Settings):
    """A column that is computed from others. It is empty wherever one of those is.

    Attributes:
        name: Its header.
        kind: One of these.
            `years_between`: with each date as the number YYYYMMDD, ⌊(second − first) / 10,000⌋. So a year from
            29 February is complete on 1 March. Empty where the second date is the earlier.
            `year_of`: the calendar year.
            `prefix`: the first `length` characters of the cell as a level, trimmed. Always levels.
            `ratio`: the first divided by the second. Empty where that is zero.
            `lookup`: the value in `table` whose key has the cell's `lookup_key`, or else `default`.
        of: The one or two columns that it is made from: of the file, or derived earlier.
        length: The number of characters in a prefix.
        width: A cell of only digits is padded with zeros to this width before its prefix is taken. 0 pads nothing.
            Left out, fitting takes it from the file.
        table: The keys and values of a lookup. The values are all numbers or all text.
        default: What a lookup gives for a filled cell that matches no key.

    Examples:
        >>> Derived(name="age", kind="years_between", of=("born", "inception")).description
        'Completed years from `born` to `inception`'
    """

    name: str = Field(min_length=1)
    kind: Literal["years_between", "year_of", "prefix", "ratio", "lookup"]
    of: tuple[str, ...]
    length: int | None = Field(None, ge=1, le=100)
    width: int | None = Field(None, ge=0, le=100)
    table: dict[str, float | str] = Field({}, max_length=MOST_KEYS, repr=False)
    default: float | str | None = None

    @field_validator("of", mode="before")
    @classmethod
    def _one_or_several(cls, columns: Any) -> Any:
        return (columns,) if isinstance(columns, str) else columns

    @field_validator("table", mode="before")
    @classmethod
    def _keys_as_text(cls, table: Any) -> Any:
        return {cell_text(key): value for key, value in table.items()} if isinstance(table, dict) else table

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        sources = 2 if self.kind in _OF_TWO_COLUMNS else 1
        if len(self.of) != sources:
            raise ValueError(f"`of` must name {'two columns' if sources == 2 else 'one column'} for `{self.kind}`")
        if header_key(self.name) in map(header_key, self.of):
            raise ValueError(f"`{self.name}` cannot be made from itself, so give it another name")
        if self.kind == "prefix" and self.length is None:
            raise ValueError("a `prefix` needs its `length`")
        if self.kind != "prefix" and (self.length, self.width) != (None, None):
            raise ValueError("only a `prefix` has a `length` or a `width`")
        if self.kind != "lookup" and (self.table or self.default is not None):
            raise ValueError("only a `lookup` has a `table` or a `default`")
        return self

    @model_validator(mode="after")
    def _table_is_unambiguous(self) -> Self:
        if self.kind == "lookup" and not self.table:
            raise ValueError("a `lookup` needs its `table`")
        values = [*self.table.values(), self.default]
        if len({type(value) for value in values if value is not None}) > 1:
            raise ValueError("the values of `table` and `default` must be all numbers or all text")
        value_of_key = self.value_of_key
        for key, value in self.table.items():
            if value_of_key[lookup_key(key)] != value:
                raise ValueError(f"`table` has two values for `{key}`: case and leading zeros do not tell keys apart")
        return self

    @property
    def value_of_key(self) -> dict[str, float | str]:
        """A lookup's table, with each key as `lookup_key` gives it."""
        return {lookup_key(key): value for key, value in self.table.items()}

    @property
    def is_text(self) -> bool:
        """Whether it gives levels and not numbers."""
        return self.kind == "prefix" or isinstance(next(iter(self.table.values()), None), str)

    @property
    def description(self) -> str:
        """The definition in words."""
        first = self.of[0]
        last = self.of[-1]
        descriptions = {
            "years_between": f"Completed years from `{first}` to `{last}`",
            "year_of": f"The year of `{first}`",
            "prefix": f"The first {self.length} characters of `{first}`",
            "ratio": f"`{first}` divided by `{last}`",
            "lookup": f"`{first}` looked up among {len(self.table):,} keys",
        }
        return descriptions[self.kind]


def definitions_behind(definitions: Sequence[Derived], columns: Iterable[str]) -> tuple[Derived, ...]:
    """Those of the definitions that these columns need, directly or not, in their order."""
    wanted = set(map(header_key, columns))
    needed = []
    for definition in reversed(definitions):
        if header_key(definition.name) in wanted:
            needed.append(definition)
            wanted.update(map(header_key, definition.of))
    return tuple(reversed(needed))


def raw_columns(definitions: Sequence[Derived], columns: Iterable[str]) -> list[str]:
    """The columns that a file must have to give these ones.

    Examples:
        >>> age = Derived(name="age", kind="years_between", of=("born", "inception"))
        >>> raw_columns([age], ["fuel", "age"])
        ['fuel', 'born', 'inception']
    """
    names = list(columns)
    needed = definitions_behind(definitions, names)
    names += [source for definition in needed for source in definition.of]
    derived = {header_key(definition.name) for definition in needed}
    return [name for name in dict.fromkeys(names) if header_key(name) not in derived]
