"""What a change of prices does to customers and to profit."""

import pandas as pd

from pricing_core.charts.colours import BLUE, GREY, RED, model_colour
from pricing_core.charts.figures import Chart, Labels, with_currency
from pricing_core.charts.plotting import plot, ranking, signed_bars
from pricing_core.charts.series import Series
from pricing_core.commercial.retention import Market, Point
from pricing_core.registry import GLM

_RETENTION_MARGIN = 0.03


def change_histogram(
    distribution: pd.DataFrame, x_title: str = "Change in price", *, title: str = "How prices move"
) -> Chart:
    """From `Impact.distribution`."""
    chart = plot(
        title,
        distribution,
        "change",
        [Series("share", "Customers", kind="bar")],
        x_title,
        "Share of customers",
        x_format="+.1~%",
        y_format=".1~%",
    )
    return signed_bars(chart, "change")


def change_by_level(table: pd.DataFrame, label: str) -> Chart:
    """The change in each level's total premium, from `Impact.by`."""
    chart = plot(
        f"Winners and losers by {label}",
        _with_customers(table),
        "level",
        [Series("change", "Change in premium", kind="bar")],
        label,
        "Change in premium",
        y_format="+.1~%",
        reference=0,
    )
    return signed_bars(chart, "change")


def movers_chart(groups: pd.DataFrame) -> Chart:
    """From `Movers.frame`."""
    series = [Series("change", "Change in premium", kind="bar")]
    chart = ranking("The groups that move most", groups, "group", series, "Change in premium", "+.0%")
    return signed_bars(chart, "change")


def renewal_charts(path: pd.DataFrame, currency: str) -> list[Chart]:
    """From `RenewalPath.table`: who has arrived at each renewal, and the premium that the caps then cost."""
    path = path.astype({"renewal": str})
    arrived = plot(
        "Customers who pay the new price",
        path,
        "renewal",
        [Series("at_target", "Customers", kind="bar")],
        "Renewal",
        "Share of customers",
        y_format=".0%",
    )
    shortfall = plot(
        "Shortfall against the new prices",
        path,
        "renewal",
        [Series("shortfall", "Shortfall", GREY, "bar")],
        "Renewal",
        with_currency("Shortfall", currency),
        reference=0,
    )
    return [arrived, shortfall]


def difference_by_level(table: pd.DataFrame, label: str) -> Chart:
    """The mean and the spread of the customers' changes in each level, from `Impact.by`."""
    table = _with_customers(table)
    margin = 2 * table["spread"]
    table = table.assign(lower=table["mean_change"] - margin, upper=table["mean_change"] + margin)
    return plot(
        f"Difference by {label}",
        table,
        "level",
        [Series("mean_change", "Mean, ± 2 standard deviations", model_colour(GLM), "points", ("lower", "upper"))],
        label,
        "Relative difference",
        y_format="+.0%",
        exposure="exposure",
        reference=0,
    )


def loss_ratios(table: pd.DataFrame, label: str, labels: Labels) -> Chart:
    """Each level's loss ratio at the old prices and at the new, from `Impact.by`. `labels` has the old first."""
    series = [
        Series(column, labels[name], model_colour(name), "marked")
        for column, name in zip(("old_loss_ratio", "new_loss_ratio"), labels, strict=False)
    ]
    return plot(
        f"Losses as a share of premium, by {label}",
        _with_customers(table),
        "level",
        series,
        label,
        "Loss ratio",
        y_format=".0%",
        exposure="exposure",
    )


def profit_frontier_chart(market: Market, proposal: Point | None, currency: str) -> Chart:
    """Profit against retention as the level of prices moves, with the old prices and the proposal marked."""
    table = _frontier_near(market, proposal)
    table["best"] = table["profit"].where(table["efficient"])
    series = []
    if not table["efficient"].all():
        series.append(Series("profit", "Other price levels", GREY, "dashed"))
    if table["efficient"].any():
        series.append(Series("best", "Best trade-offs", BLUE))

    marks = [("old prices", market.baseline, GREY)]
    if proposal:
        marks.append(("proposal", proposal, RED))
    retentions = table["retention"].tolist()
    for name, point, colour in marks:
        marked = pd.DataFrame({f"{name}_retention": [point.retention], f"{name}_profit": [point.profit]})
        table = pd.concat([table, marked], axis=1)
        series.append(Series(f"{name}_profit", name.capitalize(), colour, "points", x=f"{name}_retention"))
        retentions.append(point.retention)

    chart = plot(
        "Expected profit against customers kept",
        table,
        "retention",
        series,
        "Customers kept",
        with_currency("Profit per customer", currency),
        x_format=".0%",
    )
    left = min(retentions) - _RETENTION_MARGIN
    right = min(max(retentions) + _RETENTION_MARGIN, 1.005)
    chart.figure.update_xaxes(range=[left, right])
    chart.figure.update_traces(marker_size=13)
    return chart


def _frontier_near(market: Market, proposal: Point | None) -> pd.DataFrame:
    """From 10% below to 20% above the neutral level of prices and the proposed one."""
    factors = [market.neutral_factor]
    if proposal:
        factors.append(proposal.factor)
    frontier = market.frontier()
    is_near = frontier["factor"].between(0.9 * min(factors), 1.2 * max(factors))
    return frontier[is_near].reset_index(drop=True)


def _with_customers(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["customers"] > 0]
