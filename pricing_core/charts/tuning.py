"""How well each α, each number of zones and each way of zoning does."""

from collections.abc import Callable, Mapping, Sequence

import pandas as pd

from pricing_core.arrays import Floats, Ints
from pricing_core.binning import ZONE_METHODS, ZoneMethod, Zonings
from pricing_core.binning.zones import goodness_of_variance_fit, tabular_accuracy_index
from pricing_core.charts.colours import CYCLE, model_colour
from pricing_core.charts.figures import Chart
from pricing_core.charts.plotting import mark, plot
from pricing_core.charts.series import Series
from pricing_core.registry import GLM

BINNING_CRITERIA = {"aic": "AIC", "bic": "BIC", "cv": "Deviance out of fold"}
"""The label of each criterion that may choose α and the number of zones."""


def alpha_criterion_chart(scores: pd.DataFrame, criterion: str, *, best: float, current: float) -> Chart:
    """The column `criterion` against `alpha`."""
    label = BINNING_CRITERIA[criterion]
    series = [Series(criterion, label, model_colour(GLM), "step")]
    title = f"{label} of the GLM against α"
    chart = plot(title, scores, "alpha", series, "α", label, y_format=",.0f", log_x=True)
    return _with_marks(chart, best, current)


def zone_criterion_chart(scores: pd.DataFrame, criterion: str, *, best: int, current: int) -> Chart:
    """The column `criterion` against `zones`."""
    label = BINNING_CRITERIA[criterion]
    series = [Series(criterion, label, model_colour(GLM), "marked")]
    title = f"{label} of the GLM against the number of zones"
    chart = plot(title, scores, "zones", series, "Zones", label, y_format=",.0f")
    return _with_marks(chart, best, current)


def zone_method_charts(zonings: Mapping[ZoneMethod, Zonings], counts: Sequence[int]) -> list[Chart]:
    """How much of the smooth each method keeps, for each number of zones."""
    return [
        _method_chart("GVF", "variance kept", goodness_of_variance_fit, zonings, counts),
        _method_chart("TAI", "absolute differences kept", tabular_accuracy_index, zonings, counts),
    ]


def _method_chart(
    name: str,
    meaning: str,
    measure: Callable[[Floats, Ints], float],
    zonings: Mapping[ZoneMethod, Zonings],
    counts: Sequence[int],
) -> Chart:
    table = pd.DataFrame({"zones": counts})
    series = []
    for (method, zoning), colour in zip(zonings.items(), CYCLE, strict=False):
        table[method] = [measure(zoning.values, zoning.zones(count)) for count in counts]
        series.append(Series(method, ZONE_METHODS[method], colour))
    return plot(f"{name}: {meaning}", table, "zones", series, "Zones", name)


def _with_marks(chart: Chart, best: float, current: float) -> Chart:
    """α may be set to zero, which a log axis cannot show, so no mark stands left of 1."""
    mark(chart, best, f"Best: {best:g}", model_colour(GLM))
    return mark(chart, max(current, 1), f"Now: {current:g}")
