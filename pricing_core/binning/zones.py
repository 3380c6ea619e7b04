"""Group sites into zones by their spatial effect. Zones are ranges of the effect, and need not be contiguous.

The methods, and the two measures of their fit, are those that Henckaerts et al. (2018) compare.
"""

import heapq
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.binning.groupings import Levels
from pricing_core.binning.partitions import natural_breaks, squared_error
from pricing_core.models import Effect, LevelAxis
from pricing_core.models.linear_algebra import TINY
from pricing_core.reading import UNKNOWN

ZoneMethod = Literal["fisher", "fisher_weighted", "equal", "quantile", "complete"]
ZONE_METHODS: dict[ZoneMethod, str] = {
    "fisher": "Fisher's breaks",
    "fisher_weighted": "Fisher's breaks by exposure",
    "equal": "Equal intervals",
    "quantile": "Quantiles",
    "complete": "Complete linkage",
}
MOST_ZONES = 75
_WEIGHT_OF_AN_EMPTY_SITE = 1e-7
"""As a share of the mean exposure."""


@dataclass(frozen=True, eq=False)
class Zonings:
    """One method's zones for every count.

    Attributes:
        effect: The spatial effect.
        distinct: The sites' distinct effects, ascending.
        rank: Each site's position in `distinct`.
        starts: For 1, 2, 3… zones, the rank at which each zone but the first begins. An empty zone is left out.
    """

    effect: Effect
    distinct: Floats
    rank: Ints
    starts: tuple[Ints, ...]

    @property
    def values(self) -> Floats:
        """Each site's effect."""
        return self.distinct[self.rank]

    def zones(self, count: int) -> Ints:
        """The zone of each site, from 0 for the lowest effect."""
        starts = self.starts[min(count, len(self.starts)) - 1]
        return np.searchsorted(starts, self.rank, side="right")

    def zones_with_unknown(self, count: int) -> Ints:
        """`zones`, and after them a zone for policies without a site."""
        zones = self.zones(count)
        return np.append(zones, zones.max() + 1)

    def grouping(self, count: int) -> Levels:
        """The zones as levels of a rate table. Policies without a site, if there are any, get their own."""
        axis = self.effect.axes[0]
        assert isinstance(axis, LevelAxis)
        zones = self.zones(count)
        codes = np.array(axis.levels, object)
        groups = [tuple(codes[zones == zone]) for zone in range(zones.max() + 1)]
        names = [f"Zone {zone + 1}" for zone in range(len(groups))]
        if not self.effect.policies[-1]:
            return Levels(factor=axis.factor, groups=groups, names=names)
        return Levels(factor=axis.factor, groups=[*groups, (UNKNOWN,)], names=[*names, UNKNOWN], other=len(groups))


def zonings(effect: Effect, method: ZoneMethod) -> Zonings:
    """For 1 to 75 zones. Every site counts once, unless the method weighs it by exposure."""
    distinct, rank = np.unique(effect.values[:-1], return_inverse=True)
    if method == "fisher_weighted":
        site_weights = effect.exposure[:-1] + _WEIGHT_OF_AN_EMPTY_SITE * effect.exposure.mean()
    else:
        site_weights = np.ones(len(rank))
    weights = sum_by(rank, site_weights, len(distinct))
    return Zonings(effect, distinct, rank, starts=tuple(breaks(distinct, weights, method, MOST_ZONES)))


def breaks(distinct: Floats, weights: Floats, method: ZoneMethod, most: int) -> list[Ints]:
    """For 1 to `most` zones of ascending, distinct values, the position at which each zone but the first begins."""
    most = min(most, len(distinct))
    if method == "equal":
        return _even_breaks(distinct, distinct[0], distinct[-1], most)
    if method == "quantile":
        middle_ranks = np.cumsum(weights) - weights / 2
        return _even_breaks(middle_ranks, 0, weights.sum(), most)
    if method == "complete":
        return _complete_linkage(distinct, most)
    return natural_breaks(distinct, weights, most)


def goodness_of_variance_fit(effects: Floats, zones: Ints) -> float:
    """GVF = 1 − Σ(x − zone's mean)² / Σ(x − mean)², over the sites: 0 for one zone, and 1 for a zone each."""
    within_zones = squared_error(effects, np.ones(len(effects)), zones)
    overall = len(effects) * effects.var()
    return 1 - within_zones / max(overall, TINY)


def tabular_accuracy_index(effects: Floats, zones: Ints) -> float:
    """TAI = 1 − Σ|x − zone's mean| / Σ|x − mean|, over the sites."""
    zone_means = np.bincount(zones, effects) / np.maximum(np.bincount(zones), 1)
    within_zones = np.abs(effects - zone_means[zones]).sum()
    overall = np.abs(effects - effects.mean()).sum()
    return float(1 - within_zones / max(overall, TINY))


def _even_breaks(scale: Floats, low: float, high: float, most: int) -> list[Ints]:
    """Cut an ascending scale into equal lengths between `low` and `high`, and leave out the empty ones."""
    partitions: list[Ints] = []
    for count in range(1, most + 1):
        borders = np.linspace(low, high, count + 1)[1:-1]
        starts = np.searchsorted(scale, borders)
        is_inside = (starts > 0) & (starts < len(scale))
        partitions.append(np.unique(starts[is_inside]))
    return partitions


def _complete_linkage(ascending: Floats, most: int) -> list[Ints]:
    """Join the two clusters with the smallest joint range, again and again. The last borders to go make the zones.

    On a line those two are always neighbours, so a heap of the borders does. Border b lies before value b.
    """
    values = ascending.tolist()
    size = len(values)
    previous_border = [border - 1 for border in range(size + 1)]
    next_border = [border + 1 for border in range(size + 1)]

    def joint_range(border: int) -> float:
        return values[next_border[border] - 1] - values[previous_border[border]]

    heap = [(joint_range(border), border) for border in range(1, size)]
    heapq.heapify(heap)
    removed = []
    while heap:
        recorded_range, border = heapq.heappop(heap)
        if recorded_range < joint_range(border):  # a neighbour has grown since
            heapq.heappush(heap, (joint_range(border), border))
            continue
        removed.append(border)
        next_border[previous_border[border]] = next_border[border]
        previous_border[next_border[border]] = previous_border[border]
    last_first = np.array(removed[::-1], np.int64)
    return [np.sort(last_first[:borders]) for borders in range(most)]
