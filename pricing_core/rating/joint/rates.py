"""The frequency and the severity column of a joint table, with intervals from the GAMs' posterior."""

from dataclasses import dataclass, replace

import numpy as np

from pricing_core.arrays import Floats, sum_by
from pricing_core.binning import Levels
from pricing_core.cache import remember
from pricing_core.fitting import BinnedGlm, ComponentName, Plan, PlannedTerm
from pricing_core.models import Glm, Quality
from pricing_core.models.design import Design
from pricing_core.models.glm import Estimates
from pricing_core.models.linear_algebra import quadratic_forms
from pricing_core.rating.joint.effects import PremiumModel
from pricing_core.rating.joint.projection import Projection, TableCells

_TIED = 1e-7


@dataclass(frozen=True, eq=False)
class _Uncertainty:
    """The `covariance` of a table's coefficients, and the variance of the log of its total."""

    covariance: Floats
    of_total: float


@dataclass(frozen=True, eq=False)
class JointGlms:
    """The columns of one joint table, each in the form of a GLM."""

    by_component: dict[ComponentName, BinnedGlm]

    def glm(self, component: ComponentName) -> BinnedGlm:
        return self.by_component[component]


def joint_glms(premium: PremiumModel, plan: Plan, fixed_terms: tuple[str, ...]) -> JointGlms:
    """Fit the levels to the expected losses, and again to the expected claims. Severity is the ratio of the two."""
    portfolio = premium.portfolio
    expected_claims = premium.claims_volume * premium.frequency
    expected_losses = premium.losses_volume * premium.frequency * premium.severity
    plan = tuple(planned if planned.term in fixed_terms else _with_level_for_new_values(planned) for planned in plan)
    monotone = [planned.term for planned in plan if planned.monotone and not planned.held]

    table = TableCells(portfolio, plan)
    of_losses = table.fit(expected_losses, premium.losses_volume, monotone)
    if (merged := _with_ties_merged(table, of_losses, monotone)) != plan:
        table = TableCells(portfolio, merged)
        of_losses = table.fit(expected_losses, premium.losses_volume, monotone)
    if "severity" not in premium.components:
        return JointGlms({"frequency": _glm(premium, "frequency", table, of_losses, expected_losses)})

    of_frequency_alone = [term for term in monotone if not _severity_prices(premium, term)]
    of_claims = table.fit(expected_claims, premium.claims_volume, of_frequency_alone)
    per_claim = Projection(
        intercept=of_losses.intercept - of_claims.intercept,
        values={term: (values - of_claims.values[term]).round(9) for term, values in of_losses.values.items()},
        solution=of_losses.solution,
    )
    frequency = _glm(premium, "frequency", table, of_claims, expected_claims)
    severity = _glm(premium, "severity", table, per_claim, expected_losses)
    return JointGlms({"frequency": frequency, "severity": severity})


def _severity_prices(premium: PremiumModel, term: str) -> bool:
    """If so, a direction binds the price alone: frequency may run the other way."""
    return term in premium.terms and "severity" in premium.terms[term].sources


def _with_level_for_new_values(planned: PlannedTerm) -> PlannedTerm:
    """An empty group, which is priced at the mean."""
    groups = planned.grouping
    if not isinstance(groups, Levels) or groups.names or planned.held or groups.count == 1:
        return planned
    return planned.changed(grouping=groups.changed(groups=[*groups.groups, ()], other=groups.count))


def _with_ties_merged(table: TableCells, fitted: Projection, monotone: list[str]) -> Plan:
    """Neighbours that a direction has tied become one level, unless an interaction still tells them apart."""
    interacting = {
        factor for term in table.plan.values() if len(term.grouping.factors) == 2 for factor in term.grouping.factors
    }
    plan = dict(table.plan)
    for term in set(monotone) - interacting:
        grouping = plan[term].grouping
        values = fitted.values[term]
        for level in reversed(plan[term].ordered_range[1:]):
            if abs(values[level] - values[level - 1]) < _TIED:
                grouping = grouping.merged(level, level - 1)
        plan[term] = plan[term].changed(grouping=grouping)
    return tuple(plan.values())


def _glm(
    premium: PremiumModel, name: ComponentName, table: TableCells, fitted: Projection, expected: Floats
) -> BinnedGlm:
    """One column of the table in the form of a GLM. Its deviance and AIC are those of the real claims."""
    component = premium.components[name]
    sample = component.sample
    response = sample.response
    uncertainty = _uncertainty(premium, name, table, fitted, expected)
    intercept = fitted.intercept - component.gam.log_mean_shift

    linear_predictor = np.full(len(response.y), intercept)
    estimates = {}
    for term, span in zip(table.design.terms, table.design.spans, strict=True):
        level = table.levels[term.name][sample.rows]
        values = fitted.values[term.name]
        linear_predictor += values[level]
        errors = np.sqrt(quadratic_forms(term.basis, uncertainty.covariance[span, span]).clip(min=0))
        estimates[term.name] = Estimates(
            values=values,
            errors=np.where(errors > 0, errors, np.nan),
            base=table.bases[term.name],
            weight=sum_by(level, response.weight, len(values)),
            claims=sum_by(level, response.claims, len(values)),
            aliased=np.count_nonzero(term.basis[:, ~fitted.solution.kept[span]], axis=1) > 0,
        )

    deviance = response.working(linear_predictor).deviance
    # Rates that follow a shrunk model have no more freedom than it has.
    parameters = min(int(fitted.solution.kept.sum()), component.gam.quality.edf)
    glm = Glm(
        intercept=intercept,
        intercept_error=float(np.sqrt(uncertainty.covariance[0, 0])),
        estimates=estimates,
        dispersion=component.gam.dispersion,
        log_mean_shift=component.gam.log_mean_shift,
        quality=Quality.of(response, deviance, parameters, sample.size.sum()),
        cells=table.design.rows,
        total_variance=uncertainty.of_total,
    )
    return BinnedGlm(plan=table.plan, glm=glm, exposure=table.exposure, notes=())


def _uncertainty(
    premium: PremiumModel, name: ComponentName, table: TableCells, fitted: Projection, expected: Floats
) -> _Uncertainty:
    """A GAM's posterior covariance V, carried through the fit of the table by the delta method.

    With the GAM's model matrix Z and M = diag(expected), a change δ in its coefficients moves the table's by Aδ, for
    A = (XᵀWX)⁻¹XᵀMZ. So the table's covariance is AVAᵀ.
    """
    posterior = premium.components[name].indexed.posterior
    assert posterior is not None
    solution = fitted.solution
    weights = expected * solution.working.weights.sum() / expected.sum()  # in the units of the solver
    on_rows = Design([replace(term, index=table.levels[term.name]) for term in table.design.terms], len(expected))
    cross = on_rows.cross(remember(_priced_design, premium, name), weights)
    sensitivity = solution.inverse @ cross
    of_total = cross[0] / weights.sum()
    return _Uncertainty(
        covariance=sensitivity @ posterior.covariance @ sensitivity.T,
        of_total=float(of_total @ posterior.covariance @ of_total),
    )


def _priced_design(premium: PremiumModel, name: ComponentName) -> Design:
    gam = premium.components[name].indexed
    assert gam.posterior is not None
    return gam.posterior.priced_design(premium.portfolio.policies, gam.controls)
