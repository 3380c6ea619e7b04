"""Figures of the challengers: the pruned tree, and deviance by fold."""

import numpy as np
import pandas as pd

from pricing_core.charts.colours import DIVERGING, model_colour
from pricing_core.charts.figures import Chart, figure, text
from pricing_core.charts.plotting import plot
from pricing_core.charts.series import Series
from pricing_core.registry import entries_of, model_label

_TREE_WORDS = {
    "frequency": ("Claims per year", "exposure"),
    "severity": ("Average capped claim", "claims"),
    "loss cost": ("Loss per year", "exposure"),
}
"""What a node's mean is, and what its share is a share of."""
_TREE_DIGITS = {"frequency": 3, "severity": 0, "loss cost": 2}
_TREE_DEPTH_SHOWN = 5
_LEAST_REACH = 0.01


def tree_chart(nodes: pd.DataFrame, modelled: str, *, per_mille: bool = False) -> Chart:
    """Each box is a node, as tall as its share, with its two children to its right.

    `modelled` is frequency, severity or loss cost. With `per_mille` its means are scaled by an insured amount.
    """
    measure, weight = _TREE_WORDS[modelled.lower()]
    mean = f"%{{customdata[0]:,.{_TREE_DIGITS[modelled.lower()]}f}}"
    if per_mille:
        measure += ", at an insured amount of 1,000,"
        mean = "%{customdata[0]:,.3r}"
    log_relativity = np.log(nodes["mean"] / nodes["mean"].iloc[0])
    reach = max(float(log_relativity.abs().max()), _LEAST_REACH)
    is_leaf = ~nodes["node"].isin(nodes["parent"])

    chart = figure("", "")
    chart.add_icicle(
        ids=nodes["node"].astype(str),
        parents=nodes["parent"].astype(str).replace("-1", ""),
        labels=nodes["rule"].map(text),
        values=nodes["share"].where(is_leaf, 0),
        customdata=nodes[["mean", "share"]],
        sort=False,
        maxdepth=_TREE_DEPTH_SHOWN,
        texttemplate=f"%{{label}}: <b>{mean}</b>",
        hovertemplate=f"%{{label}}<br>{measure}: {mean}<br>%{{customdata[1]:.1%}} of {weight}<extra></extra>",
        marker={"colors": log_relativity, "colorscale": list(DIVERGING), "cmin": -reach, "cmax": reach},
    )
    chart.update_layout(margin_t=28)
    return Chart(f"{measure} in the pruned tree", chart, nodes)


def fold_chart(deviances: pd.DataFrame, component: str, benchmark: str) -> Chart:
    """From a column per model and a line per fold, each model's deviance above the benchmark's."""
    excess = deviances.div(deviances[benchmark], axis=0) - 1
    table = excess.join(deviances.add_suffix("_deviance"))
    table = table.reset_index().astype({"fold": str})
    title = f"{component.capitalize()} deviance above the {model_label(benchmark)}'s (out of fold)"
    series = [_model_series(name) for name in excess]
    return plot(title, table, "fold", series, "Fold", "Lower is better", y_format="+.1%")


def _model_series(name: str) -> Series:
    """Two joined models are dashed, in the colour of the one that gives the frequency."""
    entries = entries_of(name)
    colour = model_colour(entries[0].name)
    return Series(name, model_label(name), colour, "dashed" if len(entries) > 1 else "marked")
