"""From a frequency and a severity model to a premium that covers the losses."""

from dataclasses import replace

from pricing_core.fitting.large_losses import LargeLosses
from pricing_core.insured import Insured
from pricing_core.models.protocol import FrequencySeverity, Regression
from pricing_core.portfolio import Portfolio


def premium_model(
    portfolio: Portfolio,
    frequency: Regression,
    severity: Regression | None,
    large_losses: LargeLosses | None,
    *,
    balance: bool,
    average_claim: float | None,
    insured: Insured | None = None,
    is_loss_cost: bool = False,
) -> FrequencySeverity:
    """The product of the two models, scaled.

    With `balance`, the scale makes the priced rows' premiums equal their losses. Without it, the scale only gives
    back the excess of the capped claims. For a portfolio without amounts it is the assumed `average_claim`.
    """
    unscaled = FrequencySeverity(frequency, severity, insured=insured, is_loss_cost=is_loss_cost)
    if portfolio.losses is None:
        return replace(unscaled, scale=average_claim or 1.0)
    if not balance:
        return replace(unscaled, scale=large_losses.load if large_losses else 1.0)
    priced = large_losses.priced if large_losses else slice(None)
    earned = unscaled.predict(portfolio.policies).premium * portfolio.exposure
    return replace(unscaled, scale=float(portfolio.amount[priced].sum() / earned[priced].sum()))
