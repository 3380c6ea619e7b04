"""The columns of the policies, read in SQL as `pricing_core.tariff.columns` reads them in Python."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

from sqlglot import exp

from pricing_core.factor import Factor
from pricing_core.geography import GridLocator
from pricing_core.geography.locator import GRID_NUDGE
from pricing_core.outputs import spellings
from pricing_core.outputs.spellings import LevelKeys
from pricing_core.outputs.sql.derived import derived_column
from pricing_core.outputs.sql.steps import Steps
from pricing_core.outputs.sql.syntax import Pattern, Sql, case, fill, number
from pricing_core.reading import header_key
from pricing_core.tariff import Tariff

Listed = TypeVar("Listed")

_STORED_BOOLEANS = {"true": "1", "false": "0"}
_LARGEST = 1e308
"""Beyond it lie the infinities, and NaN in the databases that order it."""
_DOTTED_CAPITAL_I = "İ".lower()
"""It is always replaced, since some databases would make a plain i of it."""

_UNUSUAL = Pattern("[^ -~]", any_of=("*[^ -~]*",))
_WITH_A_POINT = Pattern("^-?[0-9]+[.][0-9]+$", any_of=("*[0-9].[0-9]*",), none_of=("*[^-0-9.]*",))
_SHORT_DECIMAL = Pattern(
    "^-?(0|[1-9][0-9]*)[.,][0-9][0-9]?$",
    any_of=("*[0-9][.,][0-9]", "*[0-9][.,][0-9][0-9]"),
    none_of=("*[^-0-9.,]*", "?*-*", "*[.,]*[.,]*", "0[0-9]*", "-0[0-9]*"),
)
_NUMBER = Pattern(
    "^[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)(e[-+]?[0-9]+)?$",
    any_of=("*[0-9]*",),
    none_of=("*[^-+0-9.e]*", "*.*.*", "*e*[.e]*", "*[^e][-+]*", "*[-+e]", "e*", "[-+.]e*", "[-+].e*"),
)
_DATE_SHAPE = "[0-9][0-9][0-9][0-9][-/][0-9][0-9][-/][0-9][0-9]"
_YEAR_FIRST = Pattern(f"^{_DATE_SHAPE}([ t][0-9].*)?$", any_of=(_DATE_SHAPE, f"{_DATE_SHAPE}[ t][0-9]*"))
_YYYYMMDD = Pattern(
    "^[129][0-9][0-9][0-9](0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])$",
    any_of=("[129][0-9][0-9][0-9][01][0-9][0-3][0-9]",),
    none_of=("????00??", "????1[3-9]??", "??????00", "??????3[2-9]"),
)


class Columns:
    """Adds the working columns that read each factor.

    Attributes:
        unreadable: For each column of numbers or dates, the condition that the query cannot read a cell.
    """

    def __init__(self, steps: Steps, tariff: Tariff) -> None:
        self.tariff = tariff
        self.steps = steps
        self.syntax = steps.syntax
        self.dialect = steps.syntax.dialect
        self.unreadable: list[Sql] = []
        self._definitions = {header_key(definition.name): definition for definition in tariff.derivations}
        self._derived: dict[str, Sql] = {}

    def number(self, factor: Factor) -> Sql:
        """A double, or NULL where the number is missing or impossible."""
        value = self._any_number(factor.name)
        is_possible = fill(
            ":value BETWEEN :lowest AND :highest",
            value=value,
            lowest=number(-_LARGEST if factor.lowest is None else factor.lowest),
            highest=number(_LARGEST if factor.highest is None else factor.highest),
        )
        if factor.codes:
            is_possible = exp.or_(is_possible, self.syntax.is_among(value, factor.codes))
        return self.steps.column(f"{factor.name} number", case([(is_possible, value)]))

    def key(self, factor: str, keys: LevelKeys) -> Sql:
        """The key of a level or of an area."""
        if keys.locator is None:
            return self._level_key(factor, keys.alphabet)
        if isinstance(keys.locator, GridLocator):
            return self._grid_key(keys.locator)
        return self._area_key(keys.locator.column, keys)

    def source_key(self, header: str) -> Sql:
        """The key of a cell that a prefix or a lookup is made from."""
        return self._level_key(header, spellings.whole_alphabet(self.tariff))

    def date(self, header: str) -> Sql:
        """The number YYYYMMDD, from a date of any type or from text with the year first. NULL where it is missing."""
        text = self._tidied(header, self._level_text(header), spellings.NUMBER_CHARACTERS)
        without_marks = fill("REPLACE(REPLACE(SUBSTRING(:text, 1, 10), '-', ''), '/', '')", text=text)
        spelled = case([(self.syntax.matches(text, _YEAR_FIRST), without_marks)], text)
        digits = self.steps.column(f"{header} digits", spelled)
        as_number = fill("CAST(:digits AS DOUBLE)", digits=digits)
        day = self.steps.column(f"{header} date", case([(self.syntax.matches(digits, _YYYYMMDD), as_number)]))
        self._note_if_unreadable(day, text)
        return day

    def with_stored_booleans(self, by_key: Mapping[str, Listed]) -> Mapping[str, Listed]:
        """Where a database has no booleans, 1 and 0 also match the keys `true` and `false`."""
        if self.dialect.has_booleans:
            return by_key
        return {stored: by_key[word] for word, stored in _STORED_BOOLEANS.items() if word in by_key} | dict(by_key)

    def _cell(self, header: str) -> Sql:
        """A column of the policies, or one that is derived from them."""
        key = header_key(header)
        if key not in self._definitions:
            return self.steps.cell(header)
        if key not in self._derived:
            self._derived[key] = derived_column(self._definitions[key], self)
        return self._derived[key].copy()

    def _any_number(self, header: str) -> Sql:
        cell = self._cell(header)
        definition = self._definitions.get(header_key(header))
        if definition and not definition.is_text:
            return cell
        text = self._tidied(header, self.syntax.as_text(cell), self._number_alphabet(header))
        is_number = exp.or_(self.syntax.matches(text, _NUMBER), self.syntax.matches(text, _SHORT_DECIMAL))
        readings: list[tuple[Sql, Sql]] = [(is_number, fill("CAST(REPLACE(:text, ',', '.') AS DOUBLE)", text=text))]
        if self.dialect.is_exact:
            is_exact = self.syntax.native(self.dialect.is_exact, cell=cell)
            readings.insert(0, (is_exact, fill("CAST(:cell AS DOUBLE)", cell=cell)))
        if header in self.tariff.cover_columns:
            readings.append((self.syntax.is_among(text, spellings.YES), number(1.0)))
            readings.append((self.syntax.is_among(text, spellings.NO), number(0.0)))
        elif self.dialect.has_booleans:
            readings.append((self.syntax.is_among(text, ["true"]), number(1.0)))
            readings.append((self.syntax.is_among(text, ["false"]), number(0.0)))
        value = self.steps.column(f"{header} read", case(readings))
        self._note_if_unreadable(value, text)
        return value

    def _number_alphabet(self, header: str) -> str:
        answers = [*spellings.YES, *spellings.NO] if header in self.tariff.cover_columns else []
        return "".join([spellings.NUMBER_CHARACTERS, *answers])

    def _note_if_unreadable(self, value: Sql, text: Sql) -> None:
        is_empty = self.syntax.is_among(text, [*spellings.NO_NUMBER, *spellings.INFINITIES])
        is_unreadable = fill(":value IS NULL AND NOT :is_empty", value=value, is_empty=is_empty)
        self.unreadable.append(self.syntax.on_one_line(is_unreadable))

    def _level_key(self, header: str, alphabet: Iterable[str]) -> Sql:
        text = self._tidied(header, self._level_text(header), alphabet)
        with_a_point = fill("REPLACE(:text, ',', '.')", text=text)
        as_typed_number = fill(
            """CASE
                WHEN :number LIKE '%.0' OR :number LIKE '%.00' THEN REPLACE(REPLACE(:number, '.00', ''), '.0', '')
                ELSE :number
            END""",
            number=with_a_point,
        )
        readings = [
            (fill(":text = ''", text=text), self.syntax.literal(spellings.UNKNOWN_KEY)),
            (self.syntax.matches(text, _SHORT_DECIMAL), as_typed_number),
        ]
        return self.steps.column(f"{header} key", case(readings, text))

    def _level_text(self, header: str) -> Sql:
        """A cell of a numeric type loses its last zeros, and its NaN is an empty cell."""
        cell = self._cell(header)
        text = self.syntax.as_text(cell)
        shortest = fill("RTRIM(RTRIM(:text, '0'), '.')", text=text)
        readings = [
            (fill("LOWER(:text) = 'nan'", text=text), self.syntax.literal("")),
            (self.syntax.matches(text, _WITH_A_POINT), shortest),
        ]
        is_fractional = self.syntax.native(self.dialect.is_fractional, cell=cell)
        return case([(is_fractional, case(readings, text))], text)

    def _area_key(self, header: str, keys: LevelKeys) -> Sql:
        """Without spaces, the usual prefix and leading zeros."""
        code = fill("REPLACE(:key, ' ', '')", key=self._level_key(header, keys.alphabet))
        without_prefix = []
        for prefix in keys.prefixes:
            start = fill("SUBSTRING(:code, 1, :size)", code=code, size=number(len(prefix)))
            rest = fill("SUBSTRING(:code, :after, LENGTH(:code))", code=code, after=number(len(prefix) + 1))
            without_prefix.append((self.syntax.is_among(start, [prefix]), rest))
        return self.steps.column(f"{header} area", fill("LTRIM(:code, '0')", code=case(without_prefix, code)))

    def _grid_key(self, locator: GridLocator) -> Sql:
        def grid_line(coordinate: Factor) -> Sql:
            # SQLAlchemy gives SQLite a FLOOR that fails on NULL.
            line = fill(
                "CASE WHEN :degrees IS NOT NULL THEN CAST(FLOOR(:degrees / :step + :nudge) AS BIGINT) END",
                degrees=self.number(coordinate),
                step=number(locator.step),
                nudge=number(GRID_NUDGE),
            )
            return self.syntax.as_text(line)

        longitude, latitude = spellings.coordinates(locator)
        key = fill(
            "COALESCE(:x || '_' || :y, :unknown)",
            x=grid_line(longitude),
            y=grid_line(latitude),
            unknown=self.syntax.literal(spellings.UNKNOWN_KEY),
        )
        return self.steps.column("grid cell", key)

    def _tidied(self, header: str, text: Sql, alphabet: Iterable[str]) -> Sql:
        """Small plain characters and single spaces. NULL becomes the empty text."""
        text = self.steps.column(f"{header} text", fill("COALESCE(:text, '')", text=text))
        replacements = spellings.replacements([*alphabet, *_DOTTED_CAPITAL_I])
        beyond_lower = {old: new for old, new in replacements.items() if not "A" <= old <= "Z"}
        plain = case([(self.syntax.matches(text, _UNUSUAL), self.syntax.replaced(text, beyond_lower))], text)
        # No tab is left by now, so one can mark each space: of a run of marked spaces only the first survives.
        tidied = fill(
            "REPLACE(REPLACE(REPLACE(TRIM(LOWER(:plain)), ' ', :space_tab), :tab_space, ''), :tab, '')",
            plain=plain,
            space_tab=self.syntax.literal(" \t"),
            tab_space=self.syntax.literal("\t "),
            tab=self.syntax.literal("\t"),
        )
        return self.steps.column(f"{header} tidied", tidied)
