"""Find the table on a sheet or in a text file: its header, and the rows that are not data."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, Mask
from pricing_core.errors import InputError
from pricing_core.phrases import counted, listed
from pricing_core.reading.levels import cell_text
from pricing_core.reading.limits import enforce
from pricing_core.reading.numbers import NumberCells, number_cells

HEADER_SEARCH_ROWS = 200
TOTAL_LABEL = (
    r"(?i)\s*(grand |sub|sous-|deel|eind|zwischen|del)?(total[te]?|totaal|totaux|sum|summe|somme|summa|gesamt\w*)\b.*"
)


def find_header(rows: Sequence[Sequence[str]], name: str) -> tuple[int, list[str]]:
    """The first row that is as full as the rows of data, and a note on any title above it, which fills fewer cells."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    if not any(filled):
        raise InputError(f"{name} is empty. Export it again with a header row and the policies under it.")
    usual = float(np.median([count for count in filled if count]))
    position = next(index for index, count in enumerate(filled) if count >= min(usual, 0.75 * max(filled)))
    if position and 1 < filled[position - 1] == filled[position] - 1 and not rows[position - 1][0].strip():
        position -= 1  # a data frame's row numbers have no name
    cells = NumberCells.of(pd.Series([cell for cell in rows[position] if cell.strip()]))
    if (~cells.unreadable & ~cells.blank).mean() >= 0.5:
        raise InputError(f"{name}: row {position + 1} holds numbers where the column names belong. Add a header row.")
    note = f"Took row {position + 1} as the header, and skipped the title above it."
    return position, [note] if any(filled[:position]) else []


def named_columns(frame: pd.DataFrame, header: Sequence[object], name: str) -> pd.DataFrame:
    """Trim the names, name the nameless columns that hold anything, and refuse a name that stands twice."""
    enforce("columns", len(header), name)
    names = [" ".join(cell_text(cell).replace("\ufeff", "").split()) for cell in header]
    keep = [index for index, text in enumerate(names) if text or not empty_cells(frame.iloc[:, index]).all()]
    names = [names[index] or f"column {index + 1}" for index in keep]
    if twice := [text for text, count in Counter(names).items() if count > 1]:
        raise InputError(f"{name} has more than one column named {listed(twice)}. Rename or remove one.")
    return frame.iloc[:, keep].set_axis(names, axis=1)


def data_rows(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Drop empty rows, repeated headers, totals and footnotes, and say which of them held anything."""
    filled = pd.DataFrame({name: ~empty_cells(column) for name, column in frame.items()}, index=frame.index)
    if not (used := filled.any(axis=1)).all():
        frame, filled = frame[used], filled[used]
    notes = []
    for kind, find in [
        ("repeated header", _repeated_headers),
        ("footnote", _footnotes),
        ("totals row", _totals),
    ]:
        if len(frame) and (found := find(frame, filled)).any():
            notes.append(f"Skipped {counted(found.sum(), kind)} (row {listed(frame.index[found], quote='')}).")
            frame, filled = frame[~found], filled[~found]
    levels = frame.select_dtypes("category")
    return frame.assign(**{name: _used_levels(column) for name, column in levels.items()}), notes


def text_where(column: pd.Series, test: Callable[[pd.Series], pd.Series]) -> Mask:
    """The cells of text that pass `test`, which sees each level of a categorical column once."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return np.append(text_where(column.cat.categories.to_series(), test), False)[column.cat.codes]
    return test(column).to_numpy(bool) if isinstance(column.dtype, pd.StringDtype) else np.zeros(len(column), bool)


def _used_levels(column: pd.Series) -> pd.Categorical:
    """Without the levels that only the header or a skipped row had."""
    codes, levels = column.cat.codes.to_numpy(), column.cat.categories
    used = np.bincount(codes, minlength=len(levels)) > 0
    return pd.Categorical.from_codes((np.cumsum(used) - 1).astype(codes.dtype)[codes], levels[used], validate=False)


def empty_cells(column: pd.Series) -> Mask:
    return column.isna().to_numpy() | text_where(column, lambda text: (text == "") | text.str.isspace())


def _repeated_headers(frame: pd.DataFrame, _: pd.DataFrame) -> Mask:
    """As where several exports were joined, each perhaps with its byte-order mark."""
    found = np.ones(len(frame), bool)
    for name, column in frame.items():
        found[found] = text_where(column[found], partial(_spells, name))
    return found


def _spells(name: str, text: pd.Series) -> pd.Series:
    return text.str.strip('\ufeff" ') == name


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
    """A label alone proves nothing, since a cover may be called Total and a department Somme.

    The row must also have gaps and stand at an end of the table, or add up.
    """
    labelled = np.zeros(len(frame), bool)
    for _, column in frame.iloc[:, :3].items():
        labelled |= text_where(column, _names_a_total)
    others = ~labelled
    others[-1] = False
    always_filled = filled[others].all().to_numpy() & others.any()
    has_gap = ~filled.loc[:, always_filled].all(axis=1).to_numpy()
    found = labelled & has_gap
    at_an_end = found.sum() == 1 and labelled.sum() == 1 and (found[0] or found[-1])
    if found.any() and not at_an_end and np.mean(_sums(frame, found)[found] > 0) < 0.5:
        found[:] = False
    if len(frame) > 3 and not found[-1] and (labelled[-1] or has_gap[-1]):
        last = np.arange(len(frame)) == len(frame) - 1
        found[-1] = _sums(frame, found | last)[-1] >= (1 if labelled[-1] and labelled.sum() == 1 else 2)
    return found


def _names_a_total(text: pd.Series) -> pd.Series:
    """Few cells reach the full pattern, which pandas runs in Python."""
    found = text.str.contains("[Tt][Oo][Tt]|[Ss][UuOo][Mm]|[Ss][Aa][Mm][Tt]").fillna(False).to_numpy(bool, copy=True)
    found[found] = text[found].str.fullmatch(TOTAL_LABEL)
    return pd.Series(found)


def _sums(frame: pd.DataFrame, totals: Mask) -> Floats:
    """How many cells of each row of `totals` are the sum of its block of rows, or of all the other rows."""
    block: Ints = np.cumsum(totals) - totals
    matches = np.zeros(len(frame))
    for _, column in frame.items():
        codes, cells = number_cells(column)
        values = np.nan_to_num(cells.values("," if cells.proves(",").any() else "."), posinf=0, neginf=0)[codes]
        parts = np.where(totals, 0, values)
        sums, terms = np.bincount(block, parts), np.bincount(block, parts != 0)
        of_block, of_all = (
            (count > 1) & (total != 0) & np.isclose(values[totals], total, rtol=1e-3, atol=0)
            for total, count in [(sums[block[totals]], terms[block[totals]]), (sums.sum(), terms.sum())]
        )
        matches[totals] += of_block | of_all
    return matches
