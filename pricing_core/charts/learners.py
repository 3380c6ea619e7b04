"""Figures that only machine-learning models need."""

import numpy as np
import pandas as pd

from pricing_core.charts.colours import DIVERGING, GREY, faded
from pricing_core.charts.plotting import Chart, figure, text


def tree_chart(nodes: pd.DataFrame, measure: str, digits: int) -> Chart:
    """Each box is a node, as wide as its share of the weight, with its children under it."""
    logs = np.log(nodes["mean"] / nodes["mean"].iloc[0])
    reach = max(float(logs.abs().max()), 0.01)
    chart = figure("", "")
    chart.add_icicle(
        ids=nodes["node"].astype(str), parents=nodes["parent"].astype(str).replace("-1", ""), labels=nodes["rule"].map(text),
        values=nodes["share"].where(~nodes["node"].isin(nodes["parent"]), 0), branchvalues="remainder",
        customdata=nodes[["mean", "share"]], tiling_orientation="v", sort=False,
        texttemplate=f"%{{label}}<br><b>%{{customdata[0]:,.{digits}f}}</b>",
        hovertemplate=f"%{{label}}<br>{measure}: %{{customdata[0]:,.{digits}f}}<br>%{{customdata[1]:.1%}} of the weight<extra></extra>",
        marker={"colors": logs, "colorscale": list(DIVERGING), "cmin": -reach, "cmax": reach},
    )  # fmt: skip
    return Chart("The pruned tree: click a box to open its branch", chart, nodes)


def shap_summary(factors: pd.DataFrame, ranks: pd.DataFrame) -> Chart:
    """A row of dots per factor, strongest on top. `ranks` colours them from low to high values, NaN for levels."""
    chart, random = figure("Factor on the prediction", ""), np.random.default_rng(0)
    order = np.log(factors).abs().mean().sort_values().index
    for row, name in enumerate(order):
        colour = (
            {"color": faded(GREY, 0.6)}
            if ranks[name].isna().all()
            else {"color": ranks[name], "colorscale": [DIVERGING[1], DIVERGING[-2]]}
        )
        jitter = row + random.uniform(-0.3, 0.3, len(factors))
        chart.add_scatter(
            x=factors[name],
            y=jitter,
            mode="markers",
            marker={"size": 4, **colour},
            hovertemplate="× %{x:.3f}<extra></extra>",
        )
    chart.update_layout(
        showlegend=False,
        xaxis={"type": "log", "minorloglabels": "complete"},
        yaxis={"tickvals": list(range(len(order))), "ticktext": list(map(text, order))},
    )
    return Chart("SHAP factors: blue for low values, orange for high", chart, factors)
