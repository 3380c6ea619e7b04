"""Any column as text levels."""

import unicodedata
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from pricing_core.arrays import Ints
from pricing_core.phrases import plain_number

UNKNOWN = "Unknown"


def level_key(level: str) -> str:
    """What two spellings of one level share. Exported SQL applies the same trim and lower case."""
    return level.strip().lower()


def cell_text(value: object) -> str:
    """A cell as a level: 5 and 5.0 are both `5`."""
    if isinstance(value, float | np.floating):
        return plain_number(float(str(value)))
    if isinstance(value, bytes):
        value = value.decode("utf-8", "replace")
    return unicodedata.normalize("NFC", str(value)).strip()


def to_levels(column: pd.Series) -> tuple[pd.Categorical, list[str]]:
    """Levels in natural order, and the spellings that were folded into a commoner one. Empty cells are `Unknown`."""
    codes, distinct = pd.factorize(column)
    texts = [cell_text(value) or UNKNOWN for value in distinct.tolist()] + [UNKNOWN]
    counts = np.bincount(codes % len(texts), minlength=len(texts))
    spelling: dict[str, str] = {}
    present = sorted(np.flatnonzero(counts), key=lambda index: (-counts[index], texts[index]))
    for index in present:
        spelling.setdefault(level_key(texts[index]), texts[index])
    if level_key(UNKNOWN) in spelling:
        spelling[level_key(UNKNOWN)] = UNKNOWN
    levels = sorted(spelling.values(), key=_natural_order)
    position = {level_key(level): index for index, level in enumerate(levels)}
    recode = np.array([position.get(level_key(text), -1) for text in texts], dtype=np.int32)
    folded = sorted({texts[index] for index in present} - set(levels))
    return pd.Categorical.from_codes(recode[codes], levels), folded


def positions_of(column: pd.Series, levels: Sequence[str], key: Callable[[str], str] = level_key) -> Ints:
    """Where each value of a categorical column stands among `levels`, or -1."""
    seen = column.cat.categories.tolist()
    if seen == list(levels):
        return column.cat.codes.to_numpy()
    position = {key(level): index for index, level in enumerate(levels)}
    return np.array([position.get(key(level), -1) for level in [*seen, UNKNOWN]], np.int32)[column.cat.codes.to_numpy()]


def _natural_order(level: str) -> tuple[bool, str, int, str]:
    """`B2` before `B10`, and `Unknown` last."""
    key = level_key(level)
    stem = key.rstrip("0123456789")
    return level == UNKNOWN, stem, len(key), key
