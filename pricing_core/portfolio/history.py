"""The losses year by year, as they were reported and as they are priced."""

import re
from dataclasses import dataclass

import pandas as pd

from pricing_core.errors import InputError
from pricing_core.notebook import result_html

_YEAR_AND_FACTOR = re.compile(r"""["']?(\d{1,4})["']?\s*[\s:=;,|]\s*["']?(\d+(?:[.,]\d+)?)["']?""")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_BETWEEN_PAIRS = re.compile(r"""[;,]\s*(?=["']?\d{4}["']?\s*[\s:=])""")
_LARGEST_FACTOR = 100


@dataclass(frozen=True)
class Trend:
    """The yearly change in the cost of a unit of cover.

    Attributes:
        rate: 0.05 is 5% a year.
        low: The lower end of its 95% interval, if it was fitted.
        high: The upper end.
    """

    rate: float
    low: float | None = None
    high: float | None = None

    @property
    def is_fitted(self) -> bool:
        return self.low is not None

    @property
    def description(self) -> str:
        """The rate and its interval in words."""
        interval = f" (95% interval: {self.low:+.1%} to {self.high:+.1%})" if self.is_fitted else ""
        return f"{self.rate:+.1%} a year{interval}"


@dataclass(frozen=True, eq=False)
class History:
    """What `[history]` did to the losses. Without that section they are the same before and after.

    Attributes:
        by_year: For each `year`: its `exposure`, its `volume` (times the sum insured, if there is one), its losses
            as `reported`, `developed`, and `adjusted` to the year priced, and the first and last per unit of volume,
            `reported_rate` and `adjusted_rate`. Losses are net of recoveries where those count.
        trend: None without one, or where the perils of a total have different ones.
        year_priced: The year to which the trend brings the losses.
        immature_year: The last year, if even its developed losses are clearly too low.
    """

    by_year: pd.DataFrame
    trend: Trend | None = None
    year_priced: int | None = None
    immature_year: int | None = None

    def _repr_html_(self) -> str:
        facts = {"Trend": self.trend.description, "Year priced": str(self.year_priced)} if self.trend else {}
        return result_html("Losses by year", facts, {"By year": self.by_year})


def parse_development(text: str) -> dict[str, float]:
    """Typed or pasted factors to ultimate, as `[history] development` takes them.

    Args:
        text: A year and its factor on each line, under a header or not; such pairs on one line; or a line of years
            over a line of factors. A factor may have a decimal comma.

    Raises:
        InputError: If a line is no year and factor, a year occurs twice, or a factor is zero or over 100.

    Examples:
        >>> parse_development("Year\\tFactor\\n2023\\t1,25\\n2024\\t2")
        {'2023': 1.25, '2024': 2.0}
        >>> parse_development("2023: 1.25, 2024: 2")
        {'2023': 1.25, '2024': 2.0}
    """
    lines = [line.strip(" \t{};,") for line in text.splitlines() if _NUMBER.search(line)]
    factors: dict[str, float] = {}
    for year, spelled in _years_over_factors(lines) or _pairs(lines):
        year = str(int(year))
        factor = float(spelled.replace(",", "."))
        if year in factors:
            raise InputError(f"The year {year} has two development factors. Keep one.")
        if not 0 < factor <= _LARGEST_FACTOR:
            raise InputError(f"{spelled} cannot be the development factor of {year}. Write 1.25 to add a quarter.")
        factors[year] = factor
    if text.strip() and not factors:
        raise InputError("No development factor was found. Write a year and its factor on each line, as `2024 1.25`.")
    return factors


def _years_over_factors(lines: list[str]) -> list[tuple[str, str]]:
    """Two rows from a spreadsheet, each perhaps after a label. Empty for any other layout."""
    if len(lines) != 2:
        return []
    years = re.findall(r"[\d.]+", lines[0])
    if len(years) < 2 or not all(re.fullmatch(r"(19|20)\d\d", year) for year in years):
        return []
    cells = lines[1].replace(",", " ") if "," in lines[0] else lines[1]
    factors = re.findall(r"-?\d+(?:[.,]\d+)?", cells)
    if len(factors) != len(years):
        raise InputError(f"There are {len(years)} years and {len(factors)} development factors. Give one for each.")
    return list(zip(years, factors, strict=True))


def _pairs(lines: list[str]) -> list[tuple[str, str]]:
    pairs = []
    for line in lines:
        for entry in _BETWEEN_PAIRS.split(line):
            pair = _YEAR_AND_FACTOR.fullmatch(entry.strip())
            if pair is None:
                raise InputError(f"`{entry[:60]}` is not a year and a development factor. Write it as `2024 1.25`.")
            pairs.append((pair[1], pair[2]))
    return pairs
