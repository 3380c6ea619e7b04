"""A segment of a portfolio's customers: those who meet some conditions."""

from collections.abc import Sequence

import numpy as np

from pricing_core.arrays import Mask, sum_by
from pricing_core.phrases import listed
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.segments import level_labels
from pricing_core.tariff.conditions import Condition

_LEVELS_NAMED = 3


def segment_rows(conditions: Sequence[Condition], portfolio: Portfolio) -> Mask:
    """The rows that meet every condition."""
    rows = np.ones(len(portfolio), bool)
    for condition in conditions:
        rows &= condition.rows(portfolio.policies)
    return rows


def segment_text(conditions: Sequence[Condition], portfolio: Portfolio) -> str:
    """The conditions under the factors' labels, such as `Driver age under 25; Fuel: Diesel`."""
    return "; ".join(_condition_text(condition, portfolio) for condition in conditions) or "Everybody"


def _condition_text(condition: Condition, portfolio: Portfolio) -> str:
    factor = portfolio.factors[condition.factor]
    column = portfolio.policies[factor.name]
    if condition.levels is None:
        is_whole = bool(np.all(np.nan_to_num(column.to_numpy()) % 1 == 0))
        return f"{factor.label} {condition.range_text(is_whole=is_whole)}"

    categories = column.cat.categories
    customers = sum_by(column.array.codes, portfolio.size, len(categories))
    positions = np.flatnonzero(categories.isin(condition.levels))
    largest_first = positions[np.argsort(-customers[positions], kind="stable")]
    labels = level_labels(portfolio, factor.name)
    names = [labels[position] for position in largest_first]
    if len(names) <= _LEVELS_NAMED + 1:
        return f"{factor.label}: {' or '.join(names)}"
    examples = listed(names[:_LEVELS_NAMED], quote="")
    if factor.kind == "area":
        return f"{len(names):,} areas, such as {examples}"
    return f"{factor.label}: {len(names):,} values, such as {examples}"
