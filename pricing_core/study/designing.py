"""From a sample and a list of terms to a GAM, its ladders, and the plan of a GLM. Every step is remembered."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

import numpy as np

from pricing_core import progress
from pricing_core.arrays import Ints
from pricing_core.binning import Bins, Ladder, ZoneMethod, Zonings, ladder_of, zonings
from pricing_core.binning.ladders import each_level
from pricing_core.errors import InputError
from pricing_core.geography import GEOGRAPHY
from pricing_core.models import Effect, Gam, LevelAxis, NumberAxis, Sample, Term, fit_gam, terms
from pricing_core.models.search import Search, Searcher
from pricing_core.models.terms import Direction
from pricing_core.study.cache import remember
from pricing_core.tariff import PlannedTerm

FIRST_RANK = 30
_HIGHEST_RANK = 480
_WORTHWHILE_AIC = 2.0
_MOST_CONTROL_VALUES = 20
_MOST_PAIRED_NUMBERS = 6


@dataclass(frozen=True)
class Recipe:
    """Everything that shapes a GAM, with names as the portfolio spells them."""

    terms: tuple[str, ...]
    controls: tuple[str, ...] = ()
    credibility: tuple[str, ...] = ()
    monotone: tuple[tuple[str, Direction], ...] = ()
    polynomial: tuple[tuple[str, int], ...] = ()
    rank: int = FIRST_RANK
    project: bool = True
    engine: Literal["indexed", "pygam"] = "indexed"

    def term(self, sample: Sample, name: str) -> Term:
        factors = sample.portfolio.factors_of(name)
        if len(factors) == 2:
            return terms.interaction_term(sample, *factors)
        if sample.portfolio.factors[name].kind == "area":
            return remember(terms.spatial_term, sample, self.rank, self.project)
        axis, kind = sample.coded(name)[0], sample.portfolio.factors[name].kind
        if kind == "levels" and name in dict(self.monotone):
            raise InputError(f"`{name}` cannot be monotone: its levels have no order. List them under `ordered`.")
        if kind == "number" and name in self.credibility:
            raise InputError(f"`{name}` is a number, so credibility cannot shrink it. List it under `categorical`.")
        if name in self.controls and isinstance(axis, NumberAxis) and len(axis.starts) <= _MOST_CONTROL_VALUES:
            return terms.grouped_term(sample, name, np.arange(axis.size))
        if degree := dict(self.polynomial).get(name):
            return terms.polynomial_term(sample, name, degree)
        return terms.main_term(
            sample, name, credibility=name in self.credibility, monotone=dict(self.monotone).get(name)
        )


@dataclass(frozen=True)
class Designer:
    sample: Sample
    recipe: Recipe
    min_share: float
    round_cuts: bool
    zone_method: ZoneMethod

    @property
    def gam(self) -> Gam:
        return remember(fit_recipe, self.sample, self.recipe)

    @property
    def has_zones(self) -> bool:
        return GEOGRAPHY in self.gam.effects and self.gam.effects[GEOGRAPHY].kind == "spatial"

    def zonings(self, method: ZoneMethod | None = None) -> Zonings:
        return remember(_zonings, self.gam, method or self.zone_method)

    def zoned_gam(self, zones: int) -> Gam:
        """The GAM refitted with zones in place of the spatial smooth. Its other effects are those to bin."""
        return (
            remember(fit_recipe, self.sample, self.recipe, self.zonings().slots(zones)) if self.has_zones else self.gam
        )

    def ladder(self, term: str, zones: int) -> Ladder:
        return remember(_ladder, self.zoned_gam(zones), term, self.min_share, self.round_cuts, self._is_ordered(term))

    def plan(
        self, alpha: float, zones: int, bins: Mapping[str, int], binned_at: int | None = None
    ) -> tuple[PlannedTerm, ...]:
        """α bins each smooth and interaction unless `bins` gives its count. Levels are grouped only where it does.

        `binned_at` takes the bins from the GAM on another number of zones, which saves refits in comparing zones.
        """
        plan = []
        for name, effect in self.zoned_gam(binned_at or zones).effects.items():
            if name == GEOGRAPHY and self.has_zones:
                planned = PlannedTerm(grouping=self.zonings().grouping(zones), ordered=True)
            elif name in bins or effect.kind in {"smooth", "interaction"}:
                ladder = self.ladder(name, binned_at or zones)
                planned = PlannedTerm(
                    grouping=ladder.rung(bins.get(name) or ladder.count_at(alpha)), ordered=self._is_ordered(name)
                )
            else:
                planned = _ungrouped(effect, self._is_ordered(name))
            direction = dict(self.recipe.monotone).get(name) if planned.ordered_levels else None
            plan.append(planned.model_copy(update={"control": name in self.recipe.controls, "monotone": direction}))
        return tuple(plan)

    def _is_ordered(self, term: str) -> bool:
        factor = self.sample.portfolio.factors.get(term)
        return factor is not None and factor.kind == "ordered"


def fit_recipe(sample: Sample, recipe: Recipe, zone_of_slot: Ints | None = None) -> Gam:
    progress.report("Fitting the GAM")
    built = [
        terms.grouped_term(sample, name, zone_of_slot)
        if name == GEOGRAPHY and zone_of_slot is not None
        else recipe.term(sample, name)
        for name in (*recipe.controls, *recipe.terms)
    ]
    if recipe.engine == "pygam":
        from pricing_core.models.pygam_engine import fit_with_pygam

        return fit_with_pygam(sample, built, recipe.controls)
    return fit_gam(sample, built, recipe.controls)


def choose_rank(sample: Sample, recipe: Recipe) -> int:
    """Double the rank of the spatial basis from 30 for as long as that gains two points of AIC."""
    sites, rank = int(np.count_nonzero(np.bincount(sample.coded(GEOGRAPHY)[1]))), FIRST_RANK

    def aic(rank: int) -> float:
        return remember(fit_recipe, sample, replace(recipe, rank=rank, engine="indexed")).quality.aic

    while rank < min(sites, _HIGHEST_RANK) and aic(2 * rank) < aic(rank) - _WORTHWHILE_AIC:
        rank *= 2
    return rank


def search_terms(
    sample: Sample,
    recipe: Recipe,
    force_in: tuple[str, ...],
    force_out: tuple[str, ...],
    criterion: Literal["aic", "bic"],
    interactions: bool,
) -> Search:
    """First the main effects among `recipe.terms`; then its interactions, and those of the chosen numbers.

    A number that only some of the near ties hold has not clearly earned its place, and is not tried in pairs.
    """
    portfolio, searcher = sample.portfolio, Searcher(sample, criterion)
    named = [name for name in dict.fromkeys([*recipe.controls, *recipe.terms, *force_in]) if name not in force_out]
    pairs = [name for name in named if name not in portfolio.factors]
    forced = frozenset([*recipe.controls, *(factor for name in force_in for factor in portfolio.factors_of(name))])
    mains = [name for name in dict.fromkeys([*named, *sorted(forced)]) if name not in pairs]
    with progress.part("Main effects", 0, 3):
        chosen = searcher.best_subset([recipe.term(sample, name) for name in mains], forced)
    clear = searcher.shared_by_near_ties()
    numbers = [
        name
        for name in mains
        if name in clear and portfolio.factors[name].kind == "number" and name not in recipe.controls
    ]
    taken = {frozenset(portfolio.factors_of(name)) for name in (*pairs, *force_out)}
    if interactions:
        pairs += [
            f"{a}:{b}" for a, b in combinations(numbers[:_MOST_PAIRED_NUMBERS], 2) if frozenset((a, b)) not in taken
        ]
    forced |= frozenset(force_in)
    with progress.part("Interactions", 1, 3):
        if pairs := [name for name in pairs if chosen.issuperset(portfolio.factors_of(name))]:
            searcher.best_subset([recipe.term(sample, name) for name in pairs], chosen | forced)
    with progress.part("Worth", 2, 3):
        return searcher.result(forced, portfolio.factors_of)


def _zonings(gam: Gam, method: ZoneMethod) -> Zonings:
    return zonings(gam.effects[GEOGRAPHY], method)


def _ladder(gam: Gam, term: str, min_share: float, round_cuts: bool, ordered: bool) -> Ladder:
    return ladder_of(gam.effects[term], min_share=min_share, round_cuts=round_cuts, ordered=ordered)


def _ungrouped(effect: Effect, ordered: bool) -> PlannedTerm:
    axis = effect.axes[0]
    if isinstance(axis, LevelAxis):
        return PlannedTerm(grouping=each_level(axis), ordered=ordered, ridge=effect.ridge)
    cuts = axis.starts[1:].tolist()
    return PlannedTerm(
        grouping=Bins(factor=axis.factor, cuts=cuts, missing=(len(cuts) + 1) * bool(effect.policies[-1]))
    )
