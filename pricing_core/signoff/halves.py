"""Would the other half of the policyholders have given the same prices?"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.arrays import Floats, Mask, sum_by
from pricing_core.cache import remember
from pricing_core.errors import InputError
from pricing_core.fitting import BinnedGlm, PortfolioSample, fit_binned
from pricing_core.fitting.gams import fit_formula
from pricing_core.models.formula import GamFormula
from pricing_core.portfolio import Portfolio
from pricing_core.rating.joint.projection import TableCells
from pricing_core.signoff.experience import returning_holders
from pricing_core.signoff.sheet import Check, Exhibit, Line, Remedy
from pricing_core.tariff import Tariff

HALVES = Check(
    "halves",
    "Stability between halves",
    Remedy("Use fewer terms or fewer levels, choose the joint method, or add more years of data.", "bins"),
)
_LARGEST_TYPICAL_GAP = 0.2
_FEWEST_CLAIMS = 20
_MOST_POLICIES_IN_A_ROW = 5
"""On average. With more, the rows are cells."""
_SEED = 0


@dataclass(frozen=True)
class Fit:
    """One component: its `sample`, its `glm`, and the `formula` of its GAM if the rates were fitted to that."""

    sample: PortfolioSample
    glm: BinnedGlm
    formula: GamFormula | None


def first_half(portfolio: Portfolio) -> Mask:
    """The rows of a random half of the policyholders.

    Policyholders are put in the order of a hash of their rows before the coins are tossed, so the file's order plays
    no part: those that tie are alike in every column.
    """
    content = portfolio.policies.set_axis(range(portfolio.policies.shape[1]), axis=1)
    content = content.assign(exposure=portfolio.exposure, claims=portfolio.claims, amount=portfolio.amount.round(2))
    of_row = pd.util.hash_pandas_object(content, index=False).to_numpy()
    holder = returning_holders(portfolio)
    if holder is None:
        holder = np.arange(len(portfolio))
    of_holder = np.zeros(holder.max() + 1, np.uint64)
    np.add.at(of_holder, holder, of_row)

    is_first = np.empty(len(of_holder), bool)
    is_first[np.argsort(of_holder)] = np.random.default_rng(_SEED).random(len(of_holder)) < 0.5
    return is_first[holder]


def check_halves(portfolio: Portfolio, technical: Tariff, fits: tuple[Fit, ...]) -> Line:
    """Fit the rates again on each half, by the tariff's own method and on its terms and levels."""
    if not technical.tables:
        return HALVES.not_checked("The tariff has no table.")
    if portfolio.size.mean() > _MOST_POLICIES_IN_A_ROW:
        return HALVES.not_checked("The rows are cells of several policies, which cannot be split by policyholder.")
    is_first = first_half(portfolio)
    halves = {"first half": is_first, "second half": ~is_first}
    if min(portfolio.claims[half].sum() for half in halves.values()) < _FEWEST_CLAIMS:
        return HALVES.not_checked(f"A half of the policyholders has fewer than {_FEWEST_CLAIMS} claims.")
    try:
        rates = _rates_by_half(portfolio, fits, halves)
    except InputError as cause:
        return HALVES.not_checked(f"Half of the policyholders are too few for this model. {cause}")

    first, second = rates.values()
    gaps = np.abs(np.log(first / second))
    typical, wide = np.expm1(np.quantile(gaps, [0.5, 0.9], weights=portfolio.exposure, method="inverted_cdf"))
    warns = typical > _LARGEST_TYPICAL_GAP
    sentence = (
        f"Fitted again on each half of the policyholders, the two prices of a policy typically differ by {typical:.1%}"
        f", and for a tenth of the exposure by over {wide:.0%}. Up to {_LARGEST_TYPICAL_GAP:.0%} typically passes."
    )
    exhibits = _exhibits(portfolio, technical, rates)
    by_table = pd.DataFrame(map(_agreement, exhibits)).sort_values("typical_ratio", ascending=False)
    tables = {"The dearer half's mean price of a level over the cheaper half's": by_table}
    return HALVES.line(sentence, warns=warns, tables=tables, exhibits=exhibits)


def _rates_by_half(portfolio: Portfolio, fits: tuple[Fit, ...], halves: Mapping[str, Mask]) -> dict[str, Floats]:
    """Every policy's rate from each half, over the portfolio's mean."""
    follows_gams = fits[0].formula is not None
    cells = TableCells(portfolio, tuple(fits[0].glm.plan.values())) if follows_gams else None
    rates = {}
    for name in progress.steps(list(halves), "Fitting each half"):
        rate = np.prod([_mean_from(fit, halves[name]) for fit in fits], axis=0)
        if cells:
            rate = _tabulated(cells, rate, portfolio.volume)
        rates[name] = rate / np.average(rate, weights=portfolio.volume)
    return rates


def _mean_from(fit: Fit, half: Mask) -> Floats:
    policies = fit.sample.portfolio.policies
    rows = remember(PortfolioSample.part, fit.sample, half[fit.sample.rows])
    if not rows.response.claims.any():
        raise InputError("One half has no claim with an amount.")
    if fit.formula is None:
        return fit_binned(rows, list(fit.glm.plan.values())).mean(policies)
    return remember(fit_formula, rows, replace(fit.formula, engine="indexed")).mean(policies)


def _tabulated(cells: TableCells, rate: Floats, volume: Floats) -> Floats:
    monotone = [term for term, planned in cells.plan.items() if planned.monotone and not planned.held]
    fitted = cells.fit(rate * volume, volume, monotone)
    return np.exp(np.sum([values[cells.levels[term]] for term, values in fitted.values.items()], axis=0))


def _exhibits(portfolio: Portfolio, technical: Tariff, rates: Mapping[str, Floats]) -> list[Exhibit]:
    exhibits = []
    for table in technical.tables:
        level = table.grouping.assign(portfolio.policies)
        count = table.grouping.count
        by_level = pd.DataFrame({"level": table.grouping.labels, "exposure": sum_by(level, portfolio.exposure, count)})
        for name, rate in rates.items():
            by_level[name] = sum_by(level, rate * portfolio.exposure, count) / by_level["exposure"]
        occupied = by_level[by_level["exposure"] > 0]
        exhibits.append(Exhibit(table.label, occupied, tuple(rates), "Mean price / portfolio's"))
    return exhibits


def _agreement(exhibit: Exhibit) -> dict[str, object]:
    table = exhibit.table
    first, second = (table[name].to_numpy() for name in exhibit.drawn)
    gaps = np.abs(np.log(first / second))
    return {
        "table": exhibit.title,
        "typical_ratio": np.exp(np.average(gaps, weights=table["exposure"])),
        "largest_ratio": np.exp(gaps.max()),
        "at_level": table["level"].iloc[gaps.argmax()],
    }
