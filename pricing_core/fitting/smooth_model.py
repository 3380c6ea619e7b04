"""One component of the premium, frequency or severity, from its settings and its sample to its GAM."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Protocol

from pricing_core.arrays import Mask
from pricing_core.cache import remember
from pricing_core.errors import InputError
from pricing_core.fitting import admission, gams
from pricing_core.fitting.loss_cost import with_estimated_power
from pricing_core.fitting.samples import PortfolioSample
from pricing_core.fitting.settings import ComponentName, FrequencySettings, ModelSettings
from pricing_core.geography import GEOGRAPHY
from pricing_core.lazy import lazy
from pricing_core.models import Gam
from pricing_core.models.dispersion import Overdispersion, overdispersed
from pricing_core.models.evidence import twins_among
from pricing_core.models.formula import FIRST_SPATIAL_RANK, GamFormula
from pricing_core.models.search import Search
from pricing_core.models.tweedie import Tweedie
from pricing_core.portfolio import GeographySettings, Portfolio
from pricing_core.reading.table import header_key


class Fold(Protocol):
    """Which rows of the portfolio a fold learns from, and which it judges."""

    @property
    def training(self) -> Mask: ...

    @property
    def held_out(self) -> Mask: ...


class SmoothModel:
    """Each attribute is computed when it is first asked for.

    Args:
        name: Which component this is.
        settings: Its section of the study.
        plain: Its rows under the plain family: counts are Poisson there, whatever `settings` asks for.
        geography: The study's `[geography]` section.
        year: The column with the year, which is no candidate.
        control_year: Whether the year is a control, unless the settings price it.
        folds: Gives the folds, should tuning need them.
    """

    def __init__(
        self,
        name: ComponentName,
        settings: ModelSettings,
        plain: PortfolioSample,
        *,
        geography: GeographySettings,
        year: str | None,
        control_year: bool,
        folds: Callable[[], Sequence[Fold]],
    ) -> None:
        self.name = name
        self.settings = settings
        self.plain = plain
        self.portfolio: Portfolio = plain.portfolio
        self._geography = geography
        self._year = next((name for name in plain.factors if year and header_key(name) == header_key(year)), None)
        self._control_year = control_year
        self._folds = folds

    @lazy
    def candidates(self) -> tuple[str, ...]:
        """The terms of a fixed model, or those that a search may choose among. Interactions come last."""
        settings = self.settings
        named = settings.candidates if settings.terms is None else settings.terms
        if named is None:
            named = tuple(name for name in self.portfolio.rating_factors if name != self._year)
        terms = [term for term in self.spelled(named) if term not in self.controls]
        for term in (*terms, *self.spelled(settings.force_in)):
            self._refuse_analysis_only(term)
        if settings.terms is not None:
            self._require_main_effects(terms)
        return tuple(sorted(terms, key=lambda term: term not in self.portfolio.factors))

    @lazy
    def controls(self) -> tuple[str, ...]:
        """The factors that are fitted but not priced.

        The year is one, so that inflation is not charged to whichever segment has grown.
        """
        settings = self.settings
        controls = self.spelled(settings.controls)
        named = self.spelled(
            [*(settings.terms or ()), *(settings.candidates or ()), *settings.force_in, *settings.force_out]
        )
        if self._control_year and self._year and self._year not in (*controls, *named):
            return (*controls, self._year)
        return controls

    @lazy
    def overdispersion(self) -> Overdispersion:
        """Of the claim counts, about the Poisson GAM with every candidate."""
        return remember(gams.measure_overdispersion, self.plain, replace(self._widest_formula, engine="indexed"))

    @lazy
    def sample(self) -> PortfolioSample:
        """The rows, under the family that the settings ask for."""
        settings = self.settings
        if not isinstance(settings, FrequencySettings):
            return self.plain
        if isinstance(self.plain.response, Tweedie):
            formula = replace(self._widest_formula, engine="indexed", shrink=True)
            return remember(with_estimated_power, self.plain, formula, settings.power)
        if settings.family != "poisson":
            return remember(overdispersed, self.plain, settings.family, self.overdispersion)
        return self.plain

    @lazy
    def search(self) -> Search:
        """The search among the candidates, with its leaderboard."""
        settings = self.settings
        formula = replace(self._widest_formula, engine="indexed")
        force_in = self.spelled(settings.force_in)
        force_out = self.spelled(settings.force_out)
        if settings.criterion == "evidence":
            formula = replace(formula, shrink=True)
            return remember(
                admission.search_by_evidence, self.sample, formula, force_in, force_out, settings.interactions
            )
        return remember(
            gams.search_terms, self.sample, formula, force_in, force_out, settings.criterion, settings.interactions
        )

    @lazy
    def terms(self) -> tuple[str, ...]:
        """The priced terms: as fixed, or as the search chose them."""
        if self.settings.terms is not None:
            return self.candidates
        return tuple(term for term in self.search.terms if term not in self.controls)

    @lazy
    def formula(self) -> GamFormula:
        """The GAM's formula. Its steps, and a spatial rank that is not set, are chosen from the data."""
        formula = replace(self._widest_formula, terms=self.terms)
        if formula.shrink:
            steps = remember(admission.choose_steps, self.sample, replace(formula, engine="indexed"))
            formula = replace(formula, steps=steps)
        if self._geography.rank is None and GEOGRAPHY in self.terms and self.portfolio.sites:
            return replace(formula, rank=remember(gams.choose_spatial_rank, self.sample, formula))
        return formula

    @lazy
    def gam(self) -> Gam:
        """The fitted GAM."""
        return remember(gams.fit_formula, self.sample, self.formula)

    @property
    def has_zones(self) -> bool:
        """Whether the GAM has a spatial smooth to cut into zones."""
        return self.gam.has_spatial_smooth

    @property
    def allowed_terms(self) -> list[str]:
        """The terms that this component may come to price."""
        if self.settings.terms is not None:
            return list(self.candidates)
        barred = self.spelled(self.settings.force_out)
        return [term for term in (*self.candidates, *self.spelled(self.settings.force_in)) if term not in barred]

    def warnings(self) -> list[str]:
        """What a reader of the GAM should know."""
        warnings = list(self.gam.notes)
        if self.settings.terms is None:
            warnings += self.search.notes
            if self.search.stepwise:
                warnings.append("There were too many candidates to try every subset, so the search was stepwise.")
        if self.gam.posterior and self.settings.shrink:
            priced = [term for term in self.gam.posterior.design.terms if term.name not in self.controls]
            for first, second in twins_among(self.sample, priced):
                warnings.append(f"`{first}` and `{second}` all but repeat each other, and both are priced. Keep one.")
        return warnings

    def splits(self) -> list[tuple[PortfolioSample, PortfolioSample]]:
        """The training rows and the held-out rows of each fold."""
        splits = []
        for split in self._folds():
            training = remember(PortfolioSample.part, self.sample, split.training[self.sample.rows])
            held_out = remember(PortfolioSample.part, self.sample, split.held_out[self.sample.rows])
            splits.append((training, held_out))
        return splits

    def term_named(self, name: str) -> str:
        """A term as the portfolio spells it. An area column stands for `geography`, and the reverse without a map."""
        area = self._geography.area
        if area and name in (area, GEOGRAPHY):
            name = GEOGRAPHY if self.portfolio.sites else area
        return ":".join(self.portfolio.factors_of(name))

    def spelled(self, names: Iterable[str]) -> tuple[str, ...]:
        """`term_named` for several names, without repeats."""
        return tuple(dict.fromkeys(self.term_named(name) for name in names))

    @lazy
    def _widest_formula(self) -> GamFormula:
        """With every candidate, and the spatial rank that is set or else the first to try."""
        settings = self.settings
        return GamFormula(
            terms=self.candidates,
            controls=self.controls,
            credibility=self.spelled(settings.credibility),
            monotone=tuple((self.term_named(name), direction) for name, direction in settings.monotone.items()),
            polynomial=tuple((self.term_named(name), degree) for name, degree in settings.polynomial.items()),
            rank=self._geography.rank or FIRST_SPATIAL_RANK,
            project=self._geography.project,
            engine=settings.engine,
            shrink=settings.shrink,
        )

    def _refuse_analysis_only(self, term: str) -> None:
        for factor in self.portfolio.factors_of(term):
            if factor in self.portfolio.analysis_only:
                raise InputError(
                    f"`{factor}` is for analysis only, so it cannot be priced. Remove it from the {self.name} model."
                )

    def _require_main_effects(self, terms: list[str]) -> None:
        for term in terms:
            for factor in self.portfolio.factors_of(term):
                if factor not in terms:
                    raise InputError(
                        f"The interaction `{term}` needs `{factor}` among the {self.name} terms too. Add it."
                    )
