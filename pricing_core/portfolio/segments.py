"""Cut a portfolio by one factor, for one-way tables."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, ratio, sum_by
from pricing_core.phrases import plain_number, range_labels, whole_range
from pricing_core.portfolio.portfolio import Portfolio
from pricing_core.reading import UNKNOWN


@dataclass(frozen=True, eq=False)
class Segments:
    """The segment of each row, as a position among `labels`."""

    labels: tuple[str, ...]
    index: Ints

    def total(self, values: Floats) -> Floats:
        return sum_by(self.index, values, len(self.labels))


def segments(portfolio: Portfolio, factor: str, most: int = 30) -> Segments:
    """A segment per level or value; round ranges of similar size, or the largest levels, where there are too many."""
    if isinstance(portfolio.policies[factor].dtype, pd.CategoricalDtype):
        return _by_level(portfolio, factor, most)
    return _by_number(portfolio, factor, most)


def one_way(portfolio: Portfolio, factor: str, most: int = 30) -> pd.DataFrame:
    """Exposure, frequency with its standard error, and severity by segment."""
    segmented = segments(portfolio, factor, most)
    exposure = segmented.total(portfolio.exposure)
    claims = segmented.total(portfolio.claims)
    table = pd.DataFrame({"level": segmented.labels, "exposure": exposure, "claims": claims})
    table["frequency"] = ratio(claims, exposure)
    table["frequency_error"] = ratio(np.sqrt(claims), exposure)

    losses = portfolio.losses
    if losses is not None:
        amount = segmented.total(portfolio.amount)
        paid_claims = sum_by(segmented.index[losses.row], losses.count, len(table))
        table["amount"] = amount
        table["severity"] = ratio(amount, paid_claims)
        table["loss_per_year"] = ratio(amount, exposure)
    return table[exposure > 0].reset_index(drop=True)


def level_labels(portfolio: Portfolio, factor: str) -> list[str]:
    """A categorical factor's levels, with the names of areas."""
    if portfolio.factors[factor].kind == "area" and portfolio.sites:
        return [*portfolio.sites.labels, UNKNOWN]
    return portfolio.policies[factor].cat.categories.tolist()


def _by_level(portfolio: Portfolio, factor: str, most: int) -> Segments:
    codes = portfolio.policies[factor].array.codes
    labels = level_labels(portfolio, factor)
    if len(labels) <= most:
        return Segments(tuple(labels), codes)
    exposure = sum_by(codes, portfolio.exposure, len(labels))
    largest = np.argsort(-exposure, kind="stable")[: most - 1]
    segment_of_level = np.full(len(labels), most - 1)
    segment_of_level[largest] = np.arange(most - 1)
    return Segments((*(labels[level] for level in largest), "All others"), segment_of_level[codes])


def _by_number(portfolio: Portfolio, factor: str, most: int) -> Segments:
    """The quantities, then each special code, then the missing values."""
    values = portfolio.policies[factor].to_numpy()
    codes = portfolio.factors[factor].codes if factor in portfolio.factors else ()
    missing = np.isnan(values)
    quantities = values[~missing & ~np.isin(values, codes)]

    starts = np.sort(pd.unique(quantities))
    if len(starts) <= most:
        labels = [plain_number(start) for start in starts]
    else:
        starts = _round_starts(quantities, most)
        labels = _range_names(starts, are_whole=not np.mod(quantities, 1).any())
    index = np.searchsorted(starts, values, side="right") - 1

    for code in codes:
        index[values == code] = len(labels)
        labels.append(f"Code {plain_number(code)}")
    if missing.any():
        index[missing] = len(labels)
        labels.append(UNKNOWN)
    return Segments(tuple(labels), index)


def _range_names(starts: Floats, *, are_whole: bool) -> list[str]:
    """Ranges of whole numbers read as in a rate table: `21–22`, not `21 to < 23`."""
    cuts = starts[1:].tolist()
    if not (are_whole and cuts):
        return range_labels(cuts)
    labels = [whole_range(math.ceil(low), math.ceil(high) - 1) for low, high in pairwise(starts)]
    return [*labels, whole_range(math.ceil(starts[-1]), None)]


def _round_starts(quantities: Floats, most: int) -> Floats:
    """Quantiles to two digits, and to more where the values lie close together far from zero, as years do."""
    quantiles = np.quantile(quantities, np.arange(1, most) / most, method="lower")
    size_over_spread = np.abs(quantiles).max() / (np.ptp(quantiles) or np.inf)
    digits = 2 + max(0, int(np.log10(size_over_spread + 1e-9) + 0.5))
    rounded = [float(f"{quantile:.{digits}g}") for quantile in quantiles]
    lowest = quantities.min()
    return np.unique([lowest, *np.maximum(rounded, lowest)])
