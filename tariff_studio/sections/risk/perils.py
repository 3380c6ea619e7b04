"""Each peril's own risk, and its share of the total's capital."""

from pricing_core import Study
from pricing_core.charts import capital_charts
from tariff_studio.display import note, show_charts, show_table

_HEADERS = {"var": "VaR alone", "tvar": "TVaR alone", "capital": "Share of the capital"}


def show_by_peril(study: Study) -> None:
    table = study.risk.by_peril(study.spec.basis, study.spec.risk.level)
    show_charts(capital_charts(table.rename(columns={"peril": "level"}), "Peril"), height=230)
    show_table(table, percent=["capital_ratio"], names=_HEADERS)
    note(
        "The total takes the perils as independent, given the factors. Their own VaRs add up to that of perils that "
        "have their bad years together."
    )
