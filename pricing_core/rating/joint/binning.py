"""The zones and bins of the premium, at the α and the number of zones that are set or else chosen."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from pricing_core.binning import Bins, Grouping, Levels, ZoneMethod, Zonings
from pricing_core.binning.informed import BinRules, InformedPath
from pricing_core.cache import remember
from pricing_core.errors import InputError
from pricing_core.fitting import BinnedGlm, ComponentName, Plan, PlannedTerm, SmoothModel
from pricing_core.fitting.gams import fit_formula
from pricing_core.geography import GEOGRAPHY
from pricing_core.lazy import lazy
from pricing_core.models import Effect
from pricing_core.models.axes import grid_policies
from pricing_core.models.terms import Direction
from pricing_core.phrases import counted
from pricing_core.rating.bin_edits import with_cuts
from pricing_core.rating.joint.effects import PremiumModel
from pricing_core.rating.joint.frontier import frontier, simplest_within_noise
from pricing_core.rating.joint.paths import PremiumPaths
from pricing_core.rating.settings import TariffSettings
from pricing_core.tariff import SetCuts

_LARGEST_LEAST_SHARE = 0.25
"""However few the claims, a number may have this many bins: one over it."""
_TAIL = 0.01
_FAIR_RANGE = (0.8, 1.25)


class JointBinning:
    """It has the members of `SeparateBinning`, for the premium in place of one component."""

    def __init__(self, components: Mapping[ComponentName, SmoothModel], settings: TariffSettings) -> None:
        self.components = components
        self.settings = settings
        self._frequency = components["frequency"]

    @lazy
    def premium(self) -> PremiumModel:
        """The two GAMs as one model."""
        components = self.components.items()
        return remember(
            PremiumModel.of,
            {name: model.sample for name, model in components},
            {name: model.gam for name, model in components},
            {
                name: remember(fit_formula, model.sample, replace(model.formula, engine="indexed"))
                for name, model in components
            },
        )

    @property
    def effects(self) -> dict[str, Effect]:
        """Each priced term's effect on the premium."""
        return {name: term.effect for name, term in self.premium.terms.items()}

    @property
    def has_zones(self) -> bool:
        return GEOGRAPHY in self.premium.terms and self.paths.is_map(GEOGRAPHY)

    def zonings(self, method: ZoneMethod | None = None) -> Zonings:
        """The map cut into every number of zones, by default with the study's method."""
        return self.paths.zonings(GEOGRAPHY, method)

    @lazy
    def zones(self) -> int:
        """As set or else as chosen; 1 without a map."""
        if not self.has_zones:
            return 1
        return min(self.settings.zones or self.bins.get(GEOGRAPHY) or self.best_zones, len(self.zonings().starts))

    @property
    def best_zones(self) -> int:
        """At the best α, so that moving α leaves the map alone."""
        return self.paths.partitions(GEOGRAPHY).count_at(self.best_alpha)

    @property
    def zone_scores(self) -> pd.DataFrame:
        """For each number of `zones`, the `expected_loss` against the smooth map, and the share that is `kept`."""
        misfits = self.paths.partitions(GEOGRAPHY).misfits
        kept = 1 - misfits / misfits[0] if misfits[0] else 1.0
        return pd.DataFrame({"zones": np.arange(1, len(misfits) + 1), "expected_loss": misfits, "kept": kept})

    @lazy
    def alpha(self) -> float:
        """As set or else as chosen."""
        return self.best_alpha if self.settings.alpha is None else self.settings.alpha

    @property
    def alpha_scores(self) -> pd.DataFrame:
        """The frontier of accuracy against levels: see `frontier`."""
        return remember(frontier, self.paths)

    @property
    def best_alpha(self) -> float:
        return simplest_within_noise(self.alpha_scores)

    @lazy
    def bins(self) -> dict[str, int]:
        """The terms whose number of bins is fixed."""
        return {self._term_named(name): count for name, count in self.settings.bins.items()}

    @property
    def given_cuts(self) -> dict[str, tuple[float, ...]]:
        """The numbers whose cuts are set."""
        return {self._term_named(name): cuts for name, cuts in self.settings.cuts.items()}

    @property
    def fixed_terms(self) -> tuple[str, ...]:
        """Those terms. They get no further level for new values."""
        return tuple(self.bins)

    def path(self, term: str) -> InformedPath:
        """A term's best bins for every number of bins. An interaction's lie on its two factors' present bins."""
        if term in self.paths.interactions:
            return self._surface_path(term, {planned.term: planned.grouping for planned in self._main_effects})
        return self.paths.path(term)

    @lazy
    def plan(self) -> Plan:
        """Before any edit."""
        return self.with_interactions_recut(self._main_effects)

    def with_interactions_recut(self, plan: Plan) -> Plan:
        """The main effects of a plan, and each interaction on their levels, so that given bands bind it too.

        An interaction is left out if one of its factors is held, or if it comes to a single level.
        """
        main_effects = [planned for planned in plan if len(planned.grouping.factors) == 1]
        groupings = {planned.term: planned.grouping for planned in main_effects if not planned.held}
        interactions = []
        for term in self.paths.interactions:
            if all(axis.factor in groupings for axis in self.effects[term].axes):
                cells = self._chosen(term, self._surface_path(term, groupings))
                if cells.count > 1:
                    interactions.append(PlannedTerm(grouping=cells))
        return (*main_effects, *interactions)

    def warnings(self, glm: BinnedGlm) -> list[str]:
        """The fixed numbers of bins that cannot be met, and the ends of a number that its bins misprice."""
        warnings = []
        for term, count in self.bins.items():
            if term not in self.premium.terms:
                warnings.append(f"`bins` names `{term}`, which is not in the model.")
            elif not self.paths.is_map(term) and count > (most := len(self.path(term).solutions)):
                warnings.append(f"`{term}` gets {counted(most, 'bin')}, not {count}: no more have enough claims.")
        for term, planned in glm.plan.items():
            if isinstance(planned.grouping, Bins) and term in self.premium.terms and not planned.held:
                warnings += _mispriced_ends(self.effects[term], planned.grouping)
        return warnings

    @lazy
    def _main_effects(self) -> Plan:
        directions = self.directions
        given_cuts = self.given_cuts
        plan = []
        for term in self.paths.main_effects:
            grouping = self._zones() if self.paths.is_map(term) else self._chosen(term, self.paths.path(term))
            planned = PlannedTerm(grouping=grouping, ordered=self.paths.is_ordered(term))
            if term in given_cuts and isinstance(grouping, Bins):
                planned = with_cuts(planned, SetCuts(factor=term, cuts=given_cuts[term]))
            plan.append(planned.changed(monotone=directions[term]) if term in directions else planned)
        return tuple(plan)

    @property
    def directions(self) -> dict[str, Direction]:
        """The factors with which the price must rise or fall."""
        directions = {self._term_named(name): direction for name, direction in self.settings.monotone.items()}
        factors = self._frequency.portfolio.factors
        for term in directions:
            if term not in factors or factors[term].kind not in {"number", "ordered"}:
                raise InputError(f"`{term}` cannot be monotone: its levels have no order. List them under `ordered`.")
        return directions

    def _zones(self) -> Levels:
        """An area off the map takes the level of unknown areas if there is one, and else the zone at the mean."""
        zonings = self.zonings()
        zones = zonings.grouping(self.zones)
        if zonings.effect.policies[-1]:
            return zones
        mean = np.average(zonings.values, weights=zonings.effect.exposure[:-1])
        return zones.changed(other=int(zonings.zones(self.zones)[np.abs(zonings.values - mean).argmin()]))

    def _chosen(self, term: str, path: InformedPath) -> Grouping:
        return path.solution(self.bins.get(term) or path.count_at(self.alpha))

    def _surface_path(self, term: str, groupings: Mapping[str, Grouping]) -> InformedPath:
        rows, columns = (groupings[axis.factor] for axis in self.effects[term].axes)
        return self.paths.surface_path(term, rows, columns)

    def _term_named(self, name: str) -> str:
        term = self._frequency.term_named(name)
        swapped = ":".join(reversed(self._frequency.portfolio.factors_of(term)))
        return swapped if swapped in self.premium.terms else term

    @lazy
    def paths(self) -> PremiumPaths:
        """Every term's bins for every number of bins."""
        settings = self.settings
        for_enough_claims = min(
            settings.min_claims / self._frequency.sample.response.claims.sum(), _LARGEST_LEAST_SHARE
        )
        rules = BinRules(float(max(for_enough_claims, settings.min_share)), settings.round_cuts)
        return PremiumPaths(self.premium, rules, settings.zone_method, settings.max_zones)


def _mispriced_ends(effect: Effect, bins: Bins) -> list[str]:
    """Compare the smooth cost of the lowest and the highest 1% of the exposure with that of their bins."""
    (axis,) = effect.axes
    level = bins.assign(grid_policies(axis))[:-1]
    exposure = effect.exposure[:-1]
    cost = exposure * np.exp(effect.values[:-1])
    price = exposure * (np.bincount(level, cost) / np.maximum(np.bincount(level, exposure), 1e-300))[level]
    below = (np.cumsum(exposure) - exposure) / max(exposure.sum(), 1e-300)
    above = 1 - below - exposure / max(exposure.sum(), 1e-300)
    warnings = []
    for end, chosen in (("lowest", below < _TAIL), ("highest", above < _TAIL)):
        paid = price[chosen].sum() / cost[chosen].sum() if cost[chosen].any() else 1.0
        if not _FAIR_RANGE[0] <= paid <= _FAIR_RANGE[1]:
            warnings.append(
                f"The {end} 1% by `{axis.factor}` pay {paid:.0%} of their modelled cost, since their bin is wide. "
                "Give it more bins, or add a cut."
            )
    return warnings
