"""What deductibles and limits remove."""

import pandas as pd

from pricing_core.charts.colours import model_colour
from pricing_core.charts.figures import Chart
from pricing_core.charts.plotting import plot
from pricing_core.charts.series import Series
from pricing_core.registry import TARIFF


def cover_option_chart(table: pd.DataFrame) -> Chart:
    """The share of the loss that each option of `Study.cover_option_table` removes, with its 95% interval."""
    if "peril" in table and table["peril"].nunique() > 1:
        table = table.assign(option=table["peril"] + ": " + table["option"])
    removed = Series(
        "eliminated", "Loss removed, with 95% interval", model_colour(TARIFF), "points", ("lower", "upper")
    )
    return plot(
        "Loss removed by each option",
        table,
        "option",
        [removed],
        "Option",
        "Share of the loss",
        y_format=".0%",
        exposure="exposure",
    )
