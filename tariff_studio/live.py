"""The two browser-side components: bins and maps that redraw while a slider is still moving."""

import hashlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from pricing_core.arrays import Floats, ratio, sum_by
from pricing_core.binning import BinningPath, Bins, Cells, Grouping, Zonings
from pricing_core.binning.zones import goodness_of_variance_fit, tabular_accuracy_index
from pricing_core.cache import remember
from pricing_core.charts import Chart
from pricing_core.charts.colours import GREY, model_colour
from pricing_core.charts.effects import positions, surface_reach
from pricing_core.charts.maps import MapLayer
from pricing_core.models import Axis, NumberAxis
from pricing_core.models.axes import grid_policies
from pricing_core.phrases import counted, plain_number
from pricing_core.portfolio import Portfolio
from pricing_core.study.views import site_outlines
from tariff_studio.display import data_button, grid, show_chart, show_charts, with_corner
from tariff_studio.places import SITE

Event = Mapping[str, Any]


@dataclass(frozen=True)
class Slider:
    key: str
    label: str
    grid: Sequence[float]
    value: float

    @property
    def values(self) -> list[float]:
        return sorted({*self.grid, self.value})


@dataclass(frozen=True)
class Panel:
    ladder: BinningPath
    label: str
    count: int
    fixed: bool = False
    count_at: Sequence[int] | None = None
    """The count at each position of its slider, if it follows one."""
    slider: int = 0
    edited: Grouping | None = None
    """Hand-made bins, shown in place of the ladder's."""


def live_bins(
    key: str,
    sliders: Sequence[Slider],
    panels: Sequence[Panel],
    on_event: Callable[[Event], None],
    models: tuple[str, str] = ("gam", "glm"),
) -> st.delta_generator.DeltaGenerator:
    """Events are `{key, value}` for a slider, and `{term, count}` for a panel, with no count to unlock it.

    Returns the free part of the row below the panels.
    """
    data = {
        "sliders": [
            {"key": one.key, "label": one.label, "values": one.values, "index": one.values.index(one.value)}
            for one in sliders
        ],
        "panels": [
            remember(_ladder_data, panel.ladder)
            | {
                "label": panel.label,
                "count": min(panel.count, len(panel.ladder.solutions)),
                "fixed": panel.fixed,
                "countAt": panel.count_at,
                "slider": panel.slider,
            }
            | {"edited": panel.edited and _rung(panel.ladder, panel.edited)}
            for panel in panels
        ],
        "adjustable": models[1] == "glm",
        "colours": {"smooth": model_colour(models[0]), "steps": model_colour(models[1]), "exposure": GREY},
    }
    _mount("bins", key, data, on_event)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        free = st.container(horizontal=True, vertical_alignment="center", wrap=False)
        data_button("bins", lambda: pd.concat(map(_panel_table, panels), ignore_index=True))
    return free


def show_maps(key: str, portfolio: Portfolio, layers: Sequence[MapLayer], height: int = 380) -> None:
    with with_corner():
        draw_maps(key, portfolio, [layer_data(layer) for layer in layers], {"height": height})
        map_data_button(portfolio, {layer.title: layer.values for layer in layers})


def show_views(key: str, portfolio: Portfolio, views: Sequence[Chart | MapLayer], columns: int = 2) -> None:
    """Charts in a grid, and after them the maps side by side."""
    charts, layers = (
        [view for view in views if isinstance(view, Chart)],
        [view for view in views if isinstance(view, MapLayer)],
    )
    if len(layers) == 1 and len(views) > 1:
        for view, cell in zip(views, grid(min(columns, len(views))), strict=False):
            with cell:
                if isinstance(view, Chart):
                    show_chart(view, 200)
                else:
                    show_maps(key, portfolio, layers, 190)
        return
    if charts:
        show_charts(charts, columns, 215 if len(charts) > columns else 340)
    if layers:
        show_maps(key, portfolio, layers, 320)


def map_data_button(portfolio: Portfolio, columns: Mapping[str, Any]) -> None:
    sites = portfolio.sites
    assert sites is not None
    data_button(next(iter(columns)), lambda: pd.DataFrame({"area": sites.codes, "name": sites.names, **columns}))


def draw_maps(
    key: str,
    portfolio: Portfolio,
    layers: list[dict[str, Any]],
    options: dict[str, Any],
    on_event: Callable[[Event], None] | None = None,
) -> None:
    """Outlines go to the browser once. Events are `{zones}` and `{site}`."""
    name, outlines = remember(_outline_data, portfolio)

    def handle(event: Event) -> None:
        if "missing" in event:
            st.session_state.pop("sent_map", None)
        elif on_event:
            on_event(event)

    unsent = st.session_state.get("sent_map") != name
    _mount("map", key, {"map": name, "outlines": outlines if unsent else None, "layers": layers, **options}, handle)
    st.session_state.sent_map = name


def layer_data(layer: MapLayer) -> dict[str, Any]:
    values = [value if math.isfinite(value) else None for value in layer.values.round(3).tolist()]
    return {
        "title": layer.title,
        "kind": layer.kind,
        "values": values,
        "shades": layer.shades().tolist(),
        "palette": layer.palette,
        "ticks": layer.ticks,
    }


def zoning_data(zonings: Zonings, most: int, reach: float) -> dict[str, Any]:
    """Every number of zones up to `most`, coloured by each zone's mean effect."""
    values, counts = zonings.values, range(1, most + 1)
    scale, zones = MapLayer("", values, "relativity", -reach, reach), [zonings.zones(count) for count in counts]
    return {
        "starts": [starts.tolist() for starts in zonings.starts[:most]],
        "breaks": [zonings.distinct[starts].round(5).tolist() for starts in zonings.starts[:most]],
        "shades": [scale.shades(np.exp(np.bincount(zone, values) / np.bincount(zone))).tolist() for zone in zones],
        "captions": [
            f"GVF {goodness_of_variance_fit(values, zone):.3f}, TAI {tabular_accuracy_index(values, zone):.3f}"
            for zone in zones
        ],
    }


def _mount(script: str, key: str, data: dict[str, Any], on_event: Callable[[Event], None]) -> None:
    def changed() -> None:
        if event := st.session_state[key].get("event"):
            on_event(event)

    _component(script)(key=key, data=data, on_event_change=changed)


@cache
def _component(script: str) -> Any:
    shared, own, css = ((SITE / "assets" / name).read_text("utf-8") for name in ("live.js", f"{script}.js", "live.css"))
    return st.components.v2.component(f"tariff_{script}", css=css, js=f"{shared}\n{own}")


def _outline_data(portfolio: Portfolio) -> tuple[str, dict[str, Any]]:
    found, sites = site_outlines(portfolio), portfolio.sites
    assert sites is not None
    names = sites.labels
    name = hashlib.sha256("".join([*found.paths, *names]).encode()).hexdigest()[:16]
    return name, {
        "paths": found.paths,
        "boxes": found.boxes.tolist(),
        "width": found.width,
        "height": found.height,
        "names": names,
    }


def _ladder_data(ladder: BinningPath) -> dict[str, Any]:
    effect = ladder.effect
    data = {
        "term": effect.term,
        "stamp": hashlib.sha256(effect.values.tobytes()).hexdigest()[:12],
        "axes": list(map(_axis, effect.axes)),
    }
    data["rungs"] = [_rung(ladder, rung) for rung in ladder.solutions]
    if len(effect.axes) == 1:
        return data | {
            "values": np.exp(effect.values[:-1]).round(4).tolist(),
            "exposure": effect.exposure[:-1].round(1).tolist(),
        }
    scale = MapLayer.of_ratios("", np.exp(effect.values[:-1, :-1]), reach=surface_reach(effect))
    return data | {"shades": scale.shades().tolist(), "palette": scale.palette}


def _axis(axis: Axis) -> dict[str, Any]:
    return (
        {"starts": axis.starts.tolist(), "origin": axis.log_from}
        if isinstance(axis, NumberAxis)
        else {"levels": axis.levels}
    )


def _rung(ladder: BinningPath, grouping: Grouping) -> dict[str, Any]:
    effect = ladder.effect
    margins = (grouping.rows, grouping.columns) if isinstance(grouping, Cells) else (grouping,)
    slots = [margin.assign(grid_policies(axis))[:-1] for margin, axis in zip(margins, effect.axes, strict=True)]
    rung: dict[str, Any] = {"slots": [level.tolist() for level in slots]}
    if isinstance(grouping, Cells):
        return rung | {
            "grid": grouping.level,
            "caption": f"{counted(grouping.count, 'level')}, after joining like rectangles. Blue is lower",
        }
    cuts = (
        "Cuts at " + ", ".join(map(plain_number, grouping.cuts))
        if isinstance(grouping, Bins) and grouping.cuts
        else None
    )
    return rung | {
        "steps": np.exp(_steps(ladder, slots[0], grouping.count)).round(4).tolist(),
        "caption": cuts or " | ".join(grouping.labels),
    }


def _steps(ladder: BinningPath, level: np.ndarray, count: int) -> Floats:
    """The mean effect in each level."""
    weights = ladder.effect.policies[:-1] + 1e-9
    return np.nan_to_num(
        ratio(sum_by(level, weights * ladder.effect.values[:-1], count), sum_by(level, weights, count))
    )


def _panel_table(panel: Panel) -> pd.DataFrame:
    effect, grouping = panel.ladder.effect, panel.edited or panel.ladder.solution(panel.count)
    if isinstance(grouping, Cells):
        levels = [" or ".join(grouping.rectangles(level)) for level in range(grouping.count)]
        return pd.DataFrame({"factor": panel.label, "level": levels})
    level = grouping.assign(grid_policies(effect.axes[0]))[:-1]
    columns = {
        "factor": panel.label,
        "level": np.array(grouping.labels)[level],
        "value": positions(effect.axes[0]).astype(str),
        "exposure": effect.exposure[:-1],
        "smooth": np.exp(effect.values[:-1]),
        "step": np.exp(_steps(panel.ladder, level, grouping.count))[level],
    }
    return pd.DataFrame(columns)
