"""A fitted GAM is a table of log relativities per term, whichever engine produced it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.models.axes import Axis, values_at
from pricing_core.models.design import Design
from pricing_core.models.dispersion import robust_dispersion
from pricing_core.models.linear_algebra import quadratic_forms
from pricing_core.models.posterior import Posterior
from pricing_core.models.quality import Quality
from pricing_core.models.sample import Sample
from pricing_core.models.solver import Solution, solve
from pricing_core.models.terms import Kind, Term
from pricing_core.notebook import result_html
from pricing_core.threads import one_thread


@dataclass(frozen=True, eq=False)
class Effect:
    """One term of a GAM, on the log scale.

    Each array has a dimension per axis. The last position along each is for missing or unlisted values.

    Attributes:
        term: The factor, or `a:b` for an interaction.
        kind: `smooth`, `levels`, `credibility`, `spatial` or `interaction`.
        axes: For each factor, the values or levels that the positions stand for.
        values: The log relativities.
        errors: Their standard errors, given the smoothing.
        policies: The number of policies at each position.
        exposure: Their years of cover.
        claims: Their number of claims.
        edf: The term's effective degrees of freedom: 1 for a straight line.
        ridge: For a credibility factor, the weight of data at which a level's own experience counts for half.

    Examples:
        >>> from pricing_core.models import LevelAxis
        >>> axis = LevelAxis("fuel", ("petrol", "diesel"))
        >>> zeros = np.zeros(axis.size)
        >>> effect = Effect("fuel", "levels", (axis,), np.log([1, 1.2, 1]), zeros, zeros, zeros, zeros, edf=1)
        >>> policies = pd.DataFrame({"fuel": pd.Categorical(["diesel", "steam"])})
        >>> np.exp(effect.values[effect.positions(policies)])
        array([1.2, 1. ])
    """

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

    @classmethod
    def of(
        cls, sample: Sample, term: Term, values: Floats, variances: Floats, edf: float, ridge: float = 0.0
    ) -> "Effect":
        """A fitted term, with the sample's totals at each position.

        Where no policy was seen, a spatial effect or an interaction stays within the range of those that were.

        Args:
            sample: The rows that were fitted.
            term: The term on those rows.
            values: The log relativity for each line of the term's basis.
            variances: The variance of each.
            edf: The term's effective degrees of freedom.
            ridge: The weight of a credibility factor's penalty.

        Returns:
            The effect, with a dimension per axis.
        """
        shape = tuple(axis.size for axis in term.axes)
        positions = len(values)

        def by_position(by_row: Floats) -> Floats:
            return sum_by(term.index, by_row, positions).reshape(shape)

        policies = by_position(sample.size)
        values = values.reshape(shape)
        if term.kind in {"spatial", "interaction"}:
            observed = values[policies > 0]
            values = values.clip(min(observed.min(), 0), max(observed.max(), 0))
        return cls(
            term=term.name,
            kind=term.kind,
            axes=term.axes,
            values=values,
            errors=np.sqrt(np.maximum(variances, 0)).reshape(shape),
            policies=policies,
            exposure=by_position(sample.exposure),
            claims=by_position(sample.response.claims),
            edf=edf,
            ridge=ridge,
        )

    def positions(self, policies: pd.DataFrame) -> tuple[Ints, ...]:
        """Where policies fall in the effect's arrays.

        Args:
            policies: A column for each of the term's factors.

        Returns:
            For each axis, every policy's position, so that `values[positions]` is every policy's log relativity.
        """
        return tuple(axis.index(policies) for axis in self.axes)

    def _repr_html_(self) -> str:
        occupied = np.nonzero(self.policies)
        factors = {axis.factor: values_at(axis, positions) for axis, positions in zip(self.axes, occupied, strict=True)}
        estimates = {
            "relativity": np.exp(self.values[occupied]),
            "error of its log": self.errors[occupied],
            "exposure": self.exposure[occupied],
            "claims": self.claims[occupied],
        }
        table = pd.concat([pd.DataFrame(factors), pd.DataFrame(estimates)], axis=1)
        facts = {"Kind": self.kind, "Effective degrees of freedom": f"{self.edf:.1f}"}
        return result_html(f"Effect of {self.term}", facts, {"Relativities": table})


@dataclass(frozen=True, eq=False)
class Gam:
    """A generalised additive model: log(mean) = intercept + Σ effects + `log_mean_shift`.

    Attributes:
        intercept: On the log scale.
        effects: Each term's effect, by the term's name.
        controls: Terms that are fitted but not priced.
        dispersion: The family's φ: 1 for Poisson counts, and σ² for lognormal claims.
        log_mean_shift: σ²/2 for lognormal claims, and zero for every other family.
        quality: The deviance, AIC and BIC.
        notes: Which terms partly repeat others.
        posterior: The coefficients and their covariance. Only the indexed solver gives them.

    Examples:
        >>> gam = Gam(np.log(0.08), {}, frozenset(), 1.0, 0.0, Quality(0, 0, 1, 2, 2))
        >>> gam.mean(pd.DataFrame({"age": [25, 60]}))
        array([0.08, 0.08])
    """

    intercept: float
    effects: Mapping[str, Effect]
    controls: frozenset[str]
    dispersion: float
    log_mean_shift: float
    quality: Quality
    notes: tuple[str, ...] = ()
    posterior: Posterior | None = None

    @property
    def has_spatial_smooth(self) -> bool:
        """Whether one of the effects is a smooth over the map."""
        return any(effect.kind == "spatial" for effect in self.effects.values())

    def linear_predictor(self, policies: pd.DataFrame) -> Floats:
        """The intercept plus every effect as fitted, control terms included.

        Args:
            policies: A column for each factor of the model.

        Returns:
            One value for each policy, on the log scale.
        """
        return self._sum_of_effects(policies, self.effects)

    def mean(self, policies: pd.DataFrame) -> Floats:
        """The expected response, with each control term at its average over the portfolio.

        Args:
            policies: A column for each priced factor.

        Returns:
            For each policy, its claims per year or its cost per claim.
        """
        priced = [name for name in self.effects if name not in self.controls]
        controls = [effect for name, effect in self.effects.items() if name in self.controls]
        averages = [np.average(np.exp(effect.values), weights=effect.exposure) for effect in controls]
        log_mean = self._sum_of_effects(policies, priced) + self.log_mean_shift
        return np.prod(averages) * np.exp(log_mean)

    def _sum_of_effects(self, policies: pd.DataFrame, terms: Collection[str]) -> Floats:
        total = np.full(len(policies), self.intercept)
        for name in terms:
            effect = self.effects[name]
            total += effect.values[effect.positions(policies)]
        return total

    def _repr_html_(self) -> str:
        facts = {
            "Deviance": f"{self.quality.deviance:,.1f}",
            "AIC": f"{self.quality.aic:,.1f}",
            "BIC": f"{self.quality.bic:,.1f}",
            "Dispersion": f"{self.dispersion:.4g}",
        }
        lines = [(name, effect.kind, effect.edf, name not in self.controls) for name, effect in self.effects.items()]
        return result_html("GAM", facts, {"Terms": pd.DataFrame(lines, columns=["term", "kind", "edf", "priced"])})


@one_thread()
def fit_gam(sample: Sample, terms: Sequence[Term], controls: Collection[str] = (), *, robust: bool = False) -> Gam:
    """Fit the terms with the indexed solver. Those named in `controls` are not priced.

    With `robust`, smoothing and standard errors go by `robust_dispersion` in place of the family's.
    """
    response = sample.response
    design = Design(terms, len(sample.size))
    solution = solve(design, response, dispersion=robust_dispersion(sample) if robust else None)
    edf = solution.edf.sum()
    dispersion = response.dispersion(solution.working, edf)

    effects = {}
    notes = []
    for term, span in zip(terms, design.spans, strict=True):
        effects[term.name] = _fitted_effect(sample, term, span, solution, solution.dispersion if robust else dispersion)
        if not solution.kept[span].all():
            notes.append(f"Part of `{term.name}` follows from the terms before it, and gets no effect of its own.")
    return Gam(
        intercept=float(solution.coefficients[0]),
        effects=effects,
        controls=frozenset(controls),
        dispersion=dispersion,
        log_mean_shift=response.log_mean_shift(dispersion),
        quality=Quality.of(response, solution.working.deviance, edf, sample.size.sum()),
        notes=tuple(notes),
        posterior=Posterior.of(design, solution),
    )


def _fitted_effect(sample: Sample, term: Term, span: slice, solution: Solution, dispersion: float) -> Effect:
    """At a position with the line b of the basis, the effect is bᵀβ and its variance φ·bᵀ(XᵀWX + S)⁻¹b."""
    values = term.basis @ solution.coefficients[span]
    variances = dispersion * quadratic_forms(term.basis, solution.inverse[span, span])
    edf = float(solution.edf[span].sum())
    ridge = float(solution.penalty[span.start]) if term.kind == "credibility" else 0.0
    return Effect.of(sample, term, values, variances, edf, ridge)
