"""Figures that only machine-learning models need."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.charts.colours import DIVERGING, GOLD, GREEN, GREY, PINK, RED, SKY, faded, model_colour
from pricing_core.charts.effects import by_slot
from pricing_core.charts.plotting import Chart, Series, figure, plot, text
from pricing_core.models import Effect, NumberAxis

_GROUP_COLOURS = (GREEN, PINK, SKY, RED, GOLD)


def tree_chart(nodes: pd.DataFrame, measure: str, weight: str, digits: int) -> Chart:
    """Each box is a node, as tall as its share of the `weight`, with its two children to its right."""
    logs = np.log(nodes["mean"] / nodes["mean"].iloc[0])
    reach, mean = max(float(logs.abs().max()), 0.01), f"%{{customdata[0]:,.{digits}f}}"
    chart = figure("", "")
    chart.add_icicle(
        ids=nodes["node"].astype(str),
        parents=nodes["parent"].astype(str).replace("-1", ""),
        labels=nodes["rule"].map(text),
        values=nodes["share"].where(~nodes["node"].isin(nodes["parent"]), 0),
        customdata=nodes[["mean", "share"]],
        sort=False,
        maxdepth=5,
        texttemplate=f"%{{label}}: <b>{mean}</b>",
        hovertemplate=f"%{{label}}<br>{text(measure)}: {mean}<br>%{{customdata[1]:.1%}} of {weight}<extra></extra>",
        marker={"colors": logs, "colorscale": list(DIVERGING), "cmin": -reach, "cmax": reach},
    )
    chart.update_layout(margin_t=28)
    return Chart(f"{measure} in the pruned tree", chart, nodes)


def fold_chart(title: str, deviances: pd.DataFrame, labels: Mapping[str, str], benchmark: str) -> Chart:
    """From a column per model and a line per fold, each model's deviance above the benchmark's."""
    above = deviances.div(deviances[benchmark], axis=0) - 1
    series = [
        Series(name, labels[name], model_colour(name.split("+")[0]), "dashed" if "+" in name else "marked")
        for name in above
    ]
    table = above.join(deviances.add_suffix("_deviance")).reset_index().astype({"fold": str})
    return plot(title, table, "fold", series, "Fold", "Lower is better", y_format="+.1%")


def dependence_chart(
    title: str, effect: Effect, label: str, curves: Mapping[str, Floats], labels: Mapping[str, str]
) -> Chart:
    """The curves that `labels` names are models, in their colours. Any others lie thin and grey behind them."""
    others = [name for name in curves if name not in labels]
    series = [_series(effect, name, name, faded(GREY, 0.7)) for name in others]
    series += [_series(effect, name, labels[name], model_colour(name)) for name in curves if name in labels]
    chart = by_slot(title, effect, label, curves, series)
    for trace in chart.figure.data[1 : len(others) + 1]:
        trace.update(showlegend=False, hoverinfo="skip", line_width=1, marker_size=5)
    return chart


def grouped_chart(
    title: str, effect: Effect, label: str, curves: Mapping[str, Floats], labels: Mapping[str, str]
) -> Chart:
    """The curves that `labels` names are models, dashed in their colours. The others are groups."""
    groups = [name for name in curves if name not in labels]
    series = [_series(effect, name, name, colour) for name, colour in zip(groups, cycle(_GROUP_COLOURS))]
    series += [_series(effect, name, labels[name], model_colour(name)) for name in curves if name in labels]
    chart = by_slot(title, effect, label, curves, series)
    for trace in chart.figure.data[len(groups) + 1 :]:
        trace.update(line_dash="dot", line_width=1.5, marker_symbol="circle-open")
    return chart


def shap_summary(factors: pd.DataFrame, policies: pd.DataFrame, labels: Mapping[str, str]) -> Chart:
    """A row of dots per factor, strongest on top. Numbers are coloured from low to high values, and levels are grey."""
    chart, random = figure("Factor on the prediction", ""), np.random.default_rng(0)
    order = np.log(factors).abs().mean().sort_values().index
    for row, name in enumerate(order):
        marker = {"size": 4, "color": faded(GREY, 0.6)}
        if policies[name].dtype.kind == "f":
            ranks = policies[name].rank(pct=True).fillna(0.5)
            marker |= {"color": ranks, "colorscale": [DIVERGING[1], DIVERGING[-2]]}
        jitter = row + random.uniform(-0.3, 0.3, len(factors))
        chart.add_scatter(
            x=factors[name], y=jitter, mode="markers", marker=marker, hovertemplate="× %{x:.3f}<extra></extra>"
        )
    chart.update_layout(
        showlegend=False,
        xaxis={"type": "log", "minorloglabels": "complete"},
        yaxis={"tickvals": list(range(len(order))), "ticktext": [text(labels[name]) for name in order]},
    )
    return Chart("SHAP factors: blue for low values, orange for high", chart, factors)


def shap_dependence(factors: pd.Series, values: pd.Series, label: str) -> Chart:
    table = pd.DataFrame({"value": values, "factor": factors}).dropna().sort_values("value")
    series = [Series("factor", "SHAP factor", model_colour("gbm"), "points")]
    chart = plot("One dot per policy", table, "value", series, label, "Factor on the prediction", reference=1)
    chart.figure.update_layout(hovermode="closest")
    return chart


def _series(effect: Effect, name: str, label: str, colour: str) -> Series:
    if not isinstance(effect.axes[0], NumberAxis):
        return Series(name, label, colour, "points")
    return Series(name, label, colour, "step" if name == "glm" else "line")
