"""One table of two tariffs, in one chart."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.charts.colours import BLUE, ORANGE
from pricing_core.charts.figures import Chart
from pricing_core.charts.plotting import plot
from pricing_core.charts.series import Series

_Y_TITLE = "Relativity (1 is the average)"
_MOST_BARS = 100
_SHARE_SHOWN = 0.995
_ROOM_AFTER_LAST_CUT = 0.05


def two_step_curves(
    title: str, steps: pd.DataFrame, values: Floats, exposure: Floats, labels: tuple[str, str]
) -> Chart:
    """From a table of `starts`, `old` and `new`, over the exposure at the policies' `values`.

    The axis ends where nearly all policies do, but shows every cut.
    """
    lowest = steps["starts"].iloc[0]
    last_cut = steps["starts"].iloc[-1]
    usual_end = np.quantile(values, _SHARE_SHOWN)
    end = max(usual_end, last_cut + _ROOM_AFTER_LAST_CUT * (last_cut - lowest))
    are_few_whole_numbers = end - lowest < _MOST_BARS and not np.mod(values, 1).any()
    if are_few_whole_numbers or end == lowest:
        edges = np.arange(lowest, end + 2)
    else:
        edges = np.linspace(lowest, end, _MOST_BARS // 3)
    years, _ = np.histogram(values, edges, weights=exposure)
    bars = pd.DataFrame({"value": (edges[:-1] + edges[1:]) / 2, "exposure": years})

    last_step_end = steps.tail(1).assign(starts=edges[-1])
    lines = pd.concat([steps, last_step_end], ignore_index=True)
    series = [
        Series("old", labels[0], BLUE, "step", x="starts"),
        Series("new", labels[1], ORANGE, "step", x="starts"),
    ]
    table = pd.concat([bars, lines], axis="columns")
    chart = plot(title, table, "value", series, title, _Y_TITLE, exposure="exposure", reference=1)
    chart.figure.data[-2].line.width = 4.5  # The old curve shows where the new one covers it.
    return replace(chart, data=steps)


def two_sets_of_levels(title: str, table: pd.DataFrame, labels: tuple[str, str]) -> Chart:
    """From a table of `level`, `exposure`, `old` and `new`."""
    series = [Series("old", labels[0], BLUE, "points"), Series("new", labels[1], ORANGE, "points")]
    chart = plot(title, table, "level", series, title, _Y_TITLE, exposure="exposure", reference=1)
    chart.figure.data[-2].marker.size = 13  # Likewise.
    return chart
