"""A file's cells as they were saved. A column becomes numbers, levels or dates only when it is asked for."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa

from pricing_core.arrays import Floats, Ints, Mask
from pricing_core.errors import InputError
from pricing_core.lazy import lazy
from pricing_core.phrases import counted, listed
from pricing_core.reading import dates
from pricing_core.reading.levels import UNKNOWN, cell_text, level_key, to_levels
from pricing_core.reading.numbers import MARKS, Mark, NumberCells, number_cells

MOSTLY_NUMBERS = 0.95
_SAMPLE_ROWS = 20_000
_DATE_WORDS = re.compile(r"(?i)date|datum")
_ANSWERS = {
    **dict.fromkeys(["1", "true", "yes", "y", "oui", "o", "vrai", "ja", "j", "waar", "wahr", "sant"], 1.0),
    **dict.fromkeys(["0", "false", "no", "n", "non", "faux", "nee", "onwaar", "nein", "falsch", "nej", "falskt"], 0.0),
    level_key(UNKNOWN): np.nan,
}


def header_key(name: str) -> str:
    """What two spellings of one header share."""
    return re.sub(r"[\s_]+", " ", cell_text(name)).casefold()


def _date_texts(column: pd.Series) -> tuple[Ints, list[str]]:
    """Each row's position among the distinct days as they are spelled. The last of those is the empty one."""
    codes, distinct = pd.factorize(column.dt.normalize() if column.dtype.kind == "M" else column)
    texts = pd.Series(distinct if isinstance(distinct.dtype, pd.StringDtype) else map(cell_text, distinct), dtype="str")
    day, spelled = pd.factorize(texts.str.strip().str.lower().str.replace(dates.TIME, "", regex=True))
    return np.append(day, -1)[codes], [*spelled, ""]


@dataclass(frozen=True, eq=False)
class Table:
    """Rows under a header. The frame's index holds the row numbers that the user sees in the file."""

    name: str
    frame: pd.DataFrame
    decimal: Mark | None = None
    """The decimal mark, if the user stated it."""
    usual_decimal: Mark | None = "."
    """The mark that the format implies where no cell proves one."""
    day_first: bool | None = None
    notes: tuple[str, ...] = ()
    """What the reader skipped or assumed."""
    _levels: dict[str, pd.Categorical] = field(default_factory=dict, init=False, repr=False)

    @property
    def rows(self) -> Ints:
        return self.frame.index.to_numpy()

    def find(self, name: str) -> str | None:
        """The header that `name` means, whatever its case and spacing."""
        if name in self.frame.columns:
            return name
        matches = [column for column in self.frame.columns if header_key(column) == header_key(name)]
        if len(matches) > 1:
            raise InputError(f"{self.name}: `{name}` could mean {listed(matches)}. Spell it exactly.")
        return matches[0] if matches else None

    def column(self, name: str) -> pd.Series:
        if (header := self.find(name)) is None:
            raise InputError(
                f"{self.name} has no column `{name}`. Choose among {listed(self.frame.columns, most=30)}, or add it."
            )
        return self.frame[header]

    def levels(self, name: str) -> pd.Categorical:
        if name not in self._levels:
            self._levels[name] = to_levels(self.column(name))[0]
        return self._levels[name]

    def numbers(self, name: str, *, lenient: bool = False) -> Floats:
        """The column as numbers, NaN where it is empty. If `lenient`, a few cells of text are infinite, not refused."""
        column = self.column(name)
        if column.dtype in (np.float32, pd.Float32Dtype()):  # a stored 0.1 is 0.1, not 0.10000000149
            single = pa.array(column.to_numpy(np.float32, na_value=np.nan))
            return single.cast("string").cast("double").to_numpy()
        if pd.api.types.is_numeric_dtype(column):
            return column.to_numpy(np.float64, na_value=np.nan)
        codes, cells = number_cells(column)
        strays = cells.unreadable
        if strays.any() and not (lenient and self.number_share(name) >= MOSTLY_NUMBERS):
            raise self._fault(name, strays[codes], "is not a number", "Correct or empty those cells.")
        if len(cells.currencies) > 1:
            raise InputError(f"{self.name}: `{name}` mixes {listed(cells.currencies)}. Convert it to one currency.")
        return np.where(strays, np.inf, cells.values(self._mark(name, cells, codes)))[codes]

    def answers(self, name: str) -> Floats:
        """1 for yes, 0 for no, and NaN where the cell is empty."""
        levels = self.levels(name)
        if strays := [level for level in levels.categories if level_key(level) not in _ANSWERS]:
            raise self._fault(name, levels.isin(strays), "is neither yes nor no", "Write 1 or 0.")
        return np.array([_ANSWERS[level_key(level)] for level in levels.categories])[levels.codes]

    def holds_answers(self, name: str) -> bool:
        cells = self._sample[self.column(name).name].dropna().unique()
        return len(cells) < 20 and all(level_key(cell_text(cell) or UNKNOWN) in _ANSWERS for cell in cells)

    def counts(self, name: str) -> Floats:
        """Numbers, or yes and no as 1 and 0."""
        in_words = self.number_share(name) < 0.5 and self.holds_answers(name)
        return self.answers(name) if in_words else self.numbers(name)

    def currency(self, name: str) -> str | None:
        """The sign that the column's cells carry, or else its header."""
        column = self._sample[self.column(name).name]
        in_cells = () if pd.api.types.is_numeric_dtype(column) else number_cells(column)[1].currencies
        in_header = NumberCells.of(pd.Series(re.findall(r"[€$£]|\b[A-Z]{3}\b", name.replace("_", " ")))).currencies
        return next((sign.upper() if len(sign) == 3 else sign for sign in (*in_cells, *in_header)), None)

    def number_share(self, name: str) -> float:
        """The share of filled cells that read as numbers, in a sample that spans the file."""
        column = self._sample[self.column(name).name]
        if pd.api.types.is_numeric_dtype(column):
            return float(not pd.api.types.is_bool_dtype(column))
        codes, cells = number_cells(column)
        if cells.blank.all():
            codes, cells = number_cells(self.column(name))
        return 0.0 if cells.blank.all() else 1 - cells.unreadable[codes].sum() / (~cells.blank[codes]).sum()

    def has_leading_zeros(self, name: str) -> bool:
        """As codes such as `01000` have."""
        column = self.column(name)
        if pd.api.types.is_numeric_dtype(column):
            return False
        return bool(pd.Series(column.unique()).astype("str").str.fullmatch(r"""\s*(="|')?0\d+"?\s*""").any())

    def days(self, name: str) -> Floats:
        """The column as days since 1970, NaN where it is empty."""
        codes, texts = _date_texts(self.column(name))
        spelled = np.array([dates.readings(text) for text in texts], "datetime64[D]")
        unreadable = np.isnat(spelled) & ~NumberCells.of(pd.Series(texts)).blank[:, None]
        order = self._date_order(name, spelled[:, :2], unreadable[:, :2], codes)
        if unreadable[:, order].any():
            raise self._fault(name, unreadable[codes, order], "is not a date", "Write dates as 2024-12-31.")
        days = np.where(np.isnat(spelled), np.nan, spelled.astype(np.float64))
        known = days[~np.isnan(days[:, order])]
        if self.day_first is None and len(known) and np.ptp(known[:, 2]) < np.ptp(known[:, order]):
            remedy = "Write years with four digits, or set `day_first` if the year comes last."
            raise self._fault(name, ~np.isnan(days[codes, order]), "could have the year first or last", remedy)
        return days[codes, order]

    def holds_dates(self, name: str, *, expected: bool = False) -> bool:
        """Bare numbers such as 45292 and 20240101 count only where dates are `expected`, or the header says so."""
        expected = expected or bool(_DATE_WORDS.search(name))
        if pd.api.types.is_numeric_dtype(self.column(name)) and not expected:
            return False
        cells = pd.Series(self._sample[self.column(name).name].dropna().unique()[:50]).map(cell_text)
        if not any(character.isdigit() for cell in cells for character in cell):
            return False
        spelled = cells[~NumberCells.of(cells).blank]
        found = [
            any(dates.readings(cell)) and (expected or bool(re.search(r"[^\d.]|\..*\.", cell))) for cell in spelled
        ]
        return bool(found) and bool(np.mean(found) >= 0.9)

    @lazy
    def _sample(self) -> pd.DataFrame:
        return self.frame.iloc[:: len(self.frame) // _SAMPLE_ROWS + 1]

    def _date_order(self, name: str, both: np.ndarray, unreadable: Mask, codes: Ints) -> int:
        """0 for day first, 1 for month first: as stated, else as this column proves, else as another one does."""
        if self.day_first is not None:
            return int(not self.day_first)
        differ = (both[:, 0] != both[:, 1]) & ~np.isnat(both).any(axis=1)
        failures = unreadable.sum(axis=0)
        if failures.any() or not differ.any():
            return int(failures.argmin())
        if len(self._proven_date_orders) == 1:
            return next(iter(self._proven_date_orders))
        remedy = "Set `day_first` to true or false."
        raise self._fault(name, differ[codes], "could have the day or the month first", remedy)

    @lazy
    def _proven_date_orders(self) -> set[int]:
        columns = [name for name in self.frame.columns if self.holds_dates(name)]
        pairs = [dates.readings(text) for name in columns for text in _date_texts(self.frame[name])[1]]
        return {order for pair in pairs for order in (0, 1) if pair[order] and not pair[1 - order]}

    def _mark(self, name: str, cells: NumberCells, codes: Ints) -> Mark:
        """The decimal mark: as stated, else as this column proves, else as the other columns do."""
        proven = sorted((m for m in MARKS if cells.proves(m).any()), key=lambda m: -cells.proves(m)[codes].sum())
        mark = self.decimal or (proven[0] if proven else None)
        if mark is None and cells.ambiguous.any():
            mark = self._file_mark
            if mark is None or (mark == "." and not self._proven_marks and cells.digits.str.contains(",").any()):
                remedy = 'Set `decimal` to "." or ",".'
                raise self._fault(name, cells.ambiguous[codes], "could be thousands or a decimal", remedy)
        if strays := [other for other in proven if other != mark]:
            remedy = "Use one decimal mark throughout."
            raise self._fault(name, cells.proves(strays[0])[codes], f'does not use the decimal mark "{mark}"', remedy)
        return mark or "."

    @property
    def _file_mark(self) -> Mark | None:
        if not self._proven_marks:
            return self.usual_decimal
        return next(iter(self._proven_marks)) if len(self._proven_marks) == 1 else None

    @lazy
    def _proven_marks(self) -> set[Mark]:
        columns = [number_cells(column)[1] for _, column in self._sample.select_dtypes(exclude="number").items()]
        return {mark for cells in columns if not cells.unreadable.any() for mark in MARKS if cells.proves(mark).any()}

    def _fault(self, name: str, faulty: Mask, problem: str, remedy: str) -> InputError:
        first = int(faulty.argmax())
        value = cell_text(self.column(name).iloc[first])[:60]
        return InputError(
            f"{self.name}: `{name}` {problem} in {counted(faulty.sum(), 'row')} "
            f"(first: row {self.rows[first]:,}, `{value}`). {remedy}"
        )
