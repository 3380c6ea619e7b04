"""The groups of customers whose prices rise and fall most, found by a shallow regression tree on the change.

The tree only proposes rules. Every figure is then counted over all the customers who meet the rule.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, ratio, sum_by
from pricing_core.commercial.impact import Impact
from pricing_core.commercial.segment import segment_rows, segment_text
from pricing_core.phrases import counted, money
from pricing_core.tariff.conditions import Condition

SMALLEST_SHARE = 0.02
"""Of the customers, in a group."""
_SMALLEST_CHANGE = 0.005
_SMALLEST_GAIN = 0.01
"""The share of the variance of the changes that a split must explain."""
_NO_VARIANCE = 1e-8
_DEPTH = 3
_MOST_FACTORS_IN_A_RULE = 2
_MOST_ROWS = 50_000
_MOST_CUTS = 200
_MANY_LEVELS = 30
_LOWEST_RATIO = 1e-6
_LEAF = -1


@dataclass(frozen=True)
class Mover:
    """A group whose prices move.

    Attributes:
        conditions: What its customers have in common.
        text: The same in words.
        customers: How many it holds.
        share: Of all the customers who are compared.
        old: Its average price before.
        new: Its average price after.
    """

    conditions: tuple[Condition, ...]
    text: str
    customers: float
    share: float
    old: float
    new: float

    @property
    def change(self) -> float:
        """The relative change in the group's premium."""
        return self.new / self.old - 1


@dataclass(frozen=True)
class Movers:
    """Groups that share no customer, from the largest rise to the largest fall. Empty if no group stands out."""

    groups: tuple[Mover, ...]

    def sentences(self, currency: str = "", *, has_money: bool = True) -> list[str]:
        """One on the group that rises most and one on the group that falls most, where there is such a group."""
        ends = []
        if self.groups and self.groups[0].change > 0:
            ends.append(("rise", self.groups[0]))
        if self.groups and self.groups[-1].change < 0:
            ends.append(("fall", self.groups[-1]))

        sentences = []
        for verb, group in ends:
            subject = "prices" if has_money else "expected claims"
            amounts = f", from {money(group.old, currency)} to {money(group.new, currency)}" if has_money else ""
            sentences.append(
                f"Of the main groups, {subject} {verb} most for “{group.text}”: "
                f"by {_percent(abs(group.change))} on average{amounts}. "
                f"That is {counted(group.customers, 'customer')} ({_percent(group.share)})."
            )
        return sentences

    def frame(self) -> pd.DataFrame:
        """For each `group`: its `customers` and their `share`, its `old` and `new` average price, and the `change`."""
        lines = [(each.text, each.customers, each.share, each.old, each.new, each.change) for each in self.groups]
        return pd.DataFrame(lines, columns=["group", "customers", "share", "old", "new", "change"])


def find_movers(impact: Impact, factors: Sequence[str] | None = None) -> Movers:
    """The leaves of a tree on log(new / old), with customers as weights, whose premium moves by 0.5% or more.

    Args:
        impact: The move.
        factors: What rules may name. By default the rating factors, so none that is for analysis only or held out.
    """
    from sklearn.tree import DecisionTreeRegressor

    portfolio = impact.portfolio
    rows = _sampled_rows(impact)
    change = np.log(np.maximum(1 + impact.change[rows], _LOWEST_RATIO))
    customers = impact.customers[rows]
    variance = float(np.cov(change, aweights=customers, ddof=0)) if len(rows) > 1 else 0.0
    if variance < _NO_VARIANCE:
        return Movers(())

    names = portfolio.rating_factors if factors is None else factors
    candidates = [_scale_of(portfolio.policies[name].iloc[rows], change, customers) for name in names]
    scales = [scale for scale in candidates if scale is not None]
    if not scales:
        return Movers(())
    tree = DecisionTreeRegressor(
        max_depth=_DEPTH,
        min_weight_fraction_leaf=SMALLEST_SHARE,
        min_impurity_decrease=_SMALLEST_GAIN * variance,
        random_state=0,
    )
    tree.fit(np.column_stack([scale.ranks for scale in scales]), change, sample_weight=customers)

    groups = [_mover(conditions, impact) for conditions in _rules(tree.tree_, scales, 0, {}) if conditions]
    moving = [group for group in groups if abs(group.change) >= _SMALLEST_CHANGE]
    return Movers(tuple(sorted(moving, key=lambda group: -group.change)))


@dataclass(frozen=True)
class _Span:
    """The ranks from `first` to before `stop`, with or without the rows that have no value."""

    first: int
    stop: int
    has_unknown: bool


@dataclass(frozen=True, eq=False)
class _Scale:
    """A factor as ranks, so that a tree's cuts fall on readable values.

    Attributes:
        factor: Its name.
        ranks: Of each sampled row. NaN for a missing number.
        values: For each rank, the number at which it begins, or its level.
        is_number: Which of the two.
    """

    factor: str
    ranks: Floats
    values: list[Any]
    is_number: bool

    @property
    def whole(self) -> _Span:
        return _Span(0, len(self.values), bool(np.isnan(self.ranks).any()))

    def condition(self, span: _Span) -> Condition:
        if not self.is_number:
            return Condition(factor=self.factor, levels=self.values[span.first : span.stop])
        if span.first >= span.stop:
            return Condition(factor=self.factor, unknown="only")
        return Condition(
            factor=self.factor,
            lowest=self.values[span.first] if span.first else None,
            below=self.values[span.stop] if span.stop < len(self.values) else None,
            unknown="in" if span.has_unknown else "out",
        )


def _sampled_rows(impact: Impact) -> Ints:
    rows = np.flatnonzero((impact.customers > 0) & (impact.old > 0))
    if len(rows) <= _MOST_ROWS:
        return rows
    return np.sort(np.random.default_rng(0).choice(rows, _MOST_ROWS, replace=False))


def _scale_of(column: pd.Series, change: Floats, customers: Floats) -> _Scale | None:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return _scale_of_levels(column, change, customers)
    values = column.to_numpy(np.float64)
    known = values[~np.isnan(values)]
    if not len(known):
        return None
    starts = np.unique(known)
    if len(starts) > _MOST_CUTS:
        quantiles = np.quantile(known, np.arange(1, _MOST_CUTS) / _MOST_CUTS, method="lower")
        rounded = np.array([float(f"{quantile:.3g}") for quantile in quantiles])
        starts = np.unique([starts[0], *rounded.clip(starts[0], starts[-1])])
    ranks = np.searchsorted(starts, values, side="right") - 1
    return _Scale(str(column.name), np.where(np.isnan(values), np.nan, ranks), starts.tolist(), is_number=True)


def _scale_of_levels(column: pd.Series, change: Floats, customers: Floats) -> _Scale | None:
    """Levels in the order of their mean change.

    By chance alone, k levels explain (k − 1) / (n − 1) of the variance of n rows. Many levels must explain twice that.
    """
    codes = column.cat.codes.to_numpy()
    categories = column.cat.categories
    weights = sum_by(codes, customers, len(categories))
    means = ratio(sum_by(codes, customers * change, len(categories)), weights)
    present = np.flatnonzero(weights)
    if len(present) > _MANY_LEVELS:
        explained = np.cov(means[codes], aweights=customers, ddof=0) / np.cov(change, aweights=customers, ddof=0)
        if explained < 2 * (len(present) - 1) / (len(codes) - 1):
            return None
    order = present[np.argsort(means[present], kind="stable")]
    rank_of_level = np.zeros(len(categories))
    rank_of_level[order] = np.arange(len(order))
    return _Scale(str(column.name), rank_of_level[codes], categories[order].tolist(), is_number=False)


def _rules(tree: Any, scales: list[_Scale], node: int, spans: dict[int, _Span]) -> Iterator[tuple[Condition, ...]]:
    """The rule of each leaf below a node. A split that would bring a third factor into a rule is not followed."""
    feature = int(tree.feature[node])
    if tree.children_left[node] == _LEAF or len({*spans, feature}) > _MOST_FACTORS_IN_A_RULE:
        yield tuple(scales[position].condition(span) for position, span in spans.items())
        return
    span = spans.get(feature) or scales[feature].whole
    # The threshold is infinite where the tree sets only the missing values apart.
    cut = int(min(np.floor(tree.threshold[node]) + 1, span.stop))
    unknown_goes_left = bool(tree.missing_go_to_left[node])
    left = _Span(span.first, cut, span.has_unknown and unknown_goes_left)
    right = _Span(cut, span.stop, span.has_unknown and not unknown_goes_left)
    yield from _rules(tree, scales, tree.children_left[node], spans | {feature: left})
    yield from _rules(tree, scales, tree.children_right[node], spans | {feature: right})


def _mover(conditions: tuple[Condition, ...], impact: Impact) -> Mover:
    group = Impact.of(
        impact.portfolio, impact.old, impact.new, impact.included & segment_rows(conditions, impact.portfolio)
    )
    customers = float(group.customers.sum())
    exposure = float(group.exposure.sum())
    return Mover(
        conditions,
        segment_text(conditions, impact.portfolio),
        customers=customers,
        share=customers / float(impact.customers.sum()),
        old=group.old_total / exposure,
        new=group.new_total / exposure,
    )


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.1 else f"{share:.1%}"
