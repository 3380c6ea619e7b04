"""The few kinds of figure that every chart is made of."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from pandas.api.types import is_datetime64_any_dtype, is_numeric_dtype

from pricing_core.charts.colours import DIVERGING, GREY, LESS, MORE, faded
from pricing_core.charts.figures import Chart, figure, set_level_axis, text
from pricing_core.charts.series import Series, series_traces

_LONGEST_RANKED_LABEL = 48
_MOST_DECADES_WITH_MINOR_TICKS = 2.5
_HEIGHT_IN_EXPOSURE_BARS = 3.2
_NO_CHANGE = 1e-9
_SMALLEST_REACH = 0.01
_MARK_LABEL_HEIGHT = 0.09


def plot(
    title: str,
    data: pd.DataFrame,
    x: str,
    series: Sequence[Series],
    x_title: str,
    y_title: str,
    *,
    x_format: str = "",
    y_format: str = "",
    exposure: str | None = None,
    reference: float | None = None,
    log_x: bool = False,
) -> Chart:
    """Draw columns of a table over one axis.

    Args:
        title: The chart's title.
        data: The table.
        x: The column for the horizontal axis: numbers, dates or levels.
        series: The columns to draw, the last on top.
        x_title: The title of the horizontal axis. It is left off if it repeats the chart's.
        y_title: The title of the vertical axis.
        x_format: A d3 format for the horizontal ticks.
        y_format: The same for the vertical ticks.
        exposure: A column to draw as grey bars behind the series.
        reference: The height of a dotted line.
        log_x: Whether the horizontal axis is logarithmic.

    Examples:
        >>> table = pd.DataFrame({"age": [20, 40], "rate": [0.2, 0.1], "years": [300, 900]})
        >>> chart = plot("By age", table, "age", [Series("rate", "Frequency")], "Age", "Claims", exposure="years")
        >>> [trace.name for trace in chart.figure.data]
        ['Exposure', 'Frequency']
    """
    drawing = figure(x_title, y_title, x_format=x_format, y_format=y_format)
    if x_title == title:
        drawing.update_xaxes(title_text="")
    on_levels = not (is_numeric_dtype(data[x]) or is_datetime64_any_dtype(data[x]))
    positions = set_level_axis(drawing, "xaxis", data[x]) if on_levels else data[x]
    if log_x:
        _set_log_axis(drawing, data[x])

    if exposure:
        _add_exposure_bars(drawing, positions, data[exposure])
    for line in series:
        line_positions = data[line.x] if line.x else positions
        drawing.add_traces(series_traces(line, line_positions, data, on_levels=on_levels))
    if reference is not None:
        _add_reference_line(drawing, reference)

    legend_entries = len(series) + (1 if exposure else 0)
    shares_one_axis = not any(line.x for line in series)
    drawing.update_layout(showlegend=legend_entries > 1, hovermode="x unified" if shares_one_axis else "closest")
    return Chart(title, drawing, data)


def ranking(
    title: str, data: pd.DataFrame, label: str, series: Sequence[Series], x_title: str, x_format: str = ""
) -> Chart:
    """Horizontal bars, named by the column `label`, with the table's first line on top."""
    drawing = figure(x_title, "", x_format=x_format)
    positions = set_level_axis(drawing, "yaxis", data[label], longest=_LONGEST_RANKED_LABEL)
    for bars in series:
        drawing.add_bar(
            y=positions,
            x=data[bars.column],
            orientation="h",
            name=text(bars.label),
            marker_color=bars.colour,
        )
    drawing.update_layout(
        showlegend=len(series) > 1,
        yaxis={"autorange": "reversed", "showgrid": False},
        xaxis_showgrid=True,
    )
    return Chart(title, drawing, data)


def heatmap(title: str, relativities: pd.DataFrame, x_title: str, y_title: str, reach: float | None = None) -> Chart:
    """Rows up and columns across. The colours run from exp(−reach) to exp(reach), by default over every value."""
    logs = np.log(relativities.to_numpy(np.float64))
    reach = reach or max(float(np.nanmax(np.abs(logs))), _SMALLEST_REACH)
    ticks = np.linspace(-reach, reach, 5)
    tick_labels = [f"{relativity:.2f}" for relativity in np.exp(ticks)]

    drawing = figure(x_title, y_title)
    drawing.add_heatmap(
        x=_heatmap_positions(drawing, "xaxis", relativities.columns),
        y=_heatmap_positions(drawing, "yaxis", relativities.index),
        z=logs,
        customdata=np.exp(logs),
        zmin=-reach,
        zmax=reach,
        colorscale=list(DIVERGING),
        colorbar={"tickvals": ticks, "ticktext": tick_labels, "thickness": 12, "outlinewidth": 0},
        hovertemplate="%{x}, %{y}: %{customdata:.3f}<extra></extra>",
        hoverongaps=False,
    )
    drawing.update_yaxes(showgrid=False)

    cells = relativities.rename_axis(index="row", columns="column").stack().dropna()
    table = cells.rename("relativity").reset_index()
    distinct_x_title = f"{x_title} " if x_title == y_title else x_title
    table.columns = [y_title, distinct_x_title, "relativity"]
    return Chart(title, drawing, table)


def signed_bars(chart: Chart, by: str) -> Chart:
    """Colour the chart's last series, in place, by whether the column `by` is a rise or a fall."""
    rises = chart.data[by] > _NO_CHANGE
    falls = chart.data[by] < -_NO_CHANGE
    chart.figure.data[-1].marker.color = np.select([rises, falls], [MORE, LESS], GREY)
    return chart


def mark(chart: Chart, x: float, label: str = "", colour: str = GREY) -> Chart:
    """Add a vertical line to the chart, in place. Each label stands below the one before."""
    drawing = chart.figure
    line = {"color": colour, "width": 1.5, "dash": "dash"}
    drawing.add_shape(type="line", x0=x, x1=x, yref="paper", y0=0, y1=1, line=line)
    if label:
        # On a log axis Plotly places shapes by their values, but annotations by their logarithms.
        label_x = np.log10(x) if drawing.layout.xaxis.type == "log" else x
        drawing.add_annotation(
            x=label_x,
            y=1 - _MARK_LABEL_HEIGHT * len(drawing.layout.annotations),
            yref="paper",
            text=text(label),
            showarrow=False,
            xanchor="left",
            yanchor="top",
        )
    return chart


def _set_log_axis(drawing: go.Figure, values: pd.Series) -> None:
    decades = np.ptp(np.log10(values))
    minor_ticks = "complete" if decades < _MOST_DECADES_WITH_MINOR_TICKS else "none"
    drawing.update_xaxes(type="log", minorloglabels=minor_ticks)


def _add_exposure_bars(drawing: go.Figure, positions: Any, exposure: pd.Series) -> None:
    drawing.add_bar(
        x=positions,
        y=exposure,
        yaxis="y2",
        marker={"color": faded(GREY, 0.28), "line": {"width": 0}},
        name="Exposure",
        zorder=-1,
        hovertemplate="%{y:,.0f} years<extra>Exposure</extra>",
    )
    top = _HEIGHT_IN_EXPOSURE_BARS * exposure.max()
    drawing.update_layout(yaxis2={"overlaying": "y", "visible": False, "range": [0, top]})


def _add_reference_line(drawing: go.Figure, y: float) -> None:
    line = {"color": GREY, "width": 1, "dash": "dot"}
    shape = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y, "line": line}
    drawing.update_layout(shapes=[shape])


def _heatmap_positions(drawing: go.Figure, axis: Literal["xaxis", "yaxis"], values: pd.Index) -> pd.Index | list[str]:
    return values if is_numeric_dtype(values) else set_level_axis(drawing, axis, values)
