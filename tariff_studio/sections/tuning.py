"""What the choice of α and the choice of the number of zones share."""

from collections.abc import Callable

from pricing_core.charts import BINNING_CRITERIA, Chart
from pricing_core.study.views import BinningView
from tariff_studio.controls import choice_setting
from tariff_studio.display import show_chart
from tariff_studio.jobs import on_request


def criterion_selector(view: BinningView, hint: str | None = None) -> None:
    choice_setting("Judge α and zones by", view.section, "select_by", BINNING_CRITERIA, help=hint)


def show_criterion(view: BinningView, draw: Callable[[], Chart]) -> Chart | None:
    """Draw on the spot where that is quick, and otherwise on request. Returns the chart once it is shown."""
    why = "This refits the GLM for every setting, which takes a while here."
    chart = draw() if view.is_quick_to_score else on_request("Compare the settings", draw, why)
    if chart is not None:
        show_chart(chart, 400)
    return chart
