"""Smooths, surfaces and rate tables, as relativities.

The last position on an effect's axis is for unknown values. It has no place on a chart, hence each `[:-1]`.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Mask
from pricing_core.charts.colours import GREY, model_colour
from pricing_core.charts.figures import Chart, with_currency
from pricing_core.charts.plotting import heatmap, plot
from pricing_core.charts.series import Series
from pricing_core.fitting.binned_glm import Z_95
from pricing_core.models import Axis, Effect, NumberAxis
from pricing_core.portfolio import Portfolio
from pricing_core.reading import UNKNOWN
from pricing_core.registry import GAM, GLM, TARIFF
from pricing_core.tariff import RateTable

_MOST_LEVELS_SHOWN = 40
_LARGEST_LOG = 20
_BAR_WIDTH = 0.85
_THIN_TAIL = 0.002
"""The share of exposure, at either end of an axis, whose band may run off the chart."""
_SMALLEST_SURFACE_REACH = 0.02
_NEIGHBOURHOODS_PER_AXIS = 8
_BAND = ("lower", "upper")
_OBSERVED = {"frequency": "Claims per year", "severity": "Average claim", "loss_per_year": "Loss per year"}


def positions(axis: Axis) -> pd.Index:
    """The values or levels along an axis."""
    return pd.Index(axis.centres if isinstance(axis, NumberAxis) else axis.levels)


def relativity_chart(
    title: str, effect: Effect, label: str, columns: Mapping[str, Floats], series: list[Series]
) -> Chart:
    """Log values along the axis of `effect`, as relativities above its exposure. Of many levels, the largest."""
    axis = effect.axes[0]
    table = pd.DataFrame({"value": positions(axis), "exposure": effect.exposure[:-1]})
    relativities = {
        name: np.exp(logs[: len(table)].clip(-_LARGEST_LOG, _LARGEST_LOG)) for name, logs in columns.items()
    }
    table = pd.concat([table, pd.DataFrame(relativities)], axis=1)
    if not isinstance(axis, NumberAxis):
        table = _largest_levels(table[table["exposure"] > 0])

    chart = plot(
        title,
        table,
        "value",
        series,
        label,
        "Relativity",
        y_format=".2f",
        exposure="exposure",
        reference=1,
        log_x=isinstance(axis, NumberAxis) and axis.log_from == 0,
    )
    if isinstance(axis, NumberAxis):
        spacing = np.gradient(axis.centres) if len(table) > 1 else np.ones(1)
        exposure_bars = chart.figure.data[0]
        exposure_bars.width = _BAR_WIDTH * spacing
        chart.figure.update_layout(yaxis_range=_vertical_range(table, series))
    return chart


def effect_chart(effect: Effect, portfolio: Portfolio, steps: Floats | None = None) -> Chart:
    """A GAM's term with its 95% band. `steps`, the GLM's log relativity at each position, is laid over a curve."""
    label = portfolio.label(effect.term)
    if len(effect.axes) == 2:
        return surface_chart(f"{label}: GAM", effect, effect.values, portfolio)

    is_curve = isinstance(effect.axes[0], NumberAxis) and effect.kind == "smooth"
    margin = Z_95 * effect.errors
    columns = {GAM: effect.values, "lower": effect.values - margin, "upper": effect.values + margin}
    series = [Series(GAM, "GAM, with 95% band", model_colour(GAM), "line" if is_curve else "points", _BAND)]
    if steps is not None:
        columns[GLM] = steps
        series.append(Series(GLM, "GLM", model_colour(GLM), "step" if is_curve else "points"))

    title = label
    has_unknown_values = effect.policies[-1] > 0
    if is_curve and has_unknown_values:
        title += f" ({UNKNOWN}: {np.exp(effect.values[-1]):.2f})"
    return relativity_chart(title, effect, label, columns, series)


def surface_chart(title: str, effect: Effect, values: Floats, portfolio: Portfolio) -> Chart:
    """Log values over two axes, in the colours of `effect`. Corners far from any policy are left blank."""
    across, up = effect.axes
    relativities = pd.DataFrame(np.exp(values[:-1, :-1]), index=positions(across), columns=positions(up))
    return heatmap(
        title,
        relativities.where(supported(effect)).T,
        portfolio.label(across.factor),
        portfolio.label(up.factor),
        surface_reach(effect),
    )


def supported(effect: Effect) -> Mask:
    """The cells of an interaction that lie near a policy."""
    from scipy.ndimage import maximum_filter

    has_policies = effect.policies[:-1, :-1] > 0
    widths = [size // _NEIGHBOURHOODS_PER_AXIS for size in has_policies.shape]
    odd_widths = [width if width % 2 else width + 1 for width in widths]
    return maximum_filter(has_policies, odd_widths)


def surface_reach(effect: Effect) -> float:
    """How far from zero the colours of a surface run: far enough for 99.5% of the policies."""
    reach = np.quantile(np.abs(effect.values), 0.995, weights=effect.policies, method="inverted_cdf")
    return max(_SMALLEST_SURFACE_REACH, float(reach))


def rate_chart(table: RateTable, intervals: pd.DataFrame | None = None) -> Chart:
    """A table's indicated relativities and, once they differ, the selected ones.

    `intervals` has the `lower` and the `upper` end of each level's indicated relativity.
    """
    levels = _largest_levels(pd.concat([table.frame(), intervals], axis=1))
    band = None if intervals is None else _BAND
    if np.allclose(levels["indicated"], levels["selected"]):
        series = [Series("indicated", "Relativity", model_colour(GLM), "points", band)]
    else:
        series = [
            Series("indicated", "Indicated", model_colour(GLM), "points", band),
            Series("selected", "Selected", model_colour(TARIFF), "points"),
        ]
    chart = plot(
        table.label,
        levels,
        "level",
        series,
        "",
        "Relativity",
        y_format=".2f",
        exposure="exposure",
        reference=1,
    )
    chart.figure.update_traces(marker={"symbol": "diamond", "size": 11}, selector={"name": "Selected"})
    return chart


def one_way_chart(table: pd.DataFrame, label: str, measure: str, currency: str) -> Chart:
    """The observed `frequency`, `severity` or `loss_per_year` by level. Frequency has its 95% interval."""
    name = _OBSERVED[measure]
    is_frequency = measure == "frequency"
    if is_frequency:
        table = _with_band(table, table["frequency"], table["frequency_error"])
    return plot(
        f"{name} by {label}",
        table,
        "level",
        [Series(measure, name, model_colour(GAM), "points", _BAND if is_frequency else None)],
        label,
        name if is_frequency else with_currency(name, currency),
        y_format=".3~f" if is_frequency else ",.0f",
        exposure="exposure",
    )


def ratio_chart(title: str, table: pd.DataFrame, x: str, x_title: str) -> Chart:
    """Actual over expected, with the range that chance allows around 1."""
    table = table[table["expected"] > 0].assign(one=1.0)
    series = [
        Series("one", "95% range by chance", GREY, "dashed", _BAND),
        Series("ratio", "Actual / expected", model_colour(GLM), "points"),
    ]
    return plot(
        title,
        _with_band(table, table["one"], table["error"]),
        x,
        series,
        x_title,
        "Actual / expected",
        y_format=".2f",
        exposure="exposure" if x == "level" else None,
    )


def _with_band(table: pd.DataFrame, centre: pd.Series, error: pd.Series) -> pd.DataFrame:
    """Add the 95% interval of a quantity that cannot be negative."""
    margin = Z_95 * error
    return table.assign(lower=(centre - margin).clip(lower=0), upper=centre + margin)


def _largest_levels(table: pd.DataFrame) -> pd.DataFrame:
    return table.nlargest(_MOST_LEVELS_SHOWN, "exposure").sort_index()


def _vertical_range(table: pd.DataFrame, series: list[Series]) -> tuple[float, float]:
    """Every line in full, and its band where the policies are: the band's far tails would flatten the curve."""
    share_up_to = table["exposure"].cumsum() / table["exposure"].sum()
    share_before = share_up_to.shift(fill_value=0)
    well_filled = table[(share_up_to >= _THIN_TAIL) & (share_before <= 1 - _THIN_TAIL)]

    line_columns = [line.column for line in series]
    band_columns = [end for line in series for end in line.band or ()]
    lines = table[line_columns].to_numpy().ravel()
    bands = well_filled[band_columns].to_numpy().ravel()
    shown = np.concatenate([[1], lines, bands])

    lowest = np.nanmin(shown)
    highest = np.nanmax(shown)
    margin = max(0.1 * (highest - lowest), 0.01)
    return max(lowest - margin, 0), highest + margin
