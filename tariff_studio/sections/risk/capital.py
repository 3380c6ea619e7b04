"""Capital by the levels of a factor."""

from pricing_core import Study
from pricing_core.charts import capital_charts
from tariff_studio.controls import choose_factor
from tariff_studio.display import amount, note, show_charts


def show_capital(study: Study) -> None:
    factor = choose_factor(study, "factor", "Allocate to", width=320)
    if not factor:
        return
    basis = study.spec.basis
    level = study.spec.risk.level
    allocation = study.risk.allocation(basis, factor, level)
    show_charts(capital_charts(allocation, study.portfolio.label(factor)))
    capital = study.risk.distribution(basis).capital(level)
    note(f"Shared by each level's covariance with the whole, so the parts add up to {amount(study, capital)}.")
