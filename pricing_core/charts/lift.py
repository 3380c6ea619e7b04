"""Premiums set against the losses. `sample` always says whether they are in sample or out of fold."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.charts.colours import GREY, model_colour
from pricing_core.charts.figures import Chart, Labels
from pricing_core.charts.plotting import plot
from pricing_core.charts.series import Series
from pricing_core.evaluation.lift import Lorenz, double_lift, lorenz, ordered_lorenz, quantile_lift

_LORENZ_POINTS = 201


def paired_lift_charts(
    prices: Mapping[str, Floats], losses: Floats, exposure: Floats, labels: Labels, unit: str, sample: str
) -> list[Chart]:
    """Every measure of lift for two sets of annual prices, the benchmark first, each judged against the other."""
    benchmark, competitor = prices
    over_benchmark = double_lift(prices[benchmark], prices[competitor], losses, exposure)
    over_competitor = double_lift(prices[competitor], prices[benchmark], losses, exposure)

    quantile_charts = []
    curves = {}
    for name, premiums in prices.items():
        tenths = quantile_lift(premiums, losses, exposure)
        quantile_charts.append(quantile_lift_chart(tenths, name, labels, unit, sample))
        curves[name] = lorenz(premiums, losses, exposure)

    ordered_curves = {}
    ordered_labels = {}
    for base, rival in [(benchmark, competitor), (competitor, benchmark)]:
        ordered_curves[rival] = ordered_lorenz(prices[base], prices[rival], losses, exposure)
        ordered_labels[rival] = f"{labels[rival]} against {labels[base]}"

    return [
        *quantile_charts,
        loss_ratio_lift_chart(over_benchmark, benchmark, competitor, labels, sample),
        loss_ratio_lift_chart(over_competitor, competitor, benchmark, labels, sample),
        double_lift_chart(over_benchmark, benchmark, competitor, labels, sample),
        lorenz_chart(f"Lorenz curves ({sample})", curves, labels, "Share of exposure, from the lowest premium"),
        lorenz_chart(
            f"Ordered Lorenz curves ({sample})", ordered_curves, ordered_labels, "Share of the benchmark's premium"
        ),
    ]


def quantile_lift_chart(table: pd.DataFrame, name: str, labels: Labels, unit: str, sample: str) -> Chart:
    """Actual and predicted losses, from the cheapest tenth of the exposure to the dearest."""
    series = [
        Series("actual", "Actual", GREY, "bar"),
        Series("predicted", labels[name], model_colour(name), "marked"),
    ]
    title = f"Quantile lift of {labels[name]} ({sample})"
    return plot(title, table, "bin", series, "Tenths of exposure, by premium", unit)


def loss_ratio_lift_chart(table: pd.DataFrame, benchmark: str, competitor: str, labels: Labels, sample: str) -> Chart:
    """The benchmark's loss ratio, from where the competitor is cheapest to where it is dearest."""
    return plot(
        f"Loss-ratio lift over {labels[benchmark]} ({sample})",
        _with_named_bins(table),
        "bin",
        [Series("loss_ratio", f"Loss ratio at {labels[benchmark]} premiums", model_colour(benchmark), "bar")],
        f"{labels[competitor]} / {labels[benchmark]}",
        "Loss ratio",
        y_format=".0%",
        reference=1,
    )


def double_lift_chart(table: pd.DataFrame, benchmark: str, competitor: str, labels: Labels, sample: str) -> Chart:
    """How far each model's premium misses the losses, in the same order."""
    series = [
        Series("benchmark_error", labels[benchmark], model_colour(benchmark), "marked"),
        Series("competitor_error", labels[competitor], model_colour(competitor), "marked"),
    ]
    return plot(
        f"Double lift ({sample})",
        _with_named_bins(table),
        "bin",
        series,
        f"{labels[competitor]} / {labels[benchmark]}",
        "Premium / losses − 1",
        y_format="+.0%",
        reference=0,
    )


def lorenz_chart(title: str, curves: Mapping[str, Lorenz], labels: Labels, x_title: str) -> Chart:
    """Lorenz curves beside the line of equality, with each one's Gini index in the legend."""
    shares = np.linspace(0, 1, _LORENZ_POINTS)
    table = pd.DataFrame({"share": shares})
    series = [Series("share", "Equality", GREY, "dashed")]
    for name, result in curves.items():
        across, up = result.curve.to_numpy().T
        table[name] = np.interp(shares, across, up)
        series.append(Series(name, f"{labels[name]}: Gini {result.gini:.1f}%", model_colour(name)))
    return plot(title, table, "share", series, x_title, "Share of losses", x_format=".0%", y_format=".0%")


def _with_named_bins(table: pd.DataFrame) -> pd.DataFrame:
    names = [f"{number}: {score:.2f}" for number, score in zip(table["bin"], table["score"], strict=True)]
    return table.assign(bin=names)
