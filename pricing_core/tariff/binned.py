"""The GLM on bins, groups and zones."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from pricing_core.arrays import Floats, sum_by
from pricing_core.binning import Bins, Grouping, Levels
from pricing_core.binning.groupings import term_of
from pricing_core.geography import GEOGRAPHY
from pricing_core.models import Coded, Glm, Sample, fit_glm
from pricing_core.models.glm import Estimates
from pricing_core.models.terms import Direction
from pricing_core.phrases import listed
from pricing_core.portfolio import Portfolio
from pricing_core.reading import UNKNOWN
from pricing_core.settings import Settings

Z_95 = 1.959963984540054
FEW_CLAIMS = 10
_TIED = 1e-7


class PlannedTerm(Settings):
    """A grouping, and how the GLM treats its levels."""

    grouping: Grouping
    ordered: bool = False
    control: bool = False
    ridge: float = 0.0
    held: tuple[float, ...] | None = None
    """Given relativities."""
    monotone: Direction | None = None

    @property
    def term(self) -> str:
        return term_of(self.grouping)

    @property
    def ordered_levels(self) -> int:
        """How many levels, from the first, stand in an order. A level for unknown values does not."""
        grouping = self.grouping
        if isinstance(grouping, Bins):
            return grouping.ranges
        return grouping.count - (grouping.labels[-1] == UNKNOWN) if self.ordered else 0


@dataclass(frozen=True, eq=False)
class BinnedGlm:
    plan: dict[str, PlannedTerm]
    """As fitted: levels that could not stand alone are merged."""
    glm: Glm
    exposure: dict[str, Floats]
    """Of the whole portfolio, by level."""
    notes: tuple[str, ...]

    @property
    def priced(self) -> list[str]:
        return [term for term, planned in self.plan.items() if not planned.control]

    @property
    def base(self) -> float:
        """The mean at the base levels, with each control term at its average over the portfolio."""
        controls = [term for term, planned in self.plan.items() if planned.control]
        averages = [
            np.average(np.exp(self.glm.estimates[term].values), weights=self.exposure[term]) for term in controls
        ]
        return float(np.exp(self.glm.intercept + self.glm.log_mean_shift) * np.prod(averages))

    def mean(self, policies: pd.DataFrame) -> Floats:
        return self.base * np.exp(self._sum(policies, self.priced))

    def linear_predictor(self, policies: pd.DataFrame) -> Floats:
        """As fitted, control terms included."""
        return self.glm.intercept + self._sum(policies, self.plan)

    def coded(self, sample: Sample) -> list[Coded]:
        """The factors as the solver saw them."""
        return [
            _coded(planned, planned.grouping.assign(sample.policies), self.glm.estimates[term].base)
            for term, planned in self.plan.items()
        ]

    def coefficients(self) -> pd.DataFrame:
        """A line per level, with Wald tests and 95% intervals."""
        glm = self.glm
        first = {"term": "(Intercept)", "level": "", "coefficient": glm.intercept, "error": glm.intercept_error}
        parts = [pd.DataFrame([first | {"base": False}])]
        for term, found in glm.estimates.items():
            columns = {"term": term, "level": self.plan[term].grouping.labels, "coefficient": found.values}
            sizes = {"exposure": self.exposure[term], "claims": found.claims}
            is_base = np.arange(len(found.values)) == found.base
            parts.append(pd.DataFrame(columns | {"error": found.errors, "base": is_base} | sizes))
        table = pd.concat(parts, ignore_index=True)
        value, error = table["coefficient"], table["error"].clip(upper=100)
        return table.assign(
            p_value=2 * special.ndtr(-(value / error).abs()),
            relativity=np.exp(value),
            lower=np.exp(value - Z_95 * error),
            upper=np.exp(value + Z_95 * error),
        )

    def _sum(self, policies: pd.DataFrame, terms: Collection[str]) -> Floats:
        total = np.zeros(len(policies))
        for term in terms:
            total += self.glm.estimates[term].values[self.plan[term].grouping.assign(policies)]
        return total


def fit_binned(sample: Sample, plan: Sequence[PlannedTerm]) -> BinnedGlm:
    """Fit, after merging levels without claims; then merge aliased levels and monotone ties, and fit again."""
    notes: list[str] = []
    terms = [_with_claims(sample, planned, notes) for planned in plan]
    while True:
        glm = fit_glm(sample, [coded for _, coded, _ in terms])
        simpler = [_simplified(planned, glm.estimates[planned.term], notes) for planned, _, _ in terms]
        if all(new is old for new, (old, _, _) in zip(simpler, terms, strict=True)):
            break
        terms = [_with_claims(sample, planned, notes) for planned in simpler]
    for planned, _, _ in terms:
        notes += _cautions(planned, glm.estimates[planned.term])
    fitted, exposure = {planned.term: planned for planned, _, _ in terms}, {p.term: years for p, _, years in terms}
    return BinnedGlm(fitted, glm, exposure, tuple(notes))


def _with_claims(sample: Sample, planned: PlannedTerm, notes: list[str]) -> tuple[PlannedTerm, Coded, Floats]:
    """A level without claims joins its neighbour if it has one, and otherwise the base level."""
    portfolio, grouping = sample.portfolio, planned.grouping
    index = grouping.assign(portfolio.policies)
    exposure = sum_by(index, portfolio.exposure, grouping.count)
    claims = sum_by(index[sample.rows], sample.response.evidence, grouping.count)
    base = int(np.argmax(exposure * (claims > 0)))
    if planned.ridge or planned.held or claims.all():
        planned = planned.model_copy(update={"grouping": _unforeseen_to(grouping, base, portfolio)})
        return planned, _coded(planned, index[sample.rows], base), exposure
    empty = int(claims.argmin())
    neighbours = [level for level in (empty - 1, empty + 1) if 0 <= level < planned.ordered_levels]
    into = max(neighbours, key=claims.__getitem__) if neighbours and empty < planned.ordered_levels else base
    if exposure[empty]:
        labels = grouping.labels
        notes.append(f"`{planned.term}`: `{labels[empty]}` has no claims, so it is priced with `{labels[into]}`.")
    return _with_claims(sample, planned.changed(grouping=grouping.merged(empty, into)), notes)


def _unforeseen_to(grouping: Grouping, base: int, portfolio: Portfolio) -> Grouping:
    """Values that the portfolio never showed take the base level. An area off the map counts as unknown."""
    if isinstance(grouping, Levels):
        unknown = [UNKNOWN in group for group in grouping.groups] if grouping.factor == GEOGRAPHY else []
        return grouping.model_copy(update={"other": unknown.index(True) if any(unknown) else base})
    if (
        isinstance(grouping, Bins)
        and grouping.missing < grouping.ranges
        and not portfolio.policies[grouping.factor].hasnans
    ):
        return grouping.model_copy(update={"missing": base})
    return grouping


def _coded(planned: PlannedTerm, index: np.ndarray, base: int) -> Coded:
    held = None if planned.held is None else np.log(planned.held)
    monotone = (planned.monotone, planned.ordered_levels) if planned.monotone else None
    return Coded(planned.term, index, planned.grouping.count, base, planned.ridge, held, monotone)


def _simplified(planned: PlannedTerm, found: Estimates, notes: list[str]) -> PlannedTerm:
    grouping = planned.grouping
    if planned.monotone and not planned.held:
        tied = np.flatnonzero(np.abs(np.diff(found.values[: planned.ordered_levels])) < _TIED)
        for level in tied[::-1].tolist():
            grouping = grouping.merged(level + 1, level)
        if len(tied):
            return planned.changed(grouping=grouping)
    if found.aliased.any() and not isinstance(grouping, Bins):
        level = int(found.aliased.argmax())
        if isinstance(grouping, Levels):
            notes.append(
                f"`{planned.term}`: `{grouping.labels[level]}` follows from other factors, so it joins the base level."
            )
        return planned.changed(grouping=grouping.merged(level, found.base))
    return planned


def _cautions(planned: PlannedTerm, found: Estimates) -> list[str]:
    thin = (found.claims < FEW_CLAIMS) & np.isfinite(found.errors) & (not planned.ridge)
    problems = [
        (found.aliased, "follows from other factors, and is priced as the base level"),
        (thin, f"rests on fewer than {FEW_CLAIMS} claims, so consider merging it"),
        (~thin & (found.errors > 2), "can hardly be told apart from other factors, so its relativity is unreliable"),
    ]
    return [
        f"`{planned.term}`: {listed(np.array(planned.grouping.labels)[levels], most=4)} {problem}."
        for levels, problem in problems
        if levels.any()
    ]
