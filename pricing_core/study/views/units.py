"""What a study's prices and models are called, which depends on the kind of book."""

from pricing_core.charts.figures import with_currency
from pricing_core.fitting import ComponentName
from pricing_core.study.study import Study


def price_unit(study: Study) -> str:
    """For one policy's price."""
    if not study.has_money:
        return "Claims per year"
    title = "Cost of a claim" if study.portfolio.is_claims_alone else "Annual premium"
    return with_currency(title, study.portfolio.currency)


def loss_unit(study: Study) -> str:
    """For the portfolio's loss."""
    if not study.has_money:
        return "Number of claims"
    return with_currency("Total loss", study.portfolio.currency)


def base_rate_label(study: Study) -> str:
    if study.portfolio.is_claims_alone:
        return "Base cost of a claim"
    return "Base rate per mille" if study.portfolio.insured_column else "Base rate"


def component_labels(study: Study) -> dict[ComponentName, str]:
    """The models that say something about the price. The total of several perils has none of its own."""
    if study.perils:
        return {}
    if study.models.is_loss_cost:
        return {"frequency": "Loss cost"}
    if study.portfolio.is_claims_alone:
        return {"severity": "Severity"}
    return {name: name.capitalize() for name in study.models.components}


def has_claim_counts(study: Study) -> bool:
    """Whether the study, or any of its perils, models claims apart from their cost."""
    singles = study.perils.values() or [study]
    return any(not single.models.is_loss_cost for single in singles)
