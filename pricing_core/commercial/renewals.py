"""The way from the old prices to the new, when each renewal may only move a price within the caps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.commercial.caps import Bounds, CapSettings
from pricing_core.commercial.impact import Impact
from pricing_core.phrases import counted, money

MOST_RENEWALS = 10
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class RenewalPath:
    """The same customers, renewed until all pay their new price, or ten times.

    Attributes:
        table: For each `renewal`, from 1: the share of customers `at_target`; the `premium`; what is `held_back` from
            rises and `kept` from cuts; and the `shortfall` against the new prices, which is the first less the second.
    """

    table: pd.DataFrame

    def sentence(self, currency: str) -> str:
        """How long the way is, and what it costs."""
        table = self.table
        first = table["at_target"].iloc[0]
        last = table["at_target"].iloc[-1]
        if first == 1:
            return "Everybody pays the new price from the first renewal."
        if last == 1:
            end = f"and everybody after {counted(len(table), 'renewal')}"
        else:
            end = f"and {_short_of_all(last)} after {counted(len(table), 'renewal')}"
        shortfall = table["shortfall"].sum()
        direction = "less" if shortfall > 0 else "more"
        return (
            f"{_short_of_all(first)} of customers pay the new price at the first renewal, {end}. Over that time the "
            f"caps bring in {money(abs(shortfall), currency)} {direction} than the new prices would."
        )


def renewal_path(impact: Impact, caps: CapSettings, floor: float) -> RenewalPath:
    """Each year's price is the new one, held within the caps around the year before's. No factor holds the total.

        price[t] = min(max(new, price[t − 1] × (1 − cut), floor), max(price[t − 1] × (1 + rise), floor))

    Args:
        impact: The old prices and the new, without caps.
        caps: Gives the largest rise and cut.
        floor: The minimum premium with its tax.
    """
    rows = impact.included
    target = impact.new[rows]
    exposure = impact.exposure[rows]
    customers = impact.customers[rows]

    prices = impact.old[rows]
    lines = []
    for renewal in range(1, MOST_RENEWALS + 1):
        bounds = Bounds.around(prices, caps, floor)
        prices = target.clip(bounds.lowest, bounds.highest)
        has_arrived = np.isclose(prices, target, rtol=_ROUNDING, atol=0)
        gap = np.where(has_arrived, 0, target - prices)
        lines.append(
            {
                "renewal": renewal,
                "at_target": 1 - customers[~has_arrived].sum() / customers.sum(),
                "premium": exposure @ prices,
                "held_back": exposure @ np.maximum(gap, 0),
                "kept": exposure @ np.maximum(-gap, 0),
                "shortfall": exposure @ gap,
            }
        )
        if has_arrived.all():
            break
    return RenewalPath(pd.DataFrame(lines))


def _short_of_all(share: float) -> str:
    """So that 99.99% does not read as everybody."""
    return f"{min(share, 0.999):.1%}"
