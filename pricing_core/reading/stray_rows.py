"""The rows of a sheet or a text file that are not data: empty ones, repeated headers, footnotes and totals."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, Mask
from pricing_core.phrases import counted, listed
from pricing_core.reading.layout import Cells, empty_cells, text_where
from pricing_core.reading.levels import cell_text
from pricing_core.reading.numbers import Mark, number_cells

TOTAL_LABEL = (
    r"(?i)\s*(grand |sub|sous-|deel|eind|zwischen|del)?(total[te]?|totaal|totaux|sum|summe|somme|summa|gesamt\w*)\b.*"
)
_HINT_OF_A_TOTAL = "[Tt][Oo][Tt]|[Ss][UuOo][Mm]|[Ss][Aa][Mm][Tt]"
_LABEL_COLUMNS = 3
_MOST_FOOTNOTES = 9
_ROUNDING_OF_TOTALS = 1e-3


def without_stray_rows(cells: Cells) -> Cells:
    """Drop the rows that are not data, with a note on those that held anything."""
    frame = cells.frame
    filled = pd.DataFrame({name: ~empty_cells(column) for name, column in frame.items()}, index=frame.index)
    is_used = filled.any(axis=1)
    if not is_used.all():
        frame = frame[is_used]
        filled = filled[is_used]

    notes = list(cells.notes)
    for kind, find in [("repeated header", _repeated_headers), ("footnote", _footnotes), ("totals row", _totals)]:
        if not len(frame):
            break
        is_stray = find(frame, filled)
        if is_stray.any():
            row_numbers = listed(frame.index[is_stray], quote="")
            notes.append(f"Skipped {counted(is_stray.sum(), kind)} (row {row_numbers}).")
            frame = frame[~is_stray]
            filled = filled[~is_stray]

    frame = frame.copy(deep=False)
    for name in frame.select_dtypes("category"):
        frame[name] = _without_unused_levels(frame[name])
    return replace(cells, frame=frame, notes=notes)


def _without_unused_levels(column: pd.Series) -> pd.Categorical:
    """Those are the levels that only the header or a skipped row had."""
    codes = column.cat.codes.to_numpy()
    levels = column.cat.categories
    is_used = np.bincount(codes, minlength=len(levels)) > 0
    new_code = (np.cumsum(is_used) - 1).astype(codes.dtype)
    return pd.Categorical.from_codes(new_code[codes], levels[is_used], validate=False)


def _repeated_headers(frame: pd.DataFrame, _filled: pd.DataFrame) -> Mask:
    """As where several exports were joined, each perhaps with its byte-order mark."""
    is_header = np.ones(len(frame), bool)
    for name, column in frame.items():
        is_header[is_header] = text_where(column[is_header], partial(_spells, name))
    return is_header


def _spells(name: str, texts: pd.Series) -> pd.Series:
    return texts.str.strip('\ufeff" ') == name


def _footnotes(frame: pd.DataFrame, filled: pd.DataFrame) -> Mask:
    """Rows at the end that hold words in their first cell and nothing else."""
    is_footnote = np.zeros(len(frame), bool)
    if frame.shape[1] <= 2:
        return is_footnote
    earliest = max(1, len(frame) - _MOST_FOOTNOTES)
    for position in reversed(range(earliest, len(frame))):
        stands_alone = filled.iloc[position, 0] and not filled.iloc[position, 1:].any()
        if not stands_alone or " " not in cell_text(frame.iloc[position, 0]):
            break
        is_footnote[position] = True
    return is_footnote


def _totals(frame: pd.DataFrame, filled: pd.DataFrame) -> Mask:
    """A label alone proves nothing, since a cover may be called Total and a department Somme.

    The row must also have gaps and stand at an end of the table, or add up.
    """
    is_labelled = np.zeros(len(frame), bool)
    for _, column in frame.iloc[:, :_LABEL_COLUMNS].items():
        is_labelled |= text_where(column, _names_a_total)
    has_gap = _has_unusual_gap(filled, is_labelled)
    has_one_label = is_labelled.sum() == 1

    is_total = is_labelled & has_gap
    is_alone_at_an_end = has_one_label and (is_total[0] or is_total[-1])
    if is_total.any() and not is_alone_at_an_end:
        adds_up = _cells_that_add_up(frame, is_total) > 0
        if adds_up.mean() < 0.5:
            is_total[:] = False

    last_row_is_suspect = not is_total[-1] and (is_labelled[-1] or has_gap[-1])
    if last_row_is_suspect and len(frame) > 3:
        with_last_row = is_total.copy()
        with_last_row[-1] = True
        sums_needed = 1 if is_labelled[-1] and has_one_label else 2
        is_total[-1] = _cells_that_add_up(frame, with_last_row)[-1] >= sums_needed
    return is_total


def _names_a_total(texts: pd.Series) -> pd.Series:
    """Few cells reach the full pattern, which pandas runs in Python."""
    is_label = texts.str.contains(_HINT_OF_A_TOTAL).fillna(False).to_numpy(bool, copy=True)
    is_label[is_label] = texts[is_label].str.fullmatch(TOTAL_LABEL)
    return pd.Series(is_label)


def _has_unusual_gap(filled: pd.DataFrame, is_labelled: Mask) -> Mask:
    """Rows that leave a column empty which every ordinary row fills."""
    is_ordinary = ~is_labelled
    is_ordinary[-1] = False
    is_always_filled = filled[is_ordinary].all().to_numpy() & is_ordinary.any()
    return ~filled.loc[:, is_always_filled].all(axis=1).to_numpy()


def _cells_that_add_up(frame: pd.DataFrame, is_total: Mask) -> Ints:
    """For each row of `is_total`, how many of its cells are the sum of the block above it, or of all other rows."""
    block: Ints = np.cumsum(is_total) - is_total
    matches = np.zeros(is_total.sum(), int)
    for _, column in frame.items():
        values = _numbers_or_zero(column)
        terms = np.where(is_total, 0, values)
        block_sums = np.bincount(block, terms)
        block_terms = np.bincount(block, terms != 0)
        is_subtotal = _is_sum(values[is_total], block_sums[block[is_total]], block_terms[block[is_total]])
        is_grand_total = _is_sum(values[is_total], block_sums.sum(), block_terms.sum())
        matches += is_subtotal | is_grand_total
    return matches


def _numbers_or_zero(column: pd.Series) -> Floats:
    codes, cells = number_cells(column)
    mark: Mark = "," if cells.proves(",").any() else "."
    return np.nan_to_num(cells.values(mark), posinf=0, neginf=0)[codes]


def _is_sum(stated: Floats, total: np.ndarray, term_count: np.ndarray) -> Mask:
    """A sum of one term, or of zero, proves nothing."""
    return (term_count > 1) & (total != 0) & np.isclose(stated, total, rtol=_ROUNDING_OF_TOTALS, atol=0)
