"""One component's GAM: its effects, the terms that it may have, and the search among them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import pandas as pd

from pricing_core.charts.diagnostics import term_evidence_chart, term_worth_chart
from pricing_core.charts.figures import Chart
from pricing_core.charts.maps import MapLayer
from pricing_core.charts.terms import effect_strength, effect_views
from pricing_core.geography import GEOGRAPHY
from pricing_core.models import Effect
from pricing_core.models.search import Search
from pricing_core.models.tweedie import Tweedie
from pricing_core.phrases import counted, listed
from pricing_core.portfolio import Portfolio
from pricing_core.study.component import Component
from pricing_core.study.study import Study

_KINDS_IN_ORDER = ("smooth", "interaction", "spatial", "credibility", "levels")
_OF_COUNTS = {"poisson": "Poisson", "negative_binomial": "Negative binomial", "quasi_poisson": "Quasi-Poisson"}
_OF_SIZES = {"gamma": "Gamma", "lognormal": "Lognormal"}
_OF_LOSS_COST = {"tweedie": "Tweedie: one model of the loss cost"}
_LEADERS = 15
_CLEAR_Z = 2.33
"""The one-sided 1% point of the normal distribution."""
_NEARLY_POISSON_THETA = 10


@dataclass(frozen=True)
class SearchView:
    """A finished search for terms, with the `controls` that it held, and the numbers that have `steps`."""

    search: Search
    portfolio: Portfolio
    controls: Sequence[str] = ()
    steps: Sequence[str] = ()

    @property
    def is_by_evidence(self) -> bool:
        return self.search.required_gain is not None

    @property
    def criterion(self) -> str:
        return self.search.criterion.upper()

    def leaders(self) -> pd.DataFrame:
        """The best models: their priced `terms`, those in words as `model`, how far `behind`, `near_tie` and `edf`."""
        leaders = self.search.leaderboard.head(_LEADERS)
        priced = [[term for term in terms if term not in self.controls] for terms in leaders["terms"]]
        return leaders.assign(terms=priced, model=[self._in_words(terms) for terms in priced])

    def gains(self) -> pd.DataFrame:
        """By evidence: each `term` that was weighed, its `gain`, and whether it is `admitted`."""
        worth = self.search.worth
        return pd.DataFrame(
            {"term": worth["term"].map(self.portfolio.label), "gain": worth["worth"], "admitted": worth["chosen"]}
        )

    def notes(self) -> list[str]:
        """Of twins that were left out, of steps, and of controls."""
        return [*self.search.notes, *_model_notes(self.portfolio, self.controls, self.steps)]

    def sentence(self) -> str:
        """What was compared, and how clear the winner is."""
        if self.is_by_evidence:
            admitted = self.gains()["admitted"]
            return (
                f"Weighed {counted(len(admitted), 'term')} and admitted {admitted.sum()}. A factor must gain "
                f"{self.search.required_gain:.1f} in log evidence, which noise all but never does, and an "
                "interaction a little more."
            )
        if self.search.stepwise:
            how = "stepwise, as there are too many candidates to try every subset"
        else:
            how = "trying every subset"
        runners_up = self.leaders()["near_tie"].sum() - 1
        return (
            f"Compared {counted(self.search.models, 'model')} by {self.criterion}, {how}. "
            f"{counted(runners_up, 'other')} came within two points of the best."
        )

    def worth_chart(self) -> Chart:
        if self.search.required_gain is not None:
            return term_evidence_chart(self.gains(), self.search.required_gain)
        worth = self.search.worth
        return term_worth_chart(worth.assign(term=worth["term"].map(self.portfolio.label)), self.criterion)

    def _in_words(self, terms: Sequence[str]) -> str:
        return ", ".join(self.portfolio.label(term) for term in terms) or "No factor"


@dataclass(frozen=True)
class SmoothsView:
    """The GAM of one of a study's components."""

    study: Study
    component: Component

    @property
    def portfolio(self) -> Portfolio:
        return self.component.portfolio

    @property
    def is_loss_cost(self) -> bool:
        return self.study.models.is_loss_cost

    @property
    def subject(self) -> str:
        """What the model explains."""
        if self.is_loss_cost:
            subject = "the loss cost"
        elif self.component.name == "frequency":
            subject = "how often claims occur"
        else:
            subject = "what a claim costs"
        insured = self.portfolio.insured_column
        return f"{subject}, beyond what {self.portfolio.label(insured)} implies" if insured else subject

    @property
    def families(self) -> dict[str, str]:
        """Those that suit this model and this book, with their labels."""
        if self.component.name == "severity":
            return _OF_SIZES
        if not self.portfolio.has_counts:
            return _OF_LOSS_COST
        return _OF_COUNTS if self.portfolio.losses is None else _OF_COUNTS | _OF_LOSS_COST

    @property
    def tweedie_power(self) -> float | None:
        """As set or as estimated. None for any other family."""
        response = self.component.sample.response
        return response.power if isinstance(response, Tweedie) else None

    def strongest_terms(self, count: int) -> list[str]:
        """The labels of the priced terms whose effects vary most over the policies."""
        priced = [
            self.component.gam.effects[term] for term in self.component.terms if term in self.component.gam.effects
        ]
        effects = sorted(priced, key=effect_strength, reverse=True)
        return [self.portfolio.label(effect.term) for effect in effects[:count]]

    def effect_views(self) -> list[Chart | MapLayer]:
        """A chart or a map for each term, curves first and controls last."""
        priced = []
        controls = []
        for effect in self._effects_by_kind():
            views = effect_views(effect, self.portfolio)
            if effect.term in self.component.controls:
                controls += [replace(view, title=f"{view.title} (not priced)") for view in views]
            elif effect.term == self.portfolio.insured_column:
                priced += [replace(view, title=f"Size curve: {view.title}") for view in views]
            else:
                priced += views
        return [*priced, *controls]

    def notes(self) -> list[str]:
        """Of the GAM's steps and controls, and of the insured amount."""
        notes = _model_notes(self.portfolio, self.component.controls, self.component.formula.steps)
        if insured := self.portfolio.insured_column:
            has_curve = any(insured in component.terms for component in self.study.models.components.values())
            size = "The size curve bends that rate." if has_curve else "That rate is the same at every size."
            notes.append(f"The price is a rate per mille of {self.portfolio.label(insured)}. {size}")
        return notes

    def degrees_of_freedom(self) -> pd.DataFrame:
        lines = [(self.portfolio.label(effect.term), effect.kind, effect.edf) for effect in self._effects_by_kind()]
        return pd.DataFrame(lines, columns=["term", "kind", "EDF"])

    @property
    def uses_map(self) -> bool:
        return GEOGRAPHY in self.component.terms

    @property
    def numeric_terms(self) -> list[str]:
        """The model's terms that are one number."""
        return [term for term in self._main_effects if self.portfolio.factors[term].kind == "number"]

    @property
    def possible_terms(self) -> list[str]:
        """The model's terms, the other rating factors, and the interactions that its factors could have."""
        terms = self.component.terms
        present = [set(self.portfolio.factors_of(term)) for term in terms]
        pairs = [":".join(pair) for pair in combinations(self._main_effects, 2) if set(pair) not in present]
        return list(dict.fromkeys([*terms, *self.portfolio.rating_factors, *pairs]))

    @property
    def possible_controls(self) -> list[str]:
        return [factor for factor in self.portfolio.factors if factor != GEOGRAPHY]

    @property
    def categorical_factors(self) -> list[str]:
        return [name for name, factor in self.portfolio.factors.items() if factor.kind in {"levels", "ordered"}]

    @property
    def searchable_factors(self) -> list[str]:
        return [factor for factor in self.portfolio.rating_factors if factor != self.study.spec.data.year]

    def settings_for(self, terms: Sequence[str], controls: Sequence[str]) -> dict[str, Any]:
        """The keys that fix the model. An interaction goes when one of its factors does, or becomes a control.

        The year would be a control by default, so it is forced out where it is neither that nor a term.
        """
        priced = set(terms) - set(controls)
        kept = [term for term in terms if priced.issuperset(self.portfolio.factors_of(term))]
        spec = self.study.spec
        year = spec.data.year
        drops_year = spec.version > 1 and year in self.portfolio.factors and year not in (*kept, *controls)
        force_out = (year,) if drops_year else ()
        return {"terms": kept, "controls": controls, "candidates": None, "force_in": (), "force_out": force_out}

    def search(self, force_in: Sequence[str], force_out: Sequence[str]) -> SearchView:
        """Search among every factor, whatever terms the model has now."""
        name = self.component.name
        searching = self.study.with_settings(
            name, terms=None, candidates=self.searchable_factors, force_in=force_in, force_out=force_out
        )
        searched = searching.models.component(name)
        return SearchView(searched.search, self.portfolio, searched.controls, searched.formula.steps)

    def dispersion_sentence(self) -> str:
        """Whether claim counts vary more than a Poisson model allows."""
        dispersion = self.component.overdispersion
        theta = dispersion.theta
        if dispersion.z <= _CLEAR_Z:
            verdict = "Poisson counts fit."
        elif theta < _NEARLY_POISSON_THETA:
            verdict = f"Counts vary more than Poisson allows: consider the negative binomial (θ = {theta:.2f})."
        else:
            verdict = f"Counts vary slightly more than Poisson allows (θ = {theta:.1f}), too little to move a price."
        return (
            f"Dispersion check: Pearson's ratio is {dispersion.pearson:.3f}, "
            f"and the score test gives z = {dispersion.z:.1f}. {verdict}"
        )

    @property
    def _main_effects(self) -> list[str]:
        """Without the map."""
        return [term for term in self.component.terms if term in self.portfolio.factors and term != GEOGRAPHY]

    def _effects_by_kind(self) -> list[Effect]:
        return sorted(self.component.gam.effects.values(), key=lambda effect: _KINDS_IN_ORDER.index(effect.kind))


def _model_notes(portfolio: Portfolio, controls: Sequence[str], steps: Sequence[str]) -> list[str]:
    notes = []
    if steps:
        stepped = listed([portfolio.label(term) for term in steps], quote="")
        notes.append(f"Single values of {stepped} clearly depart from the curve, so they keep steps of their own.")
    if controls:
        held = listed([portfolio.label(term) for term in controls], quote="")
        notes.append(f"Fitted but not priced, so that no other factor is charged for it: {held}.")
    return notes
