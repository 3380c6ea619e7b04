"""A study's tariff at a glance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.charts.books import by_peril_chart
from pricing_core.charts.figures import Chart
from pricing_core.charts.maps import MapLayer
from pricing_core.commercial.places import place_effect
from pricing_core.geography import GEOGRAPHY
from pricing_core.insured import PER_MILLE
from pricing_core.study.study import Study
from pricing_core.study.views.tariff import level_count
from pricing_core.tariff import RateTable

_USUAL_RANGE = (0.05, 0.95)


@dataclass(frozen=True)
class Overview:
    """The headline figures of a tariff. In a study without money, a premium is a number of claims.

    Attributes:
        policies: How many were modelled. A cell counts for all the policies in it.
        claim_frequency: Observed claims per year of cover.
        average_premium: Per year of cover.
        total_premium: Earned over the portfolio's exposure.
        low_premium: The annual premium that one row in twenty stays under.
        high_premium: The annual premium that one row in twenty exceeds.
        table_count: The tariff's rate tables.
        level_count: The levels of all those tables that hold a policy.
        strongest_tables: The tables of one factor, the widest ratio of relativities first. Zones that have a map
            are left out.
        has_zone_map: Whether the tariff has zones that can be drawn. A sum of perils has none: each has its own.
        rate_per_mille: The total premium for each thousand insured for a year, if there is a sum insured.
    """

    policies: float
    claim_frequency: float
    average_premium: float
    total_premium: float
    low_premium: float
    high_premium: float
    table_count: int
    level_count: int
    strongest_tables: tuple[RateTable, ...]
    has_zone_map: bool
    rate_per_mille: float | None


def overview_of(study: Study) -> Overview:
    """The headline figures of a study's tariff, after its edits and loadings."""
    portfolio = study.portfolio
    tariff = study.tariff
    totals = portfolio.totals
    premiums = study.predict()["premium"].to_numpy()
    total_premium = float(premiums @ portfolio.exposure)
    low_premium, high_premium = np.quantile(premiums, _USUAL_RANGE)

    has_zone_map = not study.perils and portfolio.sites is not None and tariff.table(GEOGRAPHY) is not None
    tables = [table for table in tariff.tables if len(table.grouping.factors) == 1]
    if has_zone_map:
        tables = [table for table in tables if table.term != GEOGRAPHY]
    tables.sort(key=_log_range, reverse=True)

    return Overview(
        policies=float(portfolio.size.sum()),
        claim_frequency=totals.claims / totals.exposure,
        average_premium=total_premium / totals.exposure,
        total_premium=total_premium,
        low_premium=float(low_premium),
        high_premium=float(high_premium),
        table_count=len(tariff.tables),
        level_count=level_count(tariff),
        strongest_tables=tuple(tables),
        has_zone_map=has_zone_map,
        rate_per_mille=PER_MILLE * total_premium / portfolio.volume.sum() if portfolio.insured_column else None,
    )


def premium_by_peril_chart(study: Study) -> Chart:
    """What each peril's rates earn on the policies with its cover. Loadings belong to the whole policy."""
    totals = [(name, peril.models.total(peril.tariff)) for name, peril in study.perils.items()]
    if not study.has_money:
        return by_peril_chart(
            "Expected claims by peril", pd.DataFrame(totals, columns=["peril", "claims"]), "claims", ""
        )
    table = pd.DataFrame(totals, columns=["peril", "premium"])
    return by_peril_chart("Premium by peril, before loadings", table, "premium", study.portfolio.currency)


def place_map(study: Study) -> MapLayer:
    """What each site pays for being there. Against a base zone that is dear, the whole map would look cheap."""
    effect = place_effect(study.tariff, study.portfolio)
    return MapLayer.of_ratios("Price of a place against the average", effect.relativities)


def _log_range(table: RateTable) -> float:
    return float(np.ptp(np.log(table.selected)))
