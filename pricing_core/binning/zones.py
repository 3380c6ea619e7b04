"""Group sites into zones by their spatial effect. Zones are ranges of the effect, and need not be contiguous."""

import heapq
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.binning.groupings import Levels
from pricing_core.binning.partitions import natural_breaks, squared_error
from pricing_core.models import Effect, LevelAxis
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


@dataclass(frozen=True, eq=False)
class Zonings:
    """One method's zones for every count."""

    effect: Effect
    distinct: Floats
    """The distinct effects, ascending."""
    rank: Ints
    """Each site's position in `distinct`."""
    starts: tuple[Ints, ...]
    """For 1, 2, 3… zones, the rank at which each zone but the first begins. An empty zone is left out."""

    @property
    def values(self) -> Floats:
        return self.distinct[self.rank]

    def zones(self, count: int) -> Ints:
        """The zone of each site, from 0 for the lowest effect."""
        return np.searchsorted(self.starts[min(count, len(self.starts)) - 1], self.rank, side="right")

    def zones_with_unknown(self, count: int) -> Ints:
        """`zones`, and after them a zone for policies without a site."""
        zones = self.zones(count)
        return np.append(zones, zones.max() + 1)

    def grouping(self, count: int) -> Levels:
        axis, zones = self.effect.axes[0], self.zones(count)
        assert isinstance(axis, LevelAxis)
        codes = np.array(axis.levels, object)
        groups = [tuple(codes[zones == zone]) for zone in range(zones.max() + 1)]
        names = [f"Zone {zone + 1}" for zone in range(len(groups))]
        if not self.effect.policies[-1]:
            return Levels(factor=axis.factor, groups=groups, names=names)
        return Levels(factor=axis.factor, groups=[*groups, (UNKNOWN,)], names=[*names, UNKNOWN], other=len(groups))


def zonings(effect: Effect, method: ZoneMethod) -> Zonings:
    distinct, rank = np.unique(effect.values[:-1], return_inverse=True)
    weights = np.ones(len(rank))
    if method == "fisher_weighted":
        weights = effect.exposure[:-1] + 1e-7 * effect.exposure.mean()
    return Zonings(
        effect, distinct, rank, tuple(breaks(distinct, sum_by(rank, weights, len(distinct)), method, MOST_ZONES))
    )


def breaks(distinct: Floats, weights: Floats, method: ZoneMethod, most: int) -> list[Ints]:
    """For 1 to `most` zones of ascending, distinct values, the position at which each zone but the first begins."""
    most = min(most, len(distinct))
    if method in {"fisher", "fisher_weighted"}:
        return natural_breaks(distinct, weights, most)
    if method == "complete":
        return _complete_linkage(distinct, most)
    scale = distinct if method == "equal" else np.cumsum(weights) - weights / 2
    low, high = (distinct[0], distinct[-1]) if method == "equal" else (0, weights.sum())
    starts = [np.searchsorted(scale, np.linspace(low, high, count + 1)[1:-1]) for count in range(1, most + 1)]
    return [np.unique(start[(start > 0) & (start < len(distinct))]) for start in starts]


def goodness_of_variance_fit(effects: Floats, zones: Ints) -> float:
    """Share of the variance of `effects` that lies between zones: 0 for one zone, 1 for a zone each."""
    return 1 - squared_error(effects, np.ones(len(effects)), zones) / max(len(effects) * effects.var(), 1e-300)


def tabular_accuracy_index(effects: Floats, zones: Ints) -> float:
    """The same with absolute in place of squared deviations from the means."""
    means = np.bincount(zones, effects) / np.maximum(np.bincount(zones), 1)
    return float(1 - np.abs(effects - means[zones]).sum() / max(np.abs(effects - effects.mean()).sum(), 1e-300))


def _complete_linkage(values: Floats, most: int) -> list[Ints]:
    """On a line, the two clusters with the smallest joint range are always neighbours, so a heap of borders does."""
    points, size = values.tolist(), len(values)
    before, after = list(range(-1, size)), list(range(1, size + 2))

    def joint_range(border: int) -> float:
        return points[after[border] - 1] - points[before[border]]

    heap = [(joint_range(border), border) for border in range(1, size)]
    heapq.heapify(heap)
    removed = []
    while heap:
        distance, border = heapq.heappop(heap)
        if distance < joint_range(border):
            heapq.heappush(heap, (joint_range(border), border))
            continue
        removed.append(border)
        after[before[border]], before[after[border]] = after[border], before[border]
    return [np.sort(np.array(removed[::-1][:count], np.int64)) for count in range(most)]
