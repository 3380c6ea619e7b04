"""Distributions of losses: a portfolio's, and one policy's."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.charts.colours import model_colour
from pricing_core.charts.figures import Chart, Labels
from pricing_core.charts.plotting import mark, plot
from pricing_core.charts.series import Series
from pricing_core.risk.aggregate import LossDistribution

_DRAWN_UP_TO = 0.9995


def loss_density(distributions: Mapping[str, LossDistribution], labels: Labels, level: float, unit: str) -> Chart:
    """Each model's density of the portfolio's loss, with its value at risk at `level`."""
    last_level = max(_DRAWN_UP_TO, level)
    densities = {name: distribution.density(last_level) for name, distribution in distributions.items()}
    losses = np.unique(np.concatenate([density["loss"] for density in densities.values()]))
    table = pd.DataFrame({"loss": losses})
    for name, density in densities.items():
        table[name] = np.interp(losses, density["loss"], density["density"], left=0, right=0)

    series = [Series(name, labels[name], model_colour(name), "area") for name in densities]
    chart = plot("Distribution of the portfolio's loss", table, "loss", series, unit, "Density")
    chart.figure.update_xaxes(exponentformat="B")
    chart.figure.update_yaxes(showticklabels=False)
    for name, distribution in distributions.items():
        mark(chart, distribution.value_at_risk(level), f"{labels[name]} VaR {100 * level:g}%", model_colour(name))
    return chart


def high_quantiles(distributions: Mapping[str, LossDistribution], labels: Labels, unit: str) -> Chart:
    """Each model's value at risk, from 90% to 99.9%."""
    levels = 1 - np.geomspace(0.1, 0.001, 60)
    table = pd.DataFrame({"level": levels})
    for name, distribution in distributions.items():
        table[name] = [distribution.value_at_risk(level) for level in levels]
    series = [Series(name, labels[name], model_colour(name)) for name in distributions]
    return plot("Value at risk by level", table, "level", series, "Level", unit, x_format=".1~%")


def claim_count_chart(claims: pd.Series) -> Chart:
    """The share of years with each number of claims."""
    shares = claims.value_counts(normalize=True).sort_index()
    table = pd.DataFrame({"claims": shares.index.astype("str"), "share": shares.to_numpy()})
    series = [Series("share", "Years", kind="bar")]
    return plot("Claims in a year", table, "claims", series, "Claims", "Share of years", y_format=".0%")


def histogram(title: str, values: Floats, x_title: str, y_title: str, *, log_x: bool = False) -> Chart:
    """Counts as a filled outline. Values that are all equal still get an axis with some width."""
    low = values.min()
    high = max(values.max(), low * 1.01 + 1e-9)
    edges = np.geomspace(low, high, 50) if log_x else np.linspace(low, high, 40)
    counts, _ = np.histogram(values, edges)

    # The last count is repeated, to carry its step to the last edge.
    outline = pd.DataFrame({"from": edges, "count": np.append(counts, counts[-1])})
    chart = plot(title, outline, "from", [Series("count", y_title, kind="area")], x_title, y_title, log_x=log_x)
    chart.figure.update_traces(line_shape="hv")
    return Chart(title, chart.figure, outline[:-1].assign(to=edges[1:]))
