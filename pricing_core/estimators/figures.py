"""An estimator's effects as Plotly figures."""

import math

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from pricing_core.charts.colours import DIVERGING, model_colour
from pricing_core.charts.effects import supported, surface_reach
from pricing_core.charts.figures import figure, text
from pricing_core.charts.plotting import heatmap, plot
from pricing_core.charts.series import Series
from pricing_core.models import Effect, NumberAxis
from pricing_core.reading import UNKNOWN
from pricing_core.registry import GAM, GLM

_BAND = ("lower", "upper")
_MOST_LEVELS_SHOWN = 40
_MOST_PANELS_ACROSS = 3
_PANEL_HEIGHT = 320
_TITLE_HEIGHT = 48


def smooth_figure(effect: Effect, lines: pd.DataFrame) -> go.Figure:
    """One term of a GAM. `lines` are its lines of the effects frame."""
    if effect.kind == "spatial":
        return _map_figure(effect, lines[lines["value"] != UNKNOWN])
    if effect.kind == "interaction":
        return _surface_figure(effect)
    if not isinstance(effect.axes[0], NumberAxis):
        return _levels_figure(effect.term, lines, model_colour(GAM))

    is_missing = lines["value"] == UNKNOWN
    title = effect.term
    if is_missing.any():
        title += f" ({UNKNOWN}: {lines['relativity'][is_missing].item():.2f})"
    curve = Series("relativity", "Relativity, with 95% band", model_colour(GAM), "line", _BAND)
    return _relativity_figure(title, lines[~is_missing].astype({"value": float}), curve)


def table_figure(term: str, lines: pd.DataFrame) -> go.Figure:
    """One table of a tariff."""
    return _levels_figure(term, lines, model_colour(GLM))


def side_by_side(figures: list[go.Figure]) -> go.Figure:
    """A panel for each figure, under its title. Colour bars and legends give way to hovering."""
    across = min(len(figures), _MOST_PANELS_ACROSS)
    down = math.ceil(len(figures) / across)
    panels = make_subplots(
        down,
        across,
        specs=[[{"secondary_y": True} for _ in range(across)] for _ in range(down)],
        subplot_titles=[drawing.layout.title.text for drawing in figures],
        vertical_spacing=0.35 / down,
    )
    for number, drawing in enumerate(figures):
        place = {"row": number // across + 1, "col": number % across + 1}
        for trace in drawing.data:
            is_weight = trace.yaxis == "y2"
            panels.add_trace(trace, secondary_y=is_weight, **place)
            if is_weight:
                panels.update_yaxes(visible=False, range=drawing.layout.yaxis2.range, secondary_y=True, **place)
        panels.update_xaxes(drawing.layout.xaxis, **place)
        panels.update_yaxes(drawing.layout.yaxis, secondary_y=False, **place)
    panels.update_traces(showscale=False, selector={"type": "heatmap"})
    panels.update_traces(marker_showscale=False, selector={"type": "scatter"})
    panels.update_annotations(font_size=14)
    margin = {"l": 8, "r": 8, "t": _TITLE_HEIGHT, "b": 8}
    return panels.update_layout(template="none", showlegend=False, height=_PANEL_HEIGHT * down, margin=margin)


def _levels_figure(term: str, lines: pd.DataFrame, colour: str) -> go.Figure:
    largest = lines.nlargest(_MOST_LEVELS_SHOWN, "weight").sort_index()
    title = term if len(largest) == len(lines) else f"{term} (the {len(largest)} largest levels)"
    points = Series("relativity", "Relativity, with 95% interval", colour, "points", _BAND)
    return _relativity_figure(title, largest, points)


def _relativity_figure(title: str, lines: pd.DataFrame, series: Series) -> go.Figure:
    chart = plot(title, lines, "value", [series], "", "Relativity", y_format=".2f", exposure="weight", reference=1)
    chart.figure.update_traces(name="Weight", hovertemplate="%{y:,.0f}", selector={"type": "bar"})
    return _titled(chart.figure, title)


def _surface_figure(effect: Effect) -> go.Figure:
    across, up = effect.axes
    positions = [axis.centres if isinstance(axis, NumberAxis) else axis.levels for axis in effect.axes]
    relativities = pd.DataFrame(np.exp(effect.values[:-1, :-1]), *map(pd.Index, positions))
    near_rows = relativities.where(supported(effect)).T
    chart = heatmap(effect.term, near_rows, across.factor, up.factor, surface_reach(effect))
    return _titled(chart.figure, effect.term)


def _map_figure(effect: Effect, lines: pd.DataFrame) -> go.Figure:
    reach = surface_reach(effect)
    ticks = np.linspace(-reach, reach, 5)
    drawing = figure("Longitude", "Latitude")
    drawing.add_scatter(
        x=lines["value"].astype(float),
        y=lines["second_value"].astype(float),
        customdata=lines["relativity"],
        mode="markers",
        marker={
            "symbol": "square",
            "color": np.log(lines["relativity"]),
            "cmin": -reach,
            "cmax": reach,
            "colorscale": list(DIVERGING),
            "colorbar": {"tickvals": ticks, "ticktext": [f"{relativity:.2f}" for relativity in np.exp(ticks)]},
        },
        hovertemplate="%{x:.3f}, %{y:.3f}: %{customdata:.3f}<extra></extra>",
    )
    return _titled(drawing, effect.term)


def _titled(drawing: go.Figure, title: str) -> go.Figure:
    return drawing.update_layout(title={"text": text(title), "y": 0.98}, margin_t=2 * _TITLE_HEIGHT)
