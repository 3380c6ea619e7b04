"""Numbers as spreadsheets write them: either decimal mark, grouped digits, currencies, brackets."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Mask

Mark = Literal[".", ","]

_BLANKS = ["", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", ".", "?", "unknown", "\\n", "<na>"]
_SPACES = "[ \u00a0\u202f\u2009]"
_CURRENCY = r"(?:[€$£¥₹]|(?i:eur|usd|gbp|sek|nok|dkk|chf|pln|czk|cad|aud|jpy|zł|kr\.?|r\$|us\$))"
_SMALL = r"[1-9]\d{0,2}"


def _grammar(mark: Mark) -> str:
    point, group = (r"\.", ",") if mark == "." else (",", r"\.")
    whole = rf"(?:\d+|{_SMALL}(?:{group}\d{{3}})+|{_SMALL}(?:(?:{_SPACES}|['’])\d{{3}})+|\d\d?(?:,\d\d)+{group}\d{{3}})"
    return rf"[+-]?(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?%?"


@dataclass(frozen=True)
class NumberCells:
    """Distinct text cells with their decoration removed, ready to be read under either decimal mark."""

    digits: pd.Series
    blank: Mask
    fits: dict[Mark, Mask]

    @classmethod
    def of(cls, texts: pd.Series) -> "NumberCells":
        digits = texts.astype("str").fillna("").str.strip()
        blank = digits.str.lower().isin(_BLANKS).to_numpy()
        decorated = ~digits.str.fullmatch(r"-?[\d.,]*")
        if decorated.any():
            digits = digits.mask(decorated, _undecorate(digits[decorated]))
        marks: tuple[Mark, ...] = (".", ",")
        return cls(digits, blank, {mark: digits.str.fullmatch(_grammar(mark)).to_numpy(bool) for mark in marks})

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
        group = "," if mark == "." else r"\."
        bare = digits.str.replace(rf"{group}|{_SPACES}|['’%]|^\+", "", regex=True).str.replace(",", ".")
        values = np.full(len(self.digits), np.nan)
        scale = np.where(digits.str.endswith("%"), 100, 1)
        values[self.fits[mark]] = bare.astype("float64[pyarrow]").to_numpy(np.float64) / scale
        return values


def _undecorate(texts: pd.Series) -> pd.Series:
    for pattern, replacement in [
        ("[−–]", "-"),
        (r'^="(.*)"$|^\'(.*)$', r"\1\2"),
        (rf"^([-+(]?){_SPACES}*{_CURRENCY}{_SPACES}*", r"\1"),
        (rf"{_SPACES}*{_CURRENCY}([-)]?)$", r"\1"),
        (rf"{_SPACES}%$", "%"),
        (rf"^\({_SPACES}*(.*?){_SPACES}*\)$", r"-\1"),
        (r"^(\d.*)[,.]-$", r"\1"),
        (r"^(\d.*)-$", r"-\1"),
    ]:
        texts = texts.str.replace(pattern, replacement, regex=True)
    return texts
