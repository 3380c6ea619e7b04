"""The header of a table, and the tests on its cells that every format shares."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pricing_core.arrays import Mask
from pricing_core.errors import InputError
from pricing_core.phrases import listed
from pricing_core.reading.levels import cell_text
from pricing_core.reading.limits import enforce
from pricing_core.reading.numbers import Mark, NumberCells

HEADER_SEARCH_ROWS = 200
_NEARLY_FULL = 0.75


@dataclass(frozen=True, eq=False)
class Cells:
    """What the reader of a format gives.

    Attributes:
        frame: The rows under the header, indexed by their numbers in the file.
        notes: What was skipped or assumed.
        usual_decimal: The mark that the format implies for numbers in text.
    """

    frame: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    usual_decimal: Mark | None = "."


def find_header(rows: Sequence[Sequence[str]], file: str) -> tuple[int, list[str]]:
    """The first row that is as full as the rows of data, and a note on any title above it, which fills fewer cells."""
    filled = [len(_filled_cells(row)) for row in rows]
    if not any(filled):
        raise InputError(f"{file} is empty. Export it again with a header row and the policies under it.")
    usual = float(np.median([count for count in filled if count]))
    enough = min(usual, _NEARLY_FULL * max(filled))
    position = next(index for index, count in enumerate(filled) if count >= enough)
    if position and _is_header_over_row_numbers(rows[position - 1], filled[position]):
        position -= 1

    names = NumberCells.of(pd.Series(_filled_cells(rows[position])))
    is_number = ~names.unreadable & ~names.blank
    if is_number.mean() >= 0.5:
        raise InputError(f"{file}: row {position + 1} holds numbers where the column names belong. Add a header row.")
    if any(filled[:position]):
        return position, [f"Took row {position + 1} as the header, and skipped the title above it."]
    return position, []


def named_columns(frame: pd.DataFrame, header: Sequence[object], file: str) -> pd.DataFrame:
    """Trim the names, name the nameless columns that hold anything, and refuse a name that stands twice."""
    enforce("columns", len(header), file)
    names: dict[int, str] = {}
    for position, cell in enumerate(header):
        words = cell_text(cell).replace("\ufeff", "").split()
        if words:
            names[position] = " ".join(words)
        elif not empty_cells(frame.iloc[:, position]).all():
            names[position] = f"column {position + 1}"
    refuse_repeated_names(list(names.values()), file)
    return frame.iloc[:, list(names)].set_axis(list(names.values()), axis=1)


def refuse_repeated_names(names: Sequence[str], file: str) -> None:
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated:
        raise InputError(f"{file} has more than one column named {listed(repeated)}. Rename or remove one.")


def plain_frame(frame: pd.DataFrame, file: str) -> pd.DataFrame:
    """A typed file's frame with numbers, dates and text only, in rows numbered from one. A named index is a column."""
    frame = frame.reset_index(drop=not any(frame.index.names))
    frame = named_columns(frame, list(frame.columns), file)
    frame = frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
    for name in frame.columns[frame.dtypes == np.dtype(object)]:
        frame[name] = as_text(frame[name])
    return frame


def as_text(column: pd.Series) -> pd.Series:
    """Every filled cell as `cell_text` gives it."""
    return column.astype(object).map(cell_text, na_action="ignore").astype("str")


def text_where(column: pd.Series, test: Callable[[pd.Series], pd.Series]) -> Mask:
    """The cells of text that pass `test`, which sees each level of a categorical column once."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        level_passes = text_where(column.cat.categories.to_series(), test)
        return np.append(level_passes, False)[column.cat.codes]
    if isinstance(column.dtype, pd.StringDtype):
        return test(column).to_numpy(bool)
    return np.zeros(len(column), bool)


def empty_cells(column: pd.Series) -> Mask:
    """Cells that are missing, or hold only spaces."""
    is_blank = text_where(column, lambda text: (text == "") | text.str.isspace())
    return column.isna().to_numpy() | is_blank


def _filled_cells(row: Sequence[str]) -> list[str]:
    return [cell for cell in row if cell.strip()]


def _is_header_over_row_numbers(row: Sequence[str], filled_below: int) -> bool:
    """A data frame's row numbers have no name, so its header is one cell short."""
    filled = len(_filled_cells(row))
    return filled > 1 and filled == filled_below - 1 and not row[0].strip()
