"""Layers of risk, large claims, capital, posteriors and the back-test."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.charts.colours import BLUE, CYCLE, GREY, model_colour
from pricing_core.charts.figures import Chart
from pricing_core.charts.losses import histogram
from pricing_core.charts.plotting import mark, plot, ranking
from pricing_core.charts.series import Series
from pricing_core.registry import GLM, model_label
from pricing_core.risk.predictive import Replicates
from pricing_core.risk.principles import PRINCIPLES

CREDIBLE_LEVELS_AT_EACH_END = 12
MOST_CREDIBLE_LEVELS = 36


def risk_layers_chart(quantiles: pd.DataFrame) -> Chart:
    """From a `quantile_table` at one level with a line for each layer, process risk first."""
    expected = quantiles["expected"].iloc[0]
    above_expected = quantiles.assign(var=quantiles["var"] - expected, tvar=quantiles["tvar"] - expected)
    series = [Series("var", "VaR", model_colour(GLM)), Series("tvar", "TVaR", GREY)]
    title = "Each layer includes those above it"
    return ranking(title, above_expected, "model", series, "Above the model's expected loss")


def mean_excess_chart(excess: pd.DataFrame, threshold: float) -> Chart:
    """From `study.risk.mean_excess()`, with a line at the tail's threshold."""
    lower = excess["mean_excess"] - excess["margin"]
    upper = excess["mean_excess"] + excess["margin"]
    table = excess.assign(lower=lower.clip(lower=0), upper=upper)
    series = [Series("mean_excess", "Mean excess", band=("lower", "upper"))]
    title = "Mean excess: a straight, rising stretch is a Pareto tail"
    chart = plot(title, table, "threshold", series, "Threshold", "Mean amount above it", log_x=True)
    return mark(chart, threshold)


def tail_chart(tail_fit: pd.DataFrame) -> Chart:
    """From `study.risk.tail_fit()`."""
    series = [Series("observed", "Observed", GREY, "points"), Series("fitted", "Generalised Pareto")]
    chart = plot("The fitted tail", tail_fit, "claim", series, "Claim size", "Share of the tail above", log_x=True)
    chart.figure.update_yaxes(type="log", dtick=1, tickformat="~%")
    return chart


def capital_charts(allocation: pd.DataFrame, factor_label: str) -> list[Chart]:
    """From `study.risk.allocation(...)`: the capital of each level, and that over its expected loss."""

    def bars(column: str, measure: str, y_format: str) -> Chart:
        series = [Series(column, measure, model_colour(GLM), "bar")]
        title = f"{measure} by {factor_label}"
        return plot(title, allocation, "level", series, factor_label, measure, y_format=y_format)

    return [bars("capital", "Capital", ",.0f"), bars("capital_ratio", "Capital over expected loss", ".1%")]


def credible_chart(relativities: Mapping[str, pd.DataFrame]) -> Chart:
    """From one term's lines of `BayesianTariff.relativities()`, by one method of sampling or by two.

    Of very many levels only the lowest and the highest are drawn. The chart's data has them all.
    """
    first_method, first_table = next(iter(relativities.items()))
    table = first_table[["model", "term", "level"]]
    series = []
    ends: list[str] = []
    for (method, estimates), colour in zip(relativities.items(), (model_colour(GLM), BLUE), strict=False):
        table = table.join(estimates[["relativity", "lower", "upper"]].add_prefix(f"{method} "))
        band = (f"{method} lower", f"{method} upper")
        series.append(Series(f"{method} relativity", method, colour, "points", band))
        ends += band

    drawn = table
    if len(table) > MOST_CREDIBLE_LEVELS:
        ascending = table.sort_values(f"{first_method} relativity")
        drawn = pd.concat([ascending.head(CREDIBLE_LEVELS_AT_EACH_END), ascending.tail(CREDIBLE_LEVELS_AT_EACH_END)])
    chart = plot("Posterior means with 95% credible intervals", drawn, "level", series, "", "Relativity", reference=1)
    chart.figure.update_layout(scattermode="group", scattergap=0.7)
    chart.figure.update_yaxes(range=_range_around(np.append(drawn[ends].to_numpy(), 1)))
    return replace(chart, data=table)


def trace_chart(component: str, trace: pd.DataFrame) -> Chart:
    """From `Draws.worst_trace()`."""
    series = [Series(chain, chain, colour) for chain, colour in zip(trace.columns, CYCLE, strict=False)]
    table = trace.assign(draw=np.arange(len(trace)))
    chart = plot(f"Trace of the worst {component} parameter", table, "draw", series, "Draw", "Value")
    chart.figure.update_traces(line_width=0.7)
    return chart


def predicted_total_chart(replicates: Replicates, title: str, unit: str) -> Chart:
    """The simulated totals, with a line at the observed one."""
    chart = histogram(title, replicates.totals, unit, "Runs")
    return mark(chart, replicates.observed_total, "Observed")


def result_by_model_chart(paths: pd.DataFrame, unit: str) -> Chart:
    """From `Backtest.net_paths()`."""
    colours = [model_colour(name) for name in paths.columns]
    return _result_chart(paths.rename(columns=model_label), colours, unit)


def result_by_principle_chart(paths: pd.DataFrame, unit: str) -> Chart:
    """From `Backtest.paths_of(model)`."""
    labels = {name: principle.label for name, principle in PRINCIPLES.items()}
    return _result_chart(paths.rename(columns=labels), list(CYCLE), unit)


def backtest_band_chart(bands: pd.DataFrame, actual: float, unit: str) -> Chart:
    """From `Backtest.bands()`, with a line at the actual loss."""
    table = bands.assign(model=bands["model"].map(model_label), actual=actual)
    series = [Series("expected", "Predicted", GREY, "points", ("lower", "upper"))]
    chart = plot("95% band; actual loss dotted", table, "model", series, "", unit, reference=actual)
    chart.figure.update_yaxes(range=_range_around(table[["lower", "upper", "actual"]].to_numpy()))
    chart.figure.update_xaxes(range=[-0.5, len(bands) - 0.5])
    return chart


def _result_chart(paths: pd.DataFrame, colours: list[str], unit: str) -> Chart:
    series = [Series(label, label, colour) for label, colour in zip(paths.columns, colours, strict=False)]
    is_dated = isinstance(paths.index, pd.DatetimeIndex)
    return plot(
        "Earned premium less losses",
        paths.reset_index(),
        "time",
        series,
        "" if is_dated else "Share of the year's policies",
        unit,
        x_format="" if is_dated else ".0%",
        reference=0,
    )


def _range_around(values: Floats) -> list[float]:
    margin = np.ptp(values) / 10 or 0.1
    return [values.min() - margin, values.max() + margin]
