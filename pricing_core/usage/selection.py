"""Stability selection: which features does a LASSO choose again and again on random halves of the drivers?"""

import warnings
from itertools import combinations

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from pricing_core import progress
from pricing_core.arrays import Floats
from pricing_core.models.families import Response
from pricing_core.threads import one_thread
from pricing_core.usage.drivers import Drivers

_FOLDS = 5
_PATH = np.geomspace(1, 0.03, 12)
_TOLERANCE = 0.01
"""On the gradient, as a share of the strongest penalty."""


@one_thread()
def stability_selection(drivers: Drivers, runs: int, seed: int = 0) -> pd.DataFrame:
    """The share of runs that chose each feature and each pair, and the share of those with a positive sign.

    Each run takes the strongest penalty within one standard error of the best in five-fold validation.
    """
    import glum  # noqa: F401  (its OpenMP library must be loaded to be limited)

    names = list(drivers.recorded)
    terms = [*names, *(f"{first}:{second}" for first, second in combinations(names, 2))]
    random, signs = np.random.default_rng(seed), np.zeros((runs, len(terms)))
    logs, (first, second) = np.log1p(drivers.recorded.to_numpy(np.float64)), np.triu_indices(len(names), 1)
    with threadpool_limits(1, "openmp"):
        for run in progress.steps(range(runs), "Selecting features"):
            rows = random.permutation(len(logs))[: len(logs) // 2]
            alone = _standardised(logs[rows])
            matrix = np.hstack([alone, _standardised(alone[:, first] * alone[:, second])])
            signs[run] = np.sign(_validated_lasso(matrix, drivers.response.part(rows), drivers.offset[rows]))
    chosen = (signs != 0).sum(axis=0)
    table = pd.DataFrame(
        {"term": terms, "share": chosen / runs, "positive": (signs > 0).sum(axis=0) / np.maximum(chosen, 1)}
    )
    return table.sort_values("share", ascending=False, kind="stable", ignore_index=True)


def lasso_path(matrix: Floats, response: Response, offset: Floats, penalties: Floats) -> Floats:
    """Minimise half the deviance plus λ·|β|₁ for each λ, by glum. A row for each λ, the intercept first."""
    from glum import GeneralizedLinearRegressor

    if not np.ptp(response.y) or not penalties.any():
        return np.zeros((len(penalties), 1 + matrix.shape[1]))
    alphas = list(penalties / response.weight.sum())
    model = GeneralizedLinearRegressor(
        family=response.name, l1_ratio=1, alpha=alphas, alpha_search=True, gradient_tol=_TOLERANCE * alphas[0]
    )
    with warnings.catch_warnings(action="ignore"):
        model.fit(matrix, response.y, sample_weight=response.weight, offset=offset)
    return np.column_stack([model.intercept_path_, model.coef_path_])


def _validated_lasso(matrix: Floats, response: Response, offset: Floats) -> Floats:
    score = response.working(offset).score
    penalties = np.abs((score - score.mean()) @ matrix).max() * _PATH * 1.05
    fold, errors = np.arange(len(matrix)) % _FOLDS, np.zeros((_FOLDS, len(penalties)))
    for at in range(_FOLDS):
        inside, test = fold != at, response.part(fold == at)
        path = lasso_path(matrix[inside], response.part(inside), offset[inside], penalties * inside.mean())
        etas = offset[~inside] + path[:, :1] + path[:, 1:] @ matrix[~inside].T
        errors[at] = [test.working(eta).deviance for eta in etas]
    behind = errors - errors[:, [errors.mean(axis=0).argmin()]]
    chosen = int(np.argmax(behind.mean(axis=0) <= behind.std(axis=0, ddof=1) / np.sqrt(_FOLDS)))
    return lasso_path(matrix, response, offset, penalties[[chosen]])[0, 1:]


def _standardised(columns: Floats) -> Floats:
    return (columns - columns.mean(axis=0)) / np.maximum(columns.std(axis=0), 1e-12)
