"""One peril's share of a checked portfolio, and how the perils add up to the whole."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pricing_core.arrays import Floats, Mask
from pricing_core.portfolio.history import History
from pricing_core.portfolio.ledger import Finding, Losses, Totals
from pricing_core.reading import Table


@dataclass(frozen=True, eq=False)
class Peril:
    """What `Portfolio.of_peril` needs. Each array has a value for every row of the whole portfolio.

    `covered` marks the rows with this cover, and `premium` is for a full year. The rest is as in `Portfolio`.
    """

    covered: Mask
    claims: Floats
    losses: Losses | None
    recoveries: Floats
    has_counts: bool
    premium_column: str | None
    premium: Floats | None
    opening: Totals
    findings: tuple[Finding, ...]
    notes: tuple[str, ...]
    history: History | None = None

    def of_rows(self, chosen: Mask) -> "Peril":
        return replace(
            self,
            covered=self.covered[chosen],
            claims=self.claims[chosen],
            losses=None if self.losses is None else self.losses.of_rows(chosen),
            recoveries=self.recoveries[chosen],
            premium=None if self.premium is None else self.premium[chosen],
        )


def covered_in(table: Table, column: str) -> Mask:
    """Where a column says yes or is above zero. An empty cell is no cover.

    Raises:
        InputError: If it is absent, or holds neither numbers nor yes and no.
    """
    return table.counts(column) > 0


def pooled_losses(losses: Sequence[Losses], *, has_counts: bool) -> Losses:
    """The records of all perils. Unless all have counts, a row's gains and losses are one record each."""
    joined = Losses.joined(losses)
    if has_counts:
        return joined
    is_loss = joined.amount > 0
    return Losses.joined([joined.where(is_loss).by_policy_row(), joined.where(~is_loss).by_policy_row()])


def pooled_claims(claims: Sequence[Floats], losses: Losses, *, has_counts: bool) -> Floats:
    """The sum of the perils' counts. Unless all have counts, 1 in each row with one of the pooled `losses`."""
    if has_counts:
        return np.nan_to_num(claims, posinf=0, neginf=0).sum(axis=0)
    marks = np.zeros(len(claims[0]))
    marks[losses.row[losses.amount > 0]] = 1
    return marks
