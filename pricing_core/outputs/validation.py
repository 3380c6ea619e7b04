"""The content of `validation.json`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pricing_core.evaluation.accuracy import Validation
from pricing_core.evaluation.lift import minimax
from pricing_core.outputs.book_facts import book_facts, tweedie_power
from pricing_core.registry import BART, SURROGATE
from pricing_core.study import Study
from pricing_core.study.validation import bart_coverage, surrogate_r_squared

OUTPUT_VERSION = 1
"""Of the format of `summary.json` and `validation.json`."""

_MODEL_WITH_INTERVALS = BART


def validation_summary(study: Study, names: Sequence[str]) -> dict[str, Any]:
    """Judge models out of fold: each one's scores, the Gini matrix with its errors, and the size of each fold.

    Raises:
        InputError: If one of `names` is no model.
    """
    validation = study.validate(*names)
    gini = validation.gini()
    content = {
        "version": OUTPUT_VERSION,
        "models": _scores_by_model(study, validation, names),
        "gini": _matrix(gini, "gini", names),
        "gini_error": _matrix(gini, "error", names),
        "minimax": minimax(gini) if len(gini) else None,
        "folds": _fold_totals(study, validation).to_dict("records"),
        "warnings": study.portfolio.warnings,
        "notes": list(validation.notes),
        **book_facts(study),
    }
    if power := tweedie_power(study):
        content["power"] = power
    if study.perils:
        content["perils"] = {name: validation_summary(of_peril, names) for name, of_peril in study.perils.items()}
    return content


def _scores_by_model(study: Study, validation: Validation, names: Sequence[str]) -> dict[str, dict[str, Any]]:
    leaderboard = validation.leaderboard().set_index("model")
    by_fold = validation.by_fold().set_index("model")
    scores = {}
    for name in names:
        scores[name] = leaderboard.loc[name].to_dict()
        scores[name]["folds"] = by_fold[by_fold.index == name].to_dict("records")
    r_squared = surrogate_r_squared(validation)
    if r_squared is not None:
        scores[SURROGATE]["r_squared"] = r_squared
    if _MODEL_WITH_INTERVALS in names and not study.perils:
        scores[_MODEL_WITH_INTERVALS]["intervals"] = bart_coverage(study.models).to_dict("records")
    return scores


def _matrix(gini: pd.DataFrame, column: str, names: Sequence[str]) -> dict[str, dict[str, float]]:
    """By benchmark, and then by competitor."""
    matrix = {}
    for benchmark in names:
        rows = gini[gini["benchmark"] == benchmark]
        matrix[benchmark] = dict(zip(rows["competitor"], rows[column], strict=True))
    return matrix


def _fold_totals(study: Study, validation: Validation) -> pd.DataFrame:
    portfolio = study.portfolio
    counts = "claims" if portfolio.has_counts else "rows_with_a_loss"
    measures = {"exposure": portfolio.exposure, counts: portfolio.claims, "amount": portfolio.amount}
    return pd.DataFrame({name: np.bincount(validation.fold, values) for name, values in measures.items()})
