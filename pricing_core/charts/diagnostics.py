"""What a model's terms are worth, and where it misses."""

import numpy as np
import pandas as pd

from pricing_core.arrays import ratio
from pricing_core.charts.colours import GREY, RED
from pricing_core.charts.figures import Chart
from pricing_core.charts.maps import MapLayer
from pricing_core.charts.plotting import mark, plot, ranking
from pricing_core.charts.series import Series

_LONGEST_BAR = 5
"""In required gains."""
_MAP_REACH = 0.5
_PRIOR_PRECISION = 25
"""Areas are taken to differ truly from their expected claims with a standard deviation of 0.2."""


def term_worth_chart(worth: pd.DataFrame, criterion: str) -> Chart:
    """The points of `criterion` that each `term` is `worth`."""
    series = [Series("worth", "Worth")]
    return ranking("What each term is worth", worth, "term", series, f"{criterion} points gained")


def term_evidence_chart(gains: pd.DataFrame, required_gain: float) -> Chart:
    """Each `term`'s `gain` against the required one. Long bars are cut short, so that the close calls show."""
    shown = gains.assign(shown=gains["gain"].clip(0, _LONGEST_BAR * required_gain))
    x_title = f"Gain in log evidence, shown up to {_LONGEST_BAR * required_gain:.0f}"
    chart = ranking(
        "The evidence for each term, and what is required", shown, "term", [Series("shown", "Gain")], x_title
    )
    return mark(chart, required_gain, colour=RED)


def actual_over_expected_maps(by_site: pd.DataFrame) -> list[MapLayer]:
    """Each site's `ratio`, as it is and shrunk to 1 + Z·(ratio − 1), with credibility Z = 1 / (1 + 25·error²)."""
    observed = by_site["ratio"].to_numpy()
    noise_to_signal = _PRIOR_PRECISION * by_site["error"].to_numpy() ** 2
    credibility = np.nan_to_num(ratio(np.ones(1), 1 + noise_to_signal))
    shrunk = 1 + credibility * (observed - 1)
    return [
        MapLayer.of_ratios("Actual / expected (in sample)", observed, reach=_MAP_REACH),
        MapLayer.of_ratios("The same, shrunk where data is thin", shrunk, reach=_MAP_REACH),
    ]


def quantile_residual_chart(table: pd.DataFrame) -> Chart:
    """Each `residual` against the `normal` quantile of its rank."""
    series = [
        Series("normal", "If the model is right", GREY, "dashed"),
        Series("residual", "Quantile residuals", kind="points"),
    ]
    return plot("Quantile residuals (in sample)", table, "normal", series, "Normal quantile", "Residual")


def influence_chart(title: str, rows: pd.DataFrame) -> Chart:
    """Each row's `residual` against its `leverage`."""
    series = [Series("residual", "Row", kind="points")]
    return plot(title, rows, "leverage", series, "Leverage", "Pearson residual", reference=0)
