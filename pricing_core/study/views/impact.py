"""A move from one set of prices to another, for every customer or for some."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Mask, ratio
from pricing_core.cache import remember
from pricing_core.charts.figures import Chart, Labels
from pricing_core.charts.impact import change_by_level, change_histogram, loss_ratios
from pricing_core.charts.maps import MapLayer
from pricing_core.commercial.caps import Bounds, CapSettings, scale_within, shortfalls, within_caps
from pricing_core.commercial.filters import LevelFilter, RangeFilter
from pricing_core.commercial.impact import Impact
from pricing_core.commercial.movers import Movers, find_movers
from pricing_core.commercial.places import change_by_site
from pricing_core.commercial.renewals import RenewalPath, renewal_path
from pricing_core.commercial.retention import Market
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.segments import Segments, segments
from pricing_core.study.price_lists import CURRENT, UNCAPPED, WORKING, PriceLists
from pricing_core.study.spec import Spec
from pricing_core.study.study import Study
from pricing_core.tariff import Tariff

__all__ = ["CapSettings", "ImpactView"]

_LEVELS_IN_FILTER = 2_000
_SEGMENTS_IN_CHART = 15
_UNCHANGED = 5e-4
"""As in `Impact.sentence`."""


@dataclass(frozen=True)
class ImpactView:
    """Two of a study's price lists, compared.

    Attributes:
        lists: The price lists.
        labels: The label of the old prices and of the new, in that order, by their names in `lists`.
        impact: The move between them.
        is_filtered: Whether filters leave out some customers who have both prices.
    """

    lists: PriceLists
    labels: Labels
    impact: Impact
    is_filtered: bool = False

    @property
    def study(self) -> Study:
        return self.lists.study

    def filter_by(self, factor: str) -> RangeFilter | LevelFilter:
        portfolio = self.study.portfolio
        if portfolio.factors[factor].kind == "number":
            return RangeFilter(portfolio.policies[factor].to_numpy())
        return LevelFilter(self._segments(factor, _LEVELS_IN_FILTER))

    def narrowed(self, filters: Sequence[Mask]) -> Self | None:
        """For the rows that pass every filter. None if there is no such row."""
        impact = self.impact
        chosen = np.logical_and.reduce([impact.included, *filters])
        if not chosen.any():
            return None
        if np.array_equal(chosen, impact.included):
            return self
        return replace(self, impact=Impact.of(impact.portfolio, impact.old, impact.new, chosen), is_filtered=True)

    def before_caps(self) -> Self:
        """If the new prices are the working tariff's and it has caps, the move to that tariff without them."""
        old, new = self.labels
        if new != WORKING or old == UNCAPPED or not self.study.spec.caps:
            return self
        impact = self.impact
        uncapped = Impact.of(impact.portfolio, impact.old, self.lists.prices(UNCAPPED), impact.included)
        labels = {old: self.labels[old], UNCAPPED: self.lists.labels[UNCAPPED]}
        return replace(self, labels=labels, impact=uncapped)

    def scale(self, caps: CapSettings) -> float:
        """The factor on the new prices before the caps: as given, or the one that holds these customers' total."""
        return scale_within(self.impact, caps, self._lowest_price)

    def capped(self, caps: CapSettings) -> Self:
        """With each customer's change held within the caps."""
        return replace(self, impact=within_caps(self.impact, caps, self._lowest_price, self.scale(caps)))

    def shortfalls(self, caps: CapSettings) -> list[str]:
        """Where the caps, the minimum premium and the total cannot all be held."""
        return shortfalls(self.impact, caps, self._lowest_price, self.scale(caps))

    def sentence(self) -> str:
        """The impact in plain words, and whom it covers if that is not everybody."""
        impact = self.impact
        sentence = impact.sentence(self.study.has_money)
        if impact.included.all():
            return sentence
        return f"{sentence} This covers {impact.customers.sum():,.0f} of {impact.portfolio.size.sum():,.0f} customers."

    def histogram(self, title: str) -> Chart:
        """Customers by their change. If only a minority has one, the others are left out, and the title says so."""
        shown = self.impact
        if minority := shown.moving():
            shown = minority
            title += f", for the {minority.customers.sum():,.0f} customers whose price changes"
        return change_histogram(shown.distribution(), title=title)

    def by_factor(self, factor: str) -> pd.DataFrame:
        """`Impact.by`, for the levels of a factor that have customers."""
        table = self.impact.by(self._segments(factor, _SEGMENTS_IN_CHART))
        return table[table["customers"] > 0]

    def factor_charts(self, factor: str, table: pd.DataFrame) -> list[Chart]:
        """From the table of `by_factor`: each level's change and, if there are amounts, its loss ratios."""
        label = self.study.portfolio.label(factor)
        charts = [change_by_level(table, label)]
        if "old_loss_ratio" in table:
            charts.append(loss_ratios(table, label, self.labels))
        return charts

    def by_peril(self, lists_of_perils: Mapping[str, PriceLists]) -> pd.DataFrame:
        """The same move for these customers, with a line per `peril`. Empty unless every peril has both prices.

        A policy's whole price, with its loadings and caps, is shared out in proportion to its perils' own prices.
        """
        columns = ["peril", "old", "new", "change", "pay_more", "pay_less"]
        if not all(self.labels.keys() <= lists.labels.keys() for lists in lists_of_perils.values()):
            return pd.DataFrame(columns=columns)
        portfolio = self.study.portfolio
        old_shares, new_shares = (self._shares_of_perils(lists_of_perils, name) for name in self.labels)
        lines = []
        for peril, old_share, new_share in zip(lists_of_perils, old_shares, new_shares, strict=True):
            chosen = self.impact.included & (old_share > 0) & (new_share > 0)
            if chosen.any():
                impact = Impact.of(portfolio, self.impact.old * old_share, self.impact.new * new_share, chosen)
                customers = (impact.share_above(_UNCHANGED), impact.share_below(-_UNCHANGED))
                lines.append((peril, impact.old_total, impact.new_total, impact.total_change, *customers))
        return pd.DataFrame(lines, columns=columns)

    def change_map(self) -> MapLayer:
        return MapLayer.of_ratios("Change in premium by area", change_by_site(self.impact), as_change=True)

    @property
    def movers(self) -> Movers:
        """The groups whose prices rise and fall most."""
        impact = self.impact
        return remember(_movers, impact.portfolio, impact.old, impact.new, impact.included)

    def sentences(self) -> list[str]:
        """`sentence`, and then the groups that rise and fall most."""
        study = self.study
        return [self.sentence(), *self.movers.sentences(study.portfolio.currency, has_money=study.has_money)]

    def unfiltered(self) -> Self:
        """The same move for everybody who has both prices."""
        if not self.is_filtered:
            return self
        old, new = map(self.lists.prices, self.labels)
        return replace(self, impact=Impact.of(self.study.portfolio, old, new), is_filtered=False)

    @property
    def is_of_whole_policies(self) -> bool:
        """False for the price of one peril or the cost of a claim, which nobody renews."""
        portfolio = self.study.portfolio
        return not (portfolio.peril or portfolio.is_claims_alone)

    def renewal_path(self, caps: CapSettings) -> RenewalPath:
        """To the new prices without their caps, when each renewal keeps within these."""
        return renewal_path(self.before_caps().impact, caps, self._lowest_price)

    def market(self, caps: CapSettings, elasticity: float, lapse_rate: float) -> Market:
        """`PriceLists.market` for these customers, where the level of prices moves before the caps act."""
        market = self.lists.market(self.impact, elasticity, lapse_rate)
        bounds = Bounds.around(market.price, caps, self._lowest_price)
        return replace(market, bounds=(bounds.lowest / market.price, bounds.highest / market.price))

    def thesis_market(self, caps: CapSettings, elasticity: float, lapse_rate: float) -> Market:
        """As `market`, but the level moves after the caps, as in Henckaerts (2021), section 5.5."""
        limits_alone = caps.changed(hold_total="none", factor=1.0, factor_after_caps=1.0)
        return self.lists.market(self.capped(limits_alone).impact, elasticity, lapse_rate)

    @property
    def obstacle(self) -> str | None:
        """Why this move cannot be saved as a tariff."""
        if self.is_filtered:
            return "A proposal applies to every customer. Clear the filters to save one."
        old, new = self.labels
        return self.lists.obstacle(old, new)

    @property
    def is_to_the_working_tariff(self) -> bool:
        """If so, caps on this move belong in the study."""
        _, new = self.labels
        return new in (WORKING, UNCAPPED)

    def spec_with(self, caps: CapSettings) -> Spec:
        """The study's spec with these caps, from the old prices of this move."""
        old, _ = self.labels
        return self.study.spec.changed(caps=self.lists.caps_from(old, caps))

    def proposal(self, caps: CapSettings) -> Tariff:
        """`PriceLists.capped`, for these two price lists."""
        old, new = self.labels
        return self.lists.capped(old, new, caps)

    @property
    def _lowest_price(self) -> float:
        _, new = self.labels
        model = None if new == CURRENT else self.lists.model(new)
        return model.loadings.lowest_price if isinstance(model, Tariff) else 0.0

    def _shares_of_perils(self, lists_of_perils: Mapping[str, PriceLists], name: str) -> list[Floats]:
        portfolio = self.study.portfolio
        prices = np.zeros((len(lists_of_perils), len(portfolio)))
        for of_peril, (peril, lists) in zip(prices, lists_of_perils.items(), strict=True):
            of_peril[portfolio.covered_rows(peril)] = lists.prices(name)
        return [ratio(of_peril, prices.sum(axis=0)) for of_peril in prices]

    def _segments(self, factor: str, most: int) -> Segments:
        return remember(segments, self.study.portfolio, factor, most)


def _movers(portfolio: Portfolio, old: Floats, new: Floats, included: Mask) -> Movers:
    return find_movers(Impact(portfolio, old, new, included))
