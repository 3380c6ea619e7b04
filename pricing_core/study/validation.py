"""Predictions out of fold, with the folds run side by side."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.arrays import Ints, Mask
from pricing_core.cache import CACHE, already_computed, remember
from pricing_core.challengers.bart import interval_coverage
from pricing_core.datasets import simulation_of
from pricing_core.evaluation.accuracy import Validation
from pricing_core.evaluation.deviance import r_squared
from pricing_core.evaluation.folds import join_folds
from pricing_core.evaluation.parallel import side_by_side
from pricing_core.fitting.settings import BINNING_KEYS
from pricing_core.models import Prediction
from pricing_core.portfolio import Portfolio
from pricing_core.registry import BOOSTING, SURROGATE, entries_of, gives_premium_only, model_label, model_labels
from pricing_core.study.spec import Spec
from pricing_core.study.technical import TechnicalModels
from pricing_core.tariff.edits import BinEdit

_OPTIONAL_SECTIONS = {"name", "loadings", "risk", "usage", "tariff", "challengers", "surrogate"}
"""Those of a study that change a model only if its entry in the registry says that it reads them."""


def validate(models: TechnicalModels, names: Sequence[str]) -> Validation:
    """Predict every row by each named model, fitted without that row's fold.

    Raises:
        InputError: If a name is unknown, before anything is fitted.
    """
    labels = {name: model_label(name) for name in names}
    predictions = {}
    for index, name in enumerate(names):
        with progress.part(labels[name], index, len(names)):
            spec = _spec_read_by(name, models.spec)
            predictions[name] = remember(_out_of_fold, models.portfolio, spec, name, models.folds)
    has_amounts = models.portfolio.losses is not None
    premium_only = tuple(name for name in names if has_amounts and gives_premium_only(name))
    return Validation(models.portfolio, models.folds, models.priced, predictions, premium_only)


def validated(models: TechnicalModels) -> list[str]:
    """The models for which `validate` would answer at once."""
    return [name for name in model_labels() if already_computed(partial(validate, models, [name]))]


def leaderboard(validation: Validation, spec: Spec) -> pd.DataFrame:
    """The validation's own. For a built-in simulated portfolio, with each `estimation_loss` against the true rate."""
    board = validation.leaderboard()
    simulation = simulation_of(spec.data.origin)
    if simulation:
        true_frequency = simulation.frequency[validation.portfolio.rows - 1]
        board["estimation_loss"] = board["model"].map(validation.estimation_losses(true_frequency))
    return board


def surrogate_r_squared(validation: Validation) -> float | None:
    """Of the surrogate's frequencies against boosting's. None unless both were validated."""
    predictions = validation.predictions
    if SURROGATE not in predictions or BOOSTING not in predictions:
        return None
    return r_squared(predictions[SURROGATE].frequency, predictions[BOOSTING].frequency)


def bart_coverage(models: TechnicalModels) -> pd.DataFrame:
    """The share of the first fold's losses inside their own predictive interval, from BART without that fold."""
    held_out = models.held_out()[0]
    training = models.without(held_out)
    severity = training.challengers("severity").sample if training.severity else None
    bart = training.challengers("frequency").bart(severity)
    return remember(interval_coverage, bart, models.portfolio, held_out)


def _spec_read_by(name: str, spec: Spec) -> Spec:
    """Without the settings that cannot change this model, so that changing them costs no new run."""
    sections_read = {section for entry in entries_of(name) for section in entry.reads}
    defaults = Spec(version=spec.version, data=spec.data)
    reset = {section: getattr(defaults, section) for section in _OPTIONAL_SECTIONS - sections_read}
    bin_edits = [edit for edit in spec.edits if isinstance(edit, BinEdit)]
    spec = spec.changed(**reset, edits=bin_edits if "edits" in sections_read else [])
    spec = spec.with_settings("premium", basis=defaults.premium.basis)
    if "tariff" not in sections_read:
        for component in ("frequency", "severity"):
            default_settings = getattr(defaults, component)
            spec = spec.with_settings(component, **{key: getattr(default_settings, key) for key in BINNING_KEYS})
    return spec


def _out_of_fold(portfolio: Portfolio, spec: Spec, name: str, folds: Ints) -> Prediction:
    held_out = [folds == fold for fold in np.unique(folds)]
    predictions = side_by_side(partial(_predict_fold, portfolio, spec, name), held_out, "fold")
    return join_folds(held_out, predictions)


def _predict_fold(portfolio: Portfolio, spec: Spec, name: str, held_out: Mask) -> Prediction:
    """A portfolio that crossed the network is new to the worker's cache, which must adopt it."""
    training = TechnicalModels(spec, CACHE.adopt(portfolio)).without(held_out)
    return training.model(name).predict(portfolio.policies[held_out])
