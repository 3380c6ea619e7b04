"""The price of every combination of levels."""

import math

import numpy as np
import pandas as pd

from pricing_core.binning import Bins, Levels
from pricing_core.binning.refinement import refine
from pricing_core.errors import InputError
from pricing_core.outputs.handover import Handover
from pricing_core.outputs.plain_files import csv_bytes
from pricing_core.tariff import Arrays, Tariff

_MOST_ROWS = 1_000_000


def decision_table_file(handover: Handover) -> bytes:
    return csv_bytes(decision_table(handover.tariff))


def decision_table_obstacle(handover: Handover) -> str | None:
    return _obstacle(handover.tariff)


def decision_rows(tariff: Tariff) -> int:
    return math.prod(margin.count for margin in _finest_margins(tariff))


def decision_table(tariff: Tariff) -> pd.DataFrame:
    """A row per combination of levels, with its prices before any usage update or limit on the change."""
    if obstacle := _obstacle(tariff):
        raise InputError(obstacle)
    margins = _finest_margins(tariff)
    counts = [margin.count for margin in margins]
    rows = pd.RangeIndex(math.prod(counts))
    combinations = np.indices(counts).reshape(len(margins), len(rows))

    examples = pd.DataFrame(index=rows)
    labels = pd.DataFrame(index=rows)
    for margin, level in zip(margins, combinations, strict=True):
        examples[margin.factor] = _value_in_each_level(margin)[level]
        labels[margin.factor] = pd.Categorical(margin.labels)[level]

    prediction = _tables_only(tariff).prediction(Arrays(examples))
    prices = vars(prediction)
    if tariff.base_severity is None:
        prices = {"frequency": prediction.frequency, "selected_frequency": prediction.premium}
    return pd.concat([labels, pd.DataFrame(prices)], axis=1)


def _obstacle(tariff: Tariff) -> str | None:
    rows = decision_rows(tariff)
    if rows <= _MOST_ROWS:
        return None
    return f"The decision table would have {rows:,} rows, over the limit of {_MOST_ROWS:,}. Use the rate tables."


def _tables_only(tariff: Tariff) -> Tariff:
    return tariff.changed(updates=(), limits=None)


def _finest_margins(tariff: Tariff) -> list[Bins | Levels]:
    """For each factor, levels fine enough for every table that reads it."""
    tariff = _tables_only(tariff)
    finest_margins = []
    for factor in tariff.factors:
        margins = tariff.margins(factor.name)
        if not margins:
            continue
        finest = margins[0]
        for margin in margins[1:]:
            refined = refine(finest, margin).grouping
            assert isinstance(refined, Bins | Levels)
            finest = refined
        finest_margins.append(finest)
    return finest_margins


def _value_in_each_level(margin: Bins | Levels) -> np.ndarray | pd.Categorical:
    if isinstance(margin, Bins):
        return np.array([-np.inf, *margin.cuts, np.nan])
    return pd.Categorical([next(iter(group), "") for group in margin.groups])
