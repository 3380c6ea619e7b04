"""The price of every combination of levels."""

import math

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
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
    return sum(math.prod(margin.count for margin in _finest_margins(alone)) for alone in _apart(tariff).values())


def decision_table(tariff: Tariff) -> pd.DataFrame:
    """A row per combination of levels, with its prices before any usage update or limit on the change.

    Each peril has rows of its own. Those, and rates per mille, are before the loadings on the policy.
    """
    if obstacle := _obstacle(tariff):
        raise InputError(obstacle)
    tables = {name: _combinations(alone) for name, alone in _apart(tariff).items()}
    if not tariff.perils:
        return tables[tariff.coverage.name]
    stacked = pd.concat([table.assign(peril=peril) for peril, table in tables.items()], ignore_index=True)
    factors = [factor.name for factor in tariff.factors if factor.name in stacked]
    return stacked[list(dict.fromkeys(["peril", *factors, *stacked.columns]))]


def _apart(tariff: Tariff) -> dict[str, Tariff]:
    """The tariffs that get rows of their own, by the name of their coverage."""
    if tariff.perils or tariff.coverage.columns:
        return {coverage.name: tariff.of_peril(coverage.name) for coverage in tariff.coverages}
    return {tariff.coverage.name: tariff.changed(updates=(), limits=None)}


def _combinations(tariff: Tariff) -> pd.DataFrame:
    margins = _finest_margins(tariff)
    counts = [margin.count for margin in margins]
    rows = pd.RangeIndex(math.prod(counts))
    combinations = np.indices(counts).reshape(len(margins), len(rows))

    examples = pd.DataFrame(index=rows)
    labels = pd.DataFrame(index=rows)
    for margin, level in zip(margins, combinations, strict=True):
        examples[margin.factor] = _value_in_each_level(margin)[level]
        labels[margin.factor] = pd.Categorical(margin.labels)[level]

    return pd.concat([labels, pd.DataFrame(_prices(tariff, examples))], axis=1)


def _prices(tariff: Tariff, examples: pd.DataFrame) -> dict[str, Floats]:
    if tariff.coverage.insured:
        return {"rate_per_mille": tariff.changed(insured=None).prediction(Arrays(examples)).premium}
    prediction = tariff.prediction(Arrays(examples))
    if tariff.base_severity is None:
        return {"frequency": prediction.frequency, "selected_frequency": prediction.premium}
    return {"premium": prediction.premium} if tariff.is_loss_cost else vars(prediction)


def _obstacle(tariff: Tariff) -> str | None:
    rows = decision_rows(tariff)
    if rows <= _MOST_ROWS:
        return None
    return f"The decision table would have {rows:,} rows, over the limit of {_MOST_ROWS:,}. Use the rate tables."


def _finest_margins(tariff: Tariff) -> list[Bins | Levels]:
    """For each factor, levels fine enough for every table that reads it."""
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
