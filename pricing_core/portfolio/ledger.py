"""The portfolio while it is being cleaned: each change is booked, so that the reconciliation adds up."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass, field
from typing import get_args

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, Mask, sum_by
from pricing_core.errors import InputError
from pricing_core.phrases import counted, listed
from pricing_core.portfolio.settings import CheckSettings
from pricing_core.reading import Table

CHOICES = {
    "drop": "leave those rows out",
    "keep": "keep them as they are",
    "stop": "stop, so that the file can be corrected",
    "one_day": "give them one day of exposure",
    "cap": "cap them at one year",
    "cut": "count their cover up to that day",
    "zero": "read them as no claims",
    "nil": "treat them as claims that cost nothing",
    "count": "count them in frequency, and leave them out of severity",
    "uncount": "count them as no claim",
    "add_claim": "count a claim for each",
    "unknown": "treat them as Unknown",
    "add_up": "add them up to one claim",
    "ignore": "leave the column out",
    "offer": "keep the factor on offer",
    "set_aside": "keep the factor for analysis only",
    "shrink": "shrink the levels towards the mean by credibility",
    "merge": "price them with other levels",
}
_OF_WHOLE_COLUMNS = {"constant_factor", "collinear_factors", "many_levels"}


def choices_of(check: str) -> tuple[str, ...]:
    """The default first."""
    return get_args(CheckSettings.model_fields[check].annotation)


@dataclass(frozen=True)
class Totals:
    rows: int = 0
    exposure: float = 0.0
    claims: float = 0.0
    amount: float = 0.0

    def __sub__(self, other: "Totals") -> "Totals":
        """Sums that differ only by rounding are equal."""
        pairs = zip(astuple(self), astuple(other), strict=True)
        return Totals(*(0 if math.isclose(mine, theirs, rel_tol=1e-13) else mine - theirs for mine, theirs in pairs))


@dataclass(frozen=True)
class Finding:
    """What one check found, what was done, and what that changed."""

    check: str
    problem: str
    count: int
    examples: pd.DataFrame = field(compare=False, repr=False)
    """The first rows, as in their file and under their numbers there."""
    choice: str
    change: Totals
    factor: str | None = None
    """For a check on a factor and not on rows."""

    @property
    def message(self) -> str:
        where = "" if self.check in _OF_WHOLE_COLUMNS else f" (first: row {self.examples.index[0]:,})"
        return f"{self.problem}{where}. Choice: {CHOICES[self.choice]}."


@dataclass(frozen=True)
class Losses:
    """Amounts as finely as they are known: one record per claim, or else per policy row."""

    row: Ints
    count: Floats
    amount: Floats

    def added_up(self, claim: Ints) -> "Losses":
        """One record for each value of `claim`, which numbers the claims in the order in which they first appear."""
        first = np.unique(claim, return_index=True)[1]
        amount = pd.Series(self.amount).groupby(claim).sum(min_count=1).to_numpy(copy=True)
        return Losses(self.row[first], self.count[first], amount)

    def where(self, kept: Mask) -> "Losses":
        return Losses(self.row[kept], self.count[kept], self.amount[kept])

    def of_rows(self, rows: Mask) -> "Losses":
        """The records of the chosen policy rows, renumbered as those rows are."""
        chosen = self.where(rows[self.row])
        return Losses((np.cumsum(rows) - 1)[chosen.row], chosen.count, chosen.amount)


@dataclass
class Ledger:
    """Working copies of the measures. Records of `losses` whose row is -1 have no policy yet."""

    table: Table
    settings: CheckSettings
    exposure: Floats
    claims: Floats
    losses: Losses
    kept: Mask
    unplaced_claims: float = 0.0
    findings: list[Finding] = field(default_factory=list)

    def totals(self) -> Totals:
        standing = np.append(self.kept, True)[self.losses.row]
        exposure, claims, amount = self.exposure[self.kept], self.claims[self.kept], self.losses.amount[standing]
        sums = [float(values[np.isfinite(values)].sum()) for values in (exposure, claims, amount)]
        return Totals(int(self.kept.sum()), sums[0], sums[1] + self.unplaced_claims, sums[2])

    def by_row(self, values: Floats) -> Floats:
        """Add a value of each loss record up to its policy row."""
        return sum_by(self.losses.row, values, len(self.kept))

    @contextmanager
    def check(
        self, name: str, found: Mask, problem: str, *, source: Table | None = None, factor: str | None = None
    ) -> Iterator[str | None]:
        """Yield the user's choice, or None if nothing was found, and book what the body then changes.

        `found` marks rows of `source`, by default the policies, for which `drop` is carried out here.
        `{rows}` in `problem` stands for their count.
        """
        found = found & self.kept if source is None else found
        if not found.any():
            yield None
            return
        table, choice = source or self.table, getattr(self.settings, name)
        problem = problem.replace("{rows}", counted(found.sum(), "row"))
        examples = table.frame.iloc[np.flatnonzero(found)[:10]]
        if choice == "stop":
            others = listed([other for other in choices_of(name) if other != "stop"], quote='"').replace(
                " and ", " or "
            )
            raise InputError(
                f"{table.name}: {problem} (first: row {examples.index[0]:,}). "
                f"Correct those rows, or set `{name}` under `[checks]` to {others}."
            )
        before = self.totals()
        if choice == "drop" and source is None:
            self.kept &= ~found
        yield choice
        self.findings.append(Finding(name, problem, int(found.sum()), examples, choice, self.totals() - before, factor))

    def flag(self, name: str, found: Mask, problem: str, *, factor: str | None = None) -> None:
        """A check whose choices need no work beyond dropping rows."""
        with self.check(name, found, problem, factor=factor):
            pass
