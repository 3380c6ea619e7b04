"""The portfolio in a few figures and a sentence."""

from pricing_core import Study
from pricing_core.phrases import counted
from pricing_core.study.views import loss_per_mille
from tariff_studio.display import amount, say, show_figures


def show_headline(study: Study) -> None:
    portfolio = study.portfolio
    show_figures(_figures(study))

    findings = len(portfolio.findings) + len(portfolio.held_out)
    verdict = f"The checks have {counted(findings, 'finding')}: see Checks" if findings else "Every check passed"
    rows = counted(portfolio.totals.rows, "row")
    if portfolio.perils:
        rows += f", {counted(len(portfolio.perils), 'peril')}"
    factors = counted(len(portfolio.factors), "factor")
    say(f"{portfolio.name} has {rows} and {factors}. {verdict}.")


def _figures(study: Study) -> dict[str, str]:
    portfolio = study.portfolio
    totals = portfolio.totals
    figures = {}
    if not portfolio.is_claims_alone:
        figures["Exposure (years)"] = f"{totals.exposure:,.0f}"
    figures["Claims" if portfolio.has_counts else "Rows with a loss"] = f"{totals.claims:,.0f}"
    if portfolio.has_counts and not portfolio.is_claims_alone:
        figures["Frequency"] = f"{portfolio.frequency:.2%}"
    if portfolio.losses is not None:
        figures["Losses"] = amount(study, totals.amount, short=True)
        if portfolio.insured_column:
            figures["Losses per mille"] = f"{loss_per_mille(portfolio):,.2f}"
    return figures
