"""Premiums: how they spread over a portfolio, and how one is built up."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.charts.colours import GREY, LESS, MORE, faded, model_colour
from pricing_core.charts.figures import Chart, Labels, figure, text
from pricing_core.charts.plotting import plot
from pricing_core.charts.series import Series

_POINTS = 1_000
_LONGEST_LEVEL = 24
_ROOM_FOR_LABELS = 1.22


def sorted_premiums(premiums: Mapping[str, Floats], labels: Labels, unit: str) -> Chart:
    """Two models' premiums for evenly spaced policies, in the order of the first model's."""
    first, second = premiums
    order = np.argsort(premiums[first])
    shown = order[np.linspace(0, len(order) - 1, _POINTS).astype(int)]
    table = pd.DataFrame({"rank": np.linspace(0, 1, _POINTS)})
    for name, values in premiums.items():
        table[name] = values[shown]

    series = [
        Series(second, labels[second], model_colour(second), "points"),
        Series(first, labels[first], model_colour(first)),
    ]
    x_title = f"Policies, by {labels[first]} premium"
    chart = plot("Premiums, from low to high", table, "rank", series, x_title, unit, x_format=".0%")
    chart.figure.update_yaxes(type="log", dtick="D2", minorloglabels="complete", exponentformat="none")
    return chart


def violins(premiums: Mapping[str, Floats], labels: Labels, unit: str) -> Chart:
    """The spread of each model's premiums, drawn from their quantiles."""
    shares = (np.arange(_POINTS) + 0.5) / _POINTS
    table = pd.DataFrame({"quantile": shares})
    drawing = figure("", unit)
    for name, values in premiums.items():
        table[name] = np.quantile(values, shares)
        drawing.add_violin(
            y=table[name],
            name=text(labels[name]),
            line_color=model_colour(name),
            box_visible=True,
            points=False,
            spanmode="hard",
        )
    highest_shown = table[list(premiums)].quantile(0.99).max()
    drawing.update_layout(showlegend=False, xaxis_type="category")
    drawing.update_yaxes(range=[0, 1.05 * highest_shown])
    return Chart("Spread, up to the 99th percentile", drawing, table)


def waterfall_chart(title: str, steps: pd.DataFrame, unit: str, digits: int, added: int = 0) -> Chart:
    """A price, from a table of `step`, `level`, `price`, `factor` and `change` whose first line is the start.

    The first `added` lines are parts of a sum, and the others are factors.
    """
    names = [_step_name(step, level) for step, level in zip(steps["step"], steps["level"], strict=True)]
    start = steps["price"].iloc[0]
    end = steps["price"].iloc[-1]
    moves = steps.iloc[1:]
    factors = [f"× {factor:,.3f}" for factor in moves["factor"]]
    terms = [f"+ {change:,.{digits}f}" for change in steps["change"].iloc[1:added]]
    factors[: len(terms)] = terms

    drawing = figure(unit, "")
    drawing.add_waterfall(
        y=[*names, "Price"],
        x=[start, *moves["change"], 0],
        measure=["absolute", *["relative"] * len(moves), "total"],
        text=[f"{start:,.{digits}f}", *factors, f"{end:,.{digits}f}"],
        orientation="h",
        textposition="outside",
        cliponaxis=False,
        hoverinfo="y+text",
        connector_line_color=faded(GREY, 0.5),
        increasing_marker_color=MORE,
        decreasing_marker_color=LESS,
        totals_marker_color=GREY,
    )
    drawing.update_layout(yaxis={"autorange": "reversed", "type": "category", "showgrid": False}, showlegend=False)
    drawing.update_xaxes(range=[0, _ROOM_FOR_LABELS * steps["price"].max()])
    return Chart(title, drawing, steps)


def _step_name(step: str, level: str) -> str:
    names_level = 0 < len(level) <= _LONGEST_LEVEL
    return text(f"{step}: {level}" if names_level else step)
