"""Join the frequency and the severity GLM into one table per factor."""

from collections.abc import Callable

import numpy as np

from pricing_core.arrays import Floats, sum_by
from pricing_core.binning import Bins, Cells, Grouping, Levels
from pricing_core.binning.refinement import refine
from pricing_core.geography import GEOGRAPHY
from pricing_core.portfolio import Portfolio
from pricing_core.tariff.binned import BinnedGlm
from pricing_core.tariff.tariff import RateTable, Tariff


def technical_tariff(
    portfolio: Portfolio, frequency: BinnedGlm, severity: BinnedGlm | None, scale: float | None
) -> Tariff:
    """The tariff whose selected rates are the indicated ones.

    `scale` multiplies severity. Without a severity model it is the cost of a claim, or None for frequency only.
    """
    base = np.array([frequency.base, (severity.base if severity else 1.0) * (scale or 1.0)])
    tables = []
    for term in dict.fromkeys([*frequency.priced, *(severity.priced if severity else ())]):
        grouping, relativities = _joined([_part(model, term, portfolio) for model in (frequency, severity)])
        grouping = _gaps_to_largest_bin(grouping, portfolio)
        exposure = sum_by(grouping.assign(portfolio.policies), portfolio.exposure, grouping.count)
        level = int(exposure.argmax())
        base *= relativities[:, level]
        by_frequency, by_severity = relativities / relativities[:, [level]]
        columns = {"frequency": by_frequency, "severity": by_severity, "selected": by_frequency * by_severity}
        lists = {name: values.tolist() for name, values in (columns | {"exposure": exposure}).items()}
        tables.append(RateTable(grouping=grouping, label=portfolio.label(term), base=level, **lists))
    names = list(dict.fromkeys(name for table in tables for name in table.grouping.factors))
    numbers = portfolio.policies[names].select_dtypes("number").dropna(axis=1, how="all")
    return Tariff(
        currency=portfolio.currency,
        factors=[portfolio.factors[name] for name in names],
        observed={name: (column.min(), column.max()) for name, column in numbers.items()},
        locator=portfolio.sites.locator if portfolio.sites and GEOGRAPHY in names else None,
        base_frequency=base[0],
        base_severity=None if scale is None else base[1],
        base_rate=base.prod(),
        tables=tables,
    )


def _part(model: BinnedGlm | None, term: str, portfolio: Portfolio) -> tuple[Grouping, Floats] | None:
    if model is None or term not in model.priced:
        return None
    grouping = _with_unseen_gaps(model.plan[term].grouping, portfolio, lambda bins: 0)
    return grouping, np.exp(model.glm.estimates[term].values)


def _gaps_to_largest_bin(grouping: Grouping, portfolio: Portfolio) -> Grouping:
    def largest(bins: Bins) -> int:
        return int(sum_by(bins.assign(portfolio.policies), portfolio.exposure, bins.count).argmax())

    return _with_unseen_gaps(grouping, portfolio, largest)


def _with_unseen_gaps(grouping: Grouping, portfolio: Portfolio, level: Callable[[Bins], int]) -> Grouping:
    """Set the bin of a missing value for each number that the portfolio never lacks.

    The two models must agree on it, or their joint table would gain a level that holds no policy.
    """
    if isinstance(grouping, Cells):
        rows, columns = (_with_unseen_gaps(side, portfolio, level) for side in (grouping.rows, grouping.columns))
        return grouping.changed(rows=rows, columns=columns)
    if isinstance(grouping, Levels) or portfolio.policies[grouping.factor].hasnans:
        return grouping
    return grouping.changed(missing=level(grouping)) if grouping.missing < grouping.ranges else grouping


def _joined(parts: list[tuple[Grouping, Floats] | None]) -> tuple[Grouping, Floats]:
    """One grouping, and the relativities of both models on it, shape (2, levels)."""
    grouping = next(part[0] for part in parts if part)
    (first, of_first), (second, of_second) = (part or (grouping, np.ones(grouping.count)) for part in parts)
    refined = refine(first, second)
    return refined.grouping, np.array([of_first[refined.first], of_second[refined.second]])
