"""How a column goes with the claims or with another column. No result depends on the order of the rows."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, Mask, sum_by

Column: TypeAlias = Floats | pd.Categorical

ALL_BUT_LINEAR = 0.999
"""Above this correlation, one column is all but a linear function of the other."""

_FEWEST_PAIRS = 10
_FIRST_LOOK = 5_000
_MOST_NEWTON_STEPS = 20
_BAND_EDGES = (0, 0.01, *np.linspace(0.05, 0.95, 19), 0.99, 1)
_FEWEST_ROWS_IN_A_GROUP = 20


def correlation(first: Floats, second: Floats) -> float:
    """The size of Pearson's correlation, over the rows where both are known. 0 where it cannot be measured."""
    known = np.isfinite(first) & np.isfinite(second)
    if not known.all():
        first = first[known]
        second = second[known]
    if len(first) < _FEWEST_PAIRS:
        return 0.0
    first_range = np.ptp(first)
    second_range = np.ptp(second)
    if not (first_range and second_range):
        return 0.0
    # Scaling by the range keeps the squares of huge numbers finite.
    first = (first - first.mean()) / first_range
    second = (second - second.mean()) / second_range
    return float(abs(first @ second) / np.sqrt((first @ first) * (second @ second)))


def determines(first: pd.Categorical, second: pd.Categorical) -> bool:
    """Whether each level of `first` occurs with one level of `second` only."""
    if len(first) > _FIRST_LOOK and not determines(first[:_FIRST_LOOK], second[:_FIRST_LOOK]):
        return False
    partner = np.zeros(len(first.categories), second.codes.dtype)
    partner[first.codes] = second.codes
    return bool((partner[first.codes] == second.codes).all())


def value_codes(values: Column) -> Ints:
    """Each row's position among the distinct values, in their natural order. A missing value is one of them."""
    if isinstance(values, pd.Categorical):
        return values.codes
    return pd.factorize(values, sort=True, use_na_sentinel=False)[0]


@dataclass(frozen=True)
class Elasticity:
    """The β in E[claims] = c · exposure · x^β, and its standard error. Claims are proportional to x where β = 1."""

    estimate: float
    error: float

    def exceeds(self, bound: float) -> bool:
        """By three standard errors."""
        return self.estimate - 3 * self.error > bound

    def is_below(self, bound: float) -> bool:
        """By three standard errors."""
        return self.estimate + 3 * self.error < bound


def elasticity(values: Floats, claims: Floats, exposure: Floats) -> Elasticity:
    """Poisson regression of the claims on z = log x, over the rows where x is positive.

    With the intercept profiled out, μ = Σy · w / Σw for w = exposure · exp(βz), and z̄ is the μ-weighted mean:

        score = Σ (y − μ)(z − z̄),    information = Σ μ (z − z̄)²

    The standard error is the sandwich one, √Σ (y − μ)²(z − z̄)² / information, so overdispersion widens it.
    """
    usable = np.isfinite(values) & (values > 0)
    claims = claims[usable]
    exposure = exposure[usable]
    logs = np.log(values[usable])
    if not claims.any() or not np.ptp(logs):
        return Elasticity(0.0, np.inf)

    beta = 0.0
    for _ in range(_MOST_NEWTON_STEPS):
        predictor = beta * logs
        weights = exposure * np.exp(predictor - predictor.max())
        expected = weights * claims.sum() / weights.sum()
        centred = logs - np.average(logs, weights=expected)
        scores = (claims - expected) * centred
        information = expected @ centred**2
        if not information > 0:
            break
        step = np.clip(scores.sum() / information, -0.5, 0.5)
        beta += step
        if abs(step) < 1e-4:
            return Elasticity(float(beta), float(np.sqrt(scores @ scores) / information))
    return Elasticity(float(beta), np.inf)


@dataclass(frozen=True)
class Split:
    """A minority of the rows that a column picks out, against the rest.

    Attributes:
        claiming_inside: The share of the minority's rows that have a claim.
        claiming_outside: The same for the rest.
        ratio: A lower confidence bound for the ratio of their claim rates.
    """

    claiming_inside: float
    claiming_outside: float
    ratio: float


def sharpest_split(values: Column, claimed: Mask, exposure: Floats, *, largest: float, surest: float) -> Split | None:
    """The levels or bands of a column that stand out most by how often they claim.

    Groups join the minority in order of their share of rows with a claim. Where a share p of rows with mean exposure
    e has a claim, a Poisson rate is λ = −log(1 − p) / e. Counting rows, not claims, keeps one huge count from deciding.

    Args:
        largest: The largest share of the rows that the minority may hold.
        surest: The smallest share of the minority's rows that must have a claim.
    """
    group = _groups(values)
    rows = np.bincount(group).astype(float)
    claiming = sum_by(group, claimed.astype(float), len(rows))
    years = sum_by(group, exposure, len(rows))
    totals = np.column_stack([rows, claiming, years])[rows > 0]
    order = np.argsort(-totals[:, 1] / totals[:, 0], kind="stable")

    inside = totals[order].cumsum(axis=0)[:-1]  # (splits, 3)
    outside = totals.sum(axis=0) - inside
    share_inside = inside[:, 1] / inside[:, 0]
    eligible = (inside[:, 0] <= largest * len(group)) & (share_inside >= surest)
    if not eligible.any():
        return None

    log_error = np.sqrt(1 / (inside[:, 1] + 0.5) + 1 / (outside[:, 1] + 0.5))
    ratios = _claim_rate(inside) / _claim_rate(outside) * np.exp(-2 * log_error)
    best = np.argmax(np.where(eligible, ratios, 0))
    return Split(float(share_inside[best]), float(outside[best, 1] / outside[best, 0]), float(ratios[best]))


def _claim_rate(totals: Floats) -> Floats:
    """From rows, rows with a claim, and years. Half a row either way keeps the rate positive and finite."""
    rows, claiming, years = totals.T
    return -np.log1p(-(claiming + 0.5) / (rows + 1)) * rows / years


def _groups(values: Column) -> Ints:
    """Levels, or bands of a number in which a common value stands alone. Groups too small to judge are pooled."""
    if isinstance(values, pd.Categorical):
        group = values.codes.astype(np.intp)
    else:
        known = values[~np.isnan(values)]
        edges = np.unique(np.quantile(known, _BAND_EDGES, method="lower")) if len(known) else known
        group = np.searchsorted(edges, values, side="left") + np.searchsorted(edges, values, side="right")
    rows = np.bincount(group)
    return np.where(rows[group] < _FEWEST_ROWS_IN_A_GROUP, len(rows), group)
