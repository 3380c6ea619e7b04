"""Premiums set against each other and against the losses."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.charts.colours import GREY, LESS, MORE, faded, model_colour
from pricing_core.charts.plotting import Chart, Series, figure, mark, plot, signed_bars, text
from pricing_core.evaluation.lift import Lorenz
from pricing_core.risk.aggregate import LossDistribution

Labels = Mapping[str, str]
"""The label of each model shown, by its name."""

_POINTS = 1_000
_LONGEST_LEVEL = 24


def sorted_premiums(premiums: Mapping[str, Floats], labels: Labels, unit: str) -> Chart:
    """Evenly spaced policies, in the order of the first model's premium."""
    first, second = premiums
    order = np.argsort(premiums[first])[np.linspace(0, len(premiums[first]) - 1, _POINTS).astype(int)]
    table = pd.DataFrame(
        {"rank": np.linspace(0, 1, _POINTS)} | {name: values[order] for name, values in premiums.items()}
    )
    series = [
        Series(second, labels[second], model_colour(second), "points"),
        Series(first, labels[first], model_colour(first)),
    ]
    chart = plot(
        "Premiums, from low to high",
        table,
        "rank",
        series,
        f"Policies, by {labels[first]} premium",
        unit,
        x_format=".0%",
    )
    chart.figure.update_yaxes(type="log", dtick="D2", minorloglabels="complete", exponentformat="none")
    return chart


def violins(premiums: Mapping[str, Floats], labels: Labels, unit: str) -> Chart:
    shares = (np.arange(_POINTS) + 0.5) / _POINTS
    table = pd.DataFrame(
        {"quantile": shares} | {name: np.quantile(values, shares) for name, values in premiums.items()}
    )
    chart = figure("", unit).update_layout(showlegend=False, xaxis_type="category")
    chart.update_yaxes(range=[0, 1.05 * table[list(premiums)].quantile(0.99).max()])
    for name in premiums:
        chart.add_violin(
            y=table[name],
            name=text(labels[name]),
            line_color=model_colour(name),
            box_visible=True,
            points=False,
            spanmode="hard",
        )
    return Chart("Spread, up to the 99th percentile", chart, table)


def change_histogram(distribution: pd.DataFrame, x_title: str = "Change in price") -> Chart:
    series = [Series("share", "Customers", kind="bar")]
    chart = plot(
        "How prices move",
        distribution,
        "change",
        series,
        x_title,
        "Share of customers",
        x_format="+.1~%",
        y_format=".1~%",
    )
    return signed_bars(chart, "change")


def change_by_level(table: pd.DataFrame, label: str) -> Chart:
    table, series = table[table["customers"] > 0], [Series("change", "Change in premium", kind="bar")]
    return signed_bars(
        plot(
            f"Winners and losers by {label}",
            table,
            "level",
            series,
            label,
            "Change in premium",
            y_format="+.1~%",
            reference=0,
        ),
        "change",
    )


def difference_by_level(table: pd.DataFrame, label: str) -> Chart:
    table = table[table["customers"] > 0]
    table = table.assign(
        lower=table["mean_change"] - 2 * table["spread"], upper=table["mean_change"] + 2 * table["spread"]
    )
    series = [Series("mean_change", "Mean, ± 2 standard deviations", model_colour("glm"), "points", ("lower", "upper"))]
    return plot(
        f"Difference by {label}",
        table,
        "level",
        series,
        label,
        "Relative difference",
        y_format="+.0%",
        exposure="exposure",
        reference=0,
    )


def loss_ratios(table: pd.DataFrame, label: str, labels: Labels) -> Chart:
    columns = zip(("old_loss_ratio", "new_loss_ratio"), labels.items(), strict=False)
    series = [Series(column, shown, model_colour(name), "marked") for column, (name, shown) in columns]
    return plot(
        f"Claims as a share of premium, by {label}",
        table[table["customers"] > 0],
        "level",
        series,
        label,
        "Loss ratio",
        y_format=".0%",
        exposure="exposure",
    )


def quantile_lift_chart(table: pd.DataFrame, name: str, labels: Labels, unit: str, sample: str) -> Chart:
    series = [Series("actual", "Actual", GREY, "bar"), Series("predicted", labels[name], model_colour(name), "marked")]
    return plot(
        f"Quantile lift of {labels[name]} ({sample})", table, "bin", series, "Tenths of exposure, by premium", unit
    )


def loss_ratio_lift_chart(table: pd.DataFrame, benchmark: str, competitor: str, labels: Labels, sample: str) -> Chart:
    series = [Series("loss_ratio", f"Loss ratio at {labels[benchmark]} premiums", model_colour(benchmark), "bar")]
    title = f"Loss-ratio lift over {labels[benchmark]} ({sample})"
    return plot(
        title,
        _named_bins(table),
        "bin",
        series,
        f"{labels[competitor]} / {labels[benchmark]}",
        "Loss ratio",
        y_format=".0%",
        reference=1,
    )


def double_lift_chart(table: pd.DataFrame, benchmark: str, competitor: str, labels: Labels, sample: str) -> Chart:
    series = [
        Series(f"{role}_error", labels[name], model_colour(name), "marked")
        for role, name in [("benchmark", benchmark), ("competitor", competitor)]
    ]
    x_title = f"{labels[competitor]} / {labels[benchmark]}"
    return plot(
        f"Double lift ({sample})",
        _named_bins(table),
        "bin",
        series,
        x_title,
        "Premium / losses − 1",
        y_format="+.0%",
        reference=0,
    )


def lorenz_chart(title: str, curves: Mapping[str, Lorenz], labels: Labels, x_title: str) -> Chart:
    share = np.linspace(0, 1, 201)
    table = pd.DataFrame(
        {"share": share} | {name: np.interp(share, *found.curve.to_numpy().T) for name, found in curves.items()}
    )
    series = [
        Series(name, f"{labels[name]}: Gini {found.gini:.1f}%", model_colour(name)) for name, found in curves.items()
    ]
    return plot(
        title,
        table,
        "share",
        [Series("share", "Equality", GREY, "dashed"), *series],
        x_title,
        "Share of losses",
        x_format=".0%",
        y_format=".0%",
    )


def waterfall_chart(title: str, steps: pd.DataFrame, unit: str, digits: int) -> Chart:
    """From `step`, `level`, `price`, `factor` and `change`; the first line is the start."""
    names = [
        text(f"{step}: {level}" if 0 < len(level) <= _LONGEST_LEVEL else step)
        for step, level in zip(steps["step"], steps["level"], strict=True)
    ]
    start, end = steps["price"].iloc[0], steps["price"].iloc[-1]
    chart = figure(unit, "").update_layout(
        yaxis={"autorange": "reversed", "type": "category", "showgrid": False}, showlegend=False
    )
    chart.add_waterfall(
        y=[*names, "Price"], x=[start, *steps["change"][1:], 0], orientation="h",
        measure=["absolute", *["relative"] * (len(steps) - 1), "total"],
        text=[f"{start:,.{digits}f}", *(f"× {factor:.3f}" for factor in steps["factor"][1:]), f"{end:,.{digits}f}"],
        textposition="outside", cliponaxis=False, connector_line_color=faded(GREY, 0.5), hoverinfo="y+text",
        increasing_marker_color=MORE, decreasing_marker_color=LESS, totals_marker_color=GREY,
    )  # fmt: skip
    return Chart(title, chart.update_xaxes(range=[0, 1.22 * steps["price"].max()]), steps)


def loss_density(distributions: Mapping[str, LossDistribution], labels: Labels, level: float, unit: str) -> Chart:
    densities = {name: found.density(max(0.9995, level)) for name, found in distributions.items()}
    loss = np.unique(np.concatenate([density["loss"] for density in densities.values()]))
    table = pd.DataFrame(
        {"loss": loss} | {name: np.interp(loss, one["loss"], one["density"], 0, 0) for name, one in densities.items()}
    )
    chart = plot(
        "Distribution of the portfolio's loss",
        table,
        "loss",
        [Series(name, labels[name], model_colour(name), "area") for name in densities],
        unit,
        "Density",
    )
    chart.figure.update_yaxes(showticklabels=False).update_xaxes(exponentformat="B")
    for name, found in distributions.items():
        mark(chart, found.value_at_risk(level), f"{labels[name]} VaR {100 * level:g}%", model_colour(name))
    return chart


def high_quantiles(distributions: Mapping[str, LossDistribution], labels: Labels, unit: str) -> Chart:
    levels = 1 - np.geomspace(0.1, 0.001, 60)
    table = pd.DataFrame(
        {"level": levels}
        | {name: [found.value_at_risk(level) for level in levels] for name, found in distributions.items()}
    )
    series = [Series(name, labels[name], model_colour(name)) for name in distributions]
    return plot("Value at risk by level", table, "level", series, "Level", unit, x_format=".1~%")


def histogram(title: str, values: Floats, x_title: str, y_title: str, *, log_x: bool = False) -> Chart:
    low, high = values.min(), max(values.max(), values.min() * 1.01 + 1e-9)
    counts, edges = np.histogram(values, np.geomspace(low, high, 50) if log_x else np.linspace(low, high, 40))
    table = pd.DataFrame({"from": edges, "count": np.append(counts, counts[-1])})
    chart = plot(title, table, "from", [Series("count", y_title, kind="area")], x_title, y_title, log_x=log_x)
    return Chart(title, chart.figure.update_traces(line_shape="hv"), table[:-1].assign(to=edges[1:]))


def _named_bins(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(
        bin=[f"{number}: {score:.2f}" for number, score in zip(table["bin"], table["score"], strict=True)]
    )
