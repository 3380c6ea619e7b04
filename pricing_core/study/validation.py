"""Predictions out of fold, with the folds run side by side."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.arrays import Ints, Mask
from pricing_core.cache import CACHE, remember
from pricing_core.challengers.bart import Bart
from pricing_core.datasets import simulation_of
from pricing_core.evaluation.accuracy import Validation, estimation_loss
from pricing_core.evaluation.parallel import side_by_side
from pricing_core.fitting.settings import BINNING_KEYS
from pricing_core.models import Prediction
from pricing_core.portfolio import Portfolio
from pricing_core.rating.surrogate_groups import r_squared
from pricing_core.registry import entries_of, gives_premium_only, model_label, model_labels
from pricing_core.study.spec import Spec
from pricing_core.study.technical import TechnicalModels
from pricing_core.tariff.edits import BinEdit

_LEVELS = np.array([0.5, 0.8, 0.95, 0.99])
_COVERED_ROWS = 20_000


def validate(models: TechnicalModels, names: Sequence[str]) -> Validation:
    for name in names:
        model_label(name)
    predictions = {}
    for at, name in enumerate(names):
        with progress.part(model_label(name), at, len(names)):
            predictions[name] = remember(
                _out_of_fold, models.portfolio, _relevant(models.spec, name), name, models.folds
            )
    premium_only = tuple(name for name in names if gives_premium_only(name) and models.portfolio.losses is not None)
    return Validation(models.portfolio, models.folds, models.priced, predictions, premium_only)


def validated(models: TechnicalModels) -> list[str]:
    """The models for which `validate` would answer at once."""
    return [name for name in model_labels() if CACHE.peek(partial(validate, models, [name]))]


def leaderboard(validation: Validation, spec: Spec) -> pd.DataFrame:
    """For a built-in simulated portfolio, with each model's `estimation_loss` against the true claim rate."""
    board, portfolio = validation.leaderboard(), validation.portfolio
    if simulation := simulation_of(spec.data.origin):
        truth = simulation.frequency[portfolio.rows - 1]
        losses = {
            name: estimation_loss(truth, found.frequency, portfolio.exposure)
            for name, found in validation.predictions.items()
            if name not in validation.premium_only
        }
        board["estimation_loss"] = board["model"].map(losses)
    return board


def surrogate_r_squared(validation: Validation) -> float | None:
    """Of the surrogate's frequencies against boosting's."""
    found = validation.predictions
    return (
        r_squared(found["surrogate"].frequency, found["gbm"].frequency)
        if {"surrogate", "gbm"} <= found.keys()
        else None
    )


def bart_coverage(models: TechnicalModels) -> pd.DataFrame:
    """The share of the first fold's losses inside their own predictive interval, from BART without that fold."""
    rows = models.held_out()[0]
    fold = models.without(rows)
    bart = fold.challengers().bart(fold.challengers("severity").sample if fold.severity else None)
    shown = np.random.default_rng(0).permutation(np.flatnonzero(rows))[:_COVERED_ROWS]
    return remember(_coverage, bart, models.portfolio, shown)


def _coverage(bart: Bart, portfolio: Portfolio, shown: Ints) -> pd.DataFrame:
    losses = (portfolio.claims if portfolio.losses is None else portfolio.amount)[shown]
    low, high = bart.intervals(portfolio.policies.iloc[shown], portfolio.exposure[shown], _LEVELS)
    inside = (low <= losses) & (losses <= high)
    return pd.DataFrame(
        {
            "level": _LEVELS,
            "coverage": inside.mean(axis=1),
            "coverage_with_claims": inside[:, losses > 0].sum(axis=1) / (np.count_nonzero(losses) or np.nan),
            "mean_width": (high - low).mean(axis=1),
        }
    )


def _relevant(spec: Spec, name: str) -> Spec:
    """Without the settings that cannot change this model, so that changing them costs no new run."""
    reads = {section for entry in entries_of(name) for section in entry.reads}
    defaults = Spec(data=spec.data)
    unread = {"name", "loadings", "risk", "usage", "tariff", "challengers", "surrogate"} - reads
    edits = [edit for edit in spec.edits if isinstance(edit, BinEdit)] if "edits" in reads else []
    spec = spec.changed(**{section: getattr(defaults, section) for section in unread}, edits=edits)
    spec = spec.with_settings("premium", basis=defaults.premium.basis)
    if "tariff" not in reads:
        for component in ("frequency", "severity"):
            default_binning = {key: getattr(getattr(defaults, component), key) for key in BINNING_KEYS}
            spec = spec.with_settings(component, **default_binning)
    return spec


def _out_of_fold(portfolio: Portfolio, spec: Spec, name: str, folds: Ints) -> Prediction:
    held_out = [folds == fold for fold in np.unique(folds)]
    results = side_by_side(partial(_held_out, portfolio, spec, name), held_out, "fold")
    columns = np.empty((3, len(portfolio)))
    for rows, found in zip(held_out, results, strict=True):
        columns[:, rows] = found.frequency, found.severity, found.premium
    return Prediction(*columns)


def _held_out(portfolio: Portfolio, spec: Spec, name: str, rows: Mask) -> Prediction:
    """A portfolio that crossed the network is new to the worker's cache, which must adopt it."""
    return TechnicalModels(spec, CACHE.adopt(portfolio)).without(rows).model(name).predict(portfolio.policies[rows])
