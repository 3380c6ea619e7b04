"""The terms of a shrunk GAM: main effects, steps at single values, and interactions, each only on clear evidence."""

import math
from dataclasses import replace

import pandas as pd

from pricing_core import progress
from pricing_core.cache import remember
from pricing_core.errors import InputError
from pricing_core.fitting.gams import build_term, completed, fit_formula, new_pairs
from pricing_core.models import Sample, Term
from pricing_core.models.evidence import BEYOND_DOUBT, admit, gains_from_adding, required_gain
from pricing_core.models.formula import GamFormula
from pricing_core.models.search import Search
from pricing_core.models.shrinkage import steps_term


def search_by_evidence(
    sample: Sample, formula: GamFormula, force_in: tuple[str, ...], force_out: tuple[str, ...], interactions: bool
) -> Search:
    """Admit the main effects among `formula.terms`; then its interactions, and those of the admitted numbers."""
    named = [name for name in dict.fromkeys([*formula.terms, *force_in]) if name not in force_out]
    forced_factors = [factor for name in force_in for factor in sample.factors_of(name)]
    main_effects = [name for name in dict.fromkeys([*named, *forced_factors]) if name in sample.factors]
    main_effects = [name for name in main_effects if name not in formula.controls]
    search = _EvidenceSearch(sample, replace(formula, terms=()), forced={*force_in, *forced_factors})

    threshold = required_gain(len(main_effects))
    with progress.part("Main effects", 0, 2):
        search.add(main_effects, threshold)
        search.add_steps(main_effects, threshold)

    pairs = [name for name in named if name not in sample.factors]
    if interactions:
        pairs += new_pairs(sample, search.numbers_by_strength(), taken=(*pairs, *force_out), order=main_effects)
    pairs = [name for name in pairs if set(sample.factors_of(name)) <= set(search.formula.terms)]
    with progress.part("Interactions", 1, 2):
        search.add_interactions(pairs, required_gain(len(main_effects) + len(pairs)))
    return search.result(threshold)


def choose_steps(sample: Sample, formula: GamFormula) -> tuple[str, ...]:
    """The numbers of a model whose single values clearly depart from their smooth."""
    main_effects = replace(formula, terms=tuple(name for name in formula.terms if name in sample.factors))
    gains = _gains_of_steps(sample, main_effects, list(main_effects.terms))
    return tuple(name for name, gain in gains.items() if gain >= required_gain(len(main_effects.terms)))


class _EvidenceSearch:
    """The `formula` of the terms that are admitted so far, and what each candidate was found to gain."""

    def __init__(self, sample: Sample, formula: GamFormula, forced: set[str]) -> None:
        self.sample = sample
        self.formula = formula
        self.forced = forced
        self.gains: dict[str, float] = {}
        self.twins: dict[str, str] = {}

    def add(self, candidates: list[str], threshold: float) -> None:
        """Weigh the candidates together with the terms so far, and keep those that gain `threshold`."""
        settled = {*self.formula.controls, *self.formula.terms, *self.forced}
        terms = self._terms([*self.formula.controls, *self.formula.terms, *candidates])
        admission = admit(completed(self.sample), terms, settled, threshold)
        self.gains |= admission.gains
        self.twins |= admission.twins
        admitted = [name for name in candidates if name in admission.admitted]
        self.formula = replace(self.formula, terms=(*self.formula.terms, *admitted))
        for name in sorted(admission.gains.keys() & set(admitted), key=self.gains.__getitem__):
            if self.gains[name] < BEYOND_DOUBT * threshold:
                self._confirm(name, threshold)

    def add_steps(self, factors: list[str], threshold: float) -> None:
        """A number can be flat but for a step, or be a code without any order. Then only its steps are evidence."""
        gains = _gains_of_steps(self.sample, self.formula, [name for name in factors if name not in self.twins])
        stepped = tuple(name for name, gain in gains.items() if gain >= threshold)
        self.gains |= {name: gains[name] for name in stepped if name not in self.formula.terms}
        terms = tuple(name for name in factors if name in (*self.formula.terms, *stepped))
        self.formula = replace(self.formula, terms=terms, steps=stepped)

    def add_interactions(self, pairs: list[str], threshold: float) -> None:
        """Only those that would gain alone are fitted. One that cannot be does not cost the others their place."""
        optional = [name for name in pairs if name not in self.forced]
        self.gains |= _gains_of_adding(self.sample, self.formula, self._terms(optional))
        promising = [name for name in pairs if self._gain(name) >= threshold]
        while promising:
            try:
                self.add(promising, threshold)
                return
            except InputError:
                weakest = min(promising, key=self._gain)
                if weakest in self.forced:
                    raise
                promising.remove(weakest)

    def numbers_by_strength(self) -> list[str]:
        numbers = [name for name in self.formula.terms if self.sample.factors[name].kind == "number"]
        return sorted(numbers, key=self._gain, reverse=True)

    def result(self, threshold: float) -> Search:
        quality = remember(fit_formula, self.sample, self.formula).quality
        terms = (*self.formula.controls, *self.formula.terms)
        leader = {"terms": terms, "aic": quality.aic, "bic": quality.bic, "edf": quality.edf}
        worth = pd.DataFrame(list(self.gains.items()), columns=["term", "worth"])
        worth["chosen"] = worth["term"].isin(terms)
        return Search(
            terms=terms,
            criterion="evidence",
            leaderboard=pd.DataFrame([leader | {"behind": 0.0, "near_tie": True}]),
            worth=worth.sort_values("worth", ascending=False, ignore_index=True),
            models=len(self.gains) + 1,
            stepwise=False,
            required_gain=threshold,
            notes=tuple(f"`{name}` all but repeats `{twin}`, so it is left out." for name, twin in self.twins.items()),
        )

    def _confirm(self, name: str, threshold: float) -> None:
        """Weigh a term again, from the fit without it, and drop it unless it gains enough there too.

        With skewed claims, the fit with a term overrates a run of small ones, and the fit without it a few large
        ones. A real effect shows from both sides.
        """
        without = replace(self.formula, terms=tuple(other for other in self.formula.terms if other != name))
        gain = _gains_of_adding(self.sample, without, self._terms([name]))[name]
        self.gains[name] = min(self.gains[name], gain)
        if gain < threshold:
            self.formula = without

    def _gain(self, name: str) -> float:
        return math.inf if name in self.forced else self.gains[name]

    def _terms(self, names: list[str]) -> list[Term]:
        return [build_term(completed(self.sample), self.formula, name) for name in names]


def _gains_of_steps(sample: Sample, formula: GamFormula, factors: list[str]) -> dict[str, float]:
    polynomials = dict(formula.polynomial)
    numbers = [name for name in factors if sample.factors[name].kind == "number" and name not in polynomials]
    return _gains_of_adding(sample, formula, [steps_term(completed(sample), name) for name in numbers])


def _gains_of_adding(sample: Sample, formula: GamFormula, candidates: list[Term]) -> dict[str, float]:
    if not candidates:
        return {}
    posterior = remember(fit_formula, sample, formula).posterior
    assert posterior is not None
    return gains_from_adding(sample, posterior, candidates)
