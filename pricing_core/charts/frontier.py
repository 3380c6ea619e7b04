"""Accuracy against size, with a point for each table on offer."""

from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go

from pricing_core.charts.colours import GREEN, faded, model_colour
from pricing_core.charts.figures import Chart, figure
from pricing_core.registry import GLM, TARIFF


@dataclass(frozen=True)
class FrontierPoint:
    """A table's `size`, in levels or zones, and the share of the accuracy that is `kept`."""

    size: int
    kept: float


def frontier_chart(
    title: str,
    tables: pd.DataFrame,
    size: str,
    *,
    x_title: str,
    y_title: str,
    recommended: int,
    present: FrontierPoint,
    in_band: pd.Series,
    band_label: str,
) -> Chart:
    """Only the tables' own points answer the pointer, so a click's position is a line of `tables`.

    Args:
        title: The chart's title.
        tables: A line for each table, with the share that is `kept`.
        size: The column for the horizontal axis.
        x_title: The title of that axis.
        y_title: The title of the other.
        recommended: The line to ring.
        present: Where the tariff stands. Edits can take it off the curve.
        in_band: The tables that are as good as the best. Their points are filled, and their range is shaded.
        band_label: What the legend calls that range.
    """
    sizes = tables[size]
    kept = tables["kept"]
    drawing = figure(x_title, y_title, y_format=".1~%")
    if in_band.any():
        _add_band(drawing, sizes, kept[in_band], band_label)

    colour = model_colour(GLM)
    drawing.add_scatter(
        x=sizes,
        y=kept,
        name="Click to choose",
        mode="lines+markers",
        line={"color": colour, "width": 2},
        marker={"color": colour, "size": 9, "symbol": in_band.map({True: "circle", False: "circle-open"})},
        unselected={"marker": {"opacity": 1}},
        hovertemplate=f"%{{x}} {size} keep %{{y:.1%}}<extra></extra>",
    )
    best = FrontierPoint(sizes[recommended], kept[recommended])
    _add_marker(drawing, best, "Recommended", GREEN, "circle-open", size=24)
    _add_marker(drawing, present, "This tariff", model_colour(TARIFF), "diamond", size=13)
    drawing.update_layout(hovermode="closest", showlegend=True)
    return Chart(title, drawing, tables)


def _add_band(drawing: go.Figure, sizes: pd.Series, kept: pd.Series, label: str) -> None:
    drawing.add_scatter(
        x=[sizes.min(), sizes.max(), sizes.max(), sizes.min()],
        y=[kept.min(), kept.min(), kept.max(), kept.max()],
        name=label,
        mode="lines",
        line={"width": 0},
        fill="toself",
        fillcolor=faded(GREEN, 0.2),
        hoverinfo="skip",
    )


def _add_marker(drawing: go.Figure, point: FrontierPoint, label: str, colour: str, symbol: str, size: int) -> None:
    drawing.add_scatter(
        x=[point.size],
        y=[point.kept],
        name=label,
        mode="markers",
        marker={"color": colour, "symbol": symbol, "size": size, "line": {"width": 2, "color": colour}},
        unselected={"marker": {"opacity": 1}},
        hoverinfo="skip",
    )
