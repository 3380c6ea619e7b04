"""Find the table on a sheet or in a text file: its header, and the rows that are not data."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pricing_core.arrays import Mask
from pricing_core.errors import InputError
from pricing_core.phrases import counted, listed
from pricing_core.reading.levels import cell_text
from pricing_core.reading.limits import enforce
from pricing_core.reading.numbers import NumberCells

HEADER_SEARCH_ROWS = 200
TOTAL_LABEL = (
    r"(?i)\s*(grand |sub|sous-|deel|eind|zwischen|del)?(total[te]?|totaal|totaux|sum|summe|somme|summa|gesamt\w*)\b.*"
)


def header_position(rows: Sequence[Sequence[str]], name: str) -> int:
    """The first row that is as full as the rows of data. Titles above it fill fewer cells."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    if not any(filled):
        raise InputError(f"{name} is empty. Export it again with a header row and the policies under it.")
    usual = float(np.median([count for count in filled if count]))
    position = next(index for index, count in enumerate(filled) if count >= min(usual, 0.75 * max(filled)))
    cells = NumberCells.of(pd.Series([cell for cell in rows[position] if cell.strip()]))
    if (~cells.unreadable & ~cells.blank).mean() >= 0.5:
        raise InputError(f"{name}: row {position + 1} holds numbers where the column names belong. Add a header row.")
    return position


def named_columns(frame: pd.DataFrame, header: Sequence[object], name: str) -> pd.DataFrame:
    """Trim the names, name the nameless columns that hold anything, and refuse a name that stands twice."""
    enforce("columns", len(header), name)
    names = [re.sub(r"\s+", " ", cell_text(cell)) for cell in header]
    keep = [index for index, text in enumerate(names) if text or not _empty(frame.iloc[:, index]).all()]
    names = [names[index] or f"column {index + 1}" for index in keep]
    if twice := [text for text, count in Counter(names).items() if count > 1]:
        raise InputError(f"{name} has more than one column named {listed(twice)}. Rename or remove one.")
    return frame.iloc[:, keep].set_axis(names, axis=1)


def data_rows(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Drop empty rows, repeated headers, totals and footnotes, and say which of them held anything."""
    filled = pd.DataFrame({name: ~_empty(column) for name, column in frame.items()}, index=frame.index)
    if not (used := filled.any(axis=1)).all():
        frame, filled = frame[used], filled[used]
    notes = []
    for kind, find in [("repeated header", _repeated_headers), ("footnote", _footnotes), ("totals row", _totals)]:
        if len(frame) and (found := find(frame, filled)).any():
            notes.append(f"Skipped {counted(found.sum(), kind)} (row {listed(frame.index[found], quote='')}).")
            frame, filled = frame[~found], filled[~found]
    return frame, notes


def _empty(column: pd.Series) -> Mask:
    if isinstance(column.dtype, pd.StringDtype):
        return (column.isna() | (column == "") | column.str.isspace()).to_numpy(bool)
    return column.isna().to_numpy()


def _repeated_headers(frame: pd.DataFrame, _: pd.DataFrame) -> Mask:
    found = np.ones(len(frame), bool)
    for name, column in frame.items():
        if not isinstance(column.dtype, pd.StringDtype) or not found.any():
            return np.zeros(len(frame), bool)
        found &= (column.str.strip() == name).to_numpy(bool)
    return found


def _footnotes(frame: pd.DataFrame, filled: pd.DataFrame) -> Mask:
    """Rows at the end that hold words in their first cell and nothing else."""
    found = np.zeros(len(frame), bool)
    for position in range(len(frame) - 1, max(0, len(frame) - 10), -1):
        alone = frame.shape[1] > 2 and filled.iloc[position, 0] and not filled.iloc[position, 1:].any()
        if not alone or " " not in cell_text(frame.iloc[position, 0]):
            break
        found[position] = True
    return found


def _totals(frame: pd.DataFrame, filled: pd.DataFrame) -> Mask:
    """A label alone proves nothing, since a cover may be called Total: the row must also have gaps, or add up."""
    labelled = np.zeros(len(frame), bool)
    for _, column in frame.iloc[:, :3].items():
        if isinstance(column.dtype, pd.StringDtype):
            labelled |= column.str.fullmatch(TOTAL_LABEL).to_numpy(bool)
    others = ~labelled
    others[-1] = False
    always_filled = filled[others].all().to_numpy() & others.any()
    has_gap = ~filled.loc[:, always_filled].all(axis=1).to_numpy()
    found = labelled & has_gap
    if len(frame) > 3 and not found[-1] and (labelled[-1] or has_gap[-1]):
        found[-1] = _sums_in_last_row(frame[~found]) >= (1 if labelled[-1] and labelled.sum() == 1 else 2)
    return found


def _sums_in_last_row(frame: pd.DataFrame) -> int:
    """How many cells of the last row equal the sum of at least two non-zero numbers above them."""
    matches = 0
    for _, column in frame.items():
        cells = NumberCells.of(column)
        values = np.nan_to_num(cells.values("," if cells.proves(",").any() else "."), posinf=0, neginf=0)
        matches += np.count_nonzero(values[:-1]) > 1 and np.isclose(values[-1], values[:-1].sum(), rtol=1e-3, atol=0)
    return int(matches)
