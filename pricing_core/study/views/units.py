"""The titles of axes, for a study that prices in money and for one that prices in claims."""

from pricing_core.charts.figures import with_currency
from pricing_core.study.study import Study


def price_unit(study: Study) -> str:
    """For one policy's price."""
    if not study.has_money:
        return "Claims per year"
    return with_currency("Annual premium", study.portfolio.currency)


def loss_unit(study: Study) -> str:
    """For the portfolio's loss."""
    if not study.has_money:
        return "Number of claims"
    return with_currency("Total loss", study.portfolio.currency)
