"""One of a study's two models, frequency or severity, from its sample to its GLM."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import pandas as pd

from pricing_core.arrays import Mask
from pricing_core.binning import Ladder
from pricing_core.errors import InputError
from pricing_core.geography import GEOGRAPHY
from pricing_core.lazy import lazy
from pricing_core.models import Gam, Sample, samples
from pricing_core.models.samples import Overdispersion
from pricing_core.models.search import Search
from pricing_core.phrases import counted
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.headers import header_role
from pricing_core.study import tuning
from pricing_core.study.cache import remember
from pricing_core.study.designing import FIRST_RANK, Designer, Recipe, choose_rank, fit_recipe, search_terms
from pricing_core.study.spec import ModelSettings, Spec
from pricing_core.tariff import BinnedGlm, fit_binned
from pricing_core.tariff.bin_edits import Plan, edit_plan
from pricing_core.tariff.edits import BinEdit, Model, SuspendedError

_CLAIMS_PER_PARAMETER = 10


@dataclass(frozen=True)
class BinOutcome:
    """What the edit at `position` of the spec did to one model."""

    position: int
    before: Plan
    after: Plan
    suspended: str | None = None


class ModelStudy:
    """`folds` gives the rows of the portfolio that each fold holds out, should tuning need them."""

    def __init__(self, name: Model, spec: Spec, plain: Sample, folds: Callable[[], list[Mask]]) -> None:
        self.name, self.spec, self.plain, self._folds = name, spec, plain, folds
        self.settings: ModelSettings = getattr(spec, name)
        self.portfolio: Portfolio = plain.portfolio

    @lazy
    def candidates(self) -> tuple[str, ...]:
        """The terms of a fixed model, or those that a search may choose among."""
        settings, portfolio = self.settings, self.portfolio
        named = settings.candidates if settings.terms is None else settings.terms
        if named is None:
            named = tuple(name for name in portfolio.rating_factors if name != self.spec.data.year)
        terms = tuple(name for name in self._spelled(named) if name not in self._spelled(settings.controls))
        for term in (*terms, *self._spelled(settings.force_in)):
            for factor in portfolio.factors_of(term):
                if factor in portfolio.analysis_only:
                    raise InputError(
                        f"`{factor}` is for analysis only, so it cannot be priced. "
                        f"Remove it from the {self.name} model."
                    )
                if settings.terms is not None and factor not in terms and term in terms:
                    raise InputError(
                        f"The interaction `{term}` needs `{factor}` among the {self.name} terms too. Add it."
                    )
        return tuple(sorted(terms, key=lambda term: term not in portfolio.factors))

    @lazy
    def overdispersion(self) -> Overdispersion:
        """Of the claim counts, about the Poisson GAM with every candidate."""
        return remember(_overdispersion, self.plain, replace(self._outline, engine="indexed"))

    @lazy
    def sample(self) -> Sample:
        if self.name == "severity" or self.spec.frequency.family == "poisson":
            return self.plain
        return remember(samples.overdispersed, self.plain, self.spec.frequency.family, self.overdispersion)

    @lazy
    def search(self) -> Search:
        settings, recipe = self.settings, replace(self._outline, engine="indexed")
        forced = self._spelled(settings.force_in), self._spelled(settings.force_out)
        return remember(search_terms, self.sample, recipe, *forced, settings.criterion, settings.interactions)

    @lazy
    def terms(self) -> tuple[str, ...]:
        if self.settings.terms is not None:
            return self.candidates
        return tuple(name for name in self.search.terms if name not in self._outline.controls)

    @lazy
    def designer(self) -> Designer:
        recipe, settings = replace(self._outline, terms=self.terms), self.settings
        if self.spec.geography.rank is None and GEOGRAPHY in self.terms and self.portfolio.sites:
            recipe = replace(recipe, rank=remember(choose_rank, self.sample, recipe))
        return Designer(self.sample, recipe, settings.min_share, settings.round_cuts, settings.zone_method)

    @lazy
    def gam(self) -> Gam:
        return self.designer.gam

    @lazy
    def zones(self) -> int:
        """As set or else as tuned; 1 without a spatial term."""
        if not self.designer.has_zones:
            return 1
        return min(self.settings.zones or self.best_zones, len(self.designer.zonings().starts))

    @lazy
    def zone_scores(self) -> pd.DataFrame:
        return remember(
            tuning.tune_zones, self._judge, min(self.settings.max_zones, len(self.designer.zonings().starts))
        )

    @property
    def best_zones(self) -> int:
        return tuning.best_zones(self.zone_scores, self.settings.select_by)

    @lazy
    def alpha(self) -> float:
        return self.best_alpha if self.settings.alpha is None else self.settings.alpha

    @property
    def alpha_scores(self) -> pd.DataFrame:
        return remember(tuning.alpha_scores, self._judge, self.zones)

    @property
    def best_alpha(self) -> float:
        return tuning.best_alpha(self._judge, self.zones)

    @lazy
    def bins(self) -> dict[str, int]:
        """The terms whose number of bins is fixed."""
        return dict(zip(map(self.term_named, self.settings.bins), self.settings.bins.values(), strict=True))

    def ladder(self, term: str) -> Ladder:
        return self.designer.ladder(term, self.zones)

    @lazy
    def plan(self) -> Plan:
        """Before any edit."""
        return self.designer.plan(self.alpha, self.zones, self.bins)

    @lazy
    def glm(self) -> BinnedGlm:
        return self.fit(self.plan)

    def fit(self, plan: Plan) -> BinnedGlm:
        """The GLM on a plan, after the spec's edits."""
        outcomes = self.outcomes(plan)
        return remember(fit_binned, self.sample, outcomes[-1].after if outcomes else plan)

    def outcomes(self, plan: Plan) -> list[BinOutcome]:
        found = []
        for position, edit in enumerate(self.spec.edits):
            if isinstance(edit, BinEdit) and getattr(edit, "model", self.name) == self.name:
                try:
                    found.append(BinOutcome(position, plan, plan := edit_plan(plan, edit, self.name, self.portfolio)))
                except (SuspendedError, InputError) as cause:
                    found.append(BinOutcome(position, plan, plan, str(cause).rstrip(".")))
        return found

    def cost(self, outcome: BinOutcome) -> float:
        """The deviance that an edit adds."""
        before, after = (
            remember(fit_binned, self.sample, plan).glm.quality.deviance for plan in (outcome.before, outcome.after)
        )
        return after - before

    def warnings(self, glm: BinnedGlm) -> list[str]:
        notes = [*self.gam.notes, *glm.notes]
        claims, parameters = self.sample.response.evidence.sum(), glm.glm.quality.edf
        if claims < _CLAIMS_PER_PARAMETER * parameters:
            notes.append(
                f"{counted(claims, 'claim')} are too few for {parameters:.0f} parameters. "
                "Use fewer terms or fewer bins."
            )
        for term, count in self.bins.items():
            if term not in self.gam.effects:
                notes.append(f"`bins` names `{term}`, which is not in the model.")
            elif term != GEOGRAPHY and count > (most := len(self.ladder(term).rungs)):
                notes.append(
                    f"`{term}` gets {counted(most, 'bin')}, not {count}: no more fit its values and the minimum share."
                )
        for factor in {factor for term in glm.priced for factor in self.portfolio.factors_of(term)}:
            if header_role(factor) == "sex":
                notes.append(
                    f"`{factor}` is priced. Rating by sex is unlawful in the EU and elsewhere: "
                    "mark it as analysis only."
                )
        if self.settings.terms is None and self.search.stepwise:
            notes.append("There were too many candidates to try every subset, so the search was stepwise.")
        return [f"{self.name.capitalize()}: {note}" for note in notes]

    @lazy
    def _outline(self) -> Recipe:
        """The recipe with every candidate, and the spatial rank that is set or else the first to try."""
        settings, geography = self.settings, self.spec.geography
        return Recipe(
            terms=self.candidates,
            controls=self._spelled(settings.controls),
            credibility=self._spelled(settings.credibility),
            monotone=tuple((self.term_named(name), direction) for name, direction in settings.monotone.items()),
            polynomial=tuple((self.term_named(name), degree) for name, degree in settings.polynomial.items()),
            rank=geography.rank or FIRST_RANK,
            project=geography.project,
            engine=settings.engine,
        )

    @lazy
    def _judge(self) -> tuning.Judge:
        if self.settings.select_by != "cv":
            return tuning.Judge(self.designer, self.settings.select_by)
        return tuning.Judge(
            self.designer, "cv", tuple((replace(self.designer, sample=train), test) for train, test in self.splits())
        )

    def splits(self) -> list[tuple[Sample, Sample]]:
        """The training and the held-out rows of each fold."""
        held_out = [rows[self.sample.rows] for rows in self._folds()]
        return [
            (remember(Sample.part, self.sample, ~rows), remember(Sample.part, self.sample, rows)) for rows in held_out
        ]

    def _spelled(self, names: Iterable[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(map(self.term_named, names)))

    def term_named(self, name: str) -> str:
        """An area column stands for `geography`, and the other way round where there is no map."""
        area = self.spec.geography.area
        if area and name in (area, GEOGRAPHY):
            name = GEOGRAPHY if self.portfolio.sites else area
        return ":".join(self.portfolio.factors_of(name))


def _overdispersion(sample: Sample, recipe: Recipe) -> Overdispersion:
    gam = remember(fit_recipe, sample, recipe)
    return samples.overdispersion(sample, gam.linear_predictor(sample.policies), gam.quality.edf)
