"""A fitted GAM is a table of log relativities per term, whichever engine produced it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.models.axes import Axis
from pricing_core.models.design import Design
from pricing_core.models.sample import Sample
from pricing_core.models.solver import Quality, solve
from pricing_core.models.terms import Kind, Term
from pricing_core.threads import one_thread


@dataclass(frozen=True, eq=False)
class Effect:
    """One term on the log scale. Each array has a dimension per axis."""

    term: str
    kind: Kind
    axes: tuple[Axis, ...]
    values: Floats
    errors: Floats
    policies: Floats
    exposure: Floats
    claims: Floats
    edf: float
    ridge: float = 0.0
    """For a credibility factor, the weight of data at which a level's own experience counts for half."""

    @classmethod
    def of(
        cls, sample: Sample, term: Term, values: Floats, variances: Floats, edf: float, ridge: float = 0.0
    ) -> "Effect":
        shape = tuple(axis.size for axis in term.axes)
        policies, exposure, claims = (
            sum_by(term.index, totals, len(values)).reshape(shape)
            for totals in (sample.size, sample.exposure, sample.response.claims)
        )
        values, errors = values.reshape(shape), np.sqrt(np.maximum(variances, 0)).reshape(shape)
        if term.kind in {"spatial", "interaction"}:
            seen = values[policies > 0]
            values = values.clip(min(seen.min(), 0), max(seen.max(), 0))
        return cls(term.name, term.kind, term.axes, values, errors, policies, exposure, claims, edf, ridge)

    def positions(self, policies: pd.DataFrame) -> tuple[Ints, ...]:
        return tuple(axis.index(policies) for axis in self.axes)


@dataclass(frozen=True, eq=False)
class Gam:
    intercept: float
    effects: Mapping[str, Effect]
    controls: frozenset[str]
    """Terms that are fitted but not priced."""
    dispersion: float
    log_mean_shift: float
    quality: Quality
    notes: tuple[str, ...] = ()

    @property
    def has_spatial_smooth(self) -> bool:
        return any(effect.kind == "spatial" for effect in self.effects.values())

    def linear_predictor(self, policies: pd.DataFrame) -> Floats:
        """As fitted, control terms included."""
        return self._sum(policies, self.effects)

    def mean(self, policies: pd.DataFrame) -> Floats:
        """With each control term at its average over the portfolio."""
        priced = [name for name in self.effects if name not in self.controls]
        controls = [self.effects[name] for name in self.effects if name in self.controls]
        average = np.prod([np.average(np.exp(effect.values), weights=effect.exposure) for effect in controls])
        return average * np.exp(self._sum(policies, priced) + self.log_mean_shift)

    def _sum(self, policies: pd.DataFrame, terms: Collection[str]) -> Floats:
        total = np.full(len(policies), self.intercept)
        for name in terms:
            total += self.effects[name].values[self.effects[name].positions(policies)]
        return total


@one_thread()
def fit_gam(sample: Sample, terms: Sequence[Term], controls: Collection[str] = ()) -> Gam:
    """With the indexed solver. Where no policy was seen, an effect stays within the range of those that were."""
    response, design = sample.response, Design(terms, len(sample.size))
    solution = solve(design, response)
    edf = solution.edf
    dispersion = response.dispersion(solution.working, edf.sum())
    effects, notes = {}, []
    for term, span in zip(terms, design.spans, strict=True):
        values = term.basis @ solution.coefficients[span]
        variances = dispersion * np.einsum("ij,ij->i", term.basis @ solution.inverse[span, span], term.basis)
        ridge = float(solution.penalty[span.start]) if term.kind == "credibility" else 0.0
        effects[term.name] = Effect.of(sample, term, values, variances, float(edf[span].sum()), ridge)
        if not solution.kept[span].all():
            notes.append(f"Part of `{term.name}` follows from the terms before it, and gets no effect of its own.")
    quality = Quality.of(response, solution.working.deviance, edf.sum(), sample.size.sum())
    shift = response.log_mean_shift(dispersion)
    return Gam(float(solution.coefficients[0]), effects, frozenset(controls), dispersion, shift, quality, tuple(notes))
