"""From an estimator's options and rows to its GAM."""

import warnings
from dataclasses import replace

import numpy as np

from pricing_core.errors import InputError
from pricing_core.estimators.options import Options
from pricing_core.geography import GEOGRAPHY
from pricing_core.models import Gam, Sample, Term, fit_gam
from pricing_core.models.dispersion import robust_dispersion
from pricing_core.models.evidence import gains_from_adding, required_gain, twins_among
from pricing_core.models.formula import GamFormula
from pricing_core.models.posterior import Posterior
from pricing_core.models.shrinkage import steps_term
from pricing_core.phrases import listed

_HIGHEST_SPATIAL_RANK = 480
_WORTHWHILE_AIC = 2.0
_FAR_TOO_WIDE = 3.0
"""Data that spread this many times as much as the model assumes contradict it."""


def fit_smooth_model(sample: Sample, options: Options) -> Gam:
    """As a study does: choose the terms if asked to, then the steps at single values, then the detail of the map."""
    constants = [name for name in sample.factors if sample.policies[name].nunique(dropna=False) == 1]
    formula = _formula(sample, options, constants)
    notes = [f"`{name}` has one value only, so it has no effect to estimate." for name in constants]
    if options.search:
        formula, search_notes = _searched(sample, formula)
        notes += search_notes

    fitter = _Fitter(sample, robust=options.shrink and options.estimates_dispersion)
    if options.shrink:
        formula = replace(formula, steps=fitter.clear_steps(formula))
    if sample.sites is not None and GEOGRAPHY in formula.terms:
        formula = fitter.with_best_spatial_rank(formula)
    gam = fitter.fit(formula)

    assert gam.posterior is not None
    for first, second in twins_among(sample, gam.posterior.design.terms):
        notes.append(f"`{first}` and `{second}` all but repeat each other, and both are priced. Keep one.")
    if options.family == "poisson" and options.dispersion is None:
        _warn_of_overdispersion(sample, gam)
    return replace(gam, notes=(*notes, *gam.notes))


def _formula(sample: Sample, options: Options, constants: list[str]) -> GamFormula:
    monotone = options.monotone or {}
    numbers = [name for name, factor in sample.factors.items() if factor.kind == "number"]
    for name in monotone:
        if name not in numbers:
            raise InputError(f"`monotone` names `{name}`, which is not a number among the terms. Remove it.")

    pairs: dict[frozenset[str], str] = {}
    for interaction in options.interactions:
        factors = _pair(sample, interaction)
        if not set(factors) & set(constants):
            pairs.setdefault(frozenset(factors), ":".join(factors))
    main_effects = [name for name in sample.factors if name not in constants]
    return GamFormula(terms=(*main_effects, *pairs.values()), monotone=tuple(monotone.items()), shrink=options.shrink)


def _pair(sample: Sample, interaction: str | tuple[str, str]) -> tuple[str, ...]:
    name = interaction if isinstance(interaction, str) else ":".join(interaction)
    try:
        factors = sample.factors_of(name)
    except KeyError:
        factors = ()
    if len(factors) != 2:
        raise InputError(
            f"The interaction `{name}` must join two of the terms, which are {listed(sample.factors, most=30)}. "
            'Write `interactions=[("age", "power")]` or `["age:power"]`.'
        )
    return factors


def _searched(sample: Sample, formula: GamFormula) -> tuple[GamFormula, list[str]]:
    """The terms that a study's search admits, and a note on the rest. That search keeps its fits in the cache."""
    from pricing_core.cache import CACHE
    from pricing_core.fitting.admission import search_by_evidence

    candidates = replace(formula, shrink=True)
    search = search_by_evidence(CACHE.adopt(sample), candidates, force_in=(), force_out=(), interactions=True)
    notes = list(search.notes)
    if left_out := [name for name in formula.terms if name not in search.terms]:
        notes.append(f"The search found no clear evidence for {listed(left_out, most=30)}.")
    return replace(formula, terms=search.terms), notes


class _Fitter:
    """Fits formulas to one sample, and builds no term and fits no formula twice."""

    def __init__(self, sample: Sample, *, robust: bool) -> None:
        self._sample = sample
        self._robust = robust
        self._terms: dict[tuple[str, bool, int], Term] = {}
        self._fits: dict[GamFormula, Gam] = {}

    def fit(self, formula: GamFormula) -> Gam:
        if formula not in self._fits:
            terms = [self._term(formula, name) for name in formula.terms]
            self._fits[formula] = fit_gam(self._sample, terms, robust=self._robust)
        return self._fits[formula]

    def clear_steps(self, formula: GamFormula) -> tuple[str, ...]:
        """The numbers whose single values clearly depart from their smooth.

        If the data spread more than a given φ allows, every row's noise would pass for a step. So a step must also
        stand out from the spread between cells, the sums of equal rows, which a doubled row does not change.
        """
        sample = self._sample
        main_effects = tuple(name for name in formula.terms if name in sample.factors)
        candidates = [steps_term(sample, name) for name in main_effects if sample.factors[name].kind == "number"]
        if not candidates:
            return ()
        gam = self.fit(replace(formula, terms=main_effects))
        assert gam.posterior is not None

        def clear_among(terms: list[Term], posterior: Posterior) -> list[Term]:
            gains = gains_from_adding(sample, posterior, terms)
            return [term for term in terms if gains[term.name] >= required_gain(len(main_effects))]

        clear = clear_among(candidates, gam.posterior)
        if clear and not self._robust:
            cell = sample.policies.groupby(list(main_effects), dropna=False).ngroup().to_numpy()
            between_cells = _observed_dispersion(replace(sample, holder=cell), gam)
            clear = clear_among(clear, replace(gam.posterior, dispersion=max(between_cells, gam.dispersion)))
        return tuple(term.name for term in clear)

    def with_best_spatial_rank(self, formula: GamFormula) -> GamFormula:
        """Double the rank for as long as that gains two points of D/φ + 2·edf."""
        _, site = self._sample.discretised(GEOGRAPHY)
        highest = min(len(np.unique(site)), _HIGHEST_SPATIAL_RANK)
        while formula.rank < highest:
            finer = replace(formula, rank=2 * formula.rank)
            current = self.fit(formula)
            doubled = self.fit(finer)
            better_fit = (current.quality.deviance - doubled.quality.deviance) / current.dispersion
            added_freedom = doubled.quality.edf - current.quality.edf
            if better_fit - 2 * added_freedom <= _WORTHWHILE_AIC:
                break
            formula = finer
        return formula

    def _term(self, formula: GamFormula, name: str) -> Term:
        key = (name, name in formula.steps, formula.rank if name == GEOGRAPHY else 0)
        if key not in self._terms:
            self._terms[key] = formula.term(self._sample, name)
        return self._terms[key]


def _observed_dispersion(sample: Sample, gam: Gam) -> float:
    """Near 1 for counts. For amounts of money taken as counts, it is in the thousands."""
    assert gam.posterior is not None
    working = sample.response.working(gam.posterior.design.times(gam.posterior.coefficients))
    return robust_dispersion(sample)(working, gam.quality.edf)


def _warn_of_overdispersion(sample: Sample, gam: Gam) -> None:
    spread = _observed_dispersion(sample, gam)
    if spread > _FAR_TOO_WIDE:
        warnings.warn(
            f"y × sample_weight varies {spread:,.1f} times as much as Poisson counts do, so the effects are too rough "
            'and their intervals too narrow. Use `family="quasi_poisson"`, or `"tweedie"` for amounts of money.',
            stacklevel=4,
        )
