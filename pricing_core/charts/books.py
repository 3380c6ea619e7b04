"""What a book has cost: by year, by peril, and by the levels of a factor."""

import pandas as pd

from pricing_core.charts.colours import BLUE, GREY
from pricing_core.charts.figures import Chart, with_currency
from pricing_core.charts.plotting import plot, ranking
from pricing_core.charts.series import Series


def losses_by_year_chart(title: str, table: pd.DataFrame, y_title: str, *, is_restated: bool) -> Chart:
    """The losses of each `year` as `reported` and, if they are restated, as `adjusted`."""
    series = [Series("reported", "As reported", GREY if is_restated else BLUE, "bar")]
    if is_restated:
        series.append(Series("adjusted", "As priced", BLUE, "bar"))
    chart = plot(title, table.astype({"year": str}), "year", series, "Year", y_title, y_format=",.4~r")
    chart.figure.update_layout(barmode="group")
    return chart


def by_peril_chart(title: str, table: pd.DataFrame, column: str, currency: str) -> Chart:
    """A column's value for each `peril`, the largest on top."""
    label = column.capitalize()
    largest_first = table.sort_values(column, ascending=False)
    return ranking(title, largest_first, "peril", [Series(column, label)], with_currency(label, currency), ",.3~s")


def loss_rate_chart(table: pd.DataFrame, label: str) -> Chart:
    """The observed `loss_per_mille` of the sum insured, by `level`."""
    name = "Losses per mille"
    series = [Series("loss_per_mille", name, BLUE, "points")]
    return plot(f"{name} by {label}", table, "level", series, label, name, y_format=",.3~r", exposure="exposure")


def claim_cost_chart(table: pd.DataFrame, label: str, currency: str) -> Chart:
    """The `severity` by `level`, for a file of claims, which has no exposure to show behind it."""
    name = "Average claim"
    series = [Series("severity", name, BLUE, "points")]
    claims = table[["level", "claims", "amount", "severity"]]
    return plot(f"{name} by {label}", claims, "level", series, label, with_currency(name, currency), y_format=",.0f")
