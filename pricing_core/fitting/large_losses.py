"""How large claims are kept from distorting the severity model."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing_core.arrays import Mask
from pricing_core.errors import InputError
from pricing_core.portfolio import Losses, Portfolio

LargeLossRule = Literal["cap", "exclude"]
_DEFAULT_CAP_QUANTILE = 0.995


@dataclass(frozen=True, eq=False)
class LargeLosses:
    """The large claims of a portfolio, and what is done with them.

    Attributes:
        threshold: The size above which a claim is large.
        rule: `cap` cuts a claim at the threshold; `exclude` leaves its policy out.
        large: For each loss record, whether it is large.
        excess: The amount that the severity model does not see.
        priced: The rows of the portfolio that premium totals and VaR cover.
        load: The factor that gives the capped excess back to the premiums.
    """

    threshold: float
    rule: LargeLossRule
    large: Mask
    excess: float
    priced: Mask
    load: float


def find_large_losses(portfolio: Portfolio, threshold: float | None, rule: LargeLossRule) -> LargeLosses:
    """Without a threshold, the 99.5% quantile of the claims is taken, rounded up to two digits."""
    losses = portfolio.losses
    if losses is None or not len(losses.row):
        raise InputError(f"{portfolio.name} has no claim amounts, so severity cannot be modelled. Name `amount`.")
    if threshold is None:
        threshold = _default_threshold(losses)
    large = losses.amount / losses.count > threshold
    if large.all():
        raise InputError(f"Every claim is above `large_loss` = {threshold:,.0f}. Raise it, or leave it out.")

    priced = np.ones(len(portfolio), bool)
    if rule == "exclude":
        priced[losses.row[large]] = False
        left_out = float(losses.amount[~priced[losses.row]].sum())
        return LargeLosses(threshold, rule, large, excess=left_out, priced=priced, load=1.0)

    excess = float((losses.amount - threshold * losses.count)[large].sum())
    total = float(losses.amount.sum())
    return LargeLosses(threshold, rule, large, excess=excess, priced=priced, load=total / (total - excess))


def _default_threshold(losses: Losses) -> float:
    claim_size = losses.amount / losses.count
    quantile = np.quantile(claim_size, _DEFAULT_CAP_QUANTILE, weights=losses.count, method="inverted_cdf")
    second_digit = 10 ** (np.floor(np.log10(quantile)) - 1)
    return float(np.ceil(quantile / second_digit - 1e-9) * second_digit)
