"""Several perils in one chart. Each keeps the colour of its position in the study."""

from collections.abc import Sequence
from itertools import cycle
from typing import Literal

import pandas as pd
from pandas.api.types import is_numeric_dtype

from pricing_core.charts.colours import CYCLE, GREY
from pricing_core.charts.figures import Chart
from pricing_core.charts.plotting import plot, ranking
from pricing_core.charts.series import Series

ALL_TOGETHER = "Total premium"
_COLOURS = [colour for colour in CYCLE if colour != GREY]
_TOTAL_WIDTH = 5
_TOTAL_MARKER = {"symbol": "diamond", "size": 13}


def peril_split_chart(split: pd.DataFrame, unit: str) -> Chart:
    """From a table with each `peril` and its `premium`."""
    table = split[["peril", "premium"]]
    chart = ranking("The premium by peril, before loadings", table, "peril", [Series("premium", "Premium")], unit)
    chart.figure.data[0].marker.color = list(_colours_of(table["peril"].tolist()).values())
    return chart


def peril_effect_chart(table: pd.DataFrame, label: str, perils: Sequence[str]) -> Chart:
    """Relativities by `value`, above its `exposure`: those of `ALL_TOGETHER`, and of each peril that has a column."""
    kind: Literal["line", "points"] = "line" if is_numeric_dtype(table["value"]) else "points"
    series = [Series(ALL_TOGETHER, "Total", GREY, kind)]
    series += [Series(peril, peril, colour, kind) for peril, colour in _colours_of(perils).items() if peril in table]
    chart = plot(label, table, "value", series, label, "Relativity", y_format=".2f", exposure="exposure", reference=1)
    exposure_bars, total, *_ = chart.figure.data
    exposure_bars.showlegend = False
    total.update(line_width=_TOTAL_WIDTH, marker=_TOTAL_MARKER)
    return chart


def _colours_of(perils: Sequence[str]) -> dict[str, str]:
    return dict(zip(perils, cycle(_COLOURS)))
