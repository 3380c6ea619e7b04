"""How an export that cannot run Python still matches a cell to a level as `score` does.

`score` compares keys: a cell in Unicode's composed form, with plain characters for full-width ones, single spaces and
small letters. Databases and spreadsheets each have their own idea of those, so an export is given two tables instead:
the characters to replace, and the level of every key.
"""

import unicodedata
from collections.abc import Iterable
from functools import cache

import pandas as pd

from pricing_core.binning import Levels
from pricing_core.derived import Derived
from pricing_core.factor import Factor
from pricing_core.geography import AreaLocator, GridLocator, Locator
from pricing_core.reading import UNKNOWN, level_key
from pricing_core.reading.levels import cell_text
from pricing_core.reading.table import NO_WORDS, YES_WORDS
from pricing_core.tariff import Tariff

UNKNOWN_KEY = level_key(UNKNOWN)
NUMBER_CHARACTERS = "0123456789.,+-e"
NO_NUMBER = ("", "-", ".", "?", "n/a", "na", "nan", "none", "null", "missing", "unknown")
"""Cells that stand for a missing number. An export gives no price for other text that it cannot read."""
INFINITIES = ("inf", "-inf", "infinity", "-infinity")
"""As databases write them. They count as missing too."""

YES = tuple(YES_WORDS)
NO = tuple(NO_WORDS)
"""What a column of cover may hold in place of a number."""

_FULL_WIDTH_BLOCK = range(0xFF00, 0xFFF0)
_END_OF_IDEOGRAPHS = 0x30000
"""No later character has a case or another form."""


class LevelKeys:
    """The keys of one factor's levels or area codes, in every table of a tariff."""

    def __init__(self, tariff: Tariff, factor: str) -> None:
        is_area = any(other.name == factor and other.kind == "area" for other in tariff.factors)
        self.locator: Locator | None = tariff.locator if is_area else None
        self.known = tariff.known_levels(factor)

    def key(self, level: str) -> str:
        return _one_sigma(self.locator.key(level) if self.locator else level_key(level))

    @property
    def prefixes(self) -> list[str]:
        """What may stand before an area's code, in each of its forms."""
        if isinstance(self.locator, AreaLocator) and self.locator.prefix:
            return _forms(_one_sigma(self.locator.prefix))
        return []

    @property
    def alphabet(self) -> set[str]:
        """The characters of a tidied cell that can match a key."""
        keys = "".join(map(self.key, self.known))
        return set("".join([*_forms(keys), *self.prefixes, UNKNOWN_KEY, NUMBER_CHARACTERS]))

    def listing(self, grouping: Levels) -> pd.DataFrame:
        """A row for each `key`, with the `value` that it stands for and that value's `level` in a grouping."""
        levels = grouping.assign(pd.DataFrame({grouping.factor: pd.Categorical(self.known, self.known)}))
        rows = {}
        for value, level in zip(self.known, levels.tolist(), strict=True):
            for key in _forms(self.key(value)):
                rows[key] = (key, value, level)
        return pd.DataFrame(list(rows.values()), columns=["key", "value", "level"])


def lookup_values(definition: Derived) -> dict[str, float | str]:
    """A lookup's value for each form of each key."""
    return {form: value for key, value in definition.value_of_key.items() for form in _forms(_one_sigma(key))}


def whole_alphabet(tariff: Tariff) -> set[str]:
    """The characters of a tidied cell that can matter in any column."""
    alphabet = {*UNKNOWN_KEY, *NUMBER_CHARACTERS}
    for factor in tariff.factors:
        alphabet |= LevelKeys(tariff, factor.name).alphabet
    for definition in tariff.derivations:
        alphabet.update(*lookup_values(definition))
    return alphabet


def any_number(name: str) -> Factor:
    """A column in which every finite number is possible."""
    return Factor(name=name, label=name, kind="number")


def coordinates(locator: GridLocator) -> tuple[Factor, Factor]:
    """The longitude and the latitude, as numbers that are impossible off the globe."""
    return (
        Factor(name=locator.longitude, label="Longitude", kind="number", lowest=-180, highest=180),
        Factor(name=locator.latitude, label="Latitude", kind="number", lowest=-90, highest=90),
    )


def replacements(alphabet: Iterable[str]) -> dict[str, str]:
    """Each character that `score` reads as a plain space or as characters of `alphabet`, with what it reads.

    Examples:
        >>> replacements("é7")["É"], replacements("é7")["７"]
        ('é', '7')
    """
    wanted = {*alphabet, " "}
    return {character: plain for character, plain in _plain_forms().items() if wanted.issuperset(plain)}


@cache
def _plain_forms() -> dict[str, str]:
    plain_forms = {"ς": _one_sigma("ς")}
    for code in range(_END_OF_IDEOGRAPHS):
        character = chr(code)
        if character.isspace():
            plain_forms[character] = " "
        elif code in _FULL_WIDTH_BLOCK or character != unicodedata.normalize("NFC", character).lower():
            plain_forms[character] = level_key(cell_text(character))
    return {character: plain for character, plain in plain_forms.items() if plain != character}


def _forms(key: str) -> list[str]:
    """With each accent as part of its letter, and with each as a mark of its own."""
    return list(dict.fromkeys([key, unicodedata.normalize("NFD", key)]))


def _one_sigma(key: str) -> str:
    """The small form of Σ depends on its place in the word, which a table of characters cannot know."""
    return key.replace("ς", "σ")
