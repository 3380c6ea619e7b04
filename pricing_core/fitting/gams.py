"""Fit a formula to a sample, choose its spatial rank, and search its terms. Every fit is remembered."""

from dataclasses import replace
from itertools import combinations
from typing import Literal

import numpy as np

from pricing_core import progress
from pricing_core.arrays import Ints
from pricing_core.cache import remember
from pricing_core.geography import GEOGRAPHY
from pricing_core.models import Gam, Sample, Term, fit_gam, terms
from pricing_core.models.dispersion import Overdispersion, overdispersion
from pricing_core.models.families import Gamma
from pricing_core.models.formula import FIRST_SPATIAL_RANK, GamFormula
from pricing_core.models.imputed import with_gaps_as_fitted
from pricing_core.models.search import Search, Searcher

_HIGHEST_SPATIAL_RANK = 480
_WORTHWHILE_AIC = 2.0
_MOST_PAIRED_NUMBERS = 6


def build_term(sample: Sample, formula: GamFormula, name: str) -> Term:
    """As `formula.term`, but a spatial basis is built only once, since that is slow."""
    if name in sample.factors and sample.factors[name].kind == "area":
        return formula.as_fitted(sample, remember(terms.spatial_term, sample, formula.rank, formula.project))
    return formula.term(sample, name)


def completed(sample: Sample) -> Sample:
    """The rows that a GAM learns from: with imputed values, if the sample has them."""
    return sample if sample.imputed is None else remember(Sample.with_imputed_values, sample)


def fit_formula(sample: Sample, formula: GamFormula, zone_of_area: Ints | None = None) -> Gam:
    """With `zone_of_area`, an effect for each zone takes the place of the spatial smooth."""
    progress.report("Fitting the GAM")
    rows = completed(sample)
    built = []
    for name in (*formula.controls, *formula.terms):
        if name == GEOGRAPHY and zone_of_area is not None:
            built.append(terms.grouped_term(rows, name, zone_of_area))
        else:
            built.append(build_term(rows, formula, name))
    if formula.engine == "pygam":
        from pricing_core.models.pygam_engine import fit_with_pygam

        gam = fit_with_pygam(rows, built, formula.controls)
    else:
        gam = fit_gam(rows, built, formula.controls, robust=formula.shrink)
    return gam if rows is sample else with_gaps_as_fitted(gam, built, sample)


def measure_overdispersion(sample: Sample, formula: GamFormula) -> Overdispersion:
    """Of the claim counts, about the Poisson GAM with this formula."""
    gam = remember(fit_formula, sample, formula)
    return overdispersion(sample, gam.linear_predictor(sample.policies), gam.quality.edf)


def choose_spatial_rank(sample: Sample, formula: GamFormula) -> int:
    """Double the rank of the spatial basis from 30, for as long as that gains two points of AIC."""

    def aic(rank: int) -> float:
        return remember(fit_formula, sample, replace(formula, rank=rank, engine="indexed")).quality.aic

    _, area = sample.discretised(GEOGRAPHY)
    occupied_areas = int(np.count_nonzero(np.bincount(area)))
    highest = min(occupied_areas, _HIGHEST_SPATIAL_RANK)
    rank = FIRST_SPATIAL_RANK
    while rank < highest and aic(2 * rank) < aic(rank) - _WORTHWHILE_AIC:
        rank *= 2
    return rank


def search_terms(
    sample: Sample,
    formula: GamFormula,
    force_in: tuple[str, ...],
    force_out: tuple[str, ...],
    criterion: Literal["aic", "bic"],
    interactions: bool,
) -> Search:
    """First the main effects among `formula.terms`; then its interactions, and those of the chosen numbers.

    A number that only some of the near ties hold has not clearly earned its place, and is not tried in pairs.
    """
    dispersion = None
    if formula.shrink and isinstance(sample.response, Gamma):
        dispersion = remember(fit_formula, sample, formula).dispersion
    # A shrunk term without effect costs nothing by AIC or BIC, so these criteria compare the plain ones.
    formula = replace(formula, shrink=False)
    sample = completed(sample)
    searcher = Searcher(sample, criterion, dispersion)
    named = [name for name in dict.fromkeys([*formula.controls, *formula.terms, *force_in]) if name not in force_out]
    pairs = [name for name in named if name not in sample.factors]
    forced = frozenset([*formula.controls, *(factor for name in force_in for factor in sample.factors_of(name))])
    main_effects = [name for name in dict.fromkeys([*named, *sorted(forced)]) if name not in pairs]

    with progress.part("Main effects", 0, 3):
        chosen = searcher.best_subset([build_term(sample, formula, name) for name in main_effects], forced)

    if interactions:
        earned = searcher.shared_by_near_ties() - set(formula.controls)
        numbers = [name for name in main_effects if name in earned and sample.factors[name].kind == "number"]
        pairs += new_pairs(sample, numbers, taken=(*pairs, *force_out), order=numbers)
    pairs = [name for name in pairs if chosen.issuperset(sample.factors_of(name))]
    forced |= frozenset(force_in)
    with progress.part("Interactions", 1, 3):
        if pairs:
            searcher.best_subset([build_term(sample, formula, name) for name in pairs], chosen | forced)

    with progress.part("Worth", 2, 3):
        return searcher.result(forced, sample.factors_of)


def new_pairs(sample: Sample, numbers: list[str], taken: tuple[str, ...], order: list[str]) -> list[str]:
    """The interactions among the first six `numbers`, named in this `order`, less those that `taken` names."""
    known = {frozenset(sample.factors_of(name)) for name in taken}
    pairs = combinations(sorted(numbers[:_MOST_PAIRED_NUMBERS], key=order.index), 2)
    return [":".join(pair) for pair in pairs if frozenset(pair) not in known]
