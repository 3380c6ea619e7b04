"""Figures of what boosting has learned. A curve has a log value for each position of its effect's axes."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.charts.colours import DIVERGING, GOLD, GREEN, GREY, PINK, RED, SKY, faded, model_colour
from pricing_core.charts.effects import relativity_chart, surface_chart
from pricing_core.charts.figures import Chart, figure, text
from pricing_core.charts.maps import MapLayer
from pricing_core.charts.plotting import plot, ranking
from pricing_core.charts.series import Series
from pricing_core.explain.effects import Shap
from pricing_core.models import Effect, NumberAxis
from pricing_core.phrases import counted
from pricing_core.portfolio import Portfolio
from pricing_core.registry import BOOSTING, MODELS, SURROGATE, model_label

_GROUP_COLOURS = (GREEN, PINK, SKY, RED, GOLD)
_MOST_BARS = 10
_JITTER = 0.3


def importance_charts(importance: pd.DataFrame, portfolio: Portfolio) -> list[Chart]:
    """From each factor's `gain` and `permutation`, a ranking by either."""
    table = importance.rename(index=portfolio.label).rename_axis("factor").reset_index()

    def chart(column: str, title: str, x_title: str, x_format: str) -> Chart:
        return ranking(title, table, "factor", [_boosting_bars(column, title)], x_title, x_format)

    return [
        chart("gain", "By gain", "Share of the splits' gain", ".0%"),
        chart("permutation", "By permutation (in sample)", "Rise in deviance when the factor is shuffled", ".1%"),
    ]


def pairwise_h_chart(pairs: pd.DataFrame) -> Chart:
    """The first pairs, from their labels in `pair` and their `h`."""
    return ranking("Friedman's H by pair", pairs.head(_MOST_BARS), "pair", [_boosting_bars("h", "H")], "H")


def overall_h_chart(h_by_factor: pd.Series, portfolio: Portfolio) -> Chart:
    """The factors that interact most."""
    highest = h_by_factor.nlargest(_MOST_BARS).rename(index=portfolio.label)
    table = highest.rename_axis("factor").reset_index(name="h")
    return ranking("Friedman's H with all other factors", table, "factor", [_boosting_bars("h", "H")], "H")


def dependence_chart(
    title: str,
    effect: Effect,
    label: str,
    models: Mapping[str, Floats],
    behind: Mapping[str, Floats] | None = None,
) -> Chart:
    """The curves of `models` in their colours. Those `behind` them are thin and grey."""
    behind = behind or {}
    series = [_curve_series(effect, name, faded(GREY, 0.7)) for name in behind]
    series += [_model_series(effect, name) for name in models]
    chart = relativity_chart(title, effect, label, {**models, **behind}, series)
    _exposure, *traces = chart.figure.data
    for trace in traces[: len(behind)]:
        trace.update(showlegend=False, hoverinfo="skip", line_width=1, marker_size=5)
    return chart


def grouped_dependence_chart(
    title: str, effect: Effect, label: str, models: Mapping[str, Floats], groups: Mapping[str, Floats]
) -> Chart:
    """A coloured curve for each group, and those of `models` dotted."""
    series = [_curve_series(effect, name, colour) for name, colour in zip(groups, cycle(_GROUP_COLOURS))]
    series += [_model_series(effect, name) for name in models]
    chart = relativity_chart(title, effect, label, {**models, **groups}, series)
    _exposure, *traces = chart.figure.data
    for trace in traces[len(groups) :]:
        trace.update(line_dash="dot", line_width=1.5, marker_symbol="circle-open")
    return chart


def dependence_surfaces(effect: Effect, models: Mapping[str, Floats], portfolio: Portfolio) -> list[Chart]:
    """Each model's dependence on two factors, all on the scale of `effect`."""
    return [surface_chart(model_label(name), effect, values, portfolio) for name, values in models.items()]


def dependence_maps(models: Mapping[str, Floats]) -> list[MapLayer]:
    """Each model's dependence on the site, all on the widest of their scales."""
    ratios = {model_label(name): _site_ratios(curve) for name, curve in models.items()}
    reach = max(MapLayer.of_ratios(title, values).high for title, values in ratios.items())
    return [MapLayer.of_ratios(title, values, reach=reach) for title, values in ratios.items()]


def surrogate_maps(boosted: Floats, zoned: Floats, zone_count: int) -> list[MapLayer]:
    """Boosting's dependence on the site, and the surrogate's zones on the same scale."""
    boosting = MapLayer.of_ratios(model_label(BOOSTING), _site_ratios(boosted))
    title = f"{model_label(SURROGATE)}: {counted(zone_count, 'zone')}"
    return [boosting, MapLayer.of_ratios(title, _site_ratios(zoned), reach=boosting.high)]


def shap_summary_chart(shap: Shap, portfolio: Portfolio) -> Chart:
    """A row of dots per factor, strongest on top. Numbers are coloured from low to high values, and levels are grey."""
    chart = figure("Factor on the prediction", "")
    random = np.random.default_rng(0)
    weakest_first = np.log(shap.factors).abs().mean().sort_values().index
    for row, factor in enumerate(weakest_first):
        chart.add_scatter(
            x=shap.factors[factor],
            y=row + random.uniform(-_JITTER, _JITTER, len(shap.factors)),
            mode="markers",
            marker=_shap_marker(shap.policies[factor]),
            hovertemplate="× %{x:.3f}<extra></extra>",
        )
    labels = [text(portfolio.label(factor)) for factor in weakest_first]
    chart.update_layout(
        showlegend=False,
        xaxis={"type": "log", "minorloglabels": "complete"},
        yaxis={"tickvals": list(range(len(labels))), "ticktext": labels},
    )
    return Chart("SHAP factors: blue for low values, orange for high", chart, shap.factors)


def shap_dependence_chart(shap: Shap, factor: str, label: str) -> Chart:
    """Each policy's SHAP factor against its value."""
    table = pd.DataFrame({"value": shap.policies[factor], "factor": shap.factors[factor]})
    table = table.dropna().sort_values("value")
    series = [Series("factor", "SHAP factor", model_colour(BOOSTING), "points")]
    chart = plot("One dot per policy", table, "value", series, label, "Factor on the prediction", reference=1)
    chart.figure.update_layout(hovermode="closest")
    return chart


def _boosting_bars(column: str, label: str) -> Series:
    return Series(column, label, model_colour(BOOSTING))


def _curve_series(effect: Effect, name: str, colour: str) -> Series:
    return Series(name, name, colour, "line" if _is_numeric(effect) else "points")


def _model_series(effect: Effect, name: str) -> Series:
    entry = MODELS[name]
    if not _is_numeric(effect):
        return Series(name, entry.label, entry.colour, "points")
    return Series(name, entry.label, entry.colour, "step" if entry.kind == "tables" else "line")


def _is_numeric(effect: Effect) -> bool:
    return isinstance(effect.axes[0], NumberAxis)


def _site_ratios(curve: Floats) -> Floats:
    """The last position is for an unknown site, which no map shows."""
    return np.exp(curve[:-1])


def _shap_marker(values: pd.Series) -> dict[str, object]:
    if values.dtype.kind != "f":
        return {"size": 4, "color": faded(GREY, 0.6)}
    percentiles = values.rank(pct=True).fillna(0.5)
    return {"size": 4, "color": percentiles, "colorscale": [DIVERGING[1], DIVERGING[-2]]}
