"""Compute derived columns. Exported SQL and formulas must give the same, so `Derived` defines each kind exactly."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, ratio
from pricing_core.derived.definitions import Derived
from pricing_core.derived.lookups import lookup_key
from pricing_core.errors import InputError
from pricing_core.reading import UNKNOWN, Table

_ONE_YEAR = 10_000
"""Between dates that are written as the number YYYYMMDD."""
_SHORTEST_POSTCODE = 4


def with_derived(table: Table, definitions: Sequence[Derived]) -> Table:
    """The table with a further column for each definition, in order, so that one may build on an earlier one.

    Raises:
        InputError: If a name is taken, or a source is absent or unreadable.

    Examples:
        >>> table = Table("book", pd.DataFrame({"born": ["2000-02-29"] * 2, "on": ["2023-02-28", "2023-03-01"]}))
        >>> with_derived(table, [Derived(name="age", kind="years_between", of=("born", "on"))]).numbers("age")
        array([22., 23.])
    """
    for definition in definitions:
        if table.find(definition.name):
            raise InputError(f"{table.name} has a column `{definition.name}` already. Rename the derived one.")
        table = _with_column(table, definition)
    return table


def with_derived_for_scoring(table: Table, definitions: Sequence[Derived]) -> Table:
    """As `with_derived`, but a file may hold a derived column itself. That is used only where a source is absent.

    Args:
        table: The policies to price.
        definitions: Those that the tariff needs, as `definitions_behind` gives them.

    Raises:
        InputError: If a source is unreadable, or absent together with the derived column.
    """
    for position, definition in enumerate(definitions):
        is_computable = all(map(table.find, definition.of))
        users = [later for later in definitions[position + 1 :] if definition.name in later.of]
        is_spared = bool(users) and all(table.find(user.name) for user in users)
        if is_computable or not (table.find(definition.name) or is_spared):
            table = _with_column(table, definition)
    return table


def with_widths_stated(table: Table, definitions: Sequence[Derived]) -> tuple[Derived, ...]:
    """The definitions with the `width` of each prefix settled, so that a file that lost its zeros is priced alike.

    Codes of only digits get the width of the longest, if all have it or are postcodes that are one digit short.
    """
    stated: list[Derived] = []
    for definition in definitions:
        if definition.kind == "prefix" and definition.width is None:
            so_far = with_derived(table, stated)
            width = _width_of_codes(so_far, definition.of[0]) if so_far.find(definition.of[0]) else 0
            definition = definition.changed(width=width)
        stated.append(definition)
    return tuple(stated)


def calendar_years(days: Floats) -> Floats:
    """The year of each day since 1970, NaN where there is none."""
    return np.floor(_as_yyyymmdd(days) / _ONE_YEAR)


def _with_column(table: Table, definition: Derived) -> Table:
    try:
        values = _COMPUTATIONS[definition.kind](table, definition)
    except InputError as error:
        raise InputError(f"`{definition.name}` cannot be derived. {error}") from None
    frame = table.frame.copy(deep=False)
    frame[table.find(definition.name) or definition.name] = values
    return replace(table, frame=frame)


def _years_between(table: Table, definition: Derived) -> Floats:
    first, second = (_as_yyyymmdd(table.days(name)) for name in definition.of)
    return np.where(second >= first, np.floor((second - first) / _ONE_YEAR), np.nan)


def _year_of(table: Table, definition: Derived) -> Floats:
    return calendar_years(table.days(definition.of[0]))


def _ratio(table: Table, definition: Derived) -> Floats:
    above, below = (table.numbers(name) for name in definition.of)
    is_known = np.isfinite(above) & np.isfinite(below)
    return ratio(above, np.where(is_known, below, 0))


def _prefix(table: Table, definition: Derived) -> pd.Categorical:
    codes, texts = _distinct_texts(table, definition.of[0])
    prefixes = []
    for text in texts:
        padded = text.zfill(definition.width or 0) if _is_digits(text) else text
        prefixes.append(padded[: definition.length].strip() or None)
    return pd.Categorical(prefixes).take(codes)


def _lookup(table: Table, definition: Derived) -> Floats | pd.Categorical:
    codes, texts = _distinct_texts(table, definition.of[0])
    value_of_key = definition.value_of_key
    values = [value_of_key.get(lookup_key(text), definition.default) if text else None for text in texts]
    if definition.is_text:
        return pd.Categorical(values).take(codes)
    return np.array(values, np.float64)[codes]


_COMPUTATIONS: dict[str, Callable[[Table, Derived], Floats | pd.Categorical]] = {
    "years_between": _years_between,
    "year_of": _year_of,
    "prefix": _prefix,
    "ratio": _ratio,
    "lookup": _lookup,
}


def _as_yyyymmdd(days: Floats) -> Floats:
    is_known = np.isfinite(days)
    dates = pd.DatetimeIndex(days[is_known].astype("datetime64[D]"))
    numbers = np.full(len(days), np.nan)
    numbers[is_known] = dates.year * _ONE_YEAR + dates.month * 100 + dates.day
    return numbers


def _distinct_texts(table: Table, name: str) -> tuple[Ints, list[str]]:
    """Each row's position among the column's levels, and those. An unknown level is the empty text."""
    levels = table.levels(name)
    return levels.codes, ["" if level == UNKNOWN else level for level in levels.categories]


def _is_digits(text: str) -> bool:
    return text.isascii() and text.isdigit()


def _width_of_codes(table: Table, name: str) -> int:
    """Codes with letters, such as Corsica's 2A004, have no zeros to lose and take no part."""
    _, texts = _distinct_texts(table, name)
    lengths = {len(text) for text in texts if _is_digits(text)}
    longest = max(lengths, default=0)
    lost_a_zero = longest >= _SHORTEST_POSTCODE and lengths == {longest - 1, longest}
    return longest if len(lengths) == 1 or lost_a_zero else 0
