"""The few kinds of figure that every chart is made of."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pricing_core.charts.colours import BLUE, DIVERGING, GREY, LESS, MORE, faded

_LONGEST_TICK = 28


@dataclass(frozen=True, eq=False)
class Chart:
    """A figure, and the table that it draws."""

    title: str
    figure: go.Figure
    data: pd.DataFrame


@dataclass(frozen=True)
class Series:
    column: str
    label: str
    colour: str = BLUE
    kind: Literal["line", "dashed", "step", "bar", "points", "marked", "area"] = "line"
    band: tuple[str, str] | None = None
    """The columns with the lower and upper end of an interval."""
    x: str | None = None
    """A column of its own for the horizontal axis."""


def text(value: object) -> str:
    """Plotly reads some HTML and `%{…}` in any string, so users' text is escaped."""
    return html.escape(str(value), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def figure(x_title: str, y_title: str, *, x_format: str = "", y_format: str = "") -> go.Figure:
    layout = {
        "template": "none",
        "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
        "xaxis": {
            "title": {"text": text(x_title)},
            "tickformat": x_format,
            "automargin": True,
            "zeroline": False,
            "showgrid": False,
        },
        "yaxis": {"title": {"text": text(y_title)}, "tickformat": y_format, "automargin": True, "zeroline": False},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "uirevision": f"{x_title}/{y_title}",
    }
    return go.Figure(layout=layout)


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
    """Series over one axis, with bars of `exposure` behind them and a dotted line at `reference`."""
    chart = figure(x_title, y_title, x_format=x_format, y_format=y_format)
    if x_title == title:
        chart.update_xaxes(title_text="")
    on_levels = not (pd.api.types.is_numeric_dtype(data[x]) or pd.api.types.is_datetime64_any_dtype(data[x]))
    positions = _levels(chart, "xaxis", data[x]) if on_levels else data[x]
    if log_x:
        chart.update_xaxes(type="log", minorloglabels="complete" if np.ptp(np.log10(data[x])) < 2.5 else "none")
    if exposure:
        hover = "%{y:,.0f} years<extra>Exposure</extra>"
        chart.add_bar(
            x=positions,
            y=data[exposure],
            yaxis="y2",
            marker={"color": faded(GREY, 0.28), "line": {"width": 0}},
            name="Exposure",
            zorder=-1,
            hovertemplate=hover,
        )
        chart.update_layout(yaxis2={"overlaying": "y", "visible": False, "range": [0, 3.2 * data[exposure].max()]})
    for one in series:
        chart.add_traces(_traces(one, data[one.x] if one.x else positions, data, on_levels))
    if reference is not None:
        line = {"color": GREY, "width": 1, "dash": "dot"}
        chart.update_layout(
            shapes=[{"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": reference, "y1": reference, "line": line}]
        )
    chart.update_layout(
        showlegend=len(series) + bool(exposure) > 1,
        hovermode="closest" if any(one.x for one in series) else "x unified",
    )
    return Chart(title, chart, data)


def ranking(
    title: str, data: pd.DataFrame, label: str, series: Sequence[Series], x_title: str, x_format: str = ""
) -> Chart:
    """Horizontal bars, the first line on top."""
    chart = figure(x_title, "", x_format=x_format)
    positions = _levels(chart, "yaxis", data[label], longest=48)
    for one in series:
        chart.add_bar(y=positions, x=data[one.column], orientation="h", name=text(one.label), marker_color=one.colour)
    chart.update_layout(
        showlegend=len(series) > 1, yaxis={"autorange": "reversed", "showgrid": False}, xaxis_showgrid=True
    )
    return Chart(title, chart, data)


def signed_bars(chart: Chart, by: str) -> Chart:
    """Colour the last series by whether the column `by` is a rise or a fall."""
    change = chart.data[by]
    chart.figure.data[-1].marker.color = np.select([change > 1e-9, change < -1e-9], [MORE, LESS], GREY)
    return chart


def heatmap(title: str, relativities: pd.DataFrame, x_title: str, y_title: str, reach: float | None = None) -> Chart:
    """Rows up and columns across, on a log scale of colours around 1."""
    chart, logs = figure(x_title, y_title), np.log(relativities.to_numpy(np.float64))
    reach = reach or max(float(np.nanmax(np.abs(logs))), 0.01)
    x, y = (
        values if pd.api.types.is_numeric_dtype(values) else _levels(chart, axis, values)
        for axis, values in [("xaxis", relativities.columns), ("yaxis", relativities.index)]
    )
    ticks = np.linspace(-reach, reach, 5)
    labels = [f"{value:.2f}" for value in np.exp(ticks)]
    chart.add_heatmap(
        x=x, y=y, z=logs, customdata=np.exp(logs), zmin=-reach, zmax=reach, colorscale=list(DIVERGING),
        colorbar={"tickvals": ticks, "ticktext": labels, "thickness": 12, "outlinewidth": 0},
        hovertemplate="%{x}, %{y}: %{customdata:.3f}<extra></extra>", hoverongaps=False,
    )  # fmt: skip
    chart.update_yaxes(showgrid=False)
    table = relativities.rename_axis(index="row", columns="column").stack().dropna().rename("relativity").reset_index()
    return Chart(title, chart, table.set_axis([y_title, x_title + " " * (x_title == y_title), "relativity"], axis=1))


def mark(chart: Chart, at: float, label: str = "", colour: str = GREY) -> Chart:
    """Add a vertical line."""
    chart.figure.add_shape(
        type="line", x0=at, x1=at, yref="paper", y0=0, y1=1, line={"color": colour, "width": 1.5, "dash": "dash"}
    )
    if label:
        position = np.log10(at) if chart.figure.layout.xaxis.type == "log" else at
        height = 1 - 0.09 * len(chart.figure.layout.annotations)
        chart.figure.add_annotation(
            x=position, y=height, yref="paper", text=text(label), showarrow=False, xanchor="left", yanchor="top"
        )
    return chart


def _levels(chart: go.Figure, axis: str, labels: Any, longest: int = _LONGEST_TICK) -> list[str]:
    """A category axis with shortened ticks. Hovering shows the whole label."""
    full = [text(label) for label in labels]
    short = [text(label if len(label) <= longest else f"{label[: longest - 1]}…") for label in map(str, labels)]
    ticks = {"tickmode": "array", "tickvals": full, "ticktext": short} if short != full else {}
    chart.update_layout({axis: {"type": "category", **ticks}})
    return full


def _traces(series: Series, x: Any, data: pd.DataFrame, on_levels: bool) -> list[Any]:
    y, colour, common = (
        data[series.column],
        series.colour,
        {"x": x, "name": text(series.label), "legendgroup": series.column},
    )
    whiskers, traces = None, []
    if series.band and (on_levels or series.kind in {"points", "bar"}):
        whiskers = {
            "array": data[series.band[1]] - y,
            "arrayminus": y - data[series.band[0]],
            "thickness": 1.2,
            "width": 3,
        }
    elif series.band:
        hidden = {"mode": "lines", "line": {"width": 0}, "showlegend": False, "hoverinfo": "skip", **common}
        traces = [
            go.Scatter(y=data[series.band[0]], **hidden),
            go.Scatter(y=data[series.band[1]], fill="tonexty", fillcolor=faded(colour, 0.2), **hidden),
        ]
    if series.kind == "bar":
        return [go.Bar(y=y, marker_color=colour, error_y=whiskers, **common)]
    line = {
        "color": colour,
        "width": 2.2,
        "shape": "hv" if series.kind == "step" else "linear",
        "dash": "dash" if series.kind == "dashed" else "solid",
    }
    mode = {"points": "markers", "marked": "lines+markers"}.get(series.kind, "lines" if len(data) > 1 else "markers")
    fill = {"fill": "tozeroy", "fillcolor": faded(colour, 0.18)} if series.kind == "area" else {}
    marker = {"color": colour, "size": 8 if len(data) < 80 else 4}
    return [*traces, go.Scatter(y=y, mode=mode, line=line, marker=marker, error_y=whiskers, **fill, **common)]
