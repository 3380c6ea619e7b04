"""A segment that a manager builds: its figures before and after a move, and a discount or surcharge for it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Mask
from pricing_core.commercial.filters import RangeFilter
from pricing_core.commercial.impact import Impact
from pricing_core.commercial.segment import segment_rows, segment_text
from pricing_core.commercial.segment_figures import SegmentFigures, funding, segment_figures
from pricing_core.errors import InputError
from pricing_core.lazy import lazy
from pricing_core.phrases import counted, money
from pricing_core.portfolio.segments import level_labels
from pricing_core.registry import GAM
from pricing_core.study.price_lists import WORKING
from pricing_core.study.study import Study
from pricing_core.study.views.impact import ImpactView
from pricing_core.study.views.peril_choice import whole_of
from pricing_core.tariff import AdjustSegment, Condition

_UNCHANGED = 5e-4
"""A smaller difference rounds to 0.0%."""


@dataclass(frozen=True, eq=False)
class SegmentOffer:
    """A discount or surcharge, as the working tariff would charge it with its loadings and caps.

    Attributes:
        edit: What would be added to the log.
        prices: The annual price of each row with the edit.
        funding: See `pricing_core.commercial.segment_figures.funding`.
        currency: The portfolio's.
    """

    edit: AdjustSegment
    prices: Floats
    funding: pd.DataFrame
    currency: str

    def sentences(self) -> list[str]:
        """What it does to the segment, to the other customers and to the total."""
        sentences = [f"The segment pays {self._change_of('segment')}."]
        others = self.funding.loc["others"]
        if abs(others["change"]) < 1e-12:
            sentences.append("Nobody else's price changes.")
        else:
            role = "fund it" if others["change"] > 0 else "gain from it"
            sentences.append(
                f"The other {counted(others['customers'], 'customer')} {role}: {self._change_of('others')}."
            )
        if round(self.funding["amount"]["all"]) == 0:
            sentences.append("The total stays the same.")
        else:
            sentences.append(f"In total, customers pay {self._change_of('all')}.")
        if abs(self.funding["change"]["segment"] - self.edit.change) >= _UNCHANGED:
            sentences.append(
                f"The segment's rates move by {self.edit.change:+.0%}, but fixed costs, the minimum premium or the "
                "caps act after them."
            )
        return sentences

    def _change_of(self, group: str) -> str:
        line = self.funding.loc[group]
        direction = "more" if line["change"] > 0 else "less"
        size = abs(line["change"])
        percent = f"{size:.1%}" if size >= 0.01 else f"{size:.2%}"
        return f"{percent} {direction} ({money(abs(line['amount']), self.currency)})"


@dataclass(frozen=True)
class SegmentView:
    """The customers who meet some `conditions`, in a `move` that no filter narrows."""

    move: ImpactView
    conditions: Sequence[Condition]

    @property
    def study(self) -> Study:
        return self.move.study

    @property
    def is_empty(self) -> bool:
        """Whether nobody in it has both prices."""
        return not self._compared.any()

    @property
    def fits_the_portfolio(self) -> bool:
        """False for conditions that were made for another portfolio."""
        factors = self.study.portfolio.factors
        return all(
            condition.factor in factors and (factors[condition.factor].kind == "number") == (condition.levels is None)
            for condition in self.conditions
        )

    @property
    def text(self) -> str:
        return segment_text(self.conditions, self.study.portfolio)

    @property
    def has_volume(self) -> bool:
        """Customers leave over the price of the whole policy, and not over that of one peril."""
        return not self.study.portfolio.peril

    def sentence(self) -> str:
        """Whom it holds."""
        everybody = self.move.impact.customers
        customers = everybody[self._compared].sum()
        return f"{self.text}: {counted(customers, 'customer')} ({customers / everybody.sum():.1%})."

    def figures(self, prices: Floats, elasticity: float, lapse_rate: float) -> SegmentFigures:
        """At some annual `prices`, for customers who now pay the old ones."""
        impact = Impact.of(self.study.portfolio, self.move.impact.old, prices, self._compared)
        expected_loss = self.move.lists.prices(GAM)
        return segment_figures(impact, self.study.tariff, expected_loss, elasticity=elasticity, lapse_rate=lapse_rate)

    def table(self, offer: SegmentOffer | None, elasticity: float, lapse_rate: float) -> pd.DataFrame:
        """The figures as text: a line for each `figure`, and a column for before, after, and after with the offer."""
        prices = {"Before": self.move.impact.old, "After": self.move.impact.new}
        if offer:
            prices["With the discount" if offer.edit.change < 0 else "With the surcharge"] = offer.prices
        columns = {name: self._as_text(self.figures(each, elasticity, lapse_rate)) for name, each in prices.items()}
        return pd.DataFrame(columns).rename_axis("figure").reset_index()

    def offer(self, change: float, *, hold_total: bool) -> SegmentOffer:
        """The working tariff with a discount, for a negative `change`, or a surcharge.

        Raises:
            InputError: If it cannot be kept as an edit, with the reason in one sentence.
        """
        if list(self.move.labels)[-1] != WORKING:
            raise InputError("A discount or surcharge changes the working tariff, so choose that under “To”.")
        if not self.conditions:
            raise InputError("The segment holds everybody, so narrow it first.")
        portfolio = self.study.portfolio
        values = {"conditions": self.conditions, "change": change, "hold_total": hold_total}
        edit = AdjustSegment.parse(values | {"peril": portfolio.peril}, "The adjustment")

        whole = whole_of(self.study)
        whole = whole.with_spec(whole.spec.with_edits(edit))
        edited = whole.perils[portfolio.peril] if portfolio.peril else whole
        for study in edited.perils.values() or [edited]:
            if cause := study.suspended.get(len(study.spec.edits) - 1):
                where = f" for {study.portfolio.peril}" if edited.perils else ""
                raise InputError(f"This cannot go into the tariff{where}: {cause}.")
        prices = edited.models.predict(edited.tariff).premium
        impact = Impact.of(portfolio, self.move.lists.prices(WORKING), prices)
        return SegmentOffer(edit, prices, funding(impact, self._rows), portfolio.currency)

    @lazy
    def _rows(self) -> Mask:
        return segment_rows(self.conditions, self.study.portfolio)

    @property
    def _compared(self) -> Mask:
        return self._rows & self.move.impact.included

    def _as_text(self, figures: SegmentFigures) -> dict[str, str]:
        currency = self.study.portfolio.currency
        decimals = 0 if figures.cost >= 100 else 2
        lines = {
            "Average price": money(figures.price, currency, decimals=decimals),
            "Expected cost of claims": money(figures.cost, currency, decimals=decimals),
            "Loss ratio, expected": f"{figures.loss_ratio:.1%}",
        }
        if figures.recorded_loss_ratio is not None:
            lines["Loss ratio, claims on file"] = f"{figures.recorded_loss_ratio:.1%}"
        if self.has_volume:
            lines["Customers who stay"] = f"{figures.renewing:,.0f}"
            lines["Their premium"] = money(figures.renewed_premium, currency)
            lines["Their profit"] = money(figures.profit, currency)
        return lines


def range_condition(factor: str, by_range: RangeFilter, low: float, high: float) -> Condition | None:
    """For the ends of a slider. `high` itself belongs only if the numbers are whole, or if it is the highest of all.

    None for the whole range, which is no condition.
    """
    first, last = by_range.ends
    if (low, high) == (first, last):
        return None
    past_high = high + 1 if by_range.has_whole_numbers else high
    below = max(past_high, float(np.nextafter(low, np.inf)))
    return Condition(factor=factor, lowest=low if low > first else None, below=below if high < last else None)


def level_condition(study: Study, factor: str, positions: Sequence[int]) -> Condition | None:
    """For some levels, or some sites of the map, by their positions. None if there is none."""
    levels = study.portfolio.policies[factor].cat.categories
    chosen = [levels[position] for position in positions if position < len(levels)]
    return Condition(factor=factor, levels=chosen) if chosen else None


def level_choices(study: Study, factor: str) -> dict[int, str]:
    """Every level of a factor, by its position."""
    return dict(enumerate(level_labels(study.portfolio, factor)))


def segment_edit_texts(study: Study) -> list[str]:
    """The discounts and surcharges in the working tariff, in words."""
    texts = []
    for position, edit in enumerate(study.spec.edits):
        if isinstance(edit, AdjustSegment) and position not in study.suspended:
            conditions = [each.changed(factor=study.portfolio.factors_of(each.factor)[0]) for each in edit.conditions]
            on_peril = f" on {edit.peril}" if edit.peril else ""
            texts.append(f"{edit.size_text}{on_peril} for “{segment_text(conditions, study.portfolio)}”")
    return texts
