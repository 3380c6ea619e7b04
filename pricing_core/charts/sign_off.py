"""The charts beneath the lines of the sign-off sheet."""

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from pricing_core.charts.colours import CYCLE
from pricing_core.charts.figures import Chart
from pricing_core.charts.plotting import plot
from pricing_core.charts.series import Series
from pricing_core.signoff import Exhibit

_MOST_LEVELS = 30
_HEADROOM = 0.25
"""How far the axis runs beyond the drawn values. A thin level's interval may run off the chart."""


def exhibit_chart(exhibit: Exhibit) -> Chart:
    """Of many levels, those that warn and then the largest. The chart's data has them all."""
    table = exhibit.table
    is_curve = is_numeric_dtype(table["level"])
    shown = table if is_curve else _chosen_levels(table)
    title = exhibit.title
    if len(shown) < len(table):
        title += f" ({len(shown)} of {len(table):,} levels)"

    series = []
    for name, colour in zip(exhibit.drawn, CYCLE, strict=False):
        band = (f"{name}_lower", f"{name}_upper") if f"{name}_lower" in table else None
        label = name.capitalize() if name.islower() else name
        series.append(Series(name, label, colour, "line" if is_curve else "points", band))
    chart = plot(title, shown, "level", series, "", exhibit.unit, y_format=".2f", exposure="exposure", reference=1)

    drawing = chart.figure
    if not is_curve:
        drawing.update_layout(scattermode="group", scattergap=0.6)
    if any(line.band for line in series):
        values = np.append(shown[list(exhibit.drawn)].to_numpy(), 1)
        drawing.update_layout(yaxis_range=[max(np.nanmin(values) - _HEADROOM, 0), np.nanmax(values) + _HEADROOM])
    return Chart(title, drawing, table)


def _chosen_levels(table: pd.DataFrame) -> pd.DataFrame:
    priorities = [name for name in ("warns", "exposure") if name in table]
    return table.sort_values(priorities, ascending=False, kind="stable").head(_MOST_LEVELS).sort_index()
