"""The observed frequency and severity by one factor."""

from pricing_core import Study
from pricing_core.study.views import one_way_charts
from tariff_studio.controls import choose_factor
from tariff_studio.display import show_charts


def show_by_factor(study: Study) -> None:
    factor = choose_factor(study, "factor", width=320)
    if factor:
        show_charts(one_way_charts(study.portfolio, factor), columns=3, height=350)
