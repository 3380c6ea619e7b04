"""Recorded behaviour, its selection, and what it does to prices."""

from collections.abc import Callable, Mapping

import pandas as pd

from pricing_core.charts.colours import GREY, model_colour
from pricing_core.charts.figures import Chart
from pricing_core.charts.lift import lorenz_chart
from pricing_core.charts.plotting import mark, plot, ranking, signed_bars
from pricing_core.charts.premiums import waterfall_chart
from pricing_core.charts.series import Series
from pricing_core.evaluation.lift import Lorenz
from pricing_core.registry import TARIFF

USAGE_MODEL_LABELS = {"baseline": "Baseline", "updated": "With behaviour"}
_MOST_TERMS = 8


def recorded_behaviour_chart(histogram: pd.DataFrame, label: str) -> Chart:
    """From one of the histograms of `study.usage.recordings()`."""
    series = [Series("exposure", "Years of cover", GREY, "bar")]
    return plot(label, histogram, "value", series, "", "Years of cover")


def usage_selection_chart(
    title: str, stability: pd.DataFrame, label_of: Callable[[str], str], *, runs: int, threshold: float
) -> Chart:
    """From `study.usage.stability(model)`: the terms that were chosen most, coloured by their usual sign."""
    leading = stability.head(_MOST_TERMS)
    table = leading.assign(term=leading["term"].map(label_of), lean=leading["positive"] - 0.5)
    axis_title = f"Share of {runs} runs; orange raises the risk, blue lowers it"
    chart = ranking(title, table, "term", [Series("share", "Share")], axis_title, ".0%")
    chart.figure.update_xaxes(range=[0, 1])
    return mark(signed_bars(chart, "lean"), threshold)


def usage_curve_chart(curve: pd.DataFrame, label: str) -> Chart:
    """From `FittedUpdate.curve(feature)`."""
    series = [Series("factor", "Price factor", model_colour(TARIFF))]
    return plot(label, curve, "value", series, label, "Price factor", y_format=".2f", exposure="exposure", reference=1)


def usage_lorenz_chart(curves: Mapping[str, Lorenz], y_title: str) -> Chart:
    """From the `curves` of `FittedUpdate.added_value`."""
    title = "Lorenz curves (out of fold)"
    chart = lorenz_chart(title, curves, USAGE_MODEL_LABELS, "Share of exposure, from the safest")
    chart.figure.update_traces(line_color=model_colour(TARIFF), selector={"legendgroup": "updated"})
    chart.figure.update_yaxes(title_text=y_title)
    return chart


def usage_quintile_chart(quintiles: pd.DataFrame, y_title: str) -> Chart:
    """From the `quintiles` of `FittedUpdate.added_value`."""
    series = [
        Series("baseline", USAGE_MODEL_LABELS["baseline"], GREY, "bar"),
        Series("updated", USAGE_MODEL_LABELS["updated"], model_colour(TARIFF), "bar"),
    ]
    title = "Claims by fifth of predicted risk (out of fold)"
    return plot(title, quintiles, "quintile", series, "From the safest", y_title, y_format=".0%")


def driver_card_chart(card: pd.DataFrame, label_of: Callable[[str], str]) -> Chart:
    """From `FittedUpdate.card(driver)`: the steps from a typical driver's price to this one's."""
    price = 100 * card["factor"].cumprod()
    steps = pd.DataFrame(
        {
            "step": ["A typical driver", *map(label_of, card["feature"][1:])],
            "level": "",
            "price": price,
            "factor": card["factor"],
            "change": price.diff(),
        }
    )
    return waterfall_chart("What each behaviour does to the price", steps, "Percent of the baseline price", 0)
