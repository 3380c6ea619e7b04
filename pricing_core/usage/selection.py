"""Stability selection: which features does a LASSO choose again and again on random halves of the drivers?"""

import warnings
from itertools import combinations

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.arrays import Floats
from pricing_core.models.families import Response
from pricing_core.threads import one_thread
from pricing_core.usage.drivers import Drivers

_FOLDS = 5
_PATH = np.geomspace(1, 0.03, 12)


@one_thread()
def stability_selection(drivers: Drivers, runs: int, seed: int = 0) -> pd.DataFrame:
    """The share of runs that chose each feature and each pair, and the share of those with a positive sign.

    Each run takes the strongest penalty within one standard error of the best in five-fold validation.
    """
    names = list(drivers.recorded)
    terms = [*names, *(f"{first}:{second}" for first, second in combinations(names, 2))]
    random, signs = np.random.default_rng(seed), np.zeros((runs, len(terms)))
    logs = np.log1p(drivers.recorded.to_numpy())
    for run in progress.steps(range(runs), "Selecting features"):
        rows = random.permutation(len(logs))[: len(logs) // 2]
        alone = _standardised(logs[rows])
        first, second = np.triu_indices(len(names), 1)
        matrix = np.hstack([alone, _standardised(alone[:, first] * alone[:, second])])
        signs[run] = np.sign(_validated_lasso(matrix, drivers.response.part(rows), drivers.offset[rows]))
    chosen = (signs != 0).sum(axis=0)
    table = pd.DataFrame(
        {"term": terms, "share": chosen / runs, "positive": (signs > 0).sum(axis=0) / np.maximum(chosen, 1)}
    )
    return table.sort_values("share", ascending=False, kind="stable", ignore_index=True)


def lasso_path(matrix: Floats, response: Response, offset: Floats, penalties: Floats, steps: int = 1) -> Floats:
    """Minimise half the deviance plus λ·|β|₁ for each λ in turn. Shape (penalties, 1 + columns), the intercept first.

    Each λ takes `steps` Newton steps from the one before, and scikit-learn's coordinate descent solves each step.
    """
    from sklearn.linear_model import lasso_path as descend

    path, coefficients, width = [], np.zeros(matrix.shape[1] + 1), matrix.shape[1]
    for penalty in np.repeat(penalties, steps):
        working = response.working(offset + coefficients[0] + matrix @ coefficients[1:])
        total = working.weights.sum()
        centre = working.weights @ matrix / total
        rooted = matrix * np.sqrt(working.weights)[:, None]
        gram = rooted.T @ rooted - total * np.outer(centre, centre) + 1e-8 * np.eye(width)
        target = working.score @ matrix - centre * working.score.sum() + gram @ coefficients[1:]
        root = np.linalg.cholesky(gram)
        problem = np.asfortranarray(root.T), np.linalg.solve(root, target)
        with warnings.catch_warnings(action="ignore"):
            found = descend(
                *problem,
                alphas=[penalty / width],
                coef_init=coefficients[1:].copy(),
                precompute=False,
                tol=1e-7,
                check_input=False,
            )[1][:, 0]
        intercept = coefficients[0] + working.score.sum() / total - centre @ (found - coefficients[1:])
        coefficients = coefficients + (np.append(intercept, found) - coefficients).clip(-1, 1)
        path.append(coefficients)
    return np.array(path[steps - 1 :: steps])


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
    return lasso_path(matrix, response, offset, np.append(penalties[: chosen + 1], [penalties[chosen]] * 2))[-1, 1:]


def _standardised(columns: Floats) -> Floats:
    return (columns - columns.mean(axis=0)) / np.maximum(columns.std(axis=0), 1e-12)
