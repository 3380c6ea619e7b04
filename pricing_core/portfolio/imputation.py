"""Fill missing values with random forests, in the manner of MissForest (Stekhoven and Bühlmann 2012)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.arrays import Floats, Mask
from pricing_core.portfolio.portfolio import Portfolio
from pricing_core.reading import UNKNOWN

_MOST_SWEEPS = 5
_MOST_TRAINING_ROWS = 20_000
_MOST_LEVELS = 50
_TREES = 40
_HIDDEN_SHARE = 0.1


def impute(portfolio: Portfolio) -> Portfolio:
    """The portfolio with gaps filled from the other factors alone: claims play no part. Special codes stay."""
    frame, is_level = _as_matrix(portfolio)
    filled = _forest_fill(frame.to_numpy(), is_level)
    policies = portfolio.policies.copy()
    for position, name in enumerate(frame):
        column = filled[:, position]
        if is_level[position]:
            policies[name] = pd.Categorical.from_codes(column.astype(int), dtype=policies[name].dtype)
        else:
            policies[name] = np.where(policies[name].isna(), column, policies[name])
    return replace(portfolio, policies=policies)


def imputation_scores(portfolio: Portfolio) -> pd.DataFrame:
    """Hide a tenth of the known values of each factor with gaps, and compare the forests with the median or mode.

    The error is the share of wrong levels, or for numbers the root mean square error over the standard deviation.
    """
    frame, is_level = _as_matrix(portfolio)
    values = frame.to_numpy()
    gaps = np.isnan(values)
    drawn = np.random.default_rng(0).random(values.shape) < _HIDDEN_SHARE
    hidden = drawn & ~gaps & gaps.any(axis=0)
    masked = np.where(hidden, np.nan, values)
    fills = {"error": _forest_fill(masked, is_level), "error_of_plain_fill": _plain_fill(masked, is_level)}

    lines = []
    for position in np.flatnonzero(hidden.any(axis=0)):
        rows = hidden[:, position]
        line = {"factor": frame.columns[position], "missing": gaps[:, position].sum(), "hidden": rows.sum()}
        for heading, filled in fills.items():
            misses = filled[rows, position] - values[rows, position]
            if is_level[position]:
                line[heading] = np.mean(misses != 0)
            else:
                line[heading] = np.sqrt(np.mean(misses**2)) / np.nanstd(values[:, position])
        lines.append(line)
    return pd.DataFrame(lines, columns=["factor", "missing", "hidden", *fills])


def _as_matrix(portfolio: Portfolio) -> tuple[pd.DataFrame, Mask]:
    """Quantities and positions of levels, NaN where there is none, and which columns are levels."""
    columns = {}
    for name in portfolio.rating_factors:
        factor = portfolio.factors[name]
        column = portfolio.policies[name]
        if factor.kind == "number":
            columns[name] = column.mask(factor.is_code(column.to_numpy()))
        elif factor.kind != "area" and len(column.cat.categories) <= _MOST_LEVELS:
            columns[name] = column.cat.codes.astype(np.float64).mask(column == UNKNOWN)
    frame = pd.DataFrame(columns).dropna(axis=1, how="all")
    is_level = np.array([portfolio.factors[name].kind != "number" for name in frame], bool)
    return frame, is_level


def _plain_fill(values: Floats, is_level: Mask) -> Floats:
    """With each column's mode or median."""
    usual = []
    for position, column in enumerate(values.T):
        usual.append(pd.Series(column).mode()[0] if is_level[position] else np.nanmedian(column))
    return np.where(np.isnan(values), usual, values)


def _forest_fill(values: Floats, is_level: Mask) -> Floats:
    """A forest draws its rows by position, so they are sorted by content first: the file's order must not matter."""
    if values.shape[1] < 2 or not np.isnan(values).any():
        return _plain_fill(values, is_level)
    order = np.lexsort(values.T)
    filled = np.empty_like(values)
    filled[order] = _sweep(values[order], is_level)
    return filled


def _sweep(values: Floats, is_level: Mask) -> Floats:
    """Repeat from the fullest column to the emptiest. Once the change no longer falls, keep the one before."""
    gaps = np.isnan(values)
    by_fullness = np.argsort(gaps.sum(axis=0), kind="stable")
    incomplete = [position for position in by_fullness if gaps[:, position].any()]
    sweeps = _MOST_SWEEPS if len(incomplete) > 1 else 1

    current = _plain_fill(values, is_level)
    last_change = np.inf
    for _ in progress.steps(range(sweeps), "Imputing missing values"):
        swept = current.copy()
        for position in incomplete:
            missing = gaps[:, position]
            swept[missing, position] = _predict(swept, position, missing, is_level[position])
        squared_moves = (swept - current) ** 2 / (current.var(axis=0) + 1e-300)
        change = np.where(is_level, swept != current, squared_moves)[gaps].mean()
        if change >= last_change:
            break
        current = swept
        last_change = change
    return current


def _predict(values: Floats, position: int, missing: Mask, is_level: bool) -> Floats:
    """Numbers are moved to the nearest value that occurs, so that whole ages stay whole."""
    from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor

    others = np.delete(values, position, axis=1)
    known = values[~missing, position]
    forest_type = RandomForestClassifier if is_level else RandomForestRegressor
    rows_per_tree = min(len(known), _MOST_TRAINING_ROWS)
    forest = forest_type(_TREES, min_samples_leaf=5, max_features=0.5, max_samples=rows_per_tree, random_state=0)
    predicted = forest.fit(others[~missing], known).predict(others[missing])

    occurring = np.unique(known)
    midpoints = (occurring[1:] + occurring[:-1]) / 2
    return occurring[np.searchsorted(midpoints, predicted)]
