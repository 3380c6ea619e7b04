"""Everything that a reader of a study's prices should know."""

from pricing_core.fitting import LargeLosses
from pricing_core.phrases import counted, money
from pricing_core.study.component import Component
from pricing_core.study.edited_rates import EditedRates
from pricing_core.study.peril_edits import PerilEdits
from pricing_core.study.technical import TechnicalModels

_NOTABLE_IMBALANCE = 0.05
_NOTABLE_UNPAID_SHARE = 0.02


def study_warnings(models: TechnicalModels, edited: EditedRates | PerilEdits) -> list[str]:
    """Of the data, of the models, and of the edits."""
    suspended = [
        f"Edit {position + 1} ({models.spec.edit_text(edited.edits[position])}) is suspended: {cause}."
        for position, cause in edited.suspended.items()
    ]
    of_models = _of_perils(edited) if isinstance(edited, PerilEdits) else _of_models(models, edited)
    return [*models.portfolio.warnings, *of_models, *suspended]


def _of_perils(edited: PerilEdits) -> list[str]:
    warnings = []
    for peril in edited.models.portfolio.peril_names:
        if peril not in edited.by_peril:
            warnings.append(f"{peril} has no claims, so the tariff charges nothing for it. Pool it with another peril.")
            continue
        rates = edited.by_peril[peril]
        warnings += [f"{peril}: {warning}" for warning in _of_models(rates.models, rates)]
    return warnings


def _of_models(models: TechnicalModels, edited: EditedRates) -> list[str]:
    warnings = []
    for component in models.components.values():
        warnings += [f"{component.name.capitalize()}: {warning}" for warning in _of_component(component, edited)]
    warnings += _of_a_flat_rate(models, edited)
    warnings += _of_amounts_alone(models)
    warnings += _of_imputation(models)
    if models.severity is not None:
        warnings += _of_severity(models)
    if models.large_losses is not None:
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


def _of_a_flat_rate(models: TechnicalModels, edited: EditedRates) -> list[str]:
    has_open_terms = any(component.settings.terms is None for component in models.components.values())
    if edited.technical.tables or not (has_open_terms or models.spec.validation.searched):
        return []
    count = models.portfolio.claims.sum()
    evidence = counted(count, "claim") if models.portfolio.has_counts else counted(count, "loss", "losses")
    return [f"The rate is flat: with {evidence}, no factor shows a clear effect."]


def _of_amounts_alone(models: TechnicalModels) -> list[str]:
    spec = models.spec
    if spec.version > 1 or spec.data.claims or spec.claims or models.portfolio.peril_names:
        return []
    return [
        "Each amount counts as one claim, so frequency is too low and severity too high wherever a row had several. "
        "The joint method fits one Tweedie model of the losses instead."
    ]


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
