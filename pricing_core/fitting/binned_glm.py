"""The GLM on bins, groups and zones."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.binning import Bins, Grouping, Levels
from pricing_core.fitting.plan import PlannedTerm
from pricing_core.fitting.samples import PortfolioSample
from pricing_core.geography import GEOGRAPHY
from pricing_core.models import Glm, GlmFactor, Sample, fit_glm
from pricing_core.models.glm import Estimates
from pricing_core.phrases import listed
from pricing_core.portfolio import Portfolio
from pricing_core.reading import UNKNOWN

Z_95 = 1.959963984540054
FEW_CLAIMS = 10
_TIED = 1e-7
_UNRELIABLE_ERROR = 2.0
"""A standard error on the log scale."""


@dataclass(frozen=True, eq=False)
class BinnedGlm:
    """A GLM together with the groupings that give each policy its levels.

    Attributes:
        plan: Each term as fitted: levels that could not stand alone are merged.
        glm: The estimates, on the log scale.
        exposure: For each term, the whole portfolio's exposure by level.
        notes: What was merged, and which levels are thin.
    """

    plan: dict[str, PlannedTerm]
    glm: Glm
    exposure: dict[str, Floats]
    notes: tuple[str, ...]

    @property
    def aic(self) -> float:
        return self.glm.quality.aic

    @property
    def bic(self) -> float:
        return self.glm.quality.bic

    @property
    def deviance(self) -> float:
        return self.glm.quality.deviance

    @property
    def parameters(self) -> float:
        """The effective number, with the intercept."""
        return self.glm.quality.edf

    @property
    def priced(self) -> list[str]:
        """The terms that are no controls."""
        return [term for term, planned in self.plan.items() if not planned.control]

    @property
    def base(self) -> float:
        """The mean at the base levels, with each control term at its average over the portfolio."""
        controls = [term for term in self.plan if term not in self.priced]
        averages = [np.average(self.relativities(term), weights=self.exposure[term]) for term in controls]
        return float(np.exp(self.glm.intercept + self.glm.log_mean_shift) * np.prod(averages))

    def relativities(self, term: str) -> Floats:
        """One for each level of a term, against its base level."""
        return np.exp(self.glm.estimates[term].values)

    def mean(self, policies: pd.DataFrame) -> Floats:
        """Each policy's expected response, with the control terms at their average."""
        return self.base * np.exp(self._log_relativity(policies, self.priced))

    def linear_predictor(self, policies: pd.DataFrame) -> Floats:
        """As fitted, control terms included."""
        return self.glm.intercept + self._log_relativity(policies, self.plan)

    def glm_factors(self, sample: Sample) -> list[GlmFactor]:
        """The factors as the solver saw them."""
        return [
            glm_factor(planned, planned.grouping.assign(sample.policies), self.glm.estimates[term].base)
            for term, planned in self.plan.items()
        ]

    def coefficients(self) -> pd.DataFrame:
        """A line per level, with Wald tests and 95% intervals."""
        intercept = {
            "term": "(Intercept)",
            "level": "",
            "coefficient": self.glm.intercept,
            "error": self.glm.intercept_error,
            "base": False,
        }
        table = pd.concat([pd.DataFrame([intercept]), *map(self._coefficients_of, self.plan)], ignore_index=True)
        coefficient = table["coefficient"]
        error = table["error"].clip(upper=100)  # keeps exp() finite
        return table.assign(
            p_value=2 * special.ndtr(-(coefficient / error).abs()),
            relativity=np.exp(coefficient),
            lower=np.exp(coefficient - Z_95 * error),
            upper=np.exp(coefficient + Z_95 * error),
        )

    def _coefficients_of(self, term: str) -> pd.DataFrame:
        estimates = self.glm.estimates[term]
        return pd.DataFrame(
            {
                "term": term,
                "level": self.plan[term].grouping.labels,
                "coefficient": estimates.values,
                "error": estimates.errors,
                "base": np.arange(len(estimates.values)) == estimates.base,
                "exposure": self.exposure[term],
                "claims": estimates.claims,
            }
        )

    def _log_relativity(self, policies: pd.DataFrame, terms: Collection[str]) -> Floats:
        total = np.zeros(len(policies))
        for term in terms:
            level = self.plan[term].grouping.assign(policies)
            total += self.glm.estimates[term].values[level]
        return total


@dataclass(frozen=True)
class _FittableTerm:
    """A term of which every level can be estimated."""

    planned: PlannedTerm
    factor: GlmFactor
    exposure: Floats


def fit_binned(sample: PortfolioSample, plan: Sequence[PlannedTerm]) -> BinnedGlm:
    """Fit, after merging levels without claims; then merge aliased levels and monotone ties, and fit again."""
    notes: list[str] = []
    while True:
        terms = [_merge_levels_without_claims(sample, planned, notes) for planned in plan]
        glm = fit_glm(sample, [term.factor for term in terms])
        plan = [merge_redundant_levels(term.planned, glm.estimates[term.planned.term], notes) for term in terms]
        if all(planned is term.planned for planned, term in zip(plan, terms, strict=True)):
            break
    for planned in plan:
        notes += _cautions(planned, glm.estimates[planned.term])
    return BinnedGlm(
        plan={planned.term: planned for planned in plan},
        glm=glm,
        exposure={term.planned.term: term.exposure for term in terms},
        notes=tuple(notes),
    )


def glm_factor(planned: PlannedTerm, level: Ints, base: int) -> GlmFactor:
    """A planned term as the solver takes it, given each row's level."""
    return GlmFactor(
        planned.term,
        level,
        planned.grouping.count,
        base=base,
        ridge=planned.ridge,
        held=None if planned.held is None else np.log(planned.held),
        monotone=(planned.monotone, planned.ordered_range.stop) if planned.monotone else None,
        first_ordered=planned.ordered_range.start,
    )


def merge_redundant_levels(planned: PlannedTerm, estimates: Estimates, notes: list[str]) -> PlannedTerm:
    """Join neighbours that a monotone fit has tied, or else one level that other factors determine.

    Returns `planned` itself if there is nothing to join.
    """
    grouping = planned.grouping
    if planned.monotone and not planned.held:
        steps = np.diff(estimates.values[: planned.ordered_levels])
        tied = np.flatnonzero(np.abs(steps) < _TIED).tolist()
        for level in reversed(tied):
            grouping = grouping.merged(level + 1, level)
        if tied:
            return planned.changed(grouping=grouping)
    if estimates.aliased.any() and not isinstance(grouping, Bins):
        level = int(estimates.aliased.argmax())
        if isinstance(grouping, Levels):
            label = grouping.labels[level]
            notes.append(f"`{planned.term}`: `{label}` follows from other factors, so it joins the base level.")
        return planned.changed(grouping=grouping.merged(level, estimates.base))
    return planned


def _merge_levels_without_claims(sample: PortfolioSample, planned: PlannedTerm, notes: list[str]) -> _FittableTerm:
    """Such a level joins the neighbour with most claims if it has neighbours, and otherwise the base level."""
    portfolio = sample.portfolio
    while True:
        grouping = planned.grouping
        level = grouping.assign(portfolio.policies)
        exposure = sum_by(level, portfolio.exposure, grouping.count)
        claims = sum_by(level[sample.rows], sample.response.claims, grouping.count)
        base = int(np.argmax(np.where(claims > 0, exposure, 0)))
        if planned.ridge or planned.held or claims.all():
            break
        empty = int(claims.argmin())
        ordered = range(planned.ordered_levels)
        neighbours = [other for other in (empty - 1, empty + 1) if empty in ordered and other in ordered]
        into = max(neighbours, key=claims.__getitem__, default=base)
        if exposure[empty]:
            labels = grouping.labels
            notes.append(f"`{planned.term}`: `{labels[empty]}` has no claims, so it is priced with `{labels[into]}`.")
        planned = planned.changed(grouping=grouping.merged(empty, into))

    planned = planned.model_copy(update={"grouping": _with_unforeseen_at_base(grouping, base, portfolio)})
    return _FittableTerm(planned, glm_factor(planned, level[sample.rows], base), exposure)


def _with_unforeseen_at_base(grouping: Grouping, base: int, portfolio: Portfolio) -> Grouping:
    """Values that the portfolio never showed take the base level. An area off the map counts as unknown."""
    if isinstance(grouping, Levels):
        unknown = [level for level, group in enumerate(grouping.groups) if UNKNOWN in group]
        other = unknown[0] if unknown and grouping.factor == GEOGRAPHY else base
        return grouping.model_copy(update={"other": other})
    if isinstance(grouping, Bins):
        shares_a_range = grouping.missing < grouping.ranges
        if shares_a_range and not portfolio.policies[grouping.factor].hasnans:
            return grouping.model_copy(update={"missing": base})
    return grouping


def _cautions(planned: PlannedTerm, estimates: Estimates) -> list[str]:
    is_estimated_alone = np.isfinite(estimates.errors) & (planned.ridge == 0)
    thin = is_estimated_alone & (estimates.claims < FEW_CLAIMS)
    unreliable = ~thin & (estimates.errors > _UNRELIABLE_ERROR)
    problems = [
        (estimates.aliased, "follows from other factors, and is priced as the base level"),
        (thin, f"rests on fewer than {FEW_CLAIMS} claims, so consider merging it"),
        (unreliable, "can hardly be told apart from other factors, so its relativity is unreliable"),
    ]
    return [
        f"`{planned.term}`: {listed(np.array(planned.grouping.labels)[levels], most=4)} {problem}."
        for levels, problem in problems
        if levels.any()
    ]
