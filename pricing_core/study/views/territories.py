"""A binning's zones, on the map."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pricing_core.arrays import Floats, Ints
from pricing_core.binning import ZONE_METHODS, ZoneMethod, Zonings
from pricing_core.binning.zones import MOST_ZONES, goodness_of_variance_fit, tabular_accuracy_index
from pricing_core.charts.figures import Chart
from pricing_core.charts.live_maps import ZoneSlider, with_zone_legend, zone_maps_data, zone_method_maps_data
from pricing_core.charts.maps import MapLayer
from pricing_core.charts.tuning import zone_criterion_chart, zone_method_charts
from pricing_core.commercial.places import PlaceEffect, place_effect
from pricing_core.geography import GEOGRAPHY
from pricing_core.lazy import lazy
from pricing_core.models.axes import grid_policies
from pricing_core.study.views.binning import BinningView
from pricing_core.study.views.zone_moves import planned_zones

_SLIDER_ZONES = 25


@dataclass(frozen=True)
class TerritoriesView:
    """The zones of a binning that has a spatial smooth. The figures are of the zones as fitted, after the edits."""

    binned: BinningView

    @property
    def zone_count(self) -> int:
        """The zones that hold a site."""
        return len(self._relativities)

    @property
    def dearest_over_cheapest(self) -> float:
        return float(self._relativities.max() / self._relativities.min())

    @property
    def goodness_of_variance_fit(self) -> float:
        return goodness_of_variance_fit(self._slider.zonings.values, self._zone_of_site)

    @property
    def tabular_accuracy_index(self) -> float:
        return tabular_accuracy_index(self._slider.zonings.values, self._zone_of_site)

    def zone_maps(self, target: int | None = None) -> dict[str, Any]:
        """The browser's data for the smooth beside its zones, with the zone numbered `target` marked in the legend."""
        maps = zone_maps_data(self._slider, self._zone_of_site, self._zone_labels)
        return with_zone_legend(maps, self._site_in_each_zone(), target)

    def zone_columns(self) -> dict[str, Any]:
        """The numbers behind `zone_maps`, by site."""
        return {"zones": np.array(self._zone_labels)[self._zone_of_site], "smooth": self._slider.smooth.values}

    def method_maps(self) -> dict[str, Any]:
        """The browser's data for the zones of every method."""
        return zone_method_maps_data(self._slider, self._zonings_by_method)

    def method_columns(self) -> dict[str, Ints]:
        """Each site's zone by each method, from 1."""
        count = self._slider.count
        return {ZONE_METHODS[method]: zonings.zones(count) + 1 for method, zonings in self._zonings_by_method.items()}

    def method_charts(self) -> list[Chart]:
        counts = range(2, max(self._slider.most, 2) + 1)
        return zone_method_charts(self._zonings_by_method, counts)

    def criterion_chart(self) -> Chart:
        """The criterion against the number of zones."""
        binning = self.binned.binning
        return zone_criterion_chart(
            binning.zone_scores, self.binned.criterion, best=binning.best_zones, current=binning.zones
        )

    @property
    def more_zones_may_be_better(self) -> bool:
        """Whether the best number is the most that were tried, and more could be."""
        most_tried = self.binned.most_zones_tried
        return self.binned.binning.best_zones == most_tried and most_tried < MOST_ZONES

    @lazy
    def total_effect(self) -> PlaceEffect:
        """Of the whole tariff, and not of this binning alone."""
        study = self.binned.study
        return place_effect(study.tariff, study.portfolio)

    def total_effect_map(self) -> MapLayer:
        return MapLayer.of_ratios("Total geographic effect", self.total_effect.relativities)

    def _site_in_each_zone(self) -> dict[str, int | None]:
        """By the label of each zone that areas can be moved to. None for an empty one."""
        zones = planned_zones(self.binned)
        (axis,) = self.binned.effects[GEOGRAPHY].axes
        zone_of_site = zones.grouping.assign(grid_policies(axis))[:-1]
        site_by_zone = {zone: site for site, zone in enumerate(zone_of_site.tolist())}
        labels = zones.grouping.labels[: zones.ordered_levels]
        return {label: site_by_zone.get(zone) for zone, label in enumerate(labels)}

    @lazy
    def _slider(self) -> ZoneSlider:
        binning = self.binned.binning
        zonings = binning.zonings()
        wanted = max(self.binned.most_zones_tried, binning.zones, _SLIDER_ZONES)
        return ZoneSlider(zonings, count=binning.zones, most=min(wanted, len(zonings.starts)))

    @lazy
    def _zonings_by_method(self) -> dict[ZoneMethod, Zonings]:
        return {method: self.binned.binning.zonings(method) for method in ZONE_METHODS}

    @property
    def _zone_labels(self) -> list[str]:
        return self.binned.steps.plan[GEOGRAPHY].grouping.labels

    @lazy
    def _zone_of_site(self) -> Ints:
        (axis,) = self.binned.effects[GEOGRAPHY].axes
        with_unknown = self.binned.steps.plan[GEOGRAPHY].grouping.assign(grid_policies(axis))
        return with_unknown[:-1]

    @lazy
    def _relativities(self) -> Floats:
        return self.binned.steps.relativities(GEOGRAPHY)[np.unique(self._zone_of_site)]
