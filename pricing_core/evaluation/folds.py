"""The folds of a validation: which rows each holds out, and their predictions put together again."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing_core.arrays import Floats, Ints, Mask, ratio, sum_by
from pricing_core.errors import InputError
from pricing_core.models import Prediction
from pricing_core.portfolio import Portfolio

Scheme = Literal["auto", "stratified", "grouped", "time"]

_FEWEST_CLAIMANTS_PER_FOLD = 2


@dataclass(frozen=True, eq=False)
class Split:
    """One fold: its `number` from 1, the rows that its models learn from, and the rows that judge them."""

    number: int
    training: Mask
    held_out: Mask


def splits_of(fold: Ints, *, by_time: bool) -> list[Split]:
    """A fold learns from all the others. By time it learns from the earlier ones, so the first is never held out.

    Examples:
        >>> [split.training.tolist() for split in splits_of(np.array([0, 1, 2]), by_time=True)]
        [[True, False, False], [True, True, False]]
    """
    numbers = np.unique(fold).tolist()
    if by_time:
        return [Split(number + 1, fold < number, fold == number) for number in numbers[1:]]
    return [Split(number + 1, fold != number, fold == number) for number in numbers]


def assign_folds(portfolio: Portfolio, count: int = 6, scheme: Scheme = "auto") -> Ints:
    """The fold of each row, from 0.

    Stratified folds are the thesis's: a stable sort by claims, average claim and exposure, dealt in turn. Grouped
    folds deal whole policyholders so. Folds by time are consecutive blocks of start dates, or the years.
    `auto` is grouped if some policyholder has several rows, and otherwise stratified.
    """
    if scheme == "time":
        return _by_time(portfolio, count)
    if scheme == "grouped" or (scheme == "auto" and has_repeated_holders(portfolio)):
        return _by_policyholder(portfolio, count)
    return _stratified(portfolio.claims, portfolio.amount, portfolio.exposure, count)


def possible_schemes(portfolio: Portfolio) -> list[Scheme]:
    """The schemes whose columns the portfolio has."""
    schemes: list[Scheme] = ["auto", "stratified"]
    if portfolio.holder is not None:
        schemes.append("grouped")
    if _times(portfolio) is not None:
        schemes.append("time")
    return schemes


def has_repeated_holders(portfolio: Portfolio) -> bool:
    """Whether some policyholder has several rows."""
    return portfolio.holder is not None and np.bincount(portfolio.holder).max() > 1


def dealt(keys: list[Floats], count: int) -> Ints:
    """Sort by the first key, then by the next, and deal into `count` folds in turn.

    Examples:
        >>> dealt([np.array([3.0, 1.0, 2.0, 1.0])], 3).tolist()
        [0, 0, 2, 1]
    """
    order = np.lexsort(keys[::-1])
    fold = np.empty(len(order), np.int8)
    fold[order] = np.arange(len(order)) % count
    return fold


def join_folds(held_out: Sequence[Mask], predictions: Sequence[Prediction]) -> Prediction:
    """One prediction for every row, from each fold's for the rows that it held out. NaN where none did."""
    row_count = len(held_out[0])
    joined = Prediction(*np.full((3, row_count), np.nan))
    for rows, prediction in zip(held_out, predictions, strict=True):
        joined.frequency[rows] = prediction.frequency
        joined.severity[rows] = prediction.severity
        joined.premium[rows] = prediction.premium
    return joined


def _stratified(claims: Floats, amount: Floats, exposure: Floats, count: int) -> Ints:
    needed = _FEWEST_CLAIMANTS_PER_FOLD * count
    if np.count_nonzero(claims) < needed:
        raise InputError(f"{count} folds need at least {needed} policies with claims. Use fewer folds.")
    average_claim = np.nan_to_num(ratio(amount, claims))
    return dealt([claims, average_claim, exposure], count)


def _by_policyholder(portfolio: Portfolio, count: int) -> Ints:
    if portfolio.holder is None:
        raise InputError("Grouped folds need a column that identifies the policyholder. Name it as `id`.")
    holders, holder_of_row = np.unique(portfolio.holder, return_inverse=True)
    claims = sum_by(holder_of_row, portfolio.claims, len(holders))
    amount = sum_by(holder_of_row, portfolio.amount, len(holders))
    exposure = sum_by(holder_of_row, portfolio.exposure, len(holders))
    return _stratified(claims, amount, exposure, count)[holder_of_row]


def _times(portfolio: Portfolio) -> Floats | None:
    """Each row's start date or year, and the earliest for an undated row. None unless there are several."""
    time = portfolio.year if portfolio.start is None else portfolio.start
    if time is None or len(np.unique(time[~np.isnan(time)])) < 2:
        return None
    return np.nan_to_num(time, nan=np.nanmin(time))


def _by_time(portfolio: Portfolio, count: int) -> Ints:
    """A date or a year is never split, so there may be fewer folds than asked for."""
    time = _times(portfolio)
    if time is None:
        raise InputError("Folds by time need several start dates or years. Name `start` or `year` under `[data]`.")

    distinct_times = np.unique(time)
    fold_starts = distinct_times
    if len(distinct_times) > count:
        fold_starts = np.unique(np.quantile(time, np.arange(count) / count, method="lower"))
    if len(fold_starts) == 1:
        fold_starts = distinct_times[:2]
    fold = np.searchsorted(fold_starts, time, side="right") - 1
    return fold.astype(np.int8)
