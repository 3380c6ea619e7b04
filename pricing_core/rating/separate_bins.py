"""Turn one GAM into a rating plan, as Henckaerts et al. (2018) do: zones first, and then the other smooths."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pricing_core.binning import BinningPath, Bins, Grouping, ZoneMethod, Zonings, binning_path, zonings
from pricing_core.binning.paths import each_level
from pricing_core.cache import remember
from pricing_core.fitting import Plan, PlannedTerm, PortfolioSample
from pricing_core.fitting.gams import fit_formula
from pricing_core.geography import GEOGRAPHY
from pricing_core.models import Effect, Gam, LevelAxis, NumberAxis
from pricing_core.models.formula import GamFormula

BINNED_BY_ALPHA = frozenset({"smooth", "interaction"})
"""The kinds of effect that are always binned."""


@dataclass(frozen=True)
class GamBinner:
    """Bins the GAM of one formula on one sample, for any α and any number of zones."""

    sample: PortfolioSample
    formula: GamFormula
    min_share: float
    round_cuts: bool
    zone_method: ZoneMethod

    @property
    def gam(self) -> Gam:
        return remember(fit_formula, self.sample, self.formula)

    def zonings(self, method: ZoneMethod | None = None) -> Zonings:
        """The spatial smooth cut into every number of zones."""
        return remember(_zonings, self.gam, method or self.zone_method)

    def zoned_gam(self, zones: int) -> Gam:
        """The GAM refitted with zones in place of the spatial smooth. Its other effects are those to bin."""
        if not self.gam.has_spatial_smooth:
            return self.gam
        return remember(fit_formula, self.sample, self.formula, self.zonings().zones_with_unknown(zones))

    def path(self, term: str, zones: int) -> BinningPath:
        """A term's best bins for every number of bins."""
        return remember(_path, self.zoned_gam(zones), term, self.min_share, self.round_cuts, self._is_ordered(term))

    def plan(self, alpha: float, zones: int, bins: Mapping[str, int], binned_at: int | None = None) -> Plan:
        """α bins each smooth and interaction unless `bins` gives its count. Levels are grouped only where it does.

        `binned_at` takes the bins from the GAM on another number of zones, which saves refits in comparing zones.
        """
        binned_at = binned_at or zones
        plan = []
        for term, effect in self.zoned_gam(binned_at).effects.items():
            if term == GEOGRAPHY and self.gam.has_spatial_smooth:
                planned = PlannedTerm(grouping=self.zonings().grouping(zones), ordered=True)
            elif term in bins or effect.kind in BINNED_BY_ALPHA:
                path = self.path(term, binned_at)
                count = bins.get(term) or path.count_at(alpha)
                grouping = _with_special_codes(path.solution(count), effect)
                # Groups of shrunk levels are shrunk as their levels were, or grouping would bring the noise back.
                planned = PlannedTerm(
                    grouping=grouping, ordered=self._is_ordered(term), ridge=_ridge_of_groups(effect, grouping)
                )
            else:
                planned = _level_for_each_value(effect, self._is_ordered(term))
            direction = self.formula.direction(term) if planned.ordered_levels else None
            plan.append(planned.model_copy(update={"control": term in self.formula.controls, "monotone": direction}))
        return tuple(plan)

    def _is_ordered(self, term: str) -> bool:
        factor = self.sample.factors.get(term)
        return factor is not None and factor.kind == "ordered"


def _zonings(gam: Gam, method: ZoneMethod) -> Zonings:
    return zonings(gam.effects[GEOGRAPHY], method)


def _path(gam: Gam, term: str, min_share: float, round_cuts: bool, ordered: bool) -> BinningPath:
    return binning_path(gam.effects[term], min_share=min_share, round_cuts=round_cuts, ordered=ordered)


def _level_for_each_value(effect: Effect, ordered: bool) -> PlannedTerm:
    (axis,) = effect.axes
    if isinstance(axis, LevelAxis):
        return PlannedTerm(grouping=each_level(axis), ordered=ordered, ridge=effect.ridge)
    cuts = axis.starts[1:].tolist()
    has_missing = effect.policies[-1] > 0
    return PlannedTerm(grouping=Bins(factor=axis.factor, cuts=cuts, missing=len(cuts) + 1 if has_missing else 0))


def _ridge_of_groups(effect: Effect, grouping: Grouping) -> float:
    """A group of m levels has m times the data of one, so it needs m times the ridge for the same credibility."""
    return effect.ridge * np.count_nonzero(effect.policies) / grouping.count


def _with_special_codes(grouping: Grouping, effect: Effect) -> Grouping:
    """With a range for each code of a number."""
    axis = effect.axes[0]
    if not (isinstance(grouping, Bins) and isinstance(axis, NumberAxis) and axis.codes):
        return grouping
    borders_a_code = ~(axis.is_quantity[1:] & axis.is_quantity[:-1])
    inner_cuts = [cut for cut in grouping.cuts if cut > axis.centres[axis.is_quantity][0]]
    cuts = sorted({*inner_cuts, *axis.starts[1:][borders_a_code].tolist()})
    missing = len(cuts) + 1 if grouping.missing == grouping.ranges else int(axis.is_quantity.argmax())
    return grouping.changed(cuts=cuts, missing=missing, codes=axis.codes)
