"""Everything that a reader of a study's prices should know."""

from pricing_core.fitting import LargeLosses
from pricing_core.phrases import counted, money
from pricing_core.study.component import Component
from pricing_core.study.edited_rates import EditedRates
from pricing_core.study.technical import TechnicalModels

_NOTABLE_IMBALANCE = 0.05
_NOTABLE_UNPAID_SHARE = 0.02


def study_warnings(models: TechnicalModels, edited: EditedRates) -> list[str]:
    """Of the data, of each component, of the edits, and of the total."""
    warnings = list(models.portfolio.warnings)
    for component in models.components.values():
        warnings += [f"{component.name.capitalize()}: {warning}" for warning in _of_component(component, edited)]
    for position, cause in edited.suspended.items():
        warnings.append(f"Edit {position + 1} ({edited.edits[position]}) is suspended: {cause}.")
    warnings += _of_imputation(models)
    if models.large_losses is not None:
        warnings += _of_severity(models)
        warnings += _of_excluded_policies(models.large_losses, models.portfolio.currency)
        warnings += _of_balance(models, models.large_losses, edited)
    return warnings


def _of_component(component: Component, edited: EditedRates) -> list[str]:
    warnings = [*component.warnings(), *edited.tables.warnings(component.name)]
    priced_terms = edited.tables.glm(component.name).priced
    priced_factors = dict.fromkeys(factor for term in priced_terms for factor in component.portfolio.factors_of(term))
    for factor in priced_factors:
        if factor in component.portfolio.sex_factors:
            warnings.append(
                f"`{factor}` is priced. Rating by sex is unlawful in the EU and elsewhere: mark it as analysis only."
            )
    return warnings


def _of_imputation(models: TechnicalModels) -> list[str]:
    if models.spec.version > 1 or models.spec.data.missing != "impute":
        return []
    return [
        "A missing value now has a rate of its own, as those rows were fitted. "
        "It used to be priced as the level with most exposure."
    ]


def _of_severity(models: TechnicalModels) -> list[str]:
    warnings = []
    if models.severity_family != models.spec.severity.family:
        warnings.append(
            "Severity is gamma, not lognormal: most amounts are totals of several claims, whose logs say little about "
            "one claim. A lognormal model of them overprices small cells."
        )
    portfolio = models.portfolio
    assert portfolio.losses is not None
    unpaid_share = 1 - portfolio.losses.count.sum() / portfolio.claims.sum()
    if unpaid_share > _NOTABLE_UNPAID_SHARE:
        warnings.append(
            f"{unpaid_share:.0%} of the claims count in frequency but have no amount in severity, so segments with "
            'many of them pay too much. Set `nil_amount` and `count_without_amount` to "uncount" under `[checks]`.'
        )
    return warnings


def _of_excluded_policies(large_losses: LargeLosses, currency: str) -> list[str]:
    excluded = int((~large_losses.priced).sum())
    if not excluded:
        return []
    return [
        f"{counted(excluded, 'policy', 'policies')} with large claims, {money(large_losses.excess, currency)} in all, "
        "are left out of severity, premium totals and VaR."
    ]


def _of_balance(models: TechnicalModels, large_losses: LargeLosses, edited: EditedRates) -> list[str]:
    unscaled_premium = models.total(edited.technical) / models.product(models.spec.basis).scale
    collected = unscaled_premium * large_losses.load / models.losses[large_losses.priced].sum()
    if abs(collected - 1) <= _NOTABLE_IMBALANCE:
        return []
    remedy = (
        f"Balancing multiplies them by {1 / collected:.3f}." if models.spec.premium.balance else "Balancing is off."
    )
    return [f"The models' premiums are {collected:.1%} of the losses. {remedy}"]
