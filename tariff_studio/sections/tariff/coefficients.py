"""The GLMs behind the tariff."""

from pricing_core import Study
from pricing_core.study.views import TariffView, coefficient_table
from tariff_studio.controls import labelled
from tariff_studio.display import data_button, note, show_table


def show_coefficients(study: Study) -> None:
    table = coefficient_table(study)
    term_labels = labelled(study.portfolio, TariffView(study).fitted_terms)
    show_table(
        table.round({"exposure": 0}).replace({"term": term_labels}),
        names={"lower": "95% from", "upper": "95% to", "error": "Standard error", "p_value": "p-value"},
        height=400,
    )
    data_button("coefficients", lambda: table)
    note("The intervals take the bins as given, although the same data chose them.")
