"""Stability selection: which features does a LASSO choose again and again on random halves of the drivers?"""

import warnings
from itertools import combinations

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from pricing_core import progress
from pricing_core.arrays import Floats, Mask
from pricing_core.models.families import Response
from pricing_core.threads import one_thread
from pricing_core.usage.drivers import Drivers

_FOLDS = 5
_PENALTY_PATH = np.geomspace(1, 0.03, 12)
"""As shares of the strongest penalty."""
_HEADROOM = 1.05
"""The strongest penalty, over the least one that keeps every term out."""
_TOLERANCE = 0.01
"""On the gradient, as a share of the strongest penalty."""


@one_thread()
def stability_selection(drivers: Drivers, runs: int, seed: int = 0) -> pd.DataFrame:
    """The `share` of runs that chose each `term`, a feature or a pair, and the share of those that were `positive`."""
    import glum  # noqa: F401  (its OpenMP library must be loaded to be limited)

    features = tuple(drivers.recorded)
    pairs = [f"{first}:{second}" for first, second in combinations(features, 2)]
    terms = [*features, *pairs]
    logs = drivers.logs(features)

    random = np.random.default_rng(seed)
    signs = np.zeros((runs, len(terms)))
    with threadpool_limits(1, "openmp"):
        for run in progress.steps(range(runs), "Selecting features"):
            half = random.permutation(len(logs))[: len(logs) // 2]
            slopes = _validated_lasso(_with_pairs(logs[half]), drivers.response.part(half), drivers.offset[half])
            signs[run] = np.sign(slopes)

    times_chosen = (signs != 0).sum(axis=0)
    times_positive = (signs > 0).sum(axis=0)
    table = pd.DataFrame(
        {
            "term": terms,
            "share": times_chosen / runs,
            "positive": times_positive / np.maximum(times_chosen, 1),
        }
    )
    return table.sort_values("share", ascending=False, kind="stable", ignore_index=True)


def lasso_path(matrix: Floats, response: Response, offset: Floats, penalties: Floats) -> Floats:
    """Minimise half the deviance plus λ·|β|₁ for each λ, by glum. A row for each λ, the intercept first."""
    from glum import GeneralizedLinearRegressor

    nothing_to_fit = not np.ptp(response.y) or not penalties.any()
    if nothing_to_fit:
        return np.zeros((len(penalties), 1 + matrix.shape[1]))
    alphas = list(penalties / response.weight.sum())
    model = GeneralizedLinearRegressor(
        family=response.name,
        l1_ratio=1,
        alpha=alphas,
        alpha_search=True,
        gradient_tol=_TOLERANCE * alphas[0],
    )
    with warnings.catch_warnings(action="ignore"):
        model.fit(matrix, response.y, sample_weight=response.weight, offset=offset)
    return np.column_stack([model.intercept_path_, model.coef_path_])


def _validated_lasso(matrix: Floats, response: Response, offset: Floats) -> Floats:
    """The slopes under the strongest penalty that is within one standard error of the best in validation."""
    score = response.working(offset).score
    steepest_gradient = np.abs((score - score.mean()) @ matrix).max()
    penalties = steepest_gradient * _PENALTY_PATH * _HEADROOM

    folds = np.arange(len(matrix)) % _FOLDS
    deviances = np.array(  # (folds, penalties)
        [_held_out_deviances(matrix, response, offset, penalties, folds == fold) for fold in range(_FOLDS)]
    )
    best = deviances.mean(axis=0).argmin()
    behind_best = deviances - deviances[:, [best]]
    standard_error = behind_best.std(axis=0, ddof=1) / np.sqrt(_FOLDS)
    strongest_as_good = int(np.argmax(behind_best.mean(axis=0) <= standard_error))

    (coefficients,) = lasso_path(matrix, response, offset, penalties[[strongest_as_good]])
    return coefficients[1:]


def _held_out_deviances(
    matrix: Floats, response: Response, offset: Floats, penalties: Floats, held_out: Mask
) -> list[float]:
    training = ~held_out
    path = lasso_path(matrix[training], response.part(training), offset[training], penalties * training.mean())
    intercepts = path[:, :1]
    slopes = path[:, 1:]
    predictors = offset[held_out] + intercepts + slopes @ matrix[held_out].T  # (penalties, rows)
    unseen = response.part(held_out)
    return [unseen.working(predictor).deviance for predictor in predictors]


def _with_pairs(logs: Floats) -> Floats:
    """Each feature and then the product of each pair, all standardised."""
    alone = _standardised(logs)
    first, second = np.triu_indices(logs.shape[1], 1)
    products = alone[:, first] * alone[:, second]
    return np.hstack([alone, _standardised(products)])


def _standardised(columns: Floats) -> Floats:
    return (columns - columns.mean(axis=0)) / np.maximum(columns.std(axis=0), 1e-12)
