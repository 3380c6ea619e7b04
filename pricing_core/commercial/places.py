"""Prices by place: totals for the sites of a map, and all that a tariff charges for where a policy is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pricing_core.arrays import Floats, Ints, Mask, ratio, sum_by
from pricing_core.commercial.impact import Impact
from pricing_core.geography import GEOGRAPHY
from pricing_core.portfolio import Portfolio
from pricing_core.tariff import Tariff
from pricing_core.tariff.algebra import Arrays
from pricing_core.tariff.coverage import Coverage

_NEARLY_ALL = 0.99


@dataclass(frozen=True, eq=False)
class PlaceEffect:
    """The product of every selected relativity that depends on place alone.

    Attributes:
        relativities: For each site, against the portfolio's average. NaN for a site without exposure.
        tables: The labels of the rate tables in the product.
    """

    relativities: Floats
    tables: list[str]

    @property
    def lowest(self) -> float:
        return float(np.nanmin(self.relativities))

    @property
    def highest(self) -> float:
        return float(np.nanmax(self.relativities))


@dataclass(frozen=True)
class PriceChange:
    """How some customers' annual prices move.

    Attributes:
        old: Their average before, weighted by exposure.
        new: The same after.
        lowest: The lowest relative change of any of them.
        highest: The highest.
    """

    old: float
    new: float
    lowest: float
    highest: float

    @property
    def change(self) -> float:
        """The relative change in their average."""
        return self.new / self.old - 1

    @property
    def extremes(self) -> str:
        """`lowest` and `highest`, as they stand in a sentence."""
        lowest = f"{self.lowest:+z.1%}"
        highest = f"{self.highest:+z.1%}"
        return lowest if lowest == highest else f"{lowest} to {highest}"


def price_change(portfolio: Portfolio, old: Floats, new: Floats, rows: Mask) -> PriceChange | None:
    """For those of the `rows` that have a price. None if there is no such row."""
    priced = rows & (old > 0)
    if not priced.any():
        return None
    exposure = portfolio.exposure[priced]
    changes = new[priced] / old[priced] - 1
    return PriceChange(
        old=float(np.average(old[priced], weights=exposure)),
        new=float(np.average(new[priced], weights=exposure)),
        lowest=float(changes.min()),
        highest=float(changes.max()),
    )


def rows_in(portfolio: Portfolio, sites: Sequence[int]) -> Mask:
    """The rows that lie in the sites at these positions."""
    return np.isin(_site_of_row(portfolio), sites)


def by_site(portfolio: Portfolio, values: Floats) -> Floats:
    """The total of the rows' values in each site. Rows without a site are left out."""
    assert portfolio.sites is not None
    with_unknown = sum_by(_site_of_row(portfolio), values, len(portfolio.sites.codes) + 1)
    return with_unknown[:-1]


def change_by_site(impact: Impact) -> Floats:
    """Each site's new premium over its old. NaN for a site without customers."""
    new = by_site(impact.portfolio, impact.exposure * impact.new)
    old = by_site(impact.portfolio, impact.exposure * impact.old)
    return ratio(new, old)


def place_effect(tariff: Tariff, portfolio: Portfolio) -> PlaceEffect:
    """A factor counts as a property of the place if it takes one level within each site, as a region does.

    With several perils it is the mean of their effects, each weighted by its share of the premium.
    """
    effects = [_effect_of(coverage, portfolio) for coverage in tariff.coverages]
    if len(effects) == 1:
        return effects[0]
    arrays = Arrays(tariff.rating_factors(portfolio.policies))
    premiums = [np.sum(coverage.rate(arrays) * portfolio.exposure) for coverage in tariff.coverages]
    relativities = np.average([effect.relativities for effect in effects], axis=0, weights=premiums)
    return PlaceEffect(relativities, [label for effect in effects for label in effect.tables])


def _effect_of(coverage: Coverage, portfolio: Portfolio) -> PlaceEffect:
    sites = _site_of_row(portfolio)
    product = np.ones(len(portfolio))
    labels = []
    for table in coverage.tables:
        levels = table.grouping.assign(portfolio.policies)
        if table.grouping.count > 1 and _is_constant_within(sites, levels):
            product *= np.array(table.selected)[levels]
            labels.append(table.label)

    exposure = portfolio.exposure
    site_means = ratio(by_site(portfolio, exposure * product), by_site(portfolio, exposure))
    return PlaceEffect(site_means / np.average(product, weights=exposure), labels)


def _site_of_row(portfolio: Portfolio) -> Ints:
    return portfolio.policies[GEOGRAPHY].cat.codes.to_numpy()


def _is_constant_within(sites: Ints, levels: Ints) -> bool:
    """Whether nearly every row has the level of the last row in its site."""
    level_of_site = np.zeros(sites.max() + 1, levels.dtype)
    level_of_site[sites] = levels
    return bool(np.mean(level_of_site[sites] == levels) > _NEARLY_ALL)
