"""The columns of the policies, read in SQL as `pricing_core.tariff.columns` reads them in Python."""

from collections.abc import Iterable

from sqlglot import exp

from pricing_core.factor import Factor
from pricing_core.geography import GridLocator
from pricing_core.geography.locator import GRID_NUDGE
from pricing_core.outputs import spellings
from pricing_core.outputs.spellings import LevelKeys
from pricing_core.outputs.sql.steps import Steps
from pricing_core.outputs.sql.syntax import Pattern, Sql, case, fill, number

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


class Columns:
    """Adds the working columns that read each factor.

    Attributes:
        unreadable: For each column of numbers, the condition that a cell holds text which the query cannot read.
    """

    def __init__(self, steps: Steps) -> None:
        self.steps = steps
        self.syntax = steps.syntax
        self.dialect = steps.syntax.dialect
        self.unreadable: list[Sql] = []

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
            return self._level_key(factor, keys)
        if isinstance(keys.locator, GridLocator):
            return self._grid_key(keys.locator)
        return self._area_key(keys.locator.column, keys)

    def _any_number(self, header: str) -> Sql:
        cell = self.steps.cell(header)
        text = self._tidied(header, self.syntax.as_text(cell), spellings.NUMBER_CHARACTERS)
        is_number = exp.or_(self.syntax.matches(text, _NUMBER), self.syntax.matches(text, _SHORT_DECIMAL))
        readings: list[tuple[Sql, Sql]] = [(is_number, fill("CAST(REPLACE(:text, ',', '.') AS DOUBLE)", text=text))]
        if self.dialect.is_exact:
            is_exact = self.syntax.native(self.dialect.is_exact, cell=cell)
            readings.insert(0, (is_exact, fill("CAST(:cell AS DOUBLE)", cell=cell)))
        if self.dialect.has_booleans:
            readings.append((self.syntax.is_among(text, ["true"]), number(1.0)))
            readings.append((self.syntax.is_among(text, ["false"]), number(0.0)))
        value = self.steps.column(f"{header} read", case(readings))

        is_empty = self.syntax.is_among(text, [*spellings.NO_NUMBER, *spellings.INFINITIES])
        is_unreadable = fill(":value IS NULL AND NOT :is_empty", value=value, is_empty=is_empty)
        self.unreadable.append(self.syntax.on_one_line(is_unreadable))
        return value

    def _level_key(self, header: str, keys: LevelKeys) -> Sql:
        text = self._tidied(header, self._level_text(header), keys.alphabet)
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
        cell = self.steps.cell(header)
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
        code = fill("REPLACE(:key, ' ', '')", key=self._level_key(header, keys))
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
