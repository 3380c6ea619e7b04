"""Deal the policies into folds."""

from typing import Literal

import numpy as np

from pricing_core.arrays import Floats, Ints, ratio, sum_by
from pricing_core.errors import InputError
from pricing_core.portfolio import Portfolio

Scheme = Literal["stratified", "grouped", "time"]


def assign_folds(portfolio: Portfolio, count: int = 6, scheme: Scheme = "stratified") -> Ints:
    """The fold of each row, from 0.

    Stratified folds are the thesis's: a stable sort by claims, average claim and exposure, dealt in turn. Grouped
    folds deal whole policyholders so. Folds by time are consecutive blocks of start dates, or the years.
    """
    claims, amount, exposure = portfolio.claims, portfolio.amount, portfolio.exposure
    if scheme == "time":
        return _by_time(portfolio, count)
    group = np.arange(len(portfolio))
    if scheme == "grouped":
        if portfolio.holder is None:
            raise InputError("Grouped folds need a column that identifies the policyholder. Name it as `id`.")
        group = np.unique(portfolio.holder, return_inverse=True)[1]
        claims, amount, exposure = (sum_by(group, values, 0) for values in (claims, amount, exposure))
    if np.count_nonzero(claims) < 2 * count:
        raise InputError(f"{count} folds need at least {2 * count} policies with claims. Use fewer folds.")
    return dealt([claims, np.nan_to_num(ratio(amount, claims)), exposure], count)[group]


def dealt(keys: list[Floats], count: int) -> Ints:
    """Sort by the first key, then by the next, and deal into `count` folds in turn.

    >>> dealt([np.array([3.0, 1.0, 2.0, 1.0])], 3).tolist()
    [0, 0, 2, 1]
    """
    fold = np.empty(len(keys[0]), np.int8)
    fold[np.lexsort(keys[::-1])] = np.arange(len(fold)) % count
    return fold


def _by_time(portfolio: Portfolio, count: int) -> Ints:
    time = portfolio.year if portfolio.start is None else portfolio.start
    if time is None or len(np.unique(time[~np.isnan(time)])) < 2:
        raise InputError("Folds by time need several start dates or years. Name `start` or `year` under `[data]`.")
    time = np.nan_to_num(time, nan=np.nanmin(time))
    starts = np.unique(time)
    if len(starts) > count:
        starts = np.unique(np.quantile(time, np.arange(count) / count, method="lower"))
    return (np.searchsorted(starts if len(starts) > 1 else np.unique(time)[:2], time, side="right") - 1).astype(np.int8)
