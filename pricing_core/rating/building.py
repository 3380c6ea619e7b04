"""Join the frequency and the severity GLM into one rate table per factor."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pricing_core.arrays import Floats, sum_by
from pricing_core.binning import Bins, Cells, Grouping, Levels
from pricing_core.binning.refinement import refine
from pricing_core.fitting import BinnedGlm
from pricing_core.geography import GEOGRAPHY
from pricing_core.insured import Insured
from pricing_core.portfolio import Portfolio
from pricing_core.tariff import Coverage, RateTable, Tariff


@dataclass(frozen=True)
class _JoinedTerm:
    """A grouping fine enough for both components, and each one's relativities on it."""

    grouping: Grouping
    frequency: Floats
    severity: Floats


def technical_tariff(
    portfolio: Portfolio,
    frequency: BinnedGlm,
    severity: BinnedGlm | None,
    scale: float | None,
    insured: Insured | None = None,
    is_loss_cost: bool = False,
) -> Tariff:
    """The tariff whose selected rates are the indicated ones. Each base level is the one with most exposure.

    `scale` multiplies severity. Without a severity model it is the cost of a claim, or None for frequency only.
    """
    base_frequency = frequency.base
    base_severity = (severity.base if severity else 1.0) * (scale or 1.0)
    tables = []
    for term in dict.fromkeys([*frequency.priced, *(severity.priced if severity else ())]):
        joined = _join(term, frequency, severity, portfolio)
        exposure = _exposure_by_level(joined.grouping, portfolio)
        base = int(exposure.argmax())
        base_frequency *= joined.frequency[base]
        base_severity *= joined.severity[base]
        by_frequency = joined.frequency / joined.frequency[base]
        by_severity = joined.severity / joined.severity[base]
        table = RateTable(
            grouping=joined.grouping,
            label=portfolio.label(term),
            base=base,
            exposure=exposure.tolist(),
            frequency=by_frequency.tolist(),
            severity=by_severity.tolist(),
            selected=(by_frequency * by_severity).tolist(),
        )
        tables.append(table)

    factors = list(dict.fromkeys(name for table in tables for name in table.grouping.factors))
    if insured and insured.column not in factors:
        factors.append(insured.column)
    numbers = portfolio.policies[factors].select_dtypes("number").dropna(axis=1, how="all")
    coverage = Coverage(
        base_frequency=base_frequency,
        base_severity=None if scale is None else base_severity,
        base_rate=base_frequency * base_severity,
        tables=tables,
        insured=insured,
        is_loss_cost=is_loss_cost,
    )
    tariff = Tariff(
        currency=portfolio.currency,
        factors=[portfolio.factors[name] for name in factors],
        observed={name: (column.min(), column.max()) for name, column in numbers.items()},
        locator=portfolio.sites.locator if portfolio.sites and GEOGRAPHY in factors else None,
        coverages=[coverage],
    )
    return tariff.deriving(portfolio.derived)


def _join(term: str, frequency: BinnedGlm, severity: BinnedGlm | None, portfolio: Portfolio) -> _JoinedTerm:
    """A component that lacks the term has a relativity of 1 on every level."""
    pricing = [glm for glm in (frequency, severity) if glm is not None and term in glm.priced]
    groupings = [_with_missing_in(glm.plan[term].grouping, portfolio, lambda _: 0) for glm in pricing]
    refined = refine(groupings[0], groupings[-1])

    def largest_bin(bins: Bins) -> int:
        return int(_exposure_by_level(bins, portfolio).argmax())

    by_frequency = by_severity = np.ones(refined.grouping.count)
    if term in frequency.priced:
        by_frequency = frequency.relativities(term)[refined.first]
    if severity is not None and term in severity.priced:
        by_severity = severity.relativities(term)[refined.second]
    return _JoinedTerm(_with_missing_in(refined.grouping, portfolio, largest_bin), by_frequency, by_severity)


def _with_missing_in(grouping: Grouping, portfolio: Portfolio, choose_bin: Callable[[Bins], int]) -> Grouping:
    """Set the bin of a missing value, for each number that the portfolio never lacks.

    The two components must agree on it before they are joined, or the table would gain a level that holds no policy.
    """
    if isinstance(grouping, Cells):
        rows = _with_missing_in(grouping.rows, portfolio, choose_bin)
        columns = _with_missing_in(grouping.columns, portfolio, choose_bin)
        return grouping.changed(rows=rows, columns=columns)
    if isinstance(grouping, Levels) or portfolio.policies[grouping.factor].hasnans:
        return grouping
    if grouping.missing == grouping.ranges:
        return grouping
    return grouping.changed(missing=choose_bin(grouping))


def _exposure_by_level(grouping: Grouping, portfolio: Portfolio) -> Floats:
    return sum_by(grouping.assign(portfolio.policies), portfolio.exposure, grouping.count)
