"""Two tariffs side by side: their tables, their zones, and their base rates and loadings."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, ratio
from pricing_core.charts.figures import Chart
from pricing_core.charts.maps import MapLayer
from pricing_core.charts.versions import two_sets_of_levels, two_step_curves
from pricing_core.commercial.impact import Impact
from pricing_core.commercial.places import by_site
from pricing_core.commercial.table_pairs import TablePair, table_pairs
from pricing_core.lazy import lazy
from pricing_core.phrases import counted, listed, money
from pricing_core.study.consequences import level_count, rates_of
from pricing_core.study.price_lists import CURRENT, PriceLists
from pricing_core.study.study import Study
from pricing_core.study.views.units import base_rate_label
from pricing_core.tariff import Loadings, Tariff

_UNCHANGED = 5e-4
_NOTABLE = 0.05
_LOADINGS_IN_MONEY = {"fixed_expense", "minimum_premium"}


@dataclass(frozen=True)
class SideBySide:
    """Two tariffs on a study's policies.

    Attributes:
        study: Gives the policies.
        old: The tariff to compare with.
        new: The other.
        labels: What to call the two.
    """

    study: Study
    old: Tariff
    new: Tariff
    labels: tuple[str, str]

    @classmethod
    def of(cls, lists: PriceLists, old: str, new: str) -> Self | None:
        """None unless both names are of rate tables."""
        if CURRENT in (old, new):
            return None
        old_model = lists.model(old)
        new_model = lists.model(new)
        if not (isinstance(old_model, Tariff) and isinstance(new_model, Tariff)):
            return None
        return cls(lists.study, old_model, new_model, (lists.labels[old], lists.labels[new]))

    def for_peril(self, peril: str) -> Self:
        """One peril's rates, on the policies that have its cover.

        Raises:
            InputError: If a tariff lacks that peril.
        """
        return type(self)(self.study.perils[peril], self.old.of_peril(peril), self.new.of_peril(peril), self.labels)

    @lazy
    def impact(self) -> Impact:
        old_prices = self._prices(self.old)
        return Impact.of(self.study.portfolio, old_prices, self._prices(self.new), old_prices > 0)

    @lazy
    def tables(self) -> dict[str, TablePair]:
        """By term, the one that changes most first. The study must be of one peril."""
        pairs = table_pairs(self.old, self.new, self.study.portfolio)
        pairs.sort(key=lambda pair: round(pair.mean_move, 9), reverse=True)
        return {pair.term: pair for pair in pairs}

    def table_labels(self) -> dict[str, str]:
        """Each term's label, with how it differs."""
        return {term: f"{pair.label} ({self._difference(pair)})" for term, pair in self.tables.items()}

    def sentence(self) -> str:
        """Which tables differ, and which only one tariff has."""
        pairs = self.tables.values()
        shared = [pair for pair in pairs if pair.old and pair.new]
        changed = [pair.label for pair in shared if _largest_move(pair) >= _UNCHANGED]
        sentences = [f"The relativities differ for {listed(changed, most=4, quote='')}."] if changed else []
        if shared and not changed:
            sentences.append("The tables that both have give the same relativities.")
        only_old = [pair.label for pair in pairs if not pair.new]
        only_new = [pair.label for pair in pairs if not pair.old]
        for label, terms in zip(self.labels, (only_old, only_new), strict=True):
            if terms:
                sentences.append(f"Only “{label}” has {listed(terms, quote='')}.")
        return " ".join(sentences)

    def table(self, term: str) -> pd.DataFrame:
        """See `TablePair.frame`."""
        return self.tables[term].frame(self.impact)

    def chart(self, term: str) -> Chart:
        pair = self.tables[term]
        if pair.bins is None or not pair.has_quantity.any():
            return two_sets_of_levels(pair.label, self.table(term), self.labels)
        exposure = self.study.portfolio.exposure[pair.has_quantity]
        return two_step_curves(pair.label, pair.steps(), pair.quantities, exposure, self.labels)

    @property
    def zones(self) -> TablePair | None:
        return next((pair for pair in self.tables.values() if pair.is_map), None)

    def zone_maps(self) -> list[MapLayer]:
        """The two sets of zones in the same colours, and the change."""
        old, new = self._relativities_by_site
        reach = float(np.nanmax(np.abs(np.log([old, new])))) or None
        return [
            MapLayer.of_ratios(self.labels[0], old, reach=reach),
            MapLayer.of_ratios(self.labels[1], new, reach=reach),
            MapLayer.of_ratios("Change in the relativity", new / old, as_change=True, reach=_reach(new / old)),
        ]

    def zone_sentence(self) -> str:
        """Zones of the same number need not be alike, so areas are counted by their relativity."""
        old, new = self._relativities_by_site
        changes = (new / old - 1)[np.isfinite(old)]
        if np.abs(changes).max() < _UNCHANGED:
            return "Every area has the same relativity in both."
        rises = np.count_nonzero(changes > _NOTABLE)
        falls = np.count_nonzero(changes < -_NOTABLE)
        return (
            f"Of {counted(len(changes), 'area')} with policies, the relativity rises by over {_NOTABLE:.0%} in "
            f"{rises:,} and falls by over {_NOTABLE:.0%} in {falls:,}."
        )

    def rates_and_loadings(self) -> pd.DataFrame:
        """As text: each `item`, its `old` and `new` value, and the `change` where that means something."""
        lines = [
            self._average_line("Average price", self.old, self.new),
            self._average_line("Average rate, before loadings", rates_of(self.old), rates_of(self.new)),
            *self._base_rate_lines(),
            ("Tables", f"{len(self.old.tables)}", f"{len(self.new.tables)}", ""),
            ("Levels", f"{level_count(self.old):,}", f"{level_count(self.new):,}", ""),
        ]
        old_loadings = self._loadings(self.old)
        new_loadings = self._loadings(self.new)
        for item in old_loadings | new_loadings:
            lines.append((item, old_loadings.get(item, "Not set"), new_loadings.get(item, "Not set"), ""))
        return pd.DataFrame(lines, columns=["item", "old", "new", "change"])

    @lazy
    def _relativities_by_site(self) -> tuple[Floats, Floats]:
        portfolio = self.study.portfolio
        zones = self.zones
        assert zones is not None
        exposure = by_site(portfolio, portfolio.exposure)
        old = by_site(portfolio, portfolio.exposure * zones.old_relativities)
        new = by_site(portfolio, portfolio.exposure * zones.new_relativities)
        return ratio(old, exposure), ratio(new, exposure)

    def _difference(self, pair: TablePair) -> str:
        if not pair.new:
            return "dropped"
        if not pair.old:
            return "added"
        if _largest_move(pair) < _UNCHANGED:
            return "the same"
        return f"moves {pair.mean_move:.1%} on average"

    def _prices(self, tariff: Tariff) -> Floats:
        return self.study.models.predict(tariff).premium

    def _average_line(self, item: str, old: Tariff, new: Tariff) -> tuple[str, str, str, str]:
        impact = Impact.of(self.study.portfolio, self._prices(old), self._prices(new))
        years = impact.exposure.sum()
        change = f"{impact.total_change:+z.2%}"
        return item, self._amount(impact.old_total / years), self._amount(impact.new_total / years), change

    def _base_rate_lines(self) -> list[tuple[str, str, str, str]]:
        """No change is given, since the two rates may be those of different customers."""
        old = self._base_rates(self.old)
        new = self._base_rates(self.new)
        return [(item, old.get(item, "Not set"), new.get(item, "Not set"), "") for item in old | new]

    def _base_rates(self, tariff: Tariff) -> dict[str, str]:
        label = base_rate_label(self.study)
        rates = {}
        for coverage in tariff.coverages:
            item = f"{label}: {coverage.name}" if self.study.perils else label
            rates[item] = f"{coverage.base_rate:,.4f} ‰" if coverage.insured else self._amount(coverage.base_rate)
        return rates

    def _loadings(self, tariff: Tariff) -> dict[str, str]:
        """Those that the tariff has."""
        loadings = {}
        for name in Loadings.model_fields:
            if value := getattr(tariff.loadings, name):
                item = name.replace("_", " ").capitalize()
                loadings[item] = self._amount(value) if name in _LOADINGS_IN_MONEY else f"{value:.2%}"
        if load := tariff.risk_load:
            bases = {"mean": load.mean, "variance": load.variance, "standard deviation": load.deviation}
            loadings["Risk loading"] = ", ".join(f"{size:.4g} × the {base}" for base, size in bases.items() if size)
        if tariff.updates:
            features = dict.fromkeys(feature for update in tariff.updates for feature in update.features)
            loadings["Usage update"] = listed(features, quote="")
        if limits := tariff.limits:
            loadings["Caps on the change"] = f"−{limits.discount:.1%} to +{limits.surcharge:.1%}"
        return loadings

    def _amount(self, value: float) -> str:
        if self.study.has_money:
            return money(value, self.study.portfolio.currency, decimals=2)
        return f"{value:,.4f}"


def _largest_move(pair: TablePair) -> float:
    return float(np.abs(pair.new_relativities / pair.old_relativities - 1).max())


def _reach(ratios: Floats) -> float:
    """A few moved areas must show, and rounding must not."""
    return max(float(np.nanmax(np.abs(np.log(ratios)))), _NOTABLE)
