"""What `assets/bins.js` draws: every solution of a binning path, so that a slider needs no server.

The last position on an effect's axis is for unknown values, and is not drawn.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, ratio, sum_by
from pricing_core.binning import BinningPath, Bins, Cells, Grouping, Levels
from pricing_core.cache import remember
from pricing_core.charts.colours import GREY, model_colour
from pricing_core.charts.effects import positions, surface_reach
from pricing_core.charts.maps import MapLayer
from pricing_core.models import Axis, Effect, NumberAxis
from pricing_core.models.axes import grid_policies
from pricing_core.phrases import counted, plain_number
from pricing_core.registry import GLM

_EMPTY_WEIGHT = 1e-9
"""Gives a level without policies the plain mean of its values."""
_THIN_TAIL = 0.02
"""The share of the exposure at either end of a number that is given little room."""


@dataclass(frozen=True)
class Slider:
    """A setting that moves several panels at once.

    Attributes:
        key: The name of the setting, which comes back in the slider's events.
        label: As shown.
        grid: The values on offer.
        value: The current one. It need not be on the grid.
    """

    key: str
    label: str
    grid: Sequence[float]
    value: float

    @property
    def values(self) -> list[float]:
        """The value at each position of the slider."""
        return sorted({*self.grid, self.value})


@dataclass(frozen=True, eq=False)
class PanelRates:
    """The rates in force on a factor, which can be dragged.

    Attributes:
        grouping: Its levels, as fitted.
        indicated: Each level's fitted relativity, against the base level.
        selected: The same after the edits of rates.
        by_interactions: What the tables of its interactions add to each level, beyond their smooth effects.
        why_no_cuts: Why its cuts cannot be dragged, if so.
        why_no_rates: Why its rates cannot be.
    """

    grouping: Bins | Levels
    indicated: Floats
    selected: Floats
    by_interactions: Floats | None = None
    why_no_cuts: str | None = None
    why_no_rates: str | None = None


@dataclass(frozen=True)
class Panel:
    """One term's effect, with its steps.

    Attributes:
        path: The effect, and its best bins for every number of bins.
        label: As shown.
        count: The current number of bins.
        fixed: Whether that number is locked against the slider.
        count_at: The number of bins at each position of the slider, if the panel follows one.
        slider: Which slider it follows, from 0.
        edited: Bins that were made by hand, and are shown in place of the path's.
        observed: The claims along the axis: a `position`, and a `relativity` from `lower` to `upper`.
        rates: The rates in force. They are the steps that are shown while no slider moves.
    """

    path: BinningPath
    label: str
    count: int
    fixed: bool = False
    count_at: Sequence[int] | None = None
    slider: int = 0
    edited: Grouping | None = None
    observed: pd.DataFrame | None = None
    rates: PanelRates | None = None


def live_bins_data(
    sliders: Sequence[Slider], panels: Sequence[Panel], smooth_model: str, step_model: str
) -> dict[str, Any]:
    """The component's data. The two models give the colours, and only the GLM's panels can be set one by one."""
    return {
        "sliders": [_slider_data(slider) for slider in sliders],
        "panels": [_panel_data(panel) for panel in panels],
        "adjustable": step_model == GLM,
        "colours": {"smooth": model_colour(smooth_model), "steps": model_colour(step_model), "exposure": GREY},
    }


def live_bins_table(panels: Sequence[Panel]) -> pd.DataFrame:
    """The numbers behind the panels: a line per value of a curve, and per level of a surface."""
    return pd.concat([_panel_table(panel) for panel in panels], ignore_index=True)


def _slider_data(slider: Slider) -> dict[str, Any]:
    values = slider.values
    return {"key": slider.key, "label": slider.label, "values": values, "index": values.index(slider.value)}


def _panel_data(panel: Panel) -> dict[str, Any]:
    return {
        **remember(_path_data, panel.path),
        "label": panel.label,
        "count": min(panel.count, len(panel.path.solutions)),
        "fixed": panel.fixed,
        "countAt": panel.count_at,
        "slider": panel.slider,
        "edited": _solution_data(panel.path.effect, panel.edited) if panel.edited else None,
        "observed": [] if panel.observed is None else panel.observed.round(4).to_numpy().tolist(),
        "rates": _rates_data(panel.path.effect, panel.rates) if panel.rates else None,
    }


def _rates_data(effect: Effect, rates: PanelRates) -> dict[str, Any]:
    """`unit` is the height on the curve's scale of a relativity of 1, so that steps and curve have the same mean."""
    grouping = rates.grouping
    (axis,) = effect.axes
    bins = _bin_of_each_position(grouping, axis)
    curve_over_steps = effect.values[:-1] - np.log(rates.indicated[bins])
    unit = np.exp(np.average(curve_over_steps, weights=effect.exposure[:-1] + _EMPTY_WEIGHT))
    cuts = None
    if isinstance(grouping, Bins) and isinstance(axis, NumberAxis) and not rates.why_no_cuts:
        cuts = [
            {"value": cut, "position": int(np.searchsorted(axis.centres, cut))}
            for cut in grouping.cuts
            if cut not in grouping.code_cuts
        ]
    return {
        "bins": bins.tolist(),
        "labels": grouping.labels,
        "selected": rates.selected.tolist(),
        "byInteractions": None if rates.by_interactions is None else rates.by_interactions.round(4).tolist(),
        "unit": float(unit),
        "cuts": cuts,
        "areFixed": rates.why_no_rates is not None,
        "obstacle": rates.why_no_cuts or rates.why_no_rates,
        "caption": _caption(grouping),
    }


def _path_data(path: BinningPath) -> dict[str, Any]:
    """`stamp` tells the browser when to draw the effect again."""
    effect = path.effect
    data: dict[str, Any] = {
        "term": effect.term,
        "stamp": hashlib.sha256(effect.values.tobytes()).hexdigest()[:12],
        "axes": [_axis_data(effect, dimension) for dimension in range(len(effect.axes))],
        "solutions": [_solution_data(effect, grouping) for grouping in path.solutions],
    }
    if len(effect.axes) == 1:
        data["values"] = np.exp(effect.values[:-1]).round(4).tolist()
        data["exposure"] = effect.exposure[:-1].round(1).tolist()
    else:
        surface = MapLayer.of_ratios("", np.exp(effect.values[:-1, :-1]), reach=surface_reach(effect))
        data["shades"] = surface.shades().tolist()
        data["palette"] = surface.palette
    return data


def _axis_data(effect: Effect, dimension: int) -> dict[str, Any]:
    """A cut before a position takes its value from `starts`. `core` is the first and last position of the bulk."""
    axis = effect.axes[dimension]
    if not isinstance(axis, NumberAxis):
        return {"levels": axis.levels}
    by_position = np.moveaxis(effect.exposure, dimension, 0).reshape(axis.size, -1).sum(axis=1)
    cumulative = np.cumsum(by_position[:-1] * axis.is_quantity)
    core = np.searchsorted(cumulative, cumulative[-1] * np.array([_THIN_TAIL, 1 - _THIN_TAIL]))
    return {
        "starts": axis.round_starts.tolist(),
        "origin": axis.log_from,
        "isQuantity": axis.is_quantity.tolist(),
        "core": core.tolist(),
    }


def _solution_data(effect: Effect, grouping: Grouping) -> dict[str, Any]:
    """`bins` has, for each axis, the bin of each position. On a surface, `grid` has the level of each pair of bins."""
    if isinstance(grouping, Cells):
        rows = _bin_of_each_position(grouping.rows, effect.axes[0])
        columns = _bin_of_each_position(grouping.columns, effect.axes[1])
        return {
            "bins": [rows.tolist(), columns.tolist()],
            "grid": grouping.level,
            "caption": f"{counted(grouping.count, 'level')}, after joining like rectangles. Blue is lower",
        }
    bins = _bin_of_each_position(grouping, effect.axes[0])
    return {
        "bins": [bins.tolist()],
        "steps": _step_heights(effect, bins, grouping.count).round(4).tolist(),
        "caption": _caption(grouping),
    }


def _caption(grouping: Grouping) -> str:
    """Special codes and missing values are named where they have levels of their own."""
    labels = grouping.labels
    if not isinstance(grouping, Bins) or len(grouping.quantity_ranges) < 2:
        return " | ".join(labels)
    cuts = [plain_number(cut) for cut in grouping.cuts if cut not in grouping.code_cuts]
    caption = "Cuts at " + ", ".join(cuts)
    apart = [label for level, label in enumerate(labels) if level not in grouping.quantity_ranges]
    return " | ".join([caption, *apart])


def _bin_of_each_position(grouping: Grouping, axis: Axis) -> Ints:
    return grouping.assign(grid_policies(axis))[:-1]


def _step_heights(effect: Effect, bins: Ints, count: int) -> Floats:
    """The relativity of each bin: the exponential of its mean effect over the policies."""
    weights = effect.policies[:-1] + _EMPTY_WEIGHT
    totals = sum_by(bins, weights * effect.values[:-1], count)
    means = ratio(totals, sum_by(bins, weights, count))
    return np.exp(np.nan_to_num(means))


def _panel_table(panel: Panel) -> pd.DataFrame:
    effect = panel.path.effect
    grouping = panel.edited or panel.path.solution(panel.count)
    if isinstance(grouping, Cells):
        levels = [" or ".join(grouping.rectangles(level)) for level in range(grouping.count)]
        return pd.DataFrame({"factor": panel.label, "level": levels})

    bins = _bin_of_each_position(grouping, effect.axes[0])
    columns = {
        "factor": panel.label,
        "level": np.array(grouping.labels)[bins],
        "value": positions(effect.axes[0]).astype(str),
        "exposure": effect.exposure[:-1],
        "smooth": np.exp(effect.values[:-1]),
        "step": _step_heights(effect, bins, grouping.count)[bins],
    }
    table = pd.DataFrame(columns)
    if panel.rates:
        table["relativity"] = panel.rates.selected[_bin_of_each_position(panel.rates.grouping, effect.axes[0])]
    if panel.observed is None:
        return table
    nearest_position = panel.observed["position"].round().astype(int)
    observed = panel.observed.set_index(nearest_position)[["relativity", "lower", "upper"]]
    return table.join(observed.set_axis(["observed", "observed_lower", "observed_upper"], axis="columns"))
