"""Recognise a sum insured, payroll or turnover by how the losses grow with it."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.portfolio.association import correlation, elasticity
from pricing_core.portfolio.contents import ColumnContents, numbers_or_none
from pricing_core.portfolio.guesses import Guess
from pricing_core.portfolio.header_words import mentions_a_usual_factor, topics_of
from pricing_core.portfolio.portfolio import Portfolio
from pricing_core.reading import Table

_SPREAD_IF_NAMED = 3
_SPREAD_IF_UNNAMED = 100
"""The 95% quantile over the 5% one. Few rating factors span two orders of magnitude."""
_WEAKEST_ELASTICITY = 0.5
"""Large risks tend to have lower rates, so across a book the losses grow less than in proportion."""
_WEAKEST_TO_SUGGEST = 0.75
_STRONGEST_ELASTICITY = 1.4
_CAP_QUANTILE = 0.99
_FEWEST_CLASSES = 10
_SMOOTH = 0.6


def guess_insured(
    table: Table, names: Iterable[str], amounts: Floats, exposure: Floats | None, *, is_needed: bool
) -> Guess | None:
    """Among these columns, the one to which the amounts are most nearly proportional, if any is.

    Less is asked of it where it `is_needed`, since nothing else measures a row.
    """
    cells = ColumnContents(table)
    numbers = {name: cells.values(name) for name in names if cells.is_numeric(name)}
    years = np.ones(len(amounts)) if exposure is None else exposure
    return _likeliest(numbers, amounts, years, _WEAKEST_ELASTICITY if is_needed else _WEAKEST_TO_SUGGEST)


def note_on_likely_insured(portfolio: Portfolio) -> list[str]:
    """For a study that names no sum insured, and has a factor that is named like one and behaves so."""
    if portfolio.insured_column or portfolio.losses is None or portfolio.is_claims_alone:
        return []
    numbers = {}
    for name in portfolio.rating_factors:
        if portfolio.factors[name].kind == "number" and "insured sum" in topics_of(name):
            numbers[name] = np.nan_to_num(portfolio.policies[name].to_numpy())
    guess = _likeliest(numbers, portfolio.gross_amount, portfolio.exposure, _WEAKEST_TO_SUGGEST)
    if guess is None:
        return []
    return [
        f"`{guess.column}` behaves like a sum insured. {guess.reason} In bands, the largest risks pay too little: "
        "name it as `insured` under `[data]` to price a rate on it."
    ]


def guess_classes(table: Table, names: Iterable[str], roles: Mapping[str, str], amounts: Floats) -> Guess | None:
    """In a table of classes by year, the whole numbers that label the classes: their rates do not move in order."""
    cells = ColumnContents(table)
    insured = numbers_or_none(table, roles["insured"])
    for name in names:
        if name == roles["insured"] or mentions_a_usual_factor(name) or not cells.is_numeric(name):
            continue
        codes = cells.values(name)
        if (codes % 1).any() or table.frame.duplicated([name, roles["year"]]).any():
            continue
        sums = pd.DataFrame({"amount": amounts, "insured": insured}).groupby(codes).sum()
        ranks = (sums["amount"] / sums["insured"]).rank().to_numpy()
        if _FEWEST_CLASSES <= len(sums) <= len(codes) / 2 and correlation(ranks[1:], ranks[:-1]) < _SMOOTH:
            return Guess(name, "Each value has one row a year, and their rates follow no order.", is_doubtful=True)
    return None


def _likeliest(numbers: Mapping[str, Floats], amounts: Floats, exposure: Floats, weakest: float) -> Guess | None:
    """One that is named like a sum goes first, and then the one whose elasticity is nearest to 1."""
    usable = (exposure > 0) & (amounts >= 0)
    growths = {}
    for name, values in numbers.items():
        if _is_shaped_like_a_sum(name, values):
            growth = _growth(values[usable], amounts[usable], exposure[usable], weakest)
            if growth is not None:
                growths[name] = growth
    if not growths:
        return None
    best = min(growths, key=lambda name: ("insured sum" not in topics_of(name), abs(growths[name] - 1)))
    reason = f"Where it is twice as large, the losses are {2 ** growths[best]:.1f} times as large."
    return Guess(best, reason, is_doubtful="insured sum" not in topics_of(best) or len(growths) > 1)


def _is_shaped_like_a_sum(name: str, values: Floats) -> bool:
    topics = topics_of(name)
    is_named_so = "insured sum" in topics
    if topics & {"premium", "claim", "logarithm", "risk factor", "discount"} or ("money" in topics and not is_named_so):
        return False
    if np.mean(values > 0) < 0.9:
        return False
    low, high = np.quantile(values[values > 0], [0.05, 0.95])
    return bool(high / low >= (_SPREAD_IF_NAMED if is_named_so else _SPREAD_IF_UNNAMED))


def _growth(values: Floats, amounts: Floats, exposure: Floats, weakest: float) -> float | None:
    """The elasticity of the losses, if it is clear and near enough to 1. The highest loss rates are capped."""
    has_loss = (amounts > 0) & (values > 0)
    if not has_loss.any():
        return None
    cap = values * np.quantile(amounts[has_loss] / values[has_loss], _CAP_QUANTILE)
    growth = elasticity(values, np.minimum(amounts, cap), exposure)
    is_in_range = weakest < growth.estimate < _STRONGEST_ELASTICITY
    return growth.estimate if is_in_range and growth.exceeds(weakest / 2) else None
