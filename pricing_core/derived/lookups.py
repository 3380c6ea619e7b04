"""The table of a lookup, and when a cell matches one of its keys."""

import re

import numpy as np
import pandas as pd

from pricing_core.errors import InputError
from pricing_core.phrases import listed
from pricing_core.reading import UNKNOWN, Table, level_key

MOST_KEYS = 100_000
_DIGITS = re.compile("[0-9]+")


def lookup_key(text: str) -> str:
    """What a cell shares with the key that it matches: its `level_key`, and if that is all digits, no leading zeros.

    Examples:
        >>> lookup_key(" Land  ROVER"), lookup_key("01000"), lookup_key("000"), lookup_key("0A")
        ('land rover', '1000', '0', '0a')
    """
    key = level_key(text)
    if _DIGITS.fullmatch(key):
        return key.lstrip("0") or "0"
    return key


def lookup_from_table(table: Table, key: str, value: str) -> dict[str, float | str]:
    """Two columns of an uploaded table as the `table` of a lookup. Rows with either cell empty are passed over.

    Args:
        table: A row for each key.
        key: The column that is matched.
        value: The column that is given back: as numbers if all are, and none has a leading zero; else as text.

    Raises:
        InputError: If a key has two different values, or there are no keys or too many.

    Examples:
        >>> zones = Table("zones.csv", pd.DataFrame({"postcode": ["0100", "7500"], "zone": ["rural", "city"]}))
        >>> lookup_from_table(zones, "postcode", "zone")
        {'0100': 'rural', '7500': 'city'}
    """
    pairs = pd.DataFrame({"key": _texts(table, key), "value": _values(table, value)}, table.frame.index).dropna()
    pairs["matched_as"] = pairs["key"].map(lookup_key)
    pairs = pairs.drop_duplicates(["matched_as", "value"])
    contradicting = pairs[pairs["matched_as"].duplicated()]
    if len(contradicting):
        raise InputError(
            f"{table.name}: `{key}` has more than one `{value}` for {listed(contradicting['key'].unique(), most=3)} "
            f"(first: row {contradicting.index[0]:,}). Keep one row for each key."
        )
    if pairs.empty:
        raise InputError(f"{table.name} has no row with both `{key}` and `{value}`. Choose other columns.")
    if len(pairs) > MOST_KEYS:
        raise InputError(f"{table.name} has {len(pairs):,} keys, over the {MOST_KEYS:,} of a lookup. Use a prefix.")
    return dict(sorted(zip(pairs["key"].tolist(), pairs["value"].tolist(), strict=True)))


def _texts(table: Table, name: str) -> np.ndarray:
    levels = table.levels(name)
    texts = np.array(levels, object)
    texts[levels == UNKNOWN] = None
    return texts


def _values(table: Table, name: str) -> np.ndarray:
    if table.number_share(name) < 1 or table.has_leading_zeros(name):
        return _texts(table, name)
    numbers = table.numbers(name)
    return np.where(np.isfinite(numbers), numbers, np.nan)
