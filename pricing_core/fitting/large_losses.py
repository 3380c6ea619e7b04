"""How large claims are kept from distorting the severity model."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing_core.arrays import Floats, Mask
from pricing_core.errors import InputError
from pricing_core.insured import Insured
from pricing_core.models.protocol import Regression
from pricing_core.portfolio import Losses, Portfolio

LargeLossRule = Literal["cap", "exclude"]
_DEFAULT_CAP_QUANTILE = 0.995
_DEAR_RISK = 2.0
_HARMFUL_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class LargeLosses:
    """The large claims of a portfolio, and what is done with them.

    Attributes:
        threshold: The size above which a claim is large. With a `scale`, that holds for a typical risk.
        caps: That size for each loss record.
        scale: Where the cap is relative, each row's usual claim size against the typical one.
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
    caps: Floats
    scale: Floats | None = None


def find_large_losses(
    portfolio: Portfolio,
    threshold: float | None,
    rule: LargeLossRule,
    usual_size: Regression | None = None,
    insured: Insured | None = None,
) -> LargeLosses:
    """Without a threshold, the 99.5% quantile of the claims is taken, rounded up to two digits.

    One cap for all would cut the ordinary claims of a dear class. So if a tenth of the claims that it cuts are
    of risks whose `usual_size` is twice the typical one, each claim is measured against its own risk's usual size.
    """
    losses = portfolio.losses
    if losses is None or not len(losses.row):
        raise InputError(f"{portfolio.name} has no claim amounts, so severity cannot be modelled. Name `amount`.")
    scale = None if usual_size is None else _relative_sizes(portfolio, losses, usual_size, insured)
    of_record = np.ones(len(losses.row)) if scale is None else scale[losses.row]
    claim_size = losses.amount / losses.count
    if threshold is None:
        threshold = _default_threshold(claim_size / of_record, losses.count)
    caps = threshold * of_record
    large = claim_size > caps
    if large.all():
        raise InputError(f"Every claim is above `large_loss` = {threshold:,.0f}. Raise it, or leave it out.")

    priced = np.ones(len(portfolio), bool)
    if rule == "exclude":
        priced[losses.row[large]] = False
        left_out = float(losses.amount[~priced[losses.row]].sum())
        return LargeLosses(threshold, rule, large, excess=left_out, priced=priced, load=1.0, caps=caps)

    excess = float((losses.amount - caps * losses.count)[large].sum())
    total = float(losses.amount.sum())
    return LargeLosses(
        threshold, rule, large, excess=excess, priced=priced, load=total / (total - excess), caps=caps, scale=scale
    )


def _relative_sizes(
    portfolio: Portfolio, losses: Losses, usual_size: Regression, insured: Insured | None
) -> Floats | None:
    """Against the geometric mean over the claims. None if one cap for all would do no harm to dear risks."""
    log_size = np.log(usual_size.mean(portfolio.policies))
    if insured:
        log_size += np.log(insured.of_severity(portfolio.policies))
    scale = np.exp(log_size - np.average(log_size[losses.row], weights=losses.count))
    claim_size = losses.amount / losses.count
    capped = claim_size >= np.quantile(claim_size, _DEFAULT_CAP_QUANTILE, weights=losses.count, method="inverted_cdf")
    of_dear_risks = np.average(scale[losses.row[capped]] > _DEAR_RISK, weights=losses.count[capped])
    return scale if of_dear_risks >= _HARMFUL_SHARE else None


def _default_threshold(claim_size: Floats, claims: Floats) -> float:
    quantile = np.quantile(claim_size, _DEFAULT_CAP_QUANTILE, weights=claims, method="inverted_cdf")
    second_digit = 10 ** (np.floor(np.log10(quantile)) - 1)
    return float(np.ceil(quantile / second_digit - 1e-9) * second_digit)
