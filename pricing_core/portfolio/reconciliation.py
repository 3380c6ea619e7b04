"""The way from the file's totals to those that are modelled, line by line."""

from dataclasses import asdict
from typing import TYPE_CHECKING

import pandas as pd

from pricing_core.portfolio.history import History
from pricing_core.portfolio.ledger import CHOICES, Totals

if TYPE_CHECKING:
    from pricing_core.portfolio.portfolio import Portfolio

Line = dict[str, object]


def reconcile(portfolio: "Portfolio") -> pd.DataFrame:
    """A peril has its own findings, and one line for all that was done to the whole book."""
    lines = [_line("As in the file", portfolio.opening)]
    for description, change in portfolio.filtered:
        lines.append(_line(description, change, -change.rows, CHOICES["drop"]))
    findings = [finding for finding in portfolio.findings if finding.factor is None or finding.change.rows]
    restatements = _restatements(portfolio.history) if portfolio.history else {}

    if portfolio.peril is not None:
        accounted_for = portfolio.opening
        for change in (*(finding.change for finding in findings), *restatements.values()):
            accounted_for += change
        if portfolio.totals - accounted_for != Totals():
            lines.append(_line("Filters and checks on the whole book", portfolio.totals - accounted_for))
    for finding in findings:
        lines.append(_line(finding.problem, finding.change, finding.count, CHOICES[finding.choice]))
    lines += [_line(step, change) for step, change in restatements.items()]
    lines.append(_line("As modelled", portfolio.totals))

    table = pd.DataFrame(lines).astype({"found": "Int64"})
    return table if portfolio.has_counts else table.rename(columns={"claims": "rows_with_a_loss"})


def _restatements(history: History) -> dict[str, Totals]:
    reported, developed, adjusted = history.by_year[["reported", "developed", "adjusted"]].sum().tolist()
    trended = f"Trended to {history.year_priced} at {history.trend.description}" if history.trend else "Trended"
    changes = {"Developed to ultimate": developed - reported, trended: adjusted - developed}
    return {step: Totals(amount=change) for step, change in changes.items() if change}


def _line(step: str, totals: Totals, count: int | None = None, choice: str = "") -> Line:
    return {"step": step, "found": count, "choice": choice, **asdict(totals)}
