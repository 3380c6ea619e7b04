"""From the spatial smooth to zones."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from pricing_core import Study
from pricing_core.binning import ZONE_METHODS, Levels, ZoneMethod
from pricing_core.binning.zones import MOST_ZONES, goodness_of_variance_fit, tabular_accuracy_index
from pricing_core.cache import remember
from pricing_core.charts import Series, plot
from pricing_core.charts.colours import CYCLE
from pricing_core.charts.maps import MapLayer
from pricing_core.geography import GEOGRAPHY
from pricing_core.models.axes import grid_policies
from pricing_core.phrases import listed
from pricing_core.study.component import Component
from pricing_core.study.views import total_geographic_effect
from pricing_core.tariff.edits import MoveArea
from tariff_studio.controls import choice_setting, choose, setting
from tariff_studio.display import note, say, show_charts, show_figures, show_table
from tariff_studio.jobs import job_button
from tariff_studio.live import Event, draw_maps, layer_data, map_data_button, show_maps, zoning_data
from tariff_studio.sections.bins import CRITERIA, criterion_scores, show_criterion
from tariff_studio.sections.edit_log import show_edit_log
from tariff_studio.state import add_edit, update

_SLIDER_ZONES = 25


def headline(part: Component) -> None:
    found, zones = part.binning.zonings(), _fitted_zones(part)[1]
    relativities = np.exp(part.glm.glm.estimates[GEOGRAPHY].values[np.unique(zones)])
    show_figures(
        {
            "Zones": f"{len(relativities)}",
            "Dearest over cheapest": f"× {relativities.max() / relativities.min():.2f}",
            "GVF": f"{goodness_of_variance_fit(found.values, zones):.3f}",
            "TAI": f"{tabular_accuracy_index(found.values, zones):.3f}",
            "GLM AIC": f"{part.glm.aic:,.1f}",
        }
    )
    subject = "more claims" if part.name == "frequency" else "dearer claims"
    say(
        f"All else equal, the dearest zone has {relativities.max() / relativities.min() - 1:.0%} "
        f"{subject} than the cheapest."
    )


def zones(part: Component, _: Study) -> None:
    smooth, found = _smooth(part), part.binning.zonings()
    grouping, zone = _fitted_zones(part)
    means = np.exp(np.bincount(zone, found.values) / np.maximum(np.bincount(zone), 1))
    zoned = layer_data(MapLayer.of_ratios("Zones", means[zone], reach=smooth.high)) | {
        "levels": zone.tolist(),
        "labels": grouping.labels,
    }
    counts, edges = np.histogram(found.values, 40)
    options = {
        "histogram": {"counts": counts.tolist(), "edges": edges.tolist()},
        "clickable": True,
        "selected": st.session_state.get("site"),
        "height": 315,
    }
    _draw(
        "zones map", part, [layer_data(smooth), zoned | {"zoning": _zoning(part, part.settings.zone_method)}], options
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        choice_setting("Method", part.name, "zone_method", ZONE_METHODS, label_visibility="collapsed", width=220)
        _best_button(part)
        _mover(part, zone)
        map_data_button(part.portfolio, {"zones": np.array(grouping.labels)[zone], "smooth": smooth.values})


def methods(part: Component, _: Study) -> None:
    scale = {key: value for key, value in layer_data(_smooth(part)).items() if key in {"palette", "ticks", "kind"}}
    layers = [scale | {"title": label, "zoning": _zoning(part, method)} for method, label in ZONE_METHODS.items()]
    _draw("methods map", part, layers, {"height": 300})
    found = {method: part.binning.zonings(method) for method in ZONE_METHODS}
    with st.container(horizontal=True, vertical_alignment="center"):
        note("GVF and TAI measure how much of the smooth the zones keep, from 0 to 1.")
        map_data_button(
            part.portfolio, {ZONE_METHODS[name]: one.zones(part.binning.zones) + 1 for name, one in found.items()}
        )
    counts, charts = range(2, max(_most(part), 2) + 1), []
    for title, measure in [
        ("GVF: variance kept", goodness_of_variance_fit),
        ("TAI: absolute differences kept", tabular_accuracy_index),
    ]:
        table = pd.DataFrame(
            {"zones": counts}
            | {method: [measure(one.values, one.zones(count)) for count in counts] for method, one in found.items()}
        )
        series = [
            Series(method, label, colour) for (method, label), colour in zip(ZONE_METHODS.items(), CYCLE, strict=False)
        ]
        charts.append(plot(title, table, "zones", series, "Zones", title[:3]))
    show_charts(charts)


def how_many(part: Component, _: Study) -> None:
    left, right = st.columns([1, 3])
    with left:
        choice_setting("Judge α and zones by", part.name, "select_by", CRITERIA)
        setting(st.slider, "Most zones", part.name, "max_zones", min_value=2, max_value=MOST_ZONES)
        _best_button(part)
    with right:
        if (scores := criterion_scores(part, lambda: part.binning.zone_scores)) is not None:
            show_criterion(part, scores, "zones", part.binning.best_zones, part.binning.zones)
            if part.binning.best_zones == part.settings.max_zones < MOST_ZONES:
                note("The best is also the most that were tried. Raise the most zones to look further.")
            with st.expander("As a table"):
                show_table(scores, names=CRITERIA)


def total_effect(_: Component, study: Study) -> None:
    layer, labels = total_geographic_effect(study)
    low, high = np.nanmin(layer.values), np.nanmax(layer.values)
    tables = listed(labels, quote="") or "none"
    say(f"A place is priced at {low:.2f} to {high:.2f} times the average. Tables that depend on the place: {tables}.")
    show_maps("total map", study.portfolio, [layer], 340)


def edits(_: Component, study: Study) -> None:
    show_edit_log(study)


def _smooth(part: Component) -> MapLayer:
    return MapLayer.of_ratios("Smooth", np.exp(part.binning.zonings().values))


def _most(part: Component) -> int:
    return min(max(part.settings.max_zones, part.binning.zones, _SLIDER_ZONES), len(part.binning.zonings().starts))


def _zoning(part: Component, method: ZoneMethod) -> dict[str, Any]:
    return remember(zoning_data, part.binning.zonings(method), _most(part), _smooth(part).high)


def _fitted_zones(part: Component) -> tuple[Levels, np.ndarray]:
    """After the edits, and each site's zone."""
    grouping = part.glm.plan[GEOGRAPHY].grouping
    assert isinstance(grouping, Levels)
    return grouping, grouping.assign(grid_policies(part.gam.effects[GEOGRAPHY].axes[0]))[:-1]


def _draw(key: str, part: Component, layers: list[dict[str, Any]], options: dict[str, Any]) -> None:
    def on_event(event: Event) -> None:
        if "zones" in event:
            update(part.name, zones=event["zones"])
        else:
            st.session_state.site = event["site"]

    slider = {
        "zones": {"count": part.binning.zones, "most": _most(part)},
        "ranks": part.binning.zonings().rank.tolist(),
    }
    draw_maps(f"{part.name} {key}", part.portfolio, layers, options | slider, on_event)


def _best_button(part: Component) -> None:
    hint = f"With the lowest {CRITERIA[part.settings.select_by]}."
    job_button(
        "Best number of zones", lambda: part.binning.best_zones, lambda count: update(part.name, zones=count), help=hint
    )


def _mover(part: Component, zone: np.ndarray) -> None:
    sites, site = part.portfolio.sites, st.session_state.get("site")
    if sites is None or site is None or site >= len(sites.codes):
        note("Click an area to move it to another zone.")
        return
    outcomes = part.edit_outcomes
    planned = next(
        planned for planned in (outcomes[-1].after if outcomes else part.binning.plan) if planned.term == GEOGRAPHY
    )
    say(f"Move {sites.names[site]} from {_fitted_zones(part)[0].labels[zone[site]]} to")
    labels = dict(enumerate(planned.grouping.labels[: planned.ordered_levels], 1))
    target = choose("Zone", labels, "target zone", label_visibility="collapsed", width=110)
    reason = st.text_input("Reason", placeholder="Reason", label_visibility="collapsed", width=130)
    edit = {"model": part.name, "area": sites.codes[site], "zone": target, "zones": len(labels), "reason": reason}
    st.button("Move", type="primary", on_click=partial(add_edit, MoveArea, **edit))
