"""What `assets/map.js` draws: outlines, layers, and the zones for every position of a slider."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints
from pricing_core.binning import ZONE_METHODS, ZoneMethod, Zonings
from pricing_core.binning.zones import goodness_of_variance_fit, tabular_accuracy_index
from pricing_core.cache import remember
from pricing_core.charts.maps import MapLayer
from pricing_core.geography.outlines import Outlines, outlines
from pricing_core.portfolio import Portfolio

_HISTOGRAM_BARS = 40
_NO_DATA_SHADE = -1


@dataclass(frozen=True)
class OutlineData:
    """A map's shapes. The browser keeps them under `digest`, so they are sent only once."""

    digest: str
    shapes: dict[str, Any]


@dataclass(frozen=True)
class ZoneSlider:
    """The smooth cut into every number of zones, of which `count` is current and `most` the largest on offer."""

    zonings: Zonings
    count: int
    most: int

    @property
    def smooth(self) -> MapLayer:
        """The smooth itself. Its colours serve the zones too."""
        return MapLayer.of_ratios("Smooth", np.exp(self.zonings.values))


def site_outlines(portfolio: Portfolio) -> Outlines:
    """The simplified outline of each site of a portfolio that has a map."""
    return remember(_outlines, portfolio)


def outline_data(portfolio: Portfolio) -> OutlineData:
    """The same with the sites' names, for the browser."""
    return remember(_outline_data, portfolio)


def site_table(portfolio: Portfolio, columns: Mapping[str, Any]) -> pd.DataFrame:
    """The numbers behind a map: `columns`, after each site's code and name."""
    sites = portfolio.sites
    assert sites is not None
    return pd.DataFrame({"area": sites.codes, "name": sites.names, **columns})


def layer_maps_data(layers: Sequence[MapLayer]) -> dict[str, Any]:
    """Maps side by side, which zoom together."""
    return {"layers": [_layer_data(layer) for layer in layers]}


def zone_maps_data(slider: ZoneSlider, zone_of_site: Ints, zone_labels: Sequence[str]) -> dict[str, Any]:
    """The smooth, the zones as they are fitted, and a histogram of the sites with the breaks between zones."""
    effects = slider.zonings.values
    smooth = slider.smooth
    relativities = _zone_relativities(effects, zone_of_site)
    zoned = MapLayer.of_ratios("Zones", relativities[zone_of_site], reach=smooth.high)
    zoned_data = {
        **_layer_data(zoned),
        "levels": zone_of_site.tolist(),
        "labels": zone_labels,
        "zoning": remember(_zoning_data, slider.zonings, slider.most, smooth.high),
    }
    counts, edges = np.histogram(effects, _HISTOGRAM_BARS)
    return {
        "layers": [_layer_data(smooth), zoned_data],
        "histogram": {"counts": counts.tolist(), "edges": edges.tolist()},
        **_slider_data(slider),
    }


def with_zone_legend(maps: Mapping[str, Any], site_in_zone: Mapping[str, int | None], target: int | None) -> dict:
    """`zone_maps_data`, with a legend on which a zone can be picked.

    Args:
        maps: From `zone_maps_data`.
        site_in_zone: For each zone's label, in order, a site that gives its colour, or None if it is empty.
        target: The number of the picked zone, from 1.
    """
    zoned = maps["layers"][-1]
    shades = [_NO_DATA_SHADE if site is None else zoned["shades"][site] for site in site_in_zone.values()]
    colours = [zoned["palette"][shade] for shade in shades]
    return {**maps, "legend": {"labels": list(site_in_zone), "colours": colours, "target": target}}


def zone_method_maps_data(slider: ZoneSlider, zonings: Mapping[ZoneMethod, Zonings]) -> dict[str, Any]:
    """A map for each method of zoning. They have no values, and always show the zones under the slider's thumb."""
    smooth = slider.smooth
    colours = _colour_data(smooth)
    layers = []
    for method, zoning in zonings.items():
        zoning_data = remember(_zoning_data, zoning, slider.most, smooth.high)
        layers.append({"title": ZONE_METHODS[method], "zoning": zoning_data, **colours})
    return {"layers": layers, **_slider_data(slider)}


def _layer_data(layer: MapLayer) -> dict[str, Any]:
    rounded = layer.values.round(3).tolist()
    return {
        "title": layer.title,
        "values": [value if math.isfinite(value) else None for value in rounded],
        "shades": layer.shades().tolist(),
        **_colour_data(layer),
    }


def _colour_data(layer: MapLayer) -> dict[str, Any]:
    return {"kind": layer.kind, "palette": layer.palette, "ticks": layer.ticks}


def _slider_data(slider: ZoneSlider) -> dict[str, Any]:
    """Zones are ranges of the effect, so a site's rank and the ranks at which zones start give its zone."""
    return {"zones": {"count": slider.count, "most": slider.most}, "ranks": slider.zonings.rank.tolist()}


def _zoning_data(zonings: Zonings, most: int, reach: float) -> dict[str, Any]:
    """Each list has an entry for 1, 2, 3… zones."""
    effects = zonings.values
    colours = MapLayer("", effects, "relativity", -reach, reach)
    data: dict[str, list[Any]] = {"starts": [], "breaks": [], "shades": [], "captions": []}
    for count, starts in enumerate(zonings.starts[:most], start=1):
        zone_of_site = zonings.zones(count)
        gvf = goodness_of_variance_fit(effects, zone_of_site)
        tai = tabular_accuracy_index(effects, zone_of_site)
        data["starts"].append(starts.tolist())
        data["breaks"].append(zonings.distinct[starts].round(5).tolist())
        data["shades"].append(colours.shades(_zone_relativities(effects, zone_of_site)).tolist())
        data["captions"].append(f"GVF {gvf:.3f}, TAI {tai:.3f}")
    return data


def _zone_relativities(effects: Floats, zone_of_site: Ints) -> Floats:
    """The exponential of each zone's mean effect over its sites."""
    sites = np.maximum(np.bincount(zone_of_site), 1)
    return np.exp(np.bincount(zone_of_site, effects) / sites)


def _outlines(portfolio: Portfolio) -> Outlines:
    assert portfolio.sites is not None
    return outlines(portfolio.sites)


def _outline_data(portfolio: Portfolio) -> OutlineData:
    assert portfolio.sites is not None
    drawn = site_outlines(portfolio)
    names = portfolio.sites.labels
    content = "".join([*drawn.paths, *names])
    shapes = {
        "paths": drawn.paths,
        "boxes": drawn.boxes.tolist(),
        "width": drawn.width,
        "height": drawn.height,
        "names": names,
    }
    return OutlineData(hashlib.sha256(content.encode()).hexdigest()[:16], shapes)
