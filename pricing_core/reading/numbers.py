"""Numbers as spreadsheets write them: either decimal mark, grouped digits, currencies, brackets."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pricing_core.arrays import Floats, Ints, Mask

Mark = Literal[".", ","]
MARKS: tuple[Mark, ...] = (".", ",")

_BLANKS = [
    "", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "-", "–", ".", "?", "\\n", "<na>", "unknown", "missing",
    "inconnu", "inconnue", "onbekend", "n.v.t.", "nvt", "unbekannt", "k.a.", "#nv", "#n/b", "okänd", "okänt", "saknas",
]  # fmt: skip
_SPACES = "[ \u00a0\u202f\u2009]"
_CURRENCY = r"(?:[€$£¥₹]|(?i:eur|usd|gbp|sek|nok|dkk|chf|pln|czk|cad|aud|jpy|zł|kr\.?|r\$|us\$))"
_SYMBOLS = {"eur": "€", "usd": "$", "us$": "$", "gbp": "£", "jpy": "¥", "pln": "zł", "kr.": "kr", "sek": "kr"}
_SMALL = r"[1-9]\d{0,2}"


def _grammar(mark: Mark) -> str:
    point, group = (r"\.", ",") if mark == "." else (",", r"\.")
    lakhs = r"|\d\d?(?:,\d\d)+,\d{3}" if mark == "." else ""
    whole = rf"(?:\d+|{_SMALL}(?:{group}\d{{3}})+|{_SMALL}(?:(?:{_SPACES}|['’])\d{{3}})+{lakhs})"
    return rf"[+-]?(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?%?".replace(r"\d", "[0-9]")


@dataclass(frozen=True)
class NumberCells:
    """Distinct text cells with their decoration removed, ready to be read under either decimal mark."""

    digits: pd.Series
    blank: Mask
    fits: dict[Mark, Mask]
    currencies: tuple[str, ...]

    @classmethod
    def of(cls, texts: pd.Series) -> "NumberCells":
        digits = texts.astype("str").fillna("").str.strip().reset_index(drop=True)
        whole = pc.ascii_is_decimal(pa.array(digits)).to_numpy(zero_copy_only=False)
        decorated = ~whole
        decorated[~whole] = ~digits[~whole].str.fullmatch(r"-?[0-9][0-9.,]*")
        blank, currencies = np.zeros(len(digits), bool), list[str]()
        if decorated.any():
            written = digits[decorated]
            bare = _undecorate(written)
            blank[decorated] = written.str.lower().isin(_BLANKS) | (bare == "-")
            priced = written[written.str.contains(_CURRENCY)]
            currencies = priced.str.replace(rf"^.*?({_CURRENCY}).*$", r"\1", regex=True).str.lower().unique()
            digits = digits.mask(decorated, bare)
        fits = {mark: whole.copy() for mark in MARKS}
        for mark in MARKS:
            fits[mark][~whole] = digits[~whole].str.fullmatch(_grammar(mark))
        return cls(digits, blank, fits, tuple(sorted({_SYMBOLS.get(name, name) for name in currencies})))

    @property
    def unreadable(self) -> Mask:
        return ~(self.blank | self.fits["."] | self.fits[","])

    @property
    def ambiguous(self) -> Mask:
        """Cells such as `1.234`, which are numbers under both marks but not the same number."""
        return self.fits["."] & self.fits[","] & self.digits.str.contains("[.,]").to_numpy(bool)

    def proves(self, mark: Mark) -> Mask:
        """Cells that are numbers under this mark only."""
        return self.fits[mark] & ~self.fits["," if mark == "." else "."]

    def values(self, mark: Mark) -> Floats:
        """The numbers under `mark`, NaN for the other cells."""
        digits = self.digits[self.fits[mark]]
        bare, marks = digits, rf"{',' if mark == '.' else '[.]'}|{_SPACES}|['’%]|^\+"
        if bare.str.contains(marks).any():
            bare = bare.str.replace(marks, "", regex=True)
        values = np.full(len(self.digits), np.nan)
        numbers = bare.str.replace(",", ".").astype("float64[pyarrow]").to_numpy(np.float64)
        values[self.fits[mark]] = numbers / np.where(digits.str.endswith("%"), 100, 1)
        return values


def number_cells(column: pd.Series) -> tuple[Ints, NumberCells]:
    """Each row's position among the distinct cells of a column, and those cells."""
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    return codes, NumberCells.of(pd.Series(distinct))


def _undecorate(texts: pd.Series) -> pd.Series:
    texts = texts.str.replace("[−–]", "-", regex=True)
    for pattern, replacement in [
        (r'^="(.*)"$|^\'(.*)$', r"\1\2"),
        (rf"^([-+(]?){_SPACES}*{_CURRENCY}{_SPACES}*", r"\1"),
        (rf"{_SPACES}*{_CURRENCY}([-)]?)$", r"\1"),
        (rf"{_SPACES}%$", "%"),
        (rf"^\({_SPACES}*(.*?){_SPACES}*\)$", r"-\1"),
        (r"^(-?\d.*)[,.:]-$", r"\1"),
        (r"^(\d.*)-$", r"-\1"),
    ]:
        texts = texts.str.replace(pattern, replacement, regex=True)
    return texts
