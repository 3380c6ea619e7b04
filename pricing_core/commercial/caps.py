"""Caps on each customer's change of price: the `[caps]` section, and the tariff that obeys it."""

from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, field_serializer, field_validator, model_validator

from pricing_core.arrays import Floats
from pricing_core.commercial.impact import Impact
from pricing_core.commercial.proposals import limited_tariff
from pricing_core.errors import InputError
from pricing_core.phrases import counted, money
from pricing_core.portfolio import Portfolio
from pricing_core.settings import Settings
from pricing_core.tariff import ChangeLimits, Tariff

HeldTotal = Literal["new", "old", "none"]

_ROUNDING = 1e-9


class CapSettings(Settings):
    """The `[caps]` section.

    Attributes:
        largest_rise: As a share of the old price.
        largest_cut: Likewise.
        hold_total: The total premium that one factor on the new prices restores, before the caps act: that of the
            `new` tariff without caps, that of the `old` prices, or `none`.
        factor: That factor, given by hand where no total is held.
        factor_after_caps: The α of Henckaerts (2021), section 5.5. Any value but 1 takes prices past the caps.
        old_tariff: Gives the old prices, and is saved as the text of its `tariff.json`. By default they are the
            current premiums.
    """

    largest_rise: NonNegativeFloat = 0.2
    largest_cut: float = Field(0.2, ge=0, le=1)
    hold_total: HeldTotal = "new"
    factor: PositiveFloat = 1.0
    factor_after_caps: PositiveFloat = 1.0
    old_tariff: Tariff | None = None

    @field_validator("old_tariff", mode="before")
    @classmethod
    def _read_the_tariff(cls, tariff: Any) -> Any:
        return Tariff.from_json(tariff, "It") if isinstance(tariff, str) else tariff

    @field_serializer("old_tariff")
    def _write_the_tariff(self, tariff: Tariff | None) -> str | None:
        """As text, since TOML has no empty values."""
        return tariff.model_dump_json() if tariff else None

    @model_validator(mode="after")
    def _sets_the_level_once(self) -> Self:
        if self.hold_total != "none" and (self.factor != 1 or self.factor_after_caps != 1):
            raise ValueError('`factor` and `factor_after_caps` need `hold_total = "none"`')
        return self

    @property
    def origin(self) -> str:
        """The old prices, in words."""
        return f"`{self.old_tariff.name}`" if self.old_tariff else "the current premium"


@dataclass(frozen=True, eq=False)
class Bounds:
    """The lowest and the highest price of each policy. Both are at least the minimum premium."""

    lowest: Floats
    highest: Floats

    @classmethod
    def around(cls, old: Floats, caps: CapSettings, floor: float) -> Self:
        lowest = np.maximum(old * (1 - caps.largest_cut), floor)
        highest = np.maximum(old * (1 + caps.largest_rise), floor)
        return cls(lowest, highest)


@dataclass(frozen=True)
class CappedTariff:
    """A tariff within its caps, and where it falls short of what the caps' settings ask."""

    tariff: Tariff
    warnings: tuple[str, ...] = ()


def cap_tariff(tariff: Tariff, caps: CapSettings, portfolio: Portfolio) -> CappedTariff:
    """The tariff with limits on each customer's change, and with the factor that holds the total on this portfolio.

    Raises:
        InputError: If there are no old prices that this tariff can be held to.
    """
    source = _old_source(tariff, caps, portfolio)
    policies = portfolio.policies
    old = source.predict(policies).premium if isinstance(source, Tariff) else policies[source].to_numpy(np.float64)
    has_old_price = old > 0
    if not has_old_price.any():
        raise InputError("No policy has an old price to cap its change from. Remove `[caps]`.")
    impact = Impact.of(portfolio, np.where(has_old_price, old, np.nan), tariff.predict(policies).premium)
    floor = tariff.loadings.lowest_price
    scale = scale_within(impact, caps, floor)
    limits = ChangeLimits(
        old=source,
        discount=caps.largest_cut,
        surcharge=caps.largest_rise,
        scale=scale,
        factor=caps.factor_after_caps,
        floor=floor,
    )
    return CappedTariff(limited_tariff(tariff, limits), tuple(shortfalls(impact, caps, floor, scale)))


def scale_within(impact: Impact, caps: CapSettings, floor: float) -> float:
    """The factor on the new prices before the caps: as given, or the one that holds the total."""
    if caps.hold_total == "none":
        return caps.factor
    rows = impact.included
    bounds = Bounds.around(impact.old[rows], caps, floor)
    return scale_for_total(impact.new[rows], impact.exposure[rows], bounds, _target(impact, caps))


def within_caps(impact: Impact, caps: CapSettings, floor: float, scale: float) -> Impact:
    """The move to the prices that `ChangeLimits` would charge."""
    bounds = Bounds.around(impact.old, caps, floor=0.0)
    limited = (scale * impact.new).clip(bounds.lowest, bounds.highest)
    prices = np.maximum(caps.factor_after_caps * limited, floor)
    return replace(impact, new=np.where(impact.included, prices, impact.new))


def shortfalls(impact: Impact, caps: CapSettings, floor: float, scale: float) -> list[str]:
    """Where the caps, the minimum premium and the total cannot all be held, a sentence or two each."""
    rows = impact.included
    warnings = _of_the_minimum_premium(impact.old[rows], impact.customers[rows], caps, floor)
    if caps.hold_total != "none":
        reached = within_caps(impact, caps, floor, scale).new_total
        warnings += _of_the_total(reached, _target(impact, caps), impact.portfolio.currency)
    if caps.factor_after_caps != 1:
        warnings.append(
            f"Prices move by a further {caps.factor_after_caps - 1:+.1%} after the caps on changes, so they can pass "
            "those caps. Remove `factor_after_caps` to hold them exactly."
        )
    return warnings


def scale_for_total(prices: Floats, exposure: Floats, bounds: Bounds, target: float) -> float:
    """The s for which Σ exposure × clip(s × price, lowest, highest) equals `target`, or else comes nearest to it.

    That total rises with s, from where the first price leaves its lowest bound to where the last meets its highest.

    Examples:
        >>> bounds = Bounds(lowest=np.array([80.0, 80.0]), highest=np.array([120.0, 120.0]))
        >>> round(scale_for_total(np.array([100.0, 130.0]), np.ones(2), bounds, target=230), 9)
        1.1
    """
    from scipy.optimize import brentq

    def excess(scale: float) -> float:
        return float(exposure @ (scale * prices).clip(bounds.lowest, bounds.highest)) / target - 1

    if abs(excess(1.0)) < _ROUNDING:
        return 1.0
    moves = prices > 0
    smallest = max(float((bounds.lowest[moves] / prices[moves]).min()), _ROUNDING)
    largest = float((bounds.highest[moves] / prices[moves]).max())
    if excess(smallest) >= 0:
        return smallest
    if excess(largest) <= 0:
        return largest
    return float(brentq(excess, smallest, largest, xtol=1e-14))


def _target(impact: Impact, caps: CapSettings) -> float:
    return impact.new_total if caps.hold_total == "new" else impact.old_total


def _old_source(tariff: Tariff, caps: CapSettings, portfolio: Portfolio) -> Tariff | str:
    """The old tariff, or the column with the current premium."""
    old = caps.old_tariff
    prices_in_money = tariff.base_severity is not None
    if old is None:
        if portfolio.premium_column is None or not prices_in_money:
            raise InputError(
                "Caps on changes need the current premium and a cost per claim. Name `premium` and `amount` under "
                "`[data]`, or give `old_tariff` under `[caps]`."
            )
        return portfolio.premium_column
    if (old.base_severity is not None) != prices_in_money:
        raise InputError(f"Of `{old.name}` and this study, one prices in money and one in claims. Remove `[caps]`.")
    if old.locator and tariff.locator not in (None, old.locator):
        raise InputError(f"`{old.name}` and this study place policies on the map in different ways. Remove `[caps]`.")
    return old


def _of_the_minimum_premium(old: Floats, customers: Floats, caps: CapSettings, floor: float) -> list[str]:
    is_lifted = old * (1 + caps.largest_rise) < floor * (1 - _ROUNDING)
    if not is_lifted.any():
        return []
    lifted = counted(customers[is_lifted].sum(), "policy", "policies")
    return [
        f"The minimum premium overrules the largest rise of {100 * caps.largest_rise:g}% for {lifted}, "
        f"with rises of up to {floor / old.min() - 1:.0%}."
    ]


def _of_the_total(reached: float, target: float, currency: str) -> list[str]:
    gap = reached / target - 1
    if abs(gap) < _ROUNDING:
        return []
    side = "above" if gap > 0 else "below"
    bound = "lowest" if gap > 0 else "highest"
    return [
        f"The caps on changes put the total out of reach: it is {money(abs(reached - target), currency)} "
        f"({abs(gap):.2%}) {side} its target, with every customer at the {bound} price allowed. "
        "Widen the caps, or do not hold the total."
    ]
