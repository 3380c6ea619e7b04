"""Do the rates add up to the losses?"""

import pandas as pd

from pricing_core.arrays import Floats, Mask
from pricing_core.phrases import money
from pricing_core.signoff.experience import Experience
from pricing_core.signoff.sheet import Check, Line, Remedy

BALANCE = Check(
    "balance",
    "Balance",
    Remedy("Rebalance after the last edit, and cap large claims in place of leaving them out.", "tariff", "Adjust"),
)
_TOLERANCE = 0.01


def check_balance(experience: Experience, losses: Floats, priced: Mask, technical_total: float) -> Line:
    """Compare the net rates of the `priced` rows with their `losses`, which are uncapped."""
    portfolio = experience.portfolio
    exposure = portfolio.exposure * priced
    target = losses[priced].sum()
    collected = float(experience.net_rate @ exposure)
    left_out = losses[~priced].sum() / losses.sum()

    if portfolio.losses is None and experience.tariff.base_severity is None:
        totals = f"{collected:,.0f} claims, {collected / target:.1%} of the {target:,.0f} that occurred"
    else:
        currency = portfolio.currency
        totals = f"{money(collected, currency)}, {collected / target:.1%} of the losses of {money(target, currency)}"
    sentence = f"Before loadings the rates add up to {totals}."
    if left_out:
        sentence += f" Policies with large claims are left out, and with them {left_out:.1%} of all losses."

    stages = {
        "What happened": target,
        "Technical rates": technical_total,
        "After any edits and caps": collected,
        "As sold, with loadings": experience.price @ exposure,
    }
    table = pd.DataFrame({"stage": list(stages), "total": list(stages.values())})
    table["ratio"] = table["total"] / target
    warns = abs(collected / target - 1) > _TOLERANCE or left_out > _TOLERANCE
    return BALANCE.line(sentence, warns=warns, tables={"Totals over the whole history": table})
