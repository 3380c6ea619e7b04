"""Any column as text levels, and the one definition of when two spellings are the same level."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import lru_cache

import numpy as np
import pandas as pd

from pricing_core.arrays import Ints
from pricing_core.phrases import plain_number

UNKNOWN = "Unknown"
"""The level of an empty cell."""

FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
"""For `str.translate`: the full-width twins of ASCII's digits, letters and punctuation. `m²` and `½` are not twins."""

_SHORT_DECIMAL = re.compile(r"(-?(?:0|[1-9]\d*))[.,](\d\d?)")
_NUMBER_WITHIN = re.compile(r"((?:^-)?\d+(?:\.\d+)?)")
_SLIGHT_DIFFERENCE = re.compile(r"[\u0300-\u036f]|[.,;]$|(?<=[a-z])[ _-](?=[a-z])")


@lru_cache(maxsize=2**17)
def level_key(level: str) -> str:
    """What two spellings of one level share. Exported SQL and formulas match levels in the same way.

    Args:
        level: A cell as `cell_text` gives it.

    Returns:
        The text in lower case, with single spaces, plain-width characters, and a short decimal as a typed file has it.

    Examples:
        >>> level_key("Land  ROVER"), level_key("Ｂ１２"), level_key("2,0")
        ('land rover', 'b12', '2')
    """
    return _tidy(level).lower()


def cell_text(value: object) -> str:
    """A cell of any type as text, so that a number is the same level however it is stored.

    Examples:
        >>> cell_text(5), cell_text(5.0), cell_text(Decimal("5.00")), cell_text(" five ")
        ('5', '5', '5', 'five')
    """
    if isinstance(value, float | np.floating):
        return plain_number(float(str(value)))  # through text, so that a float32's 0.1 stays 0.1
    if isinstance(value, Decimal):
        whole, _, fraction = f"{value:zf}".partition(".")
        return f"{whole}.{fraction}".rstrip("0").removesuffix(".")
    if isinstance(value, bytes):
        value = value.decode("utf-8", "replace")
    return unicodedata.normalize("NFC", str(value)).strip()


def plain_width(texts: pd.Series) -> pd.Series:
    """Text cells with their full-width characters made plain."""
    is_wide = texts.str.contains("[！-～]")
    if not is_wide.any():
        return texts
    return texts.mask(is_wide, texts[is_wide].str.translate(FULL_WIDTH))


def to_levels(column: pd.Series) -> tuple[pd.Categorical, list[str]]:
    """Levels in natural order, and the spellings that were folded into a commoner one. Empty cells are `Unknown`."""
    codes, distinct = pd.factorize(column)
    spellings = [_tidy(cell_text(value)) or UNKNOWN for value in distinct.tolist()]
    spellings.append(UNKNOWN)  # where the code -1 of an empty cell points
    counts = np.bincount(codes % len(spellings), minlength=len(spellings))
    used = _commonest_first(spellings, counts)

    level_of_key: dict[str, str] = {}
    for spelling in used:
        level_of_key.setdefault(spelling.lower(), spelling)
    if UNKNOWN.lower() in level_of_key:
        level_of_key[UNKNOWN.lower()] = UNKNOWN
    levels = sorted(level_of_key.values(), key=_natural_order)

    position_of_key = {level.lower(): position for position, level in enumerate(levels)}
    positions = np.array([position_of_key.get(spelling.lower(), -1) for spelling in spellings], np.int32)
    folded = sorted(set(used) - set(levels))
    return pd.Categorical.from_codes(positions[codes], levels), folded


def look_alikes(levels: Sequence[str]) -> list[str]:
    """The first two levels that differ only in accents, hyphens within, or a final full stop."""
    first_with_form: dict[str, str] = {}
    for level in levels:
        decomposed = unicodedata.normalize("NFKD", level).lower()
        bare_form = _SLIGHT_DIFFERENCE.sub("", decomposed)
        first = first_with_form.setdefault(bare_form, level)
        if first != level:
            return [first, level]
    return []


def positions_of(column: pd.Series, levels: Sequence[str], key: Callable[[str], str] = level_key) -> Ints:
    """Where each value of a categorical column stands among `levels`.

    Args:
        column: Of a categorical type.
        levels: The levels to look among.
        key: Matches a value that no level spells exactly.

    Returns:
        A position for each row, or -1 where no level matches.
    """
    codes = column.cat.codes.to_numpy()
    categories = column.cat.categories.tolist()
    if categories == list(levels):
        return codes

    values = [*categories, UNKNOWN]
    position_of_level = {level: position for position, level in enumerate(levels)}
    positions = [position_of_level.get(value, -1) for value in values]
    unmatched = [index for index, value in enumerate(values) if positions[index] < 0 and value != UNKNOWN]
    if unmatched:
        position_of_key = {key(level): position for position, level in enumerate(levels)}
        for index in unmatched:
            positions[index] = position_of_key.get(key(values[index]), -1)
    return np.array(positions, np.int32)[codes]


def _tidy(level: str) -> str:
    """Plain-width characters, single plain spaces, and a number as a typed file would give it.

    >>> _tidy(" Land\\xa0 Rover"), _tidy("1.0"), _tidy("0,5"), _tidy("1.10"), _tidy("01000")
    ('Land Rover', '1', '0.5', '1.10', '01000')
    """
    if not level.isascii():
        level = level.translate(FULL_WIDTH)
    level = " ".join(level.split())
    if "." not in level and "," not in level:
        return level
    number = _SHORT_DECIMAL.fullmatch(level)
    if number is None:
        return level
    whole, fraction = number.groups()
    return f"{whole}.{fraction}" if int(fraction) else whole


def _commonest_first(spellings: list[str], counts: Ints) -> list[str]:
    """The spellings that occur. Ties go by the alphabet, so the order of rows plays no part."""
    ranked = sorted(zip((-counts).tolist(), spellings, strict=True))
    return [spelling for negated_count, spelling in ranked if negated_count]


def _natural_order(level: str) -> tuple[bool, list[str | float], str]:
    """`B2` before `B10`, `5-9` before `10-14`, and `Unknown` last."""
    key = level.lower()
    pieces: list = _NUMBER_WITHIN.split(key)
    pieces[1::2] = map(float, pieces[1::2])
    return level == UNKNOWN, pieces, key
