"""The two sets of premiums: over all policies, and by one factor."""

from pricing_core import Study
from pricing_core.charts import change_histogram, difference_by_level, sorted_premiums, violins
from pricing_core.study.views import PricePair, price_unit
from tariff_studio.controls import choose_factor
from tariff_studio.display import note, show_chart, show_charts

_IN_SAMPLE = "In sample: these are the premiums of the policies that the models were fitted on."


def show_premiums(pair: PricePair, study: Study) -> None:
    first, second = pair.labels.values()
    prices = pair.shared_prices()
    unit = price_unit(study)
    charts = [
        sorted_premiums(prices, pair.labels, unit),
        violins(prices, pair.labels, unit),
        change_histogram(pair.impact.distribution(), f"{second} against {first}"),
    ]
    show_charts(charts, columns=3, height=380)
    note(_IN_SAMPLE)


def show_premiums_by_factor(pair: PricePair, study: Study) -> None:
    if factor := choose_factor(study, "factor", width=320):
        show_chart(difference_by_level(pair.by_level(factor), study.portfolio.label(factor)), height=320)
        note(_IN_SAMPLE)
