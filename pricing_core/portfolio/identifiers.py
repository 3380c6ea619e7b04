"""Columns that tell policies apart, and say nothing of their risk."""

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.portfolio.header_words import mentions_a_usual_factor
from pricing_core.portfolio.headers import header_role, names_a_code, names_an_area
from pricing_core.reading import Table

_FEWEST_IDENTIFIERS = 30
_SAMPLE_OF_VALUES = 2_000
_SMALLEST_LONG_NUMBER = 1e7
_FEWEST_NEIGHBOURS = 20


def is_identifier(name: str, column: pd.Series) -> bool:
    """Named like one and varied, or all but unique and either text or serial numbers. Row order plays no part."""
    cells = column.dropna()
    if cells.dtype.kind == "O":
        cells = cells[cells != ""]
    distinct = pd.Series(cells.unique())
    distinct_share = len(distinct) / max(len(cells), 1)

    if header_role(name) == "id":
        return distinct_share > 0.05
    if names_an_area(name) or len(distinct) < _FEWEST_IDENTIFIERS:
        return False
    if names_a_code(name):
        return distinct_share > 0.2
    if distinct_share < 0.5:
        return False

    if not _are_plain_numbers(distinct):
        sample = Table("", sample_of_values(distinct, _SAMPLE_OF_VALUES).to_frame("cells"))
        return sample.number_share("cells") < 0.5 and not sample.holds_dates("cells")
    if distinct_share <= 0.95 or mentions_a_usual_factor(name):
        return False
    return _are_serial_numbers(_as_numbers(distinct), ties=len(cells) - len(distinct))


def sample_of_values(distinct: pd.Series, size: int) -> pd.Series:
    """At most `size` of some distinct values, chosen by a hash of each, so that their order does not matter."""
    hashes = pd.util.hash_pandas_object(distinct, index=False, categorize=False).to_numpy()
    return distinct.iloc[np.argsort(hashes)[:size]]


def _are_plain_numbers(distinct: pd.Series) -> bool:
    """One cell of text settles it, so a few are tried before all."""
    return all(np.isfinite(_as_numbers(cells)).all() for cells in (distinct.head(100), distinct))


def _as_numbers(cells: pd.Series) -> Floats:
    if cells.dtype.kind in "iuf":
        return cells.to_numpy(np.float64)
    return pd.to_numeric(cells.astype("str"), errors="coerce").to_numpy(np.float64)


def _are_serial_numbers(distinct: Floats, ties: int) -> bool:
    """Whole numbers that are long and of one length, or that avoid each other as no measured quantity does.

    Where a quantity is dense enough for two rows to lie one step apart, chance also gives ties: about one for every
    two such neighbours. Numbers that were handed out have the neighbours without the ties.
    """
    if (distinct % 1).any():
        return False
    lowest = distinct.min()
    highest = distinct.max()
    if lowest >= _SMALLEST_LONG_NUMBER and len(f"{lowest:.0f}") == len(f"{highest:.0f}"):
        return True
    gaps = np.diff(np.unique(distinct))
    neighbours = int((gaps == gaps.min(initial=np.inf)).sum())
    return neighbours >= _FEWEST_NEIGHBOURS and ties <= 0.1 * neighbours
