"""One column of a table, and the Plotly traces that draw it."""

from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd
import plotly.graph_objects as go

from pricing_core.charts.colours import BLUE, faded
from pricing_core.charts.figures import text

_MANY_POINTS = 80


@dataclass(frozen=True)
class Series:
    """How to draw one column.

    Attributes:
        column: Its name in the table.
        label: Its name in the legend.
        colour: As `#rrggbb`.
        kind: `marked` is a line with a marker at each point.
        band: The columns with the lower and the upper end of an interval.
        x: A column for the horizontal axis, in place of the chart's.
    """

    column: str
    label: str
    colour: str = BLUE
    kind: Literal["line", "dashed", "step", "bar", "points", "marked", "area"] = "line"
    band: tuple[str, str] | None = None
    x: str | None = None


def series_traces(series: Series, x: Any, data: pd.DataFrame, *, on_levels: bool) -> list[go.Bar | go.Scatter]:
    """An interval is a ribbon around a line over numbers, and whiskers everywhere else."""
    y = data[series.column]
    common = {"x": x, "name": text(series.label), "legendgroup": series.column}

    whiskers = None
    ribbon = []
    if series.band:
        lower, upper = (data[column] for column in series.band)
        if on_levels or series.kind in {"points", "bar"}:
            whiskers = {"array": upper - y, "arrayminus": y - lower, "thickness": 1.2, "width": 3}
        else:
            ribbon = _ribbon(lower, upper, series.colour, common)

    if series.kind == "bar":
        return [go.Bar(y=y, marker_color=series.colour, error_y=whiskers, **common)]
    return [*ribbon, go.Scatter(y=y, error_y=whiskers, **_scatter_style(series, len(data)), **common)]


def _ribbon(lower: pd.Series, upper: pd.Series, colour: str, common: dict[str, Any]) -> list[go.Scatter]:
    unseen_line = {"mode": "lines", "line": {"width": 0}, "showlegend": False, "hoverinfo": "skip", **common}
    return [
        go.Scatter(y=lower, **unseen_line),
        go.Scatter(y=upper, fill="tonexty", fillcolor=faded(colour, 0.2), **unseen_line),
    ]


def _scatter_style(series: Series, points: int) -> dict[str, Any]:
    if series.kind == "marked":
        mode = "lines+markers"
    elif series.kind == "points" or points <= 1:
        mode = "markers"
    else:
        mode = "lines"

    style = {
        "mode": mode,
        "line": {
            "color": series.colour,
            "width": 2.2,
            "shape": "hv" if series.kind == "step" else "linear",
            "dash": "dash" if series.kind == "dashed" else "solid",
        },
        "marker": {"color": series.colour, "size": 8 if points < _MANY_POINTS else 4},
    }
    if series.kind == "area":
        style |= {"fill": "tozeroy", "fillcolor": faded(series.colour, 0.18)}
    return style
