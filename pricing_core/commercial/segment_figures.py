"""What some customers pay, cost and are likely to do, and who funds a change in their price."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Mask
from pricing_core.commercial.impact import Impact
from pricing_core.commercial.proposals import market_for
from pricing_core.tariff import Tariff


@dataclass(frozen=True)
class SegmentFigures:
    """Some customers at one set of prices. Averages are weighted by exposure.

    Attributes:
        price: The average annual price.
        cost: The average expected loss of a year, with the tariff's usage update and trend.
        recorded_loss_ratio: The losses on file over the premium. None without amounts.
        renewing: How many are expected to stay.
        renewed_premium: What those pay for a full year.
        profit: What is left of that after their expected losses, tax, commission and expenses.
    """

    price: float
    cost: float
    recorded_loss_ratio: float | None
    renewing: float
    renewed_premium: float
    profit: float

    @property
    def loss_ratio(self) -> float:
        """The expected loss over the price."""
        return self.cost / self.price


def segment_figures(
    impact: Impact, tariff: Tariff, expected_loss: Floats, *, elasticity: float, lapse_rate: float
) -> SegmentFigures:
    """At an impact's new prices. Who stays follows `pricing_core.commercial.retention`.

    Args:
        impact: The segment's move.
        tariff: Gives the usage updates and the loadings.
        expected_loss: For a year of each row of the portfolio.
        elasticity: The user's price sensitivity.
        lapse_rate: The share who leave at the old prices. Where the portfolio records who left, the segment's own
            share takes its place.
    """
    portfolio = impact.portfolio
    market = market_for(impact, tariff, expected_loss, _lapse_rate(impact, lapse_rate), elasticity)
    without_costs = replace(market, cost=np.zeros_like(market.cost), kept_share=1.0)
    outcome = market.at(1.0)
    customers = float(impact.customers.sum())
    exposure = impact.exposure[impact.included]
    losses = float(portfolio.amount[impact.included].sum())
    return SegmentFigures(
        price=impact.new_total / float(exposure.sum()),
        cost=float(np.average(market.cost, weights=exposure)) - tariff.loadings.fixed_expense,
        recorded_loss_ratio=None if portfolio.losses is None else losses / impact.new_total,
        renewing=customers * outcome.retention,
        renewed_premium=customers * without_costs.at(1.0).profit,
        profit=customers * outcome.profit,
    )


def funding(impact: Impact, in_segment: Mask) -> pd.DataFrame:
    """The `customers`, and the `change` in premium with its `amount`, for `segment`, `others` and `all`."""
    lines = {}
    for name, rows in {"segment": in_segment, "others": ~in_segment, "all": np.ones_like(in_segment)}.items():
        before = (impact.exposure * impact.old)[rows].sum()
        after = (impact.exposure * impact.new)[rows].sum()
        change = after / before - 1 if before else 0.0
        lines[name] = (impact.customers[rows].sum(), change, after - before)
    return pd.DataFrame.from_dict(lines, orient="index", columns=["customers", "change", "amount"])


def _lapse_rate(impact: Impact, assumed: float) -> float:
    lapsed = impact.portfolio.lapsed
    if lapsed is None:
        return assumed
    is_known = impact.included & ~np.isnan(lapsed)
    if not is_known.any():
        is_known = ~np.isnan(lapsed)
    return float(np.average(lapsed[is_known], weights=impact.portfolio.size[is_known]))
