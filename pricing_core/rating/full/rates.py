"""The frequency and the severity column of full tables."""

from dataclasses import replace

import numpy as np

from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.fitting import BinnedGlm, ComponentName, Plan
from pricing_core.models import Glm, Quality
from pricing_core.models.glm import Estimates
from pricing_core.rating.full.levels import smooth_by_level
from pricing_core.rating.full.marginal_totals import MarginalTotals, Table
from pricing_core.rating.full.pairs import add_pairs, side_of, two_way_table
from pricing_core.rating.full.teacher import Teacher
from pricing_core.rating.joint.effects import PremiumModel
from pricing_core.rating.joint.paths import PremiumPaths
from pricing_core.rating.joint.rates import JointGlms

_GRID_UNDER_RECTANGLES = 16
_DECIMALS = 9


def full_glms(paths: PremiumPaths, teacher: Teacher, plan: Plan, bins: dict[str, int]) -> JointGlms:
    """Choose the pairs on the expected losses, and fit the same tables to the claims. Severity is the ratio.

    `plan` has the one-way tables. An interaction that `bins` names gets that many rectangles.
    """
    premium = paths.premium
    levels = {planned.term: planned.grouping.assign(premium.portfolio.policies) for planned in plan}
    monotone = [planned.term for planned in plan if planned.monotone and planned.ordered_range and not planned.held]

    of_losses = _fit_one_way(premium, plan, levels, teacher.losses, list(premium.components), monotone)
    given_pairs = [term for term in paths.interactions if term in bins]
    for term in given_pairs:
        _add_rectangles(of_losses, paths, term, bins[term])
    add_pairs(of_losses, teacher.claims.sum(), [set(premium.portfolio.factors_of(term)) for term in given_pairs])
    of_losses.fit()
    if "severity" not in premium.components:
        return JointGlms({"frequency": _glm(premium, "frequency", of_losses)})

    # Where severity has a factor, a direction binds the price alone: frequency may run the other way.
    monotone = [term for term in monotone if "severity" not in premium.terms[term].sources]
    of_claims = _fit_one_way(premium, plan, levels, teacher.claims, ["frequency"], monotone)
    for table in of_losses.two_way:
        of_claims.two_way.append(replace(table))
    of_claims.fit()
    frequency = _glm(premium, "frequency", of_claims)
    severity = _glm(premium, "severity", of_losses, per=of_claims)
    return JointGlms({"frequency": frequency, "severity": severity})


def _fit_one_way(
    premium: PremiumModel,
    plan: Plan,
    levels: dict[str, Ints],
    expected: Floats,
    components: list[ComponentName],
    monotone: list[str],
) -> MarginalTotals:
    """The priors are the sum of the smooth effects in these `components`."""
    tables = []
    for planned in plan:
        if planned.held:
            prior = np.log(planned.held)
        else:
            effect = premium.terms[planned.term].effect
            prior = smooth_by_level(planned, effect, _smooth_effect(premium, planned.term, components))
        tables.append(Table(planned, levels[planned.term], prior))
    volume = premium.losses_volume if len(components) == len(premium.components) else premium.claims_volume
    totals = MarginalTotals(premium.portfolio, expected, volume, tables, monotone)
    totals.fit()
    return totals


def _smooth_effect(premium: PremiumModel, name: str, components: list[ComponentName]) -> Floats:
    term = premium.terms[name]
    total = np.zeros(term.effect.values.shape)
    for component, (name_there, positions) in term.sources.items():
        if component in components:
            total += premium.components[component].gam.effects[name_there].values[positions]
    return total


def _add_rectangles(totals: MarginalTotals, paths: PremiumPaths, term: str, count: int) -> None:
    factors = paths.premium.portfolio.factors_of(term)
    if any(totals.one_way[factor].planned.held for factor in factors):
        return
    rows, columns = (side_of(totals, factor, _GRID_UNDER_RECTANGLES) for factor in factors)
    cells = paths.surface_path(term, rows.margin, columns.margin).solution(count)
    if cells.kind == "cells" and cells.count > 1:
        totals.two_way.append(two_way_table(cells, rows, columns))


def _glm(
    premium: PremiumModel, name: ComponentName, totals: MarginalTotals, per: MarginalTotals | None = None
) -> BinnedGlm:
    """The tables of `totals`, over those of `per`, in the form of a GLM. Its deviance is that of the real claims.

    Boosting has no posterior, so no level has a standard error. Every level counts as a parameter, which is too many.
    """
    component = premium.components[name]
    sample = component.sample
    response = sample.response
    intercept = totals.intercept - (per.intercept if per else 0) - component.gam.log_mean_shift

    exposures = {}
    estimates = {}
    log_relativity = np.zeros(len(response.y))
    for number, table in enumerate(totals.tables):
        exposure = table.totals(premium.portfolio.exposure)
        base = int(exposure.argmax())
        values = table.values - per.tables[number].values if per else table.values
        intercept += float(values[base])
        values = (values - values[base]).round(_DECIMALS) if per else values - values[base]
        level = table.level[sample.rows]
        log_relativity += values[level]
        exposures[table.planned.term] = exposure
        estimates[table.planned.term] = Estimates(
            values=values,
            errors=np.full(len(values), np.nan),
            base=base,
            weight=sum_by(level, response.weight, len(values)),
            claims=sum_by(level, response.claims, len(values)),
            aliased=np.zeros(len(values), bool),
        )

    plan = {table.planned.term: table.planned for table in totals.tables}
    parameters = 1 + sum(int(np.count_nonzero(exposures[term])) - 1 for term in plan if not plan[term].held)
    deviance = response.working(intercept + log_relativity).deviance
    glm = Glm(
        intercept=intercept,
        intercept_error=np.nan,
        estimates=estimates,
        dispersion=component.gam.dispersion,
        log_mean_shift=component.gam.log_mean_shift,
        quality=Quality.of(response, deviance, parameters, sample.size.sum()),
        cells=len(totals.expected),
        total_variance=_variance_of_total(premium, name, totals.expected),
    )
    return BinnedGlm(plan=plan, glm=glm, exposure=exposures, notes=())


def _variance_of_total(premium: PremiumModel, name: ComponentName, expected: Floats) -> float:
    """Of its log. The tables keep the GAM's total, so this is zᵀVz for the mean line z of the GAM's model matrix."""
    gam = premium.components[name].indexed
    assert gam.posterior is not None
    design = gam.posterior.priced_design(premium.portfolio.policies, gam.controls)
    mean_line = design.project(expected / expected.sum())
    return float(mean_line @ gam.posterior.covariance @ mean_line)
