"""A file's cells as they were saved. A column becomes numbers, levels or dates only when it is asked for."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api.types import is_bool_dtype, is_numeric_dtype

from pricing_core.arrays import Floats, Ints
from pricing_core.errors import InputError
from pricing_core.lazy import lazy
from pricing_core.phrases import listed
from pricing_core.reading import conventions, dates
from pricing_core.reading.levels import FULL_WIDTH, UNKNOWN, cell_text, level_key, plain_width, to_levels
from pricing_core.reading.numbers import Mark, NumberCells, number_cells

MOSTLY_NUMBERS = 0.95
_MOSTLY_DATES = 0.9
_SAMPLE_ROWS = 20_000
_SAMPLE_DATES = 50
_MOST_SPELLINGS_OF_ANSWERS = 19

YES_WORDS = ["1", "true", "yes", "y", "oui", "o", "vrai", "ja", "j", "waar", "wahr", "sant"]
NO_WORDS = ["0", "false", "no", "n", "non", "faux", "nee", "onwaar", "nein", "falsch", "nej", "falskt"]
_ANSWERS = dict.fromkeys(YES_WORDS, 1.0) | dict.fromkeys(NO_WORDS, 0.0) | {level_key(UNKNOWN): np.nan}

_DATE_WORD = re.compile(r"(?i)date|datum")
_MORE_THAN_A_NUMBER = re.compile(r"[^\d.]|\..*\.")
_SIGN_IN_HEADER = re.compile(r"[€$£]|\b[A-Z]{3}\b")
_LEADING_ZERO = r"""\s*(="|')?0\d+"?\s*"""


def header_key(name: str) -> str:
    """What two spellings of one header share.

    Examples:
        >>> header_key("Sum_Insured") == header_key(" sum  insured")
        True
    """
    text = cell_text(name).translate(FULL_WIDTH)
    return re.sub(r"[\s_]+", " ", text).casefold()


@dataclass(frozen=True, eq=False)
class Table:
    """Rows under a header. Every method finds a column whatever the case and spacing of its name.

    Attributes:
        name: How messages refer to the file.
        frame: The cells. The index holds the row numbers that the user sees in the file.
        decimal: The decimal mark, if the user stated it.
        usual_decimal: The mark that the format implies where no cell proves one.
        day_first: Whether dates start with the day, if the user stated it.
        notes: What the reader skipped or assumed.

    Examples:
        >>> table = Table("book.csv", pd.DataFrame({"Sum insured": ["€ 1.250,50", "n/a"]}))
        >>> table.numbers("sum_insured").tolist()
        [1250.5, nan]
    """

    name: str
    frame: pd.DataFrame
    decimal: Mark | None = None
    usual_decimal: Mark | None = "."
    day_first: bool | None = None
    notes: tuple[str, ...] = ()
    _levels: dict[str, pd.Categorical] = field(default_factory=dict, init=False, repr=False)
    _samples: dict[str, pd.Series] = field(default_factory=dict, init=False, repr=False)

    @property
    def rows(self) -> Ints:
        """The number of each row in the file."""
        return self.frame.index.to_numpy()

    def find(self, name: str) -> str | None:
        """The header that `name` means, or None.

        Raises:
            InputError: If it could mean several.
        """
        if name in self.frame.columns:
            return name
        key = header_key(name)
        matches = [header for header in self.frame.columns if header_key(header) == key]
        if len(matches) > 1:
            raise InputError(f"{self.name}: `{name}` could mean {listed(matches)}. Spell it exactly.")
        return matches[0] if matches else None

    def column(self, name: str) -> pd.Series:
        """The cells as they were saved.

        Raises:
            InputError: If there is no such column.
        """
        header = self.find(name)
        if header is None:
            headers = listed(self.frame.columns, most=30)
            raise InputError(f"{self.name} has no column `{name}`. Choose among {headers}, or add it.")
        return self.frame[header]

    def levels(self, name: str) -> pd.Categorical:
        """The column as levels in natural order, with `Unknown` for empty cells."""
        if name not in self._levels:
            self._levels[name], _ = to_levels(self.column(name))
        return self._levels[name]

    def numbers(self, name: str, *, lenient: bool = False) -> Floats:
        """The column as numbers, NaN where it is empty.

        Args:
            name: The column.
            lenient: Whether a few cells of text become infinite instead of being refused.

        Raises:
            InputError: If a cell is no number, if currencies or decimal marks are mixed, or if the mark is in doubt.
        """
        column = self.column(name)
        if is_numeric_dtype(column):
            return _stored_numbers(column)

        codes, cells = number_cells(column)
        strays = cells.unreadable
        if strays.any() and not (lenient and self.number_share(name) >= MOSTLY_NUMBERS):
            raise self._named(name).error(strays[codes], "is not a number", "Correct or empty those cells.")
        if len(cells.currencies) > 1:
            raise InputError(f"{self.name}: `{name}` mixes {listed(cells.currencies)}. Convert it to one currency.")
        mark = conventions.decimal_mark(
            self._named(name),
            codes,
            cells,
            stated=self.decimal,
            usual=self.usual_decimal,
            marks_of_file=lambda: self._proven_marks,
        )
        return np.where(strays, np.inf, cells.values(mark))[codes]

    def answers(self, name: str) -> Floats:
        """1 for yes, 0 for no, and NaN where the cell is empty.

        Raises:
            InputError: If a cell is neither.
        """
        levels = self.levels(name)
        strays = [level for level in levels.categories if level_key(level) not in _ANSWERS]
        if strays:
            raise self._named(name).error(levels.isin(strays), "is neither yes nor no", "Write 1 or 0.")
        answer_of_level = np.array([_ANSWERS[level_key(level)] for level in levels.categories])
        return answer_of_level[levels.codes]

    def counts(self, name: str) -> Floats:
        """Numbers, or yes and no as 1 and 0."""
        is_in_words = self.number_share(name) < 0.5 and self.holds_answers(name)
        return self.answers(name) if is_in_words else self.numbers(name)

    def days(self, name: str) -> Floats:
        """The column as days since 1970, NaN where it is empty.

        Raises:
            InputError: If a cell is no date, or if the order of day, month and year is in doubt.
        """
        return conventions.read_days(
            self._named(name), day_first=self.day_first, orders_of_file=lambda: self._proven_date_orders
        )

    def currency(self, name: str) -> str | None:
        """The sign that the column's cells carry, or else its header."""
        signs: tuple[str, ...] = ()
        if not is_numeric_dtype(self.column(name)):
            _, cells = number_cells(self._sampled(name))
            signs = cells.currencies
        if not signs:
            candidates = _SIGN_IN_HEADER.findall(name.replace("_", " "))
            signs = NumberCells.of(pd.Series(candidates)).currencies
        if not signs:
            return None
        is_iso_code = len(signs[0]) == 3
        return signs[0].upper() if is_iso_code else signs[0]

    def number_share(self, name: str) -> float:
        """The share of filled cells that read as numbers, in a sample that spans their values."""
        column = self.column(name)
        if is_numeric_dtype(column):
            return 0.0 if is_bool_dtype(column) else 1.0
        codes, cells = number_cells(self._sampled(name))
        if cells.blank.all():
            codes, cells = number_cells(column)
        if cells.blank.all():
            return 0.0
        filled_rows = np.sum(~cells.blank[codes])
        return 1 - cells.unreadable[codes].sum() / filled_rows

    def has_leading_zeros(self, name: str) -> bool:
        """As codes such as `01000` have."""
        column = self.column(name)
        if is_numeric_dtype(column):
            return False
        texts = plain_width(pd.Series(column.unique()).astype("str"))
        return bool(texts.str.fullmatch(_LEADING_ZERO).any())

    def holds_answers(self, name: str) -> bool:
        """Whether every sampled cell is a yes, a no, or empty."""
        cells = self._sampled(name).dropna().unique()
        if len(cells) > _MOST_SPELLINGS_OF_ANSWERS:
            return False
        return all(level_key(cell_text(cell) or UNKNOWN) in _ANSWERS for cell in cells)

    def holds_dates(self, name: str, *, expected: bool = False) -> bool:
        """Bare numbers such as 45292 and 20240101 count only where dates are `expected`, or the header says so."""
        expected = expected or bool(_DATE_WORD.search(name))
        if is_numeric_dtype(self.column(name)) and not expected:
            return False
        distinct = self._sampled(name).dropna().unique()
        texts = pd.Series(distinct[:: len(distinct) // _SAMPLE_DATES + 1]).map(cell_text)
        if not any(character.isdigit() for character in "".join(texts)):
            return False
        filled = texts[~NumberCells.of(texts).blank]
        is_date = [_is_date(text, bare_numbers_count=expected) for text in filled]
        return bool(is_date) and bool(np.mean(is_date) >= _MOSTLY_DATES)

    def _named(self, name: str) -> conventions.Column:
        return conventions.Column(self.name, name, self.column(name))

    def _sampled(self, name: str) -> pd.Series:
        column = self.column(name)
        header = str(column.name)
        if header not in self._samples:
            self._samples[header] = _sample_of(column)
        return self._samples[header]

    @lazy
    def _proven_marks(self) -> set[Mark]:
        texts = self.frame.select_dtypes(exclude="number")
        return conventions.proven_marks(pd.DataFrame({name: self._sampled(name) for name in texts}))

    @lazy
    def _proven_date_orders(self) -> set[int]:
        return conventions.proven_date_orders(self.frame[name] for name in self.frame if self.holds_dates(name))


def _sample_of(column: pd.Series) -> pd.Series:
    """Evenly spaced cells of the sorted column, so that the order of the rows plays no part."""
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    values = pd.Series(distinct)
    is_sortable = values.dtype.kind in "biufM"
    order = (values if is_sortable else values.astype("str")).sort_values().index.to_numpy()
    rows_so_far = np.bincount(codes, minlength=len(values))[order].cumsum()
    positions = np.arange(0, len(column), len(column) // _SAMPLE_ROWS + 1)
    return values.iloc[order[np.searchsorted(rows_so_far, positions, side="right")]].reset_index(drop=True)


def _stored_numbers(column: pd.Series) -> Floats:
    """Single precision is widened through text, so that a stored 0.1 is 0.1 and not 0.10000000149."""
    if column.dtype in (np.float32, pd.Float32Dtype()):
        singles = pa.array(column.to_numpy(np.float32, na_value=np.nan))
        return singles.cast("string").cast("double").to_numpy()
    return column.to_numpy(np.float64, na_value=np.nan)


def _is_date(text: str, *, bare_numbers_count: bool) -> bool:
    if not any(dates.readings(text)):
        return False
    return bare_numbers_count or bool(_MORE_THAN_A_NUMBER.search(text))
