"""Any column as text levels."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from pricing_core.arrays import Ints
from pricing_core.phrases import plain_number

UNKNOWN = "Unknown"
FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
"""For `str.translate`: the full-width twins of ASCII's digits, letters and punctuation. `m²` and `½` are not twins."""
_SHORT_DECIMAL = re.compile(r"(-?(?:0|[1-9]\d*))[.,](\d\d?)")
_NUMBER_WITHIN = re.compile(r"((?:^-)?\d+(?:\.\d+)?)")


@lru_cache(maxsize=2**17)
def level_key(level: str) -> str:
    """What two spellings of one level share. Exported SQL and formulas fold spaces and letter case too."""
    return _tidy(level).lower()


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
    texts = [_tidy(cell_text(value)) or UNKNOWN for value in distinct.tolist()] + [UNKNOWN]
    counts = np.bincount(codes % len(texts), minlength=len(texts))
    keys, spelling = [text.lower() for text in texts], dict[str, str]()
    present = sorted(np.flatnonzero(counts).tolist(), key=list(zip((-counts).tolist(), texts, strict=True)).__getitem__)
    for index in present:
        spelling.setdefault(keys[index], UNKNOWN if keys[index] == keys[-1] else texts[index])
    levels = sorted(spelling.values(), key=_natural_order)
    position = {level.lower(): index for index, level in enumerate(levels)}
    recode = np.array([position.get(key, -1) for key in keys], dtype=np.int32)
    folded = sorted({texts[index] for index in present} - set(levels))
    return pd.Categorical.from_codes(recode[codes], levels), folded


def look_alikes(levels: Sequence[str]) -> list[str]:
    """The first two levels that differ only in accents, character width, hyphens within, or a final full stop."""
    seen: dict[str, str] = {}
    for level in levels:
        bare = re.sub(
            r"[\u0300-\u036f]|[.,;]$|(?<=[a-z])[ _-](?=[a-z])", "", unicodedata.normalize("NFKD", level).lower()
        )
        if seen.setdefault(bare, level) != level:
            return [seen[bare], level]
    return []


def positions_of(column: pd.Series, levels: Sequence[str], key: Callable[[str], str] = level_key) -> Ints:
    """Where each value of a categorical column stands among `levels`, or -1."""
    seen = column.cat.categories.tolist()
    if seen == list(levels):
        return column.cat.codes.to_numpy()
    spelled, position = [*seen, UNKNOWN], {level: index for index, level in enumerate(levels)}
    found = [position.get(level, -1) for level in spelled]
    if missed := [at for at, index in enumerate(found) if index < 0 and spelled[at] != UNKNOWN]:
        position = {key(level): index for index, level in enumerate(levels)}
        for at in missed:
            found[at] = position.get(key(spelled[at]), -1)
    return np.array(found, np.int32)[column.cat.codes.to_numpy()]


def _tidy(level: str) -> str:
    """Single plain spaces, and a number as a typed file would give it.

    >>> _tidy(" Land\\xa0 Rover"), _tidy("1.0"), _tidy("0,5"), _tidy("1.10"), _tidy("01000")
    ('Land Rover', '1', '0.5', '1.10', '01000')
    """
    level = " ".join(level.translate(FULL_WIDTH).split())
    if ("." in level or "," in level) and (number := _SHORT_DECIMAL.fullmatch(level)):
        return ".".join(number.groups()) if int(number[2]) else number[1]
    return level


def _natural_order(level: str) -> tuple[bool, list[str | float], str]:
    """`B2` before `B10`, `5-9` before `10-14`, and `Unknown` last."""
    key = level.lower()
    parts: list = _NUMBER_WITHIN.split(key)
    parts[1::2] = map(float, parts[1::2])
    return level == UNKNOWN, parts, key
