"""Who pays more and who pays less when one set of prices replaces another."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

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
_SLACK = 1e-9
_FEWEST_IN_PROFILE = 0.002


@dataclass(frozen=True, eq=False)
class Impact:
    """Annual prices before and after. Totals are weighted by exposure, and shares count customers."""

    portfolio: Portfolio
    old: Floats
    new: Floats
    included: Mask

    @classmethod
    def of(cls, portfolio: Portfolio, old: Floats, new: Floats, chosen: Mask | None = None) -> "Impact":
        """Of the `chosen` policies that have both prices."""
        included = np.isfinite(old) & np.isfinite(new) & (True if chosen is None else chosen)
        if not included.any():
            raise InputError(
                "No policy has both prices. Compare two others."
                if chosen is None
                else "No policy matches the filters. Widen them."
            )
        return cls(portfolio, np.where(included, old, 1.0), np.where(included, new, 1.0), included)

    @lazy
    def change(self) -> Floats:
        return self.new / self.old - 1

    @lazy
    def customers(self) -> Floats:
        return self.portfolio.size * self.included

    @lazy
    def exposure(self) -> Floats:
        return self.portfolio.exposure * self.included

    @lazy
    def old_total(self) -> float:
        return float((self.exposure * self.old).sum())

    @lazy
    def new_total(self) -> float:
        return float((self.exposure * self.new).sum())

    @property
    def total_change(self) -> float:
        return self.new_total / self.old_total - 1

    def share_above(self, change: float) -> float:
        return self._share(self.change > change + _SLACK)

    def share_below(self, change: float) -> float:
        return self._share(self.change < change - _SLACK)

    def _share(self, rows: Mask) -> float:
        return float((self.customers * rows).sum() / self.customers.sum())

    def moving(self) -> "Impact | None":
        """Only those whose price changes, if they are a minority that the others would dwarf in a chart."""
        moved = np.abs(self.change) > _SLACK
        return Impact.of(self.portfolio, self.old, self.new, moved) if 0 < self._share(moved) < 0.5 else None

    def beyond(self) -> pd.DataFrame:
        """The share of customers whose price moves by more than 5, 10 and 20%."""
        lines = [(limit, self.share_above(limit), self.share_below(-limit)) for limit in THRESHOLDS]
        return pd.DataFrame(lines, columns=["change", "pay_more", "pay_less"])

    def capped(self, discount: float, surcharge: float, factor: float = 1.0) -> "Impact":
        """With each customer's change held within the limits, and every price then multiplied by `factor`."""
        new = factor * self.new.clip(self.old * (1 - discount), self.old * (1 + surcharge))
        return Impact(self.portfolio, self.old, new, self.included)

    def distribution(self) -> pd.DataFrame:
        """Customers by change, in steps that suit its spread. The outermost steps hold all beyond them."""
        change = self.change[self.included]
        low, high = np.quantile(change[:: len(change) // 50_000 + 1], [0.002, 0.998])
        step = next(
            (step for step in (0.005, 0.01, 0.025, 0.05, 0.1, 0.25) if (high - low) / step <= 50), (high - low) / 50
        )
        first, last = int(np.rint(min(low, 0) / step)) - 1, int(np.rint(max(high, 0) / step)) + 1
        bucket = np.rint(self.change / step).clip(first, last).astype(int) - first
        share = sum_by(bucket, self.customers, last - first + 1) / self.customers.sum()
        return pd.DataFrame({"change": step * np.arange(first, last + 1), "share": share})

    def by(self, segments: Segments) -> pd.DataFrame:
        """A line per segment, empty ones included. `spread` is the standard deviation of the customers' changes."""
        customers, exposure = segments.total(self.customers), segments.total(self.exposure)
        old, new = segments.total(self.exposure * self.old), segments.total(self.exposure * self.new)
        mean = ratio(segments.total(self.customers * self.change), customers)
        square = ratio(segments.total(self.customers * self.change**2), customers)
        table = pd.DataFrame({"level": segments.labels, "customers": customers, "exposure": exposure}).assign(
            old=ratio(old, exposure),
            new=ratio(new, exposure),
            change=ratio(new, old) - 1,
            mean_change=mean,
            spread=np.sqrt(np.maximum(square - mean**2, 0)),
            pay_more=ratio(segments.total(self.customers * (self.change > _UNCHANGED)), customers),
            pay_less=ratio(segments.total(self.customers * (self.change < -_UNCHANGED)), customers),
        )
        if self.portfolio.losses is None:
            return table
        losses = segments.total(self.portfolio.amount * self.included)
        return table.assign(old_loss_ratio=ratio(losses, old), new_loss_ratio=ratio(losses, new))

    def profiles(self, cuts: Mapping[str, Segments], count: int = 5) -> pd.DataFrame:
        """The combinations of the three factors that move most whose premiums rise and fall most."""

        def movement(name: str) -> float:
            total = cuts[name].total
            old, new = total(self.exposure * self.old), total(self.exposure * self.new)
            return float(np.abs(new - old * new.sum() / old.sum()).sum())

        names = sorted(cuts, key=movement, reverse=True)[:3]
        parts: Sequence[Segments] = [cuts[name] for name in names]
        shape = [len(part.labels) for part in parts]
        cells = list(np.ndindex(*shape))
        labels = [
            ", ".join(f"{name}: {part.labels[at]}" for name, part, at in zip(names, parts, cell, strict=True))
            for cell in cells
        ]
        index = np.ravel_multi_index([part.index for part in parts], shape) if parts else np.zeros(len(self.old), int)
        table = self.by(Segments(tuple(labels), index)).rename(columns={"level": "profile"})
        table = table[table["customers"] >= max(1, _FEWEST_IN_PROFILE * self.customers.sum())]
        ends = pd.concat([table.nlargest(count, "change"), table.nsmallest(count, "change")[::-1]])
        return ends.drop_duplicates("profile")[["profile", "customers", "old", "new", "change"]].reset_index(drop=True)

    def sentence(self, has_money: bool = True) -> str:
        more, less = self.share_above(_UNCHANGED), self.share_below(-_UNCHANGED)
        if not more and not less:
            return "Nobody's price changes."
        difference = money(abs(self.new_total - self.old_total), self.portfolio.currency if has_money else "")
        total = f"{'rises' if self.total_change > 0 else 'falls'} by {abs(self.total_change):.1%} ({difference})"
        subject = "Total premium" if has_money else "The expected number of claims"
        return (
            f"{subject} {'stays the same' if abs(self.total_change) < _UNCHANGED else total}: {more:.0%} of customers "
            f"pay more and {less:.0%} pay less, and {self.share_above(0.1):.0%} see a rise of over 10%."
        )
