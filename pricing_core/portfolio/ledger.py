"""The portfolio while it is being cleaned: each change is booked, so that the reconciliation adds up."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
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
    "net": "take them off the losses, as recoveries",
    "omit": "leave those claims out",
    "cover": "treat those rows as covered",
    "count": "count them in frequency, and leave them out of severity",
    "uncount": "count them as no claim",
    "add_claim": "count a claim for each",
    "unknown": "treat them as Unknown",
    "disregard": "disregard those coordinates",
    "add_up": "add them up to one claim",
    "ignore": "leave the column out",
    "offer": "keep the factor on offer",
    "set_aside": "keep the factor for analysis only",
    "shrink": "shrink the levels towards the mean by credibility",
    "merge": "price them with other levels",
}
_OF_WHOLE_COLUMNS = {"constant_factor", "collinear_factors", "many_levels"}
_MOST_EXAMPLES = 10


def choices_of(check: str) -> tuple[str, ...]:
    """The default first."""
    return get_args(CheckSettings.model_fields[check].annotation)


@dataclass(frozen=True)
class Totals:
    """The sums over some rows, or a change in them.

    Attributes:
        rows: The number of rows.
        exposure: In years.
        claims: The number of claims.
        amount: Their cost.
    """

    rows: int = 0
    exposure: float = 0.0
    claims: float = 0.0
    amount: float = 0.0

    def __add__(self, other: "Totals") -> "Totals":
        return Totals(
            self.rows + other.rows,
            self.exposure + other.exposure,
            self.claims + other.claims,
            self.amount + other.amount,
        )

    def __sub__(self, other: "Totals") -> "Totals":
        return Totals(
            self.rows - other.rows,
            _difference(self.exposure, other.exposure),
            _difference(self.claims, other.claims),
            _difference(self.amount, other.amount),
        )


@dataclass(frozen=True)
class Finding:
    """What one check found, what was done, and what that changed.

    Attributes:
        check: Its key under `[checks]`.
        problem: What it found, in words.
        count: The number of rows concerned.
        examples: The first of them, as in their file and under their numbers there.
        choice: What was done.
        change: What that did to the totals.
        factor: The factor concerned, for a check on a factor and not on rows.
        peril: The peril concerned, for a check on one peril's claims.
    """

    check: str
    problem: str
    count: int
    examples: pd.DataFrame = field(compare=False, repr=False)
    choice: str
    change: Totals
    factor: str | None = None
    peril: str | None = None

    @property
    def message(self) -> str:
        """The problem, its first row and the choice, as a warning."""
        where = "" if self.check in _OF_WHOLE_COLUMNS else f" (first: row {self.examples.index[0]:,})"
        return f"{self.problem}{where}. Choice: {CHOICES[self.choice]}."


@dataclass(frozen=True)
class Losses:
    """Amounts as finely as they are known: one record per claim, or else per policy row.

    Attributes:
        row: The position of each record's policy row.
        count: The number of claims in the record.
        amount: Their total cost.
    """

    row: Ints
    count: Floats
    amount: Floats

    @staticmethod
    def joined(several: Sequence["Losses"]) -> "Losses":
        """The records of all, one after the other."""
        return Losses(
            np.concatenate([np.zeros(0, int), *(losses.row for losses in several)]),
            np.concatenate([np.zeros(0), *(losses.count for losses in several)]),
            np.concatenate([np.zeros(0), *(losses.amount for losses in several)]),
        )

    def by_policy_row(self) -> "Losses":
        """One record, with a count of 1, for each policy row that has any."""
        rows, position = np.unique(self.row, return_inverse=True)
        return Losses(rows, np.ones(len(rows)), sum_by(position, self.amount, len(rows)))

    def added_up(self, claim: Ints) -> "Losses":
        """One record for each value of `claim`, which numbers the claims in the order in which they first appear."""
        first_record = np.unique(claim, return_index=True)[1]
        amount = pd.Series(self.amount).groupby(claim).sum(min_count=1).to_numpy(copy=True)
        return Losses(self.row[first_record], self.count[first_record], amount)

    def where(self, kept: Mask) -> "Losses":
        """The chosen records."""
        return Losses(self.row[kept], self.count[kept], self.amount[kept])

    def of_rows(self, rows: Mask) -> "Losses":
        """The records of the chosen policy rows, renumbered as those rows are."""
        chosen = self.where(rows[self.row])
        new_position = np.cumsum(rows) - 1
        return Losses(new_position[chosen.row], chosen.count, chosen.amount)


@dataclass
class Ledger:
    """Working copies of the measures. Records of `losses` whose row is -1 have no policy yet.

    Without `has_counts`, `claims` is 1 in a row with a loss and 0 elsewhere. A peril's ledger shares `exposure` and
    `kept` with that of its `book`. While the book lists its `perils`, its totals are theirs.
    """

    table: Table
    settings: CheckSettings
    exposure: Floats
    claims: Floats
    losses: Losses
    kept: Mask
    has_counts: bool = True
    unplaced_claims: float = 0.0
    findings: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    peril: str | None = None
    covered: Mask | None = None
    book: "Ledger | None" = None
    perils: list["Ledger"] = field(default_factory=list)
    recoveries: Floats = field(init=False)

    def __post_init__(self) -> None:
        self.recoveries = np.zeros(len(self.kept))

    @property
    def modelled(self) -> Mask:
        """The rows that are kept, and have this ledger's cover."""
        return self.kept if self.covered is None else self.kept & self.covered

    def totals(self) -> Totals:
        ledgers = self.perils or [self]
        # Row -1 reads the appended entry, so a record without a policy still counts.
        stands = np.append(self.kept, True)
        records = Losses.joined([ledger.losses.where(stands[ledger.losses.row]) for ledger in ledgers])
        recovered = sum(float(ledger.recoveries[self.kept].sum()) for ledger in ledgers)
        if self.has_counts:
            claims = sum(_finite_sum(ledger.claims[self.kept]) + ledger.unplaced_claims for ledger in ledgers)
        else:
            claims = float(len(np.unique(records.row[records.amount > 0])))
        rows = self.modelled
        return Totals(
            int(rows.sum()), _finite_sum(self.exposure[rows]), claims, _finite_sum(records.amount) - recovered
        )

    @property
    def claims_word(self) -> str:
        """What a message calls the events of this book."""
        return "claims" if self.has_counts else "losses"

    def counted_claims(self, count: float) -> str:
        return counted(count, "claim" if self.has_counts else "loss", self.claims_word)

    def by_row(self, values: Floats) -> Floats:
        """Add a value of each loss record up to its policy row."""
        return sum_by(self.losses.row, values, len(self.kept))

    @contextmanager
    def check(
        self, name: str, faulty: Mask, problem: str, *, source: Table | None = None, factor: str | None = None
    ) -> Iterator[str | None]:
        """Yield the user's choice, or None if no row is faulty, and book what the body then changes.

        `faulty` marks rows of `source`, by default the policies, for which `drop` is carried out here.
        `{rows}` in `problem` stands for their count.
        """
        if source is None:
            faulty = faulty & self.kept
        count = int(faulty.sum())
        if not count:
            yield None
            return

        table = source or self.table
        choice = getattr(self.settings, name)
        problem = problem.replace("{rows}", counted(count, "row"))
        if self.peril:
            problem = f"{self.peril}: {problem}"
        examples = table.frame.iloc[np.flatnonzero(faulty)[:_MOST_EXAMPLES]]
        if choice == "stop":
            raise InputError(
                f"{table.name}: {problem} (first: row {examples.index[0]:,}). "
                f"Correct those rows, or set `{name}` under `[checks]` to {_ways_to_go_on(name)}."
            )

        ledgers = [self, self.book] if self.book else [self]
        openings = [ledger.totals() for ledger in ledgers]
        if choice == "drop" and source is None:
            self.kept &= ~faulty
        yield choice
        for ledger, opening in zip(ledgers, openings, strict=True):
            change = ledger.totals() - opening
            ledger.findings.append(Finding(name, problem, count, examples, choice, change, factor, self.peril))

    def flag(self, name: str, faulty: Mask, problem: str, *, factor: str | None = None) -> None:
        """A check whose choices need no work beyond dropping rows."""
        with self.check(name, faulty, problem, factor=factor):
            pass


def _difference(first: float, second: float) -> float:
    """Sums that differ only by rounding are equal."""
    return 0 if math.isclose(first, second, rel_tol=1e-13) else first - second


def _finite_sum(values: Floats) -> float:
    return float(values[np.isfinite(values)].sum())


def _ways_to_go_on(check: str) -> str:
    choices = [choice for choice in choices_of(check) if choice != "stop"]
    return listed(choices, quote='"').replace(" and ", " or ")
