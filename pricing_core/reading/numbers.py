"""Numbers as spreadsheets write them: either decimal mark, grouped digits, currencies, brackets."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pricing_core.arrays import Floats, Ints, Mask
from pricing_core.reading.levels import plain_width

Mark = Literal[".", ","]
MARKS: tuple[Mark, ...] = (".", ",")
_OTHER_MARK: dict[Mark, Mark] = {".": ",", ",": "."}

LONG_NUMBER = 2**53
"""From here on, a float cannot tell neighbouring whole numbers apart."""

_BLANKS = [
    "", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "-", "–", ".", "?", "\\n", "<na>", "unknown", "missing",
    "inconnu", "inconnue", "onbekend", "n.v.t.", "nvt", "unbekannt", "k.a.", "#nv", "#n/b", "okänd", "okänt", "saknas",
]  # fmt: skip
_SPACE = "[ \u00a0\u202f\u2009\u3000]"
_CURRENCY = r"(?:[€$£¥￥₹]|(?i:eur|usd|gbp|sek|nok|dkk|chf|pln|czk|cad|aud|jpy|zł|kr\.?|r\$|us\$))"
_USUAL_SIGN = {
    "eur": "€", "usd": "$", "us$": "$", "gbp": "£", "jpy": "¥", "￥": "¥", "pln": "zł", "kr.": "kr", "sek": "kr",
}  # fmt: skip
_DECORATIONS = [
    ("[−–]", "-"),
    (r'^="(.*)"$|^\'(.*)$', r"\1\2"),  # ="12" and '12, which make Excel keep text
    (rf"^([-+(]?){_SPACE}*{_CURRENCY}{_SPACE}*", r"\1"),  # € 12
    (rf"{_SPACE}*{_CURRENCY}([-)]?)$", r"\1"),  # 12 €
    (rf"{_SPACE}%$", "%"),
    (rf"^\({_SPACE}*(.*?){_SPACE}*\)$", r"-\1"),  # (12) is negative
    (r"^(-?\d.*)[,.:]-$", r"\1"),  # 12,- is a round amount
    (r"^(\d.*)-$", r"-\1"),  # 12- is negative
]


@dataclass(frozen=True)
class NumberCells:
    """Text cells with their decoration removed, ready to be read under either decimal mark.

    Attributes:
        digits: Each cell without currency, brackets and the like.
        blank: Cells that are empty, or say so in words.
        fits: For each decimal mark, the cells that are numbers under it.
        currencies: The signs that were removed.
    """

    digits: pd.Series
    blank: Mask
    fits: dict[Mark, Mask]
    currencies: tuple[str, ...]

    @classmethod
    def of(cls, texts: pd.Series) -> Self:
        """Most cells are bare digits, so each slower pattern sees only the cells that the one before it left."""
        digits = texts.astype("str").fillna("").str.strip().reset_index(drop=True)
        is_whole = pc.ascii_is_decimal(pa.array(digits)).to_numpy(zero_copy_only=False)
        is_decorated = ~is_whole
        is_decorated[~is_whole] = ~digits[~is_whole].str.fullmatch(r"-?[0-9][0-9.,]*")

        blank = np.zeros(len(digits), bool)
        currencies: tuple[str, ...] = ()
        if is_decorated.any():
            decorated = plain_width(digits[is_decorated])
            bare = _without_decoration(decorated)
            blank[is_decorated] = decorated.str.lower().isin(_BLANKS) | (bare == "-")
            currencies = _currencies(decorated)
            digits = digits.mask(is_decorated, bare)

        fits = {mark: is_whole.copy() for mark in MARKS}
        for mark in MARKS:
            fits[mark][~is_whole] = digits[~is_whole].str.fullmatch(_number_pattern(mark))
        return cls(digits, blank, fits, currencies)

    @property
    def unreadable(self) -> Mask:
        return ~(self.blank | self.fits["."] | self.fits[","])

    @property
    def ambiguous(self) -> Mask:
        """Cells such as `1.234`, which are numbers under both marks but not the same number."""
        has_mark = self.digits.str.contains("[.,]").to_numpy(bool)
        return self.fits["."] & self.fits[","] & has_mark

    def proves(self, mark: Mark) -> Mask:
        """Cells that are numbers under this mark only."""
        return self.fits[mark] & ~self.fits[_OTHER_MARK[mark]]

    @property
    def proven_marks(self) -> list[Mark]:
        return [mark for mark in MARKS if self.proves(mark).any()]

    def values(self, mark: Mark) -> Floats:
        """The numbers under `mark`, NaN for the other cells."""
        digits = self.digits[self.fits[mark]]
        divisor = np.where(digits.str.endswith("%"), 100, 1)
        ignored = rf"[{_OTHER_MARK[mark]}]|{_SPACE}|['’%]|^\+"
        if digits.str.contains(ignored).any():
            digits = digits.str.replace(ignored, "", regex=True)
        numbers = digits.str.replace(",", ".").astype("float64[pyarrow]").to_numpy(np.float64)

        values = np.full(len(self.digits), np.nan)
        values[self.fits[mark]] = numbers / divisor
        return values


def number_cells(column: pd.Series) -> tuple[Ints, NumberCells]:
    """Each row's position among the distinct cells of a column, and those cells."""
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    return codes, NumberCells.of(pd.Series(distinct))


def _number_pattern(mark: Mark) -> str:
    point = f"[{mark}]"
    separator = f"[{_OTHER_MARK[mark]}]"
    first_group = r"[1-9]\d{0,2}"
    whole_forms = [
        r"\d+",
        rf"{first_group}(?:{separator}\d{{3}})+",
        rf"{first_group}(?:(?:{_SPACE}|['’])\d{{3}})+",
    ]
    if mark == ".":
        whole_forms.append(r"\d\d?(?:,\d\d)+,\d{3}")  # lakhs and crores: 12,34,567
    whole = "|".join(whole_forms)
    unsigned = rf"(?:{whole})(?:{point}\d*)?|{point}\d+"
    pattern = rf"[+-]?(?:{unsigned})(?:[eE][+-]?\d+)?%?"
    return pattern.replace(r"\d", "[0-9]")  # Python's \d takes the digits of every script


def _without_decoration(texts: pd.Series) -> pd.Series:
    for pattern, replacement in _DECORATIONS:
        texts = texts.str.replace(pattern, replacement, regex=True)
    return texts


def _currencies(texts: pd.Series) -> tuple[str, ...]:
    amounts = texts[texts.str.contains(_CURRENCY)]
    written = amounts.str.replace(rf"^.*?({_CURRENCY}).*$", r"\1", regex=True)
    signs = {_USUAL_SIGN.get(sign, sign) for sign in written.str.lower().unique()}
    return tuple(sorted(signs))
