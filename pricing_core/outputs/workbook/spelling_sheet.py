"""The sheet that reads what was typed, as `pricing_core.tariff.columns` reads a file.

Each input has a column, and each row is one small step on the row above. So no formula grows with the tariff.
"""

import re
import string
from collections.abc import Iterable, Mapping

from xlsxwriter.utility import xl_rowcol_to_cell
from xlsxwriter.worksheet import Worksheet

from pricing_core.outputs import spellings
from pricing_core.outputs.workbook.formula import quoted
from pricing_core.outputs.workbook.sheets import HEADER_ROW, Book, cell_reference
from pricing_core.reading import level_key

_STEP, _CODE, _REPLACEMENT, _FIRST_INPUT = range(4)
_NUMBER_SHAPES = [point + exponent for point in ("", ".") for exponent in ("", "e", "e-", "e+")]
"""What is left of a number without its sign and its digits."""
_FIRST_SERIAL = 10_000
"""In May 1927. A smaller number is more likely a year than a spreadsheet's date."""
_LAST_SERIAL = 2_958_465


class SpellingSheet:
    """`alphabet` holds every character that can matter in any input."""

    def __init__(self, book: Book, alphabet: Iterable[str]) -> None:
        self._head = book.styles["head"]
        self._sheet = book.sheet("Spelling", "How the calculator reads what is typed. Nothing here needs changing.")
        self._sheet.set_column(_STEP, _STEP, 34)
        self._sheet.write_row(HEADER_ROW, _STEP, ["Step", "Unicode", "Becomes"], self._head)
        self._replacements = spellings.replacements([*alphabet, *string.ascii_lowercase, *spellings.NUMBER_CHARACTERS])
        self._last_column = _FIRST_INPUT - 1

    def read(self, header: str, typed: str, example: str) -> "Reading":
        """Add the column for the input at the reference `typed`, which now holds the text `example`."""
        self._last_column += 1
        self._sheet.write_string(HEADER_ROW, self._last_column, header, self._head)
        self._sheet.set_column(self._last_column, self._last_column, 20)
        return Reading(self._sheet, self._last_column, typed, example, self._replacements)


class Reading:
    """The column of one input, written on creation."""

    def __init__(
        self, sheet: Worksheet, column: int, typed: str, example: str, replacements: Mapping[str, str]
    ) -> None:
        self._sheet = sheet
        self._column = column
        self._row = HEADER_ROW
        self._typed = typed
        self._example = example
        """The result of the last step on the text, for a program that shows the sheet and computes nothing."""
        tidied = self._tidied(self._as_text(), replacements)
        unsigned, self._shape = self._without_sign_and_digits(tidied)
        self._key = self._with_plain_decimals(tidied, unsigned)
        self._key_reference = self._last_reference()
        self._key_row = self._row

    def as_level(self) -> str:
        """The formula of the level's key, for another sheet."""
        return f"IF(LEN({self._key_reference}) = 0, {quoted(spellings.UNKNOWN_KEY)}, {self._key_reference})"

    def as_number(self, example: float | str, *, is_cover: bool = False) -> str:
        """The reference to the number: the empty text if it is missing, and #N/A for text that cannot be read."""
        is_plain = f'AND({_is_among(self._shape, _NUMBER_SHAPES)}, ISERROR(FIND(",", {self._key})))'
        from_text = f'IF({is_plain}, _xlfn.NUMBERVALUE({self._key}, ".", ","), NA())'
        if is_cover:
            says_yes = _is_among(self._key, spellings.YES)
            says_no = _is_among(self._key, spellings.NO)
            from_text = f"IF({says_yes}, 1, IF({says_no}, 0, {from_text}))"
        is_missing = self._is_missing()
        is_typed = f"OR(ISNUMBER({self._typed}), ISLOGICAL({self._typed}))"
        self._row = self._key_row
        self._step("As a number", f'IF({is_typed}, 1 * {self._typed}, IF({is_missing}, "", {from_text}))', example)
        return self._last_reference()

    def as_date(self, example: float | str) -> str:
        """The same for the number YYYYMMDD, from a spreadsheet's date or from text with the year first."""
        key = self._key
        typed = self._typed
        has_marks = [_is_among(f"MID({key}, {place}, 1)", "-/") for place in (5, 8)]
        ends_there = _is_among(f"MID({key}, 11, 1)", ["", " ", "t"])
        without_marks = f"LEFT({key}, 4) & MID({key}, 6, 2) & MID({key}, 9, 2)"
        of_text = f"IF(AND({', '.join(has_marks)}, {ends_there}), {without_marks}, {key})"
        is_serial = f"AND(N({typed}) >= {_FIRST_SERIAL}, N({typed}) <= {_LAST_SERIAL})"
        of_serial = f'(YEAR({typed}) * 10000 + MONTH({typed}) * 100 + DAY({typed})) & ""'
        self._row = self._key_row + 1  # Every input has a step in the same row, and that one is the number's.
        example_digits = f"{example:.0f}" if example != "" else ""
        digits = self._step("Digits of a date", f"IF({is_serial}, {of_serial}, {of_text})", example_digits)

        month = f"VALUE(MID({digits}, 5, 2))"
        day = f"VALUE(MID({digits}, 7, 2))"
        if_possible = f"IF(AND({month} >= 1, {month} <= 12, {day} >= 1, {day} <= 31), VALUE({digits}), NA())"
        if_shaped = f"IF(AND(LEN({digits}) = 8, LEN({without_digits(digits)}) = 0), {if_possible}, NA())"
        self._step("As a date", f'IF({self._is_missing()}, "", {if_shaped})', example)
        return self._last_reference()

    def _is_missing(self) -> str:
        return _is_among(self._key, [*spellings.NO_NUMBER, *spellings.INFINITIES])

    def _as_text(self) -> str:
        """A number or a truth value is written the same in any language of Excel."""
        typed = self._typed
        of_truth = f'IF({typed}, "true", "false")'
        of_other = f'IF(ISNUMBER({typed}), SUBSTITUTE({typed} & "", ",", "."), {typed} & "")'
        return self._step("As text", f"IF(ISLOGICAL({typed}), {of_truth}, {of_other})", self._example)

    def _tidied(self, text: str, replacements: Mapping[str, str]) -> str:
        """Small plain characters and single spaces."""
        for old, new in replacements.items():
            row = self._row + 1
            self._sheet.write_number(row, _CODE, ord(old))
            self._sheet.write_string(row, _REPLACEMENT, new)
            character = f"_xlfn.UNICHAR({xl_rowcol_to_cell(row, _CODE, col_abs=True)})"
            replacement = xl_rowcol_to_cell(row, _REPLACEMENT, col_abs=True)
            self._example = self._example.replace(old, new)
            text = self._step("Replace", f"SUBSTITUTE({text}, {character}, {replacement})", self._example)
        self._example = " ".join(self._example.split())
        return self._step("Single spaces", f"TRIM({text})", self._example)

    def _without_sign_and_digits(self, text: str) -> tuple[str, str]:
        """The cell without a leading sign and with a point for a comma, and the cell with that less its digits."""
        is_signed = _is_among(f"LEFT({text}, 1)", "-+")
        example = re.sub("^[-+]", "", self._example).replace(",", ".")
        formula = f'SUBSTITUTE(MID({text}, IF({is_signed}, 2, 1), LEN({text})), ",", ".")'
        unsigned = self._step("Without a sign, with a point", formula, example)
        return unsigned, self._step("Without digits", without_digits(unsigned), re.sub("[0-9]", "", example))

    def _with_plain_decimals(self, text: str, unsigned: str) -> str:
        """`250,00` is 250, and `0,5` is 0.5. With more than two decimals, or a leading zero, text stays as it is."""
        point = f'FIND(".", {unsigned} & ".")'
        decimals = f"LEN({unsigned}) - {point}"
        is_short_decimal = [
            f'EXACT({self._shape}, ".")',
            f'LEFT({text}, 1) <> "+"',
            f"OR({decimals} = 1, {decimals} = 2)",
            f'OR({point} = 2, AND({point} > 2, LEFT({unsigned}, 1) <> "0"))',
        ]
        number = f'SUBSTITUTE({text}, ",", ".")'
        is_whole = f'OR(RIGHT({number}, 2) = ".0", RIGHT({number}, 3) = ".00")'
        shortest = f'IF({is_whole}, LEFT({number}, FIND(".", {number}) - 1), {number})'
        formula = f"IF(AND({', '.join(is_short_decimal)}), {shortest}, {text})"
        return self._step("Key", formula, level_key(self._example))

    def _step(self, label: str, formula: str, example: float | str) -> str:
        self._row += 1
        self._sheet.write_string(self._row, _STEP, label)
        self._sheet.write_formula(self._row, self._column, f"={formula}", None, example)
        return xl_rowcol_to_cell(self._row, self._column)

    def _last_reference(self) -> str:
        return cell_reference(self._sheet, self._row, self._column)


def without_digits(text: str) -> str:
    """The formula of a text less its digits."""
    for digit in string.digits:
        text = f'SUBSTITUTE({text}, "{digit}", "")'
    return text


def without_leading_zeros(text: str) -> str:
    """The formula of a text from its first character that is no zero."""
    start = f'FIND(LEFT(SUBSTITUTE({text}, "0", "") & "#", 1), {text} & "#")'
    return f"MID({text}, {start}, 255)"


def _is_among(cell: str, texts: Iterable[str]) -> str:
    comparisons = [f"EXACT({cell}, {quoted(text)})" for text in texts]
    return f"OR({', '.join(comparisons)})"
