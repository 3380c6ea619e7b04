"""A model's relativities as one tidy frame."""

import numpy as np
import pandas as pd
from scipy import special

from pricing_core.arrays import Floats
from pricing_core.errors import InputError
from pricing_core.fitting import BinnedGlm
from pricing_core.geography import Sites
from pricing_core.models import Axis, Effect, Gam, NumberAxis
from pricing_core.reading import UNKNOWN

_ESTIMATE_COLUMNS = ["term", "value", "second_value", "log_relativity", "error", "weight"]


def smooth_estimates(gam: Gam, sites: Sites | None) -> pd.DataFrame:
    """A line for each value, level, pair or site that has any weight."""
    return _stacked([_effect_lines(effect, sites) for effect in gam.effects.values()])


def table_estimates(glm: BinnedGlm) -> pd.DataFrame:
    """A line for each level of each table. A base level is exact, and a level without rows has no interval."""
    tables = []
    for term, planned in glm.plan.items():
        estimates = glm.glm.estimates[term]
        is_base = np.arange(planned.grouping.count) == estimates.base
        errors = np.where(is_base, 0, estimates.errors)
        labels = np.array(planned.grouping.labels, object)
        tables.append(_lines(term, labels, None, estimates.values, errors, glm.exposure[term]))
    return _stacked(tables)


def with_intervals(estimates: pd.DataFrame, level: float) -> pd.DataFrame:
    """exp(log relativity ± z·error), for the normal quantile z that leaves (1 − level) / 2 above it."""
    if not 0 < level < 1:
        raise InputError(f"`level` is {level}, and must lie between 0 and 1. For 95% intervals, give 0.95.")
    logs = estimates["log_relativity"].to_numpy(np.float64)
    margin = special.ndtri((1 + level) / 2) * estimates["error"].to_numpy(np.float64)
    with np.errstate(over="ignore"):  # an effect that the data do not bound has an endless interval
        upper = np.exp(logs + margin)
    positions = estimates[["term", "value", "second_value"]]
    return positions.assign(
        relativity=np.exp(logs), lower=np.exp(logs - margin), upper=upper, weight=estimates["weight"]
    )


def _effect_lines(effect: Effect, sites: Sites | None) -> pd.DataFrame:
    occupied = np.nonzero(effect.exposure)
    if effect.kind == "spatial":
        assert sites is not None
        coordinates = [np.array([*degrees.tolist(), UNKNOWN], object) for degrees in sites.centres.T]
        values = [degrees[occupied] for degrees in coordinates]
    else:
        values = [_values_along(axis)[positions] for axis, positions in zip(effect.axes, occupied, strict=True)]
    second = values[1] if len(values) == 2 else None
    return _lines(
        effect.term, values[0], second, effect.values[occupied], effect.errors[occupied], effect.exposure[occupied]
    )


def _values_along(axis: Axis) -> np.ndarray:
    if isinstance(axis, NumberAxis):
        return np.array([*axis.centres.tolist(), UNKNOWN], object)
    return np.array([*axis.levels, "Any other" if axis.pooled else UNKNOWN], object)


def _lines(
    term: str, values: np.ndarray, second_values: np.ndarray | None, logs: Floats, errors: Floats, weight: Floats
) -> pd.DataFrame:
    columns = [term, values, second_values, logs, errors, weight]
    lines = pd.DataFrame(dict(zip(_ESTIMATE_COLUMNS, columns, strict=True)))
    return lines.astype({"value": object, "second_value": object})


def _stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=_ESTIMATE_COLUMNS)
