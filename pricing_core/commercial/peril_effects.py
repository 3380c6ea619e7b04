"""What one factor does to the premium of each peril, and to their total."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, ratio
from pricing_core.models import PricingModel
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.segments import segments

_POLICIES = 1_000
_MOST_VALUES = 30


def premiums_along(models: Mapping[str, PricingModel], portfolio: Portfolio, factor: str) -> pd.DataFrame:
    """The partial dependence of each peril's premium: its mean if every policy had one value of the factor.

    The mean is over a fixed sample of policies, each with the covers and the insured amount that it has. So along the
    insured amount this is the rate, not the amount times the rate.

    Returns:
        A column for each peril, in money per year. The index has the factor's `value` and its `exposure`.
    """
    values, exposure = _values_of(portfolio, factor)
    rows = _sampled_rows(portfolio)
    weights = portfolio.exposure[rows] / portfolio.exposure[rows].sum()
    premiums = {}
    for peril, model in models.items():
        is_covered = portfolio.covered_rows(peril)[rows]
        covered = rows[is_covered]
        policies = portfolio.policies.iloc[np.tile(covered, len(values))].reset_index(drop=True)
        as_on_file = policies[factor].array
        policies[factor] = values.repeat(len(covered)).array
        premium = model.predict(policies).premium if len(covered) else np.zeros(0)
        if factor == portfolio.insured_column:
            premium = premium * np.asarray(as_on_file) / policies[factor].to_numpy()
        premiums[peril] = premium.reshape(len(values), len(covered)) @ weights[is_covered]
    index = pd.MultiIndex.from_arrays([values.tolist(), exposure], names=["value", "exposure"])
    return pd.DataFrame(premiums, index)


def against_average(premiums: Floats, exposure: Floats) -> Floats:
    """Relativities whose mean over the exposure is 1."""
    average = np.average(premiums, weights=exposure)
    return ratio(premiums, np.full(len(premiums), average))


def _sampled_rows(portfolio: Portfolio) -> Ints:
    if len(portfolio) <= _POLICIES:
        return np.arange(len(portfolio))
    return np.random.default_rng(0).choice(len(portfolio), _POLICIES, replace=False)


def _values_of(portfolio: Portfolio, factor: str) -> tuple[pd.Series, Floats]:
    """The largest levels, or the middle value of each range of a number, with their exposure."""
    column = portfolio.policies[factor]
    exposure = pd.Series(portfolio.exposure)
    if isinstance(column.dtype, pd.CategoricalDtype):
        by_level = exposure.groupby(column.array, observed=True).sum().nlargest(_MOST_VALUES).sort_index()
        return pd.Series(by_level.index, dtype=column.dtype), by_level.to_numpy()
    is_quantity = (column.notna() & ~column.isin(portfolio.factors[factor].codes)).to_numpy()
    ranges = segments(portfolio, factor, _MOST_VALUES).index[is_quantity]
    middles = column[is_quantity].groupby(ranges).quantile(0.5, interpolation="lower")
    return middles, exposure[is_quantity].groupby(ranges).sum().to_numpy()
