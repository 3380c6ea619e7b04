"""The share of the loss that each deductible and limit removes, and the rate table that charges for the rest."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Mask, sum_by
from pricing_core.binning import Cells, Levels
from pricing_core.commercial.claim_layers import ClaimLayers
from pricing_core.commercial.option_columns import CoverOptions, option_level, own_terms
from pricing_core.errors import InputError
from pricing_core.portfolio import Portfolio
from pricing_core.tariff import Arrays, Coverage, RateTable, Tariff

_RESAMPLES = 400
_NEGLIGIBLE = 1e-9
_WITHOUT_TERMS = {"deductible": 0.0, "limit": np.inf}


@dataclass(frozen=True, eq=False)
class OptionRates:
    """What one peril's options cost. Each array has a value for each level of `grouping`.

    Attributes:
        grouping: Gives a policy its option. A value that is not offered gets the widest cover.
        deductibles: Of each option.
        limits: Of each option.
        widest: The position of the option with the lowest deductible and the highest limit.
        exposure: That of the portfolio's own policies.
        payments: The mean payment, as a share of that of the widest cover.
        claim_shares: The number of claims, likewise.
        claims: The claims that the estimate is made from.
    """

    grouping: Levels | Cells
    deductibles: Floats
    limits: Floats
    widest: int
    exposure: Floats
    payments: Floats
    claim_shares: Floats
    claims: ClaimLayers

    @property
    def base(self) -> int:
        """The option with most exposure."""
        return int(self.exposure.argmax())


def option_rates(portfolio: Portfolio, options: CoverOptions) -> OptionRates:
    """From a peril's claims as the portfolio has them: developed and trended, and not capped.

    Raises:
        InputError: If single claims are not known, or do not show what some option would pay.
    """
    terms = {kind: np.full(len(portfolio), value) for kind, value in _WITHOUT_TERMS.items()}
    offered = {kind: np.array([value]) for kind, value in _WITHOUT_TERMS.items()}
    margins = []
    for column in options.columns:
        own = own_terms(portfolio, column)
        values = np.union1d(own[~np.isnan(own)], column.offered)
        offered[column.kind] = values
        if options.amounts == "net":
            terms[column.kind] = own
        widest = 0 if column.kind == "deductible" else len(values) - 1
        groups = tuple((option_level(value),) for value in values)
        margins.append(Levels(factor=portfolio.factors_of(column.name)[0], groups=groups, other=widest))

    grouping = _grid(*margins) if len(margins) == 2 else margins[0]
    deductibles, limits = np.array(list(itertools.product(offered["deductible"], offered["limit"]))).T
    claims = _single_claims(portfolio, terms["deductible"], terms["limit"])
    _check_in_view(deductibles, limits, terms["deductible"], terms["limit"])
    widest = len(offered["limit"]) - 1
    payments = claims.mean_payment(deductibles, limits)
    pays_nothing = payments <= _NEGLIGIBLE * payments[widest]
    if pays_nothing.any():
        deductible = deductibles[pays_nothing].min()
        raise InputError(f"Too few claims reach above a deductible of {deductible:,g} to show what it would cost.")
    claim_shares = claims.share_above(deductibles)
    return OptionRates(
        grouping,
        deductibles,
        limits,
        widest,
        exposure=sum_by(grouping.assign(portfolio.policies), portfolio.exposure, grouping.count),
        payments=payments / payments[widest],
        claim_shares=claim_shares / claim_shares[widest],
        claims=claims,
    )


def elimination_table(rates: OptionRates) -> pd.DataFrame:
    """`Study.cover_option_table` describes it. The interval is a Bayesian bootstrap of the claims, with seed 0."""
    random = np.random.default_rng(0)
    eliminated = np.empty((_RESAMPLES, len(rates.payments)))
    for resample in range(_RESAMPLES):
        weights = random.exponential(size=len(rates.claims))
        payments = rates.claims.mean_payment(rates.deductibles, rates.limits, weights)
        eliminated[resample] = 1 - payments / payments[rates.widest]
    lower, upper = np.quantile(eliminated, [0.025, 0.975], axis=0)
    return pd.DataFrame(
        {
            "option": rates.grouping.labels,
            "deductible": rates.deductibles,
            "limit": np.where(np.isfinite(rates.limits), rates.limits, np.nan),
            "exposure": rates.exposure,
            "claims": len(rates.claims) - np.searchsorted(rates.claims.losses, rates.deductibles, side="right"),
            "eliminated": 1 - rates.payments,
            "lower": lower,
            "upper": upper,
            "relativity": rates.payments / rates.payments[rates.base],
        }
    )


def with_option_table(
    tariff: Tariff, name: str, portfolio: Portfolio, priced: Mask, options: CoverOptions, rates: OptionRates
) -> Tariff:
    """The tariff with the options' table in the coverage `name`, in place of any that the models gave those columns.

    The base rates move so that the `priced` policies keep their total: on their own terms if the amounts are net, and
    otherwise with the widest cover.

    Raises:
        InputError: If the models price one of the columns in a pair with another factor.
    """
    before = next(coverage for coverage in tariff.coverages if coverage.name == name)
    table = _rate_table(before, portfolio, rates, has_perils=bool(tariff.perils))
    kept = _tables_without(before, set(rates.grouping.factors))
    after = before.changed(tables=(*kept, table))

    weights = portfolio.exposure * priced
    is_net = options.amounts == "net"
    target = _totals(before, portfolio, weights)
    reached = _totals(after if is_net else before.changed(tables=kept), portfolio, weights)
    if not is_net:
        by_widest = [table.selected[rates.widest], table.frequency[rates.widest], table.selected[rates.widest]]
        reached = reached * by_widest
    on_rate, on_claims, on_cost = target / reached
    assert before.base_severity is not None
    after = after.changed(
        base_rate=before.base_rate * on_rate,
        base_frequency=before.base_frequency * on_claims,
        base_severity=before.base_severity * on_cost / on_claims,
    )
    factors = {factor.name: factor for factor in tariff.factors}
    factors |= {column: portfolio.factors[column] for column in rates.grouping.factors}
    coverages = [after if coverage is before else coverage for coverage in tariff.coverages]
    return tariff.changed(factors=tuple(factors.values()), coverages=coverages)


def _grid(deductibles: Levels, limits: Levels) -> Cells:
    """Every pair is a level, since a deductible and a limit do not multiply."""
    level = np.arange(deductibles.count * limits.count).reshape(deductibles.count, limits.count)
    return Cells(rows=deductibles, columns=limits, level=level.tolist())


def _single_claims(portfolio: Portfolio, deductible: Floats, limit: Floats) -> ClaimLayers:
    """Those of policies whose terms are known."""
    losses = portfolio.losses
    if losses is None:
        raise InputError("Deductibles and limits need the amount of each claim, and this study has no amounts.")
    if not portfolio.has_counts or (losses.count > 1).any():
        raise InputError("Deductibles and limits act on single claims, and here amounts are totals of several claims.")
    losses = losses.where((losses.amount > 0) & ~np.isnan(deductible[losses.row]))
    if not len(losses.row):
        raise InputError("No claim with an amount is on a policy whose deductible is known.")
    return ClaimLayers(losses.amount, deductible[losses.row], limit[losses.row])


def _check_in_view(deductibles: Floats, limits: Floats, own_deductible: Floats, own_limit: Floats) -> None:
    lowest = np.nanmin(own_deductible)
    if deductibles.min() < lowest:
        raise InputError(f"No policy has a deductible below {lowest:,g}, so the claims cannot price a lower one.")
    highest = np.nanmax(own_deductible + own_limit)
    if (deductibles + limits).max() > highest:
        raise InputError(f"No policy covers a loss beyond {highest:,g}, so the claims cannot price cover above that.")


def _rate_table(coverage: Coverage, portfolio: Portfolio, rates: OptionRates, *, has_perils: bool) -> RateTable:
    """A deductible removes claims, and changes the size of those that are left."""
    selected = rates.payments / rates.payments[rates.base]
    frequency = selected if coverage.is_loss_cost else rates.claim_shares / rates.claim_shares[rates.base]
    label = " × ".join(portfolio.factors[name].label for name in rates.grouping.factors)
    return RateTable(
        grouping=rates.grouping,
        label=f"{coverage.name}: {label}" if has_perils else label,
        base=rates.base,
        exposure=rates.exposure.tolist(),
        frequency=frequency.tolist(),
        severity=(selected / frequency).tolist(),
        selected=selected.tolist(),
    )


def _tables_without(coverage: Coverage, columns: set[str]) -> list[RateTable]:
    kept = []
    for table in coverage.tables:
        if columns.isdisjoint(table.grouping.factors):
            kept.append(table)
        elif not columns.issuperset(table.grouping.factors):
            raise InputError(f"`{table.term}` would price an option twice. List it under `force_out` in the models.")
    return kept


def _totals(coverage: Coverage, portfolio: Portfolio, weights: Floats) -> Floats:
    """Of the premium, the indicated claims and their indicated cost."""
    arrays = Arrays(portfolio.policies)
    frequency = coverage.indicated(arrays, "frequency")
    cost = frequency * coverage.indicated(arrays, "severity")
    return np.array([np.sum(weights * values) for values in (coverage.rate(arrays), frequency, cost)])
