"""A book's losses by year and by peril, before any model."""

from dataclasses import dataclass

import pandas as pd

from pricing_core.charts.books import by_peril_chart, losses_by_year_chart
from pricing_core.charts.figures import Chart, with_currency
from pricing_core.insured import PER_MILLE
from pricing_core.portfolio import Portfolio, Totals


@dataclass(frozen=True)
class HistoryView:
    """The losses by year, in all and per unit of cover, and their totals before and after `[history]`."""

    charts: list[Chart]
    reported: float
    adjusted: float

    @property
    def change(self) -> float:
        """What restating adds, as a share."""
        return self.adjusted / self.reported - 1 if self.reported else 0.0


def history_view(portfolio: Portfolio) -> HistoryView:
    """For a portfolio that has a `history`."""
    assert portfolio.history is not None
    by_year = portfolio.history.by_year
    is_restated = not by_year["reported"].equals(by_year["adjusted"])
    totals = by_year[["year", "reported", "developed", "adjusted"]]

    unit, volume = _unit_of_cover(portfolio)
    rates = by_year[["year", "exposure"]].assign(
        reported=volume * by_year["reported_rate"], adjusted=volume * by_year["adjusted_rate"]
    )
    losses = with_currency("Losses", portfolio.currency)
    charts = [
        losses_by_year_chart("Losses by year", totals, losses, is_restated=is_restated),
        losses_by_year_chart(f"Losses {unit}", rates, losses, is_restated=is_restated),
    ]
    return HistoryView(charts, float(totals["reported"].sum()), float(totals["adjusted"].sum()))


def peril_experience(portfolio: Portfolio) -> pd.DataFrame:
    """For each `peril`: the `exposure` with its cover, its `claims`, its `losses` and their `share`.

    Without counts, `rows_with_a_loss` stands in place of `claims`. Without amounts, the share is of the claims.
    """
    lines = []
    for name in portfolio.peril_names:
        totals = portfolio.of_peril(name).totals
        lines.append((name, totals.exposure, totals.claims, totals.amount))
    table = pd.DataFrame(lines, columns=["peril", "exposure", "claims", "losses"])
    if portfolio.losses is None:
        return table.drop(columns="losses").assign(share=table["claims"] / table["claims"].sum())
    table["share"] = table["losses"] / table["losses"].sum()
    return table if portfolio.has_counts else table.rename(columns={"claims": "rows_with_a_loss"})


def peril_experience_chart(portfolio: Portfolio) -> Chart:
    table = peril_experience(portfolio)
    if portfolio.losses is None:
        return by_peril_chart("Claims by peril", table, "claims", "")
    return by_peril_chart("Losses by peril", table, "losses", portfolio.currency)


def loss_per_mille(portfolio: Portfolio) -> float:
    """The losses for each thousand that is insured for a year."""
    return PER_MILLE * portfolio.totals.amount / float(portfolio.volume.sum())


def unmatched_totals(portfolio: Portfolio) -> Totals:
    """The rows of the claims file that match no policy, and their amount."""
    findings = [finding for finding in portfolio.findings if finding.check == "claim_without_policy"]
    rows = 0 if portfolio.unmatched_claims is None else len(portfolio.unmatched_claims)
    return Totals(rows=rows, amount=-sum(finding.change.amount for finding in findings))


def _unit_of_cover(portfolio: Portfolio) -> tuple[str, float]:
    """In words, and as a volume."""
    if portfolio.insured_column:
        return f"per mille of {portfolio.label(portfolio.insured_column)}", PER_MILLE
    return ("per claim" if portfolio.is_claims_alone else "per year of cover"), 1
