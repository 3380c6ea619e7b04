"""Cut a portfolio by one factor, for one-way tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, ratio, sum_by
from pricing_core.phrases import plain_number, range_labels
from pricing_core.portfolio.portfolio import Portfolio
from pricing_core.reading import UNKNOWN


@dataclass(frozen=True, eq=False)
class Segments:
    """The segment of each row."""

    labels: tuple[str, ...]
    index: Ints

    def total(self, values: Floats) -> Floats:
        return sum_by(self.index, values, len(self.labels))


def segments(portfolio: Portfolio, factor: str, most: int = 30) -> Segments:
    """A segment per level or value; round ranges of similar size, or the largest levels, where there are too many."""
    column = portfolio.policies[factor]
    if isinstance(column.dtype, pd.CategoricalDtype):
        return _by_level(portfolio, factor, most)
    values = column.to_numpy()
    known = values[~np.isnan(values)]
    starts = np.sort(pd.unique(known))
    labels = [plain_number(start) for start in starts[: most + 1]]
    if len(starts) > most:
        quantiles = np.quantile(known[:: len(known) // 200_000 + 1], np.arange(1, most) / most, method="lower")
        digits = 2 + max(0, int(np.log10(np.abs(quantiles).max() / (np.ptp(quantiles) or np.inf) + 1e-9) + 0.5))
        starts = np.unique([starts[0], *(max(float(f"{value:.{digits}g}"), starts[0]) for value in quantiles)])
        labels = range_labels(starts[1:].tolist())
    index = np.where(np.isnan(values), len(labels), np.searchsorted(starts, values, side="right") - 1)
    return Segments((*labels, UNKNOWN) if len(known) < len(values) else tuple(labels), index)


def one_way(portfolio: Portfolio, factor: str, most: int = 30) -> pd.DataFrame:
    """Exposure, frequency with its standard error, and severity by segment."""
    by = segments(portfolio, factor, most)
    exposure, claims = by.total(portfolio.exposure), by.total(portfolio.claims)
    table = pd.DataFrame({"level": by.labels, "exposure": exposure, "claims": claims})
    table = table.assign(frequency=ratio(claims, exposure), frequency_error=ratio(np.sqrt(claims), exposure))
    if (losses := portfolio.losses) is not None:
        amount, paid = by.total(portfolio.amount), sum_by(by.index[losses.row], losses.count, len(table))
        table = table.assign(amount=amount, severity=ratio(amount, paid), loss_per_year=ratio(amount, exposure))
    return table[exposure > 0].reset_index(drop=True)


def level_labels(portfolio: Portfolio, factor: str) -> list[str]:
    """A categorical factor's levels, with the names of areas."""
    if portfolio.factors[factor].kind == "area" and portfolio.sites:
        return [*portfolio.sites.labels, UNKNOWN]
    return portfolio.policies[factor].cat.categories.tolist()


def _by_level(portfolio: Portfolio, factor: str, most: int) -> Segments:
    column, labels = portfolio.policies[factor].array, level_labels(portfolio, factor)
    if len(labels) <= most:
        return Segments(tuple(labels), column.codes)
    largest = np.argsort(-sum_by(column.codes, portfolio.exposure, len(labels)), kind="stable")[: most - 1]
    position = np.full(len(labels), most - 1)
    position[largest] = np.arange(most - 1)
    return Segments((*(labels[index] for index in largest), "All others"), position[column.codes])
