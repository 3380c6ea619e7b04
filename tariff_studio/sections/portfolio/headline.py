"""The portfolio in a few figures and a sentence."""

from pricing_core import Study
from pricing_core.phrases import counted
from tariff_studio.display import amount, say, show_figures


def show_headline(study: Study) -> None:
    portfolio = study.portfolio
    totals = portfolio.totals
    figures = {
        "Exposure (years)": f"{totals.exposure:,.0f}",
        "Claims": f"{totals.claims:,.0f}",
        "Frequency": f"{portfolio.frequency:.2%}",
    }
    if portfolio.losses is not None:
        figures["Losses"] = amount(study, totals.amount, short=True)
    show_figures(figures)

    findings = len(portfolio.findings) + len(portfolio.held_out)
    verdict = f"The checks have {counted(findings, 'finding')}: see Checks" if findings else "Every check passed"
    rows = counted(totals.rows, "row")
    factors = counted(len(portfolio.factors), "factor")
    say(f"{portfolio.name} has {rows} and {factors}. {verdict}.")
