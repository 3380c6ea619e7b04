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


def impute(portfolio: Portfolio) -> Portfolio:
    """The portfolio with gaps filled from the other factors alone: claims play no part."""
    values, is_level = _as_matrix(portfolio)
    filled = _fill(values.to_numpy(), is_level)
    policies = portfolio.policies.copy()
    for position, name in enumerate(values):
        column = filled[:, position]
        if is_level[position]:
            policies[name] = pd.Categorical.from_codes(column.astype(int), dtype=policies[name].dtype)
        else:
            policies[name] = column
    return replace(portfolio, policies=policies)


def imputation_scores(portfolio: Portfolio) -> pd.DataFrame:
    """Hide a tenth of the known values of each factor with gaps, and compare the forests with the median or mode.

    The error is the share of wrong levels, or for numbers the root mean square error over the standard deviation.
    """
    frame, is_level = _as_matrix(portfolio)
    values = frame.to_numpy()
    gaps = np.isnan(values)
    hidden = (np.random.default_rng(0).random(values.shape) < 0.1) & ~gaps & gaps.any(axis=0)
    masked = np.where(hidden, np.nan, values)
    attempts = {"error": _fill(masked, is_level), "error_of_plain_fill": _plain_fill(masked, is_level)}
    lines = []
    for position in np.flatnonzero(hidden.any(axis=0)):
        rows = hidden[:, position]
        truth, spread = values[rows, position], np.nanstd(values[:, position])
        misses = {name: filled[rows, position] - truth for name, filled in attempts.items()}
        errors = {
            name: np.mean(miss != 0) if is_level[position] else np.sqrt(np.mean(miss**2)) / spread
            for name, miss in misses.items()
        }
        lines.append(
            {"factor": frame.columns[position], "missing": gaps[:, position].sum(), "hidden": len(truth), **errors}
        )
    return pd.DataFrame(lines, columns=["factor", "missing", "hidden", *attempts])


def _as_matrix(portfolio: Portfolio) -> tuple[pd.DataFrame, Mask]:
    """Numbers and level codes, NaN where unknown, and which columns are levels."""
    columns = {}
    for name, column in portfolio.policies[portfolio.rating_factors].items():
        if portfolio.factors[name].kind == "number":
            columns[name] = column
        elif portfolio.factors[name].kind != "area" and len(column.cat.categories) <= _MOST_LEVELS:
            columns[name] = column.cat.codes.astype(np.float64).mask(column == UNKNOWN)
    frame = pd.DataFrame(columns).dropna(axis=1, how="all")
    return frame, np.array([portfolio.factors[name].kind != "number" for name in frame], bool)


def _plain_fill(values: Floats, is_level: Mask) -> Floats:
    usual = [
        pd.Series(column).mode()[0] if level else np.nanmedian(column)
        for column, level in zip(values.T, is_level, strict=True)
    ]
    return np.where(np.isnan(values), usual, values)


def _fill(values: Floats, is_level: Mask) -> Floats:
    """Sweep from the fullest column to the emptiest. Once the change no longer falls, keep the sweep before."""
    gaps = np.isnan(values)
    order = [position for position in np.argsort(gaps.sum(axis=0), kind="stable") if gaps[:, position].any()]
    current, last_change = _plain_fill(values, is_level), np.inf
    if not order or values.shape[1] < 2:
        return current
    for _ in progress.steps(range(_MOST_SWEEPS if len(order) > 1 else 1), "Imputing missing values"):
        swept = current.copy()
        for position in order:
            swept[gaps[:, position], position] = _predict(swept, position, gaps[:, position], is_level[position])
        moved = np.where(is_level, swept != current, (swept - current) ** 2 / (current.var(axis=0) + 1e-300))
        if (change := moved[gaps].mean()) >= last_change:
            break
        current, last_change = swept, change
    return current


def _predict(values: Floats, position: int, missing: Mask, is_level: bool) -> Floats:
    """Numbers are moved to the nearest value that occurs, so that whole ages stay whole."""
    from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor

    others, known = np.delete(values, position, axis=1), values[~missing, position]
    forest = (RandomForestClassifier if is_level else RandomForestRegressor)(
        40, min_samples_leaf=5, max_features=0.5, max_samples=min(len(known), _MOST_TRAINING_ROWS), random_state=0
    )
    predicted = forest.fit(others[~missing], known).predict(others[missing])
    occurring = np.unique(known)
    return occurring[np.searchsorted((occurring[1:] + occurring[:-1]) / 2, predicted)]
