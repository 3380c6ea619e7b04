"""Large claims, posteriors and the back-test."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.charts.colours import BLUE, CYCLE, GREY, model_colour
from pricing_core.charts.plotting import Chart, Series, mark, plot
from pricing_core.risk.posterior import Draws
from pricing_core.risk.tail import ParetoTail

_MOST_POINTS = 1_000


def mean_excess_chart(excess: pd.DataFrame, threshold: float) -> Chart:
    mean, margin = excess["mean_excess"], excess["margin"]
    table = excess.assign(lower=(mean - margin).clip(lower=0), upper=mean + margin)
    series = [Series("mean_excess", "Mean excess", band=("lower", "upper"))]
    title = "Mean excess: a straight, rising stretch is a Pareto tail"
    return mark(plot(title, table, "threshold", series, "Threshold", "Mean amount above it", log_x=True), threshold)


def tail_chart(sizes: Floats, tail: ParetoTail) -> Chart:
    """The largest claims are all shown, and the many just above the threshold thinned."""
    above = np.sort(sizes[sizes > tail.threshold])[::-1]
    ranks = np.unique(np.geomspace(1, len(above), _MOST_POINTS).round().astype(int))
    claims = above[ranks - 1]
    table = pd.DataFrame({"claim": claims, "observed": (ranks - 0.5) / len(above), "fitted": tail.beyond(claims)})
    series = [Series("observed", "Observed", GREY, "points"), Series("fitted", "Generalised Pareto")]
    chart = plot("The fitted tail", table, "claim", series, "Claim size", "Share of the tail above", log_x=True)
    chart.figure.update_yaxes(type="log", dtick=1, tickformat="~%")
    return chart


def credible_chart(table: pd.DataFrame, methods: list[str]) -> Chart:
    """`table` has a `level`, and each method's `relativity`, `lower` and `upper` under its name."""
    series = [
        Series(f"{name} relativity", name, colour, "points", (f"{name} lower", f"{name} upper"))
        for name, colour in zip(methods, (model_colour("glm"), BLUE), strict=False)
    ]
    chart = plot("Posterior means with 95% credible intervals", table, "level", series, "", "Relativity", reference=1)
    chart.figure.update_layout(scattermode="group", scattergap=0.7)
    ends = table[[end for one in series for end in one.band or ()]].to_numpy()
    chart.figure.update_yaxes(range=_around(np.append(ends, 1)))
    return chart


def trace_chart(model: str, draws: Draws) -> Chart:
    """Of the parameter with the highest R-hat."""
    assert draws.convergence is not None
    chains = draws.chains[:, :, int(draws.convergence["r_hat"].argmax())]
    table = pd.DataFrame({f"Chain {at + 1}": values for at, values in enumerate(chains)})
    series = [Series(chain, chain, colour) for chain, colour in zip(table.columns, CYCLE, strict=False)]
    title = f"Trace of the worst {model} parameter"
    chart = plot(title, table.assign(draw=np.arange(len(table))), "draw", series, "Draw", "Value")
    chart.figure.update_traces(line_width=0.7)
    return chart


def result_chart(path: pd.DataFrame, colours: Mapping[str, str], unit: str) -> Chart:
    """`path` is indexed by time, and has a column for each of `colours`."""
    dated, series = path.index.dtype.kind == "M", [Series(name, name, colour) for name, colour in colours.items()]
    x_title, x_format = ("", "") if dated else ("Share of the year's policies", ".0%")
    table = path.reset_index()
    return plot("Earned premium less claims", table, "time", series, x_title, unit, x_format=x_format, reference=0)


def band_chart(bands: pd.DataFrame, actual: float, unit: str) -> Chart:
    series = [Series("expected", "Predicted", GREY, "points", ("lower", "upper"))]
    table = bands.assign(actual=actual)
    chart = plot("95% band; actual loss dotted", table, "model", series, "", unit, reference=actual)
    chart.figure.update_yaxes(range=_around(table[["lower", "upper", "actual"]].to_numpy()))
    chart.figure.update_xaxes(range=[-0.5, len(bands) - 0.5])
    return chart


def _around(values: Floats) -> list[float]:
    margin = np.ptp(values) / 10 or 0.1
    return [values.min() - margin, values.max() + margin]
