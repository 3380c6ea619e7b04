"""One rate for everyone, out of fold: what any model has to beat."""

from collections.abc import Sequence

import numpy as np

from pricing_core.arrays import Floats
from pricing_core.evaluation.folds import Split
from pricing_core.fitting.samples import insured_of
from pricing_core.models import Prediction
from pricing_core.portfolio import Portfolio


def flat_prediction(portfolio: Portfolio, splits: Sequence[Split]) -> Prediction:
    """Each peril has its own rate, on the policies with its cover. With a sum insured the rate is per mille."""
    books = [(portfolio.covered_rows(name), portfolio.of_peril(name)) for name in portfolio.peril_names]
    frequency = np.zeros(len(portfolio))
    premium = np.zeros(len(portfolio))
    for covered, book in books or [(np.ones(len(portfolio), bool), portfolio)]:
        if not book.claims.any():
            continue
        insured = insured_of(book)
        claim_units = insured.of_frequency(book.policies) if insured else np.ones(len(book))
        of_book = [Split(split.number, split.training[covered], split.held_out[covered]) for split in splits]
        frequency[covered] += _in_proportion(claim_units, book.claims, book.exposure, of_book)
        premium[covered] += _in_proportion(book.volume / book.exposure, book.amount, book.exposure, of_book)
    return Prediction(frequency, np.full(len(portfolio), np.nan), premium)


def _in_proportion(units: Floats, outcomes: Floats, exposure: Floats, splits: Sequence[Split]) -> Floats:
    annual = np.full(len(units), np.nan)
    for split in splits:
        rate = outcomes[split.training].sum() / (exposure * units)[split.training].sum()
        annual[split.held_out] = rate * units[split.held_out]
    return annual
