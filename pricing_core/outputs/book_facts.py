"""What sets a book apart from one with claim counts and final amounts: as keys of a file, and in words."""

from typing import Any

from pricing_core.models.tweedie import Tweedie
from pricing_core.phrases import counted, money
from pricing_core.portfolio import Portfolio
from pricing_core.study import Component, Study


def component_name(study: Study, component: Component) -> str:
    """What a reader calls it."""
    return "loss cost" if study.models.is_loss_cost else component.name


def tweedie_power(study: Study) -> float | None:
    """None unless the study is of one peril, and models the loss cost at once."""
    if study.perils or not study.models.is_loss_cost:
        return None
    response = study.models.frequency.sample.response
    assert isinstance(response, Tweedie)
    return response.power


def book_facts(study: Study) -> dict[str, Any]:
    """The keys `insured`, `derived`, `history` and `unmatched_claims`, of those that the book has."""
    portfolio = study.portfolio
    facts: dict[str, Any] = {}
    if portfolio.insured_column:
        facts["insured"] = {"column": portfolio.insured_column, "total": float(portfolio.volume.sum())}
    if portfolio.derived:
        facts["derived"] = {definition.name: definition.description for definition in portfolio.derived}
    if history := portfolio.history:
        facts["history"] = {
            "by_year": history.by_year.to_dict("records"),
            "trend": vars(history.trend) if history.trend else None,
            "year_priced": history.year_priced,
            "immature_year": history.immature_year,
        }
    if unmatched := _unmatched_claims(portfolio):
        facts["unmatched_claims"] = unmatched
    return facts


def book_sentences(study: Study) -> list[str]:
    """The same for a reader."""
    portfolio = study.portfolio
    sentences = [f"`{definition.name}` is derived. {definition.description}." for definition in portfolio.derived]
    if portfolio.is_claims_alone:
        sentences.append("Each row is one claim, so a price is the cost of a claim and not of a year's cover.")
    if portfolio.insured_column:
        total = money(portfolio.volume.sum(), portfolio.currency)
        sentences.append(f"Rates are per mille of `{portfolio.insured_column}`, which is {total} over all years.")
    history = portfolio.history
    if history and history.trend:
        sentences.append(f"Losses are brought to {history.year_priced} at {history.trend.description}.")
    if unmatched := _unmatched_claims(portfolio):
        worth = f", worth {money(unmatched['amount'], portfolio.currency)}" if unmatched["amount"] else ""
        sentences.append(
            f"No policy matches {counted(unmatched['rows'], 'row')} of the claims file{worth}. "
            "They are in no price, and `unmatched_claims.csv` lists them."
        )
    return sentences


def _unmatched_claims(portfolio: Portfolio) -> dict[str, float]:
    """Only the whole book has them."""
    claims = portfolio.unmatched_claims
    if claims is None or claims.empty or portfolio.peril:
        return {}
    findings = [finding for finding in portfolio.findings if finding.check == "claim_without_policy"]
    return {"rows": len(claims), "amount": -sum(finding.change.amount for finding in findings)}
