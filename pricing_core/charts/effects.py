"""Smooths, surfaces and rate tables, as relativities."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.charts.colours import GREY, model_colour
from pricing_core.charts.plotting import Chart, Series, heatmap, plot
from pricing_core.fitting.binned_glm import Z_95
from pricing_core.models import Axis, Effect, NumberAxis
from pricing_core.portfolio import Portfolio
from pricing_core.reading import UNKNOWN
from pricing_core.tariff import RateTable

_MOST_LEVELS_SHOWN = 40


def positions(axis: Axis) -> pd.Index:
    """Every slot but the last."""
    return pd.Index(axis.centres if isinstance(axis, NumberAxis) else axis.levels)


def by_slot(title: str, effect: Effect, label: str, columns: Mapping[str, Floats], series: list[Series]) -> Chart:
    """Log values over one axis, drawn as relativities above the exposure. Of many levels, the largest are shown."""
    axis = effect.axes[0]
    table = pd.DataFrame({"value": positions(axis), "exposure": effect.exposure[:-1]})
    table = pd.concat(
        [table, pd.DataFrame({name: np.exp(values[: len(table)].clip(-20, 20)) for name, values in columns.items()})],
        axis=1,
    )
    if not isinstance(axis, NumberAxis):
        table = table[table["exposure"] > 0].nlargest(_MOST_LEVELS_SHOWN, "exposure").sort_index()
    log_x = isinstance(axis, NumberAxis) and axis.log_from == 0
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
        log_x=log_x,
    )
    if isinstance(axis, NumberAxis):
        spacing = np.gradient(axis.centres) if len(table) > 1 else np.ones(1)
        chart.figure.data[0].width = 0.85 * spacing
        chart.figure.update_layout(yaxis_range=_telling_range(table, series))
    return chart


def _telling_range(table: pd.DataFrame, series: list[Series]) -> tuple[float, float]:
    """Every line in full, and its band where the policies are: the band's far tails would flatten the curve."""
    share = table["exposure"].cumsum() / table["exposure"].sum()
    filled = table[(share >= 0.002) & (share.shift(fill_value=0) <= 0.998)]
    lines, bands = [one.column for one in series], [end for one in series for end in one.band or ()]
    values = np.concatenate([[1], table[lines].to_numpy().ravel(), filled[bands].to_numpy().ravel()])
    margin = max(0.1 * (np.nanmax(values) - np.nanmin(values)), 0.01)
    return max(np.nanmin(values) - margin, 0), np.nanmax(values) + margin


def effect_chart(effect: Effect, portfolio: Portfolio, steps: Floats | None = None) -> Chart:
    """A GAM's term with its 95% band. `steps`, by slot, lays the GLM's over it."""
    label = portfolio.label(effect.term)
    if len(effect.axes) == 2:
        return surface_chart(f"{label}: GAM", effect, effect.values, portfolio)
    is_curve = isinstance(effect.axes[0], NumberAxis) and effect.kind == "smooth"
    columns = {
        "gam": effect.values,
        "lower": effect.values - Z_95 * effect.errors,
        "upper": effect.values + Z_95 * effect.errors,
    }
    series = [
        Series("gam", "GAM, with 95% band", model_colour("gam"), "line" if is_curve else "points", ("lower", "upper"))
    ]
    if steps is not None:
        columns["glm"] = steps
        series.append(Series("glm", "GLM", model_colour("glm"), "step" if is_curve else "points"))
    missing = f" ({UNKNOWN}: {np.exp(effect.values[-1]):.2f})" if is_curve and effect.policies[-1] else ""
    return by_slot(label + missing, effect, label, columns, series)


def surface_chart(title: str, effect: Effect, values: Floats, portfolio: Portfolio) -> Chart:
    """On the scale of `effect`'s well-filled part. Corners far from any policy are left blank."""
    rows, columns = effect.axes
    table = pd.DataFrame(np.exp(values[:-1, :-1]), positions(rows), positions(columns)).where(supported(effect)).T
    return heatmap(title, table, portfolio.label(rows.factor), portfolio.label(columns.factor), surface_reach(effect))


def supported(effect: Effect) -> np.ndarray:
    """The cells of an interaction that lie near a policy."""
    from scipy.ndimage import maximum_filter

    filled = effect.policies[:-1, :-1] > 0
    return maximum_filter(filled, [max(1, size // 8) | 1 for size in filled.shape])


def surface_reach(effect: Effect) -> float:
    return max(0.02, float(np.quantile(np.abs(effect.values), 0.995, weights=effect.policies, method="inverted_cdf")))


def rate_chart(table: RateTable) -> Chart:
    frame = table.frame().nlargest(_MOST_LEVELS_SHOWN, "exposure").sort_index()
    edited = not np.allclose(frame["indicated"], frame["selected"])
    series = [Series("indicated", "Indicated" if edited else "Relativity", model_colour("glm"), "points")]
    if edited:
        series.append(Series("selected", "Selected", model_colour("tariff"), "points"))
    chart = plot(
        table.label, frame, "level", series, "", "Relativity", y_format=".2f", exposure="exposure", reference=1
    )
    return Chart(
        chart.title,
        chart.figure.update_traces(marker={"symbol": "diamond", "size": 11}, selector={"name": "Selected"}),
        chart.data,
    )


def one_way_chart(table: pd.DataFrame, label: str, measure: str, currency: str) -> Chart:
    """Observed `frequency`, `severity` or `loss_per_year`."""
    titles = {"frequency": "Claims per year", "severity": "Average claim", "loss_per_year": "Loss per year"}
    unit, band = f" ({currency})" if currency and measure != "frequency" else "", None
    if measure == "frequency":
        margin, band = Z_95 * table["frequency_error"], ("lower", "upper")
        table = table.assign(lower=(table["frequency"] - margin).clip(lower=0), upper=table["frequency"] + margin)
    series = [Series(measure, titles[measure], model_colour("gam"), "points", band)]
    y_format = ".3~f" if measure == "frequency" else ",.0f"
    return plot(
        f"{titles[measure]} by {label}",
        table,
        "level",
        series,
        label,
        titles[measure] + unit,
        y_format=y_format,
        exposure="exposure",
    )


def ratio_chart(title: str, table: pd.DataFrame, x: str, x_title: str) -> Chart:
    """Actual over expected, with the range that chance allows around 1."""
    table = table[table["expected"] > 0]
    table = table.assign(one=1.0, lower=(1 - Z_95 * table["error"]).clip(lower=0), upper=1 + Z_95 * table["error"])
    series = [
        Series("one", "95% range by chance", GREY, "dashed", ("lower", "upper")),
        Series("ratio", "Actual / expected", model_colour("glm"), "points"),
    ]
    return plot(
        title,
        table,
        x,
        series,
        x_title,
        "Actual / expected",
        y_format=".2f",
        exposure="exposure" if x == "level" else None,
    )
