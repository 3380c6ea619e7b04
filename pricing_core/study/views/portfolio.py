"""The portfolio as it was observed, before any model: charts, maps and tables."""

from dataclasses import dataclass

import pandas as pd

from pricing_core.arrays import ratio
from pricing_core.cache import remember
from pricing_core.charts import Chart
from pricing_core.charts.books import claim_cost_chart, loss_rate_chart
from pricing_core.charts.effects import one_way_chart
from pricing_core.charts.losses import histogram
from pricing_core.charts.maps import MapLayer
from pricing_core.charts.plotting import mark
from pricing_core.commercial.places import by_site
from pricing_core.fitting import LargeLosses
from pricing_core.geography import GEOGRAPHY
from pricing_core.insured import PER_MILLE
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.imputation import imputation_scores
from pricing_core.portfolio.segments import one_way, segments
from pricing_core.reading import UNKNOWN
from pricing_core.risk.layers import claim_sizes

_MOST_SEGMENTS = 20
_MAP_REACH = 0.7
"""In logs: the colours run from half the average frequency to twice it."""


@dataclass(frozen=True)
class ClaimSizeView:
    """The sizes of the claims, the number of large ones, and the share of the losses that severity does not see.

    The lowest and the highest cap on any claim differ only where the cap is relative.
    """

    chart: Chart
    large_claims: int
    excess_share: float
    lowest_cap: float
    highest_cap: float


@dataclass(frozen=True)
class ObservedMaps:
    """Exposure and frequency by site, and the exposure that has none, in years and as a share."""

    layers: list[MapLayer]
    unplaced_years: float
    unplaced_share: float


def one_way_charts(portfolio: Portfolio, factor: str) -> list[Chart]:
    """What was observed by one factor: frequency and severity as far as the book has them, or else the loss cost."""
    table = one_way(portfolio, factor, _MOST_SEGMENTS)
    label = portfolio.label(factor)
    if portfolio.is_claims_alone:
        return [claim_cost_chart(table, label, portfolio.currency)]
    if not portfolio.has_counts:
        table = table[["level", "exposure", "amount", "loss_per_year"]]
    measures = [measure for measure in ("frequency", "severity") if measure in table] or ["loss_per_year"]
    charts = [one_way_chart(table, label, measure, portfolio.currency) for measure in measures]
    if portfolio.insured_column and portfolio.losses is not None:
        volume = segments(portfolio, factor, _MOST_SEGMENTS).total(portfolio.volume)
        rates = table.assign(loss_per_mille=PER_MILLE * table["amount"] / volume[volume > 0])
        charts.insert(0, loss_rate_chart(rates, label))
    return charts


def size_chart(portfolio: Portfolio) -> Chart:
    """The sizes of the claims or, without counts, of the rows' losses."""
    sizes = claim_sizes(portfolio)
    if portfolio.has_counts:
        return histogram("Claim sizes", sizes, "Claim size", "Claims", log_x=True)
    return histogram("Sizes of the losses", sizes, "Loss of a row", "Rows", log_x=True)


def claim_size_view(portfolio: Portfolio, large_losses: LargeLosses) -> ClaimSizeView:
    sizes = claim_sizes(portfolio)
    chart = size_chart(portfolio)
    losses = portfolio.losses
    assert losses is not None
    label = "Large" if large_losses.scale is None else "Large for a typical risk"
    return ClaimSizeView(
        chart=mark(chart, large_losses.threshold, label),
        large_claims=round(losses.count[large_losses.large].sum()),
        lowest_cap=float(large_losses.caps.min()),
        highest_cap=float(large_losses.caps.max()),
        excess_share=float(large_losses.excess / sizes.sum()),
    )


def observed_maps(portfolio: Portfolio) -> ObservedMaps:
    exposure = by_site(portfolio, portfolio.exposure)
    is_of_frequency = portfolio.has_counts and not portfolio.is_claims_alone
    observed = portfolio.claims if is_of_frequency else portfolio.gross_amount
    volume = portfolio.exposure if is_of_frequency else portfolio.volume
    relative_rate = ratio(by_site(portfolio, observed), by_site(portfolio, volume)) * volume.sum() / observed.sum()
    measure = "frequency" if is_of_frequency else "cost"
    layers = [
        MapLayer.of_amounts("Claims" if portfolio.is_claims_alone else "Exposure (years)", exposure),
        MapLayer.of_ratios(f"Observed {measure} against the average", relative_rate, reach=_MAP_REACH),
    ]
    unplaced_years = float(portfolio.exposure[portfolio.policies[GEOGRAPHY] == UNKNOWN].sum())
    return ObservedMaps(layers, unplaced_years, unplaced_years / portfolio.totals.exposure)


def has_gaps_to_impute(portfolio: Portfolio) -> bool:
    factors = portfolio.factor_table()
    imputable = factors["column"].isin(portfolio.rating_factors) & (factors["kind"] != "area")
    return bool(factors["missing"][imputable].any())


def imputation_score_table(portfolio: Portfolio) -> pd.DataFrame:
    """How well the forests find known values that are hidden from them."""
    return remember(imputation_scores, portfolio)
