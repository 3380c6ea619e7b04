"""The GLMs behind the tariff."""

from pricing_core import Study
from pricing_core.study.views import TariffView, coefficient_table
from tariff_studio.controls import labelled
from tariff_studio.display import data_button, note, show_table


def show_coefficients(study: Study) -> None:
    view = TariffView(study)
    table = coefficient_table(study)
    if view.follows_smooth_models:
        table = table.drop(columns="p_value")
    term_labels = labelled(study.portfolio, view.fitted_terms)
    show_table(
        table.round({"exposure": 0}).replace({"term": term_labels}),
        names={"lower": "95% from", "upper": "95% to", "error": "Standard error", "p_value": "p-value"},
        height=400,
    )
    data_button("coefficients", lambda: table)
    if view.follows_smooth_models:
        note(
            "The rates follow the smooth models, and the intervals are theirs. A level has no p-value: each factor is "
            "judged as a whole, under Search on the Smooths page."
        )
    else:
        note("The intervals take the bins as given, although the same data chose them.")
