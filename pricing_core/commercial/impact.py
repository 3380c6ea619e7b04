"""Who pays more and who pays less when one set of prices replaces another."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Mask, ratio, sum_by
from pricing_core.errors import InputError
from pricing_core.lazy import lazy
from pricing_core.phrases import money
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.segments import Segments

THRESHOLDS = (0.05, 0.10, 0.20)
_UNCHANGED = 5e-4
"""A smaller change rounds to 0.0%, and counts as none in a sentence or a table."""
_ROUNDING = 1e-9
"""A change that is capped at 10% is not above 10%, whatever its last digit."""
_STEPS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25)
_MOST_STEPS = 50
_ROWS_FOR_RANGE = 50_000
_FACTORS_IN_PROFILE = 3
_FEWEST_IN_PROFILE = 0.002


@dataclass(frozen=True, eq=False)
class Impact:
    """Annual prices before and after. Totals are weighted by exposure, and shares count customers.

    Attributes:
        portfolio: The policies. Each array has a value for each of its rows.
        old: The prices before, and 1 in a row that is not included.
        new: The prices after, likewise.
        included: The rows that the figures cover.
    """

    portfolio: Portfolio
    old: Floats
    new: Floats
    included: Mask

    @classmethod
    def of(cls, portfolio: Portfolio, old: Floats, new: Floats, chosen: Mask | None = None) -> "Impact":
        """The impact on the policies that have both prices, or on the `chosen` among them.

        An old price of zero, as of a policy without any cover, is none.

        Raises:
            InputError: If that leaves nobody.
        """
        included = np.isfinite(old) & np.isfinite(new) & (old > 0)
        if chosen is not None:
            included &= chosen
            if not included.any():
                raise InputError("No policy matches the filters. Widen them.")
        if not included.any():
            raise InputError("No policy has both prices. Compare two others.")
        return cls(portfolio, np.where(included, old, 1.0), np.where(included, new, 1.0), included)

    @lazy
    def change(self) -> Floats:
        """Each row's relative change in price."""
        return self.new / self.old - 1

    @lazy
    def customers(self) -> Floats:
        """The policies in each row, and none in a row that is not included."""
        return self.portfolio.size * self.included

    @lazy
    def exposure(self) -> Floats:
        """The years in each row, likewise."""
        return self.portfolio.exposure * self.included

    @lazy
    def old_total(self) -> float:
        """The premium earned at the old prices."""
        return float((self.exposure * self.old).sum())

    @lazy
    def new_total(self) -> float:
        """The premium earned at the new prices."""
        return float((self.exposure * self.new).sum())

    @property
    def total_change(self) -> float:
        """The relative change in total premium."""
        return self.new_total / self.old_total - 1

    def share_above(self, change: float) -> float:
        """The share of customers whose change is larger than `change`."""
        return self._share(self.change > change + _ROUNDING)

    def share_below(self, change: float) -> float:
        """The share of customers whose change is smaller than `change`, which is negative for a cut."""
        return self._share(self.change < change - _ROUNDING)

    def moving(self) -> "Impact | None":
        """Only those whose price changes, if they are a minority that the others would dwarf in a chart."""
        moved = np.abs(self.change) > _ROUNDING
        is_minority = 0 < self._share(moved) < 0.5
        return Impact.of(self.portfolio, self.old, self.new, moved) if is_minority else None

    def beyond(self) -> pd.DataFrame:
        """The share of customers whose price moves by more than 5, 10 and 20%."""
        lines = [(limit, self.share_above(limit), self.share_below(-limit)) for limit in THRESHOLDS]
        return pd.DataFrame(lines, columns=["change", "pay_more", "pay_less"])

    def capped(self, discount: float, surcharge: float, factor: float = 1.0) -> "Impact":
        """With each customer's change held within the limits, and every price then multiplied by `factor`."""
        lowest = self.old * (1 - discount)
        highest = self.old * (1 + surcharge)
        return Impact(self.portfolio, self.old, factor * self.new.clip(lowest, highest), self.included)

    def given_up(self, surcharge: float) -> float:
        """The premium that is lost by capping rises at `surcharge`."""
        return self.new_total - self.capped(discount=1, surcharge=surcharge).new_total

    def held_back(self, discount: float) -> float:
        """The premium that is kept by limiting cuts to `discount`."""
        return self.capped(discount=discount, surcharge=np.inf).new_total - self.new_total

    def distribution(self) -> pd.DataFrame:
        """The `share` of customers by `change`, in steps that suit its spread. The outermost hold all beyond them."""
        changes = self.change[self.included]
        stride = len(changes) // _ROWS_FOR_RANGE + 1
        low, high = np.quantile(changes[::stride], [0.002, 0.998])
        step = _step_for(high - low)

        first = int(np.rint(min(low, 0) / step)) - 1
        last = int(np.rint(max(high, 0) / step)) + 1
        multiples = np.arange(first, last + 1)
        multiple_of_row = np.rint(self.change / step).clip(first, last).astype(int)
        customers = sum_by(multiple_of_row - first, self.customers, len(multiples))
        return pd.DataFrame({"change": step * multiples, "share": customers / self.customers.sum()})

    def by(self, segments: Segments) -> pd.DataFrame:
        """A line per segment, empty ones included.

        Returns:
            For each `level`: its `customers` and `exposure`; the `old` and the `new` average price, and the `change`
            between them; the `mean_change` of its customers and their `spread`, a standard deviation; the shares
            who `pay_more` and `pay_less`; and, if there are amounts, the `old_loss_ratio` and the `new_loss_ratio`.
        """
        customers = segments.total(self.customers)
        exposure = segments.total(self.exposure)
        old, new = self._premiums_by(segments)

        def mean_over_customers(values: Floats | Mask) -> Floats:
            return ratio(segments.total(self.customers * values), customers)

        mean_change = mean_over_customers(self.change)
        variance = mean_over_customers(self.change**2) - mean_change**2
        columns = {
            "level": segments.labels,
            "customers": customers,
            "exposure": exposure,
            "old": ratio(old, exposure),
            "new": ratio(new, exposure),
            "change": ratio(new, old) - 1,
            "mean_change": mean_change,
            "spread": np.sqrt(np.maximum(variance, 0)),
            "pay_more": mean_over_customers(self.change > _UNCHANGED),
            "pay_less": mean_over_customers(self.change < -_UNCHANGED),
        }
        if self.portfolio.losses is not None:
            losses = segments.total(self.portfolio.amount * self.included)
            columns["old_loss_ratio"] = ratio(losses, old)
            columns["new_loss_ratio"] = ratio(losses, new)
        return pd.DataFrame(columns)

    def profiles(self, cuts: Mapping[str, Segments], count: int = 5) -> pd.DataFrame:
        """The `count` profiles whose premiums rise most, and as many whose premiums fall most.

        A profile is a segment from each of the three `cuts` across which most premium moves.
        """
        by_movement = sorted(cuts, key=lambda name: self._premium_moved(cuts[name]), reverse=True)
        leading = {name: cuts[name] for name in by_movement[:_FACTORS_IN_PROFILE]}
        table = self.by(_crossed(leading, len(self.old))).rename(columns={"level": "profile"})

        fewest = max(1, _FEWEST_IN_PROFILE * self.customers.sum())
        table = table[table["customers"] >= fewest]
        rises = table.nlargest(count, "change")
        falls = table.nsmallest(count, "change")
        ends = pd.concat([rises, falls[::-1]]).drop_duplicates("profile")
        return ends[["profile", "customers", "old", "new", "change"]].reset_index(drop=True)

    def sentence(self, has_money: bool = True) -> str:
        """The impact in plain words. Without money, prices are expected claims."""
        pay_more = self.share_above(_UNCHANGED)
        pay_less = self.share_below(-_UNCHANGED)
        if not pay_more and not pay_less:
            return "Nobody's price changes."
        subject = "Total premium" if has_money else "The expected number of claims"
        currency = self.portfolio.currency if has_money else ""
        return (
            f"{subject} {self._total_in_words(currency)}: {pay_more:.0%} of customers pay more and "
            f"{pay_less:.0%} pay less, and {self.share_above(0.1):.0%} see a rise of over 10%."
        )

    def _total_in_words(self, currency: str) -> str:
        if abs(self.total_change) < _UNCHANGED:
            return "stays the same"
        direction = "rises" if self.total_change > 0 else "falls"
        difference = money(abs(self.new_total - self.old_total), currency)
        return f"{direction} by {abs(self.total_change):.1%} ({difference})"

    def _share(self, rows: Mask) -> float:
        return float((self.customers * rows).sum() / self.customers.sum())

    def _premiums_by(self, segments: Segments) -> tuple[Floats, Floats]:
        return segments.total(self.exposure * self.old), segments.total(self.exposure * self.new)

    def _premium_moved(self, segments: Segments) -> float:
        """How far the segments' new premiums lie from what one change for everybody would give."""
        old, new = self._premiums_by(segments)
        evenly_changed = old * new.sum() / old.sum()
        return float(np.abs(new - evenly_changed).sum())


def _step_for(spread: float) -> float:
    """The finest round step that needs no more than the most steps."""
    for step in _STEPS:
        if spread / step <= _MOST_STEPS:
            return step
    return spread / _MOST_STEPS


def _crossed(cuts: Mapping[str, Segments], rows: int) -> Segments:
    """A segment for each combination of the cuts' segments, the last cut running fastest."""
    index = np.zeros(rows, int)
    named_segments = []
    for name, cut in cuts.items():
        index = index * len(cut.labels) + cut.index
        named_segments.append([f"{name}: {label}" for label in cut.labels])
    labels = tuple(", ".join(combination) for combination in product(*named_segments))
    return Segments(labels, index)
