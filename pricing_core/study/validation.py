"""A study's models judged out of fold, with what a reader of the scores should know."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from pricing_core import progress
from pricing_core.cache import already_computed, remember
from pricing_core.challengers.bart import interval_coverage
from pricing_core.datasets import simulation_of
from pricing_core.errors import InputError
from pricing_core.evaluation.accuracy import Validation
from pricing_core.evaluation.deviance import r_squared
from pricing_core.evaluation.folds import has_repeated_holders
from pricing_core.fitting.settings import BINNING_KEYS
from pricing_core.models import Prediction
from pricing_core.phrases import counted
from pricing_core.registry import BOOSTING, SURROGATE, TARIFF, entries_of, gives_premium_only, model_label, model_labels
from pricing_core.study.edited_rates import EditedRates
from pricing_core.study.fold_fits import OutOfFold, out_of_fold, with_edited_rates
from pricing_core.study.peril_models import PerilModels, summed_prediction
from pricing_core.study.spec import Spec
from pricing_core.study.technical import TechnicalModels
from pricing_core.tariff.edits import BinEdit, RateEdit

_OPTIONAL_SECTIONS = {"name", "loadings", "caps", "risk", "usage", "tariff", "challengers", "surrogate"}
"""Those of a study that change a model only if its entry in the registry says that it reads them."""


def validate(models: TechnicalModels, names: Sequence[str], *, past_only: bool = False) -> Validation:
    """Predict each fold's rows by each named model, fitted on that fold's training rows.

    With `past_only`, a fold learns from the earlier ones alone. Without it every row is predicted, as a baseline needs.

    Raises:
        InputError: If a name is unknown, before anything is fitted.
    """
    labels = {name: model_label(name) for name in names}
    if isinstance(models, PerilModels):
        return _sum_over_perils(models, names, past_only)
    predictions = {}
    notes = _of_the_folds(models, past_only)
    for index, name in enumerate(names):
        with progress.part(labels[name], index, len(names)):
            fitted_name = models.spec.basis if name == TARIFF else name
            folds = _folds_of(models, fitted_name, past_only)
            predictions[name] = _as_edited(models, folds) if name == TARIFF else remember(_prediction, folds)
            notes += _of_unapplied_edits(models.spec, folds, labels[name])
    if TARIFF in names:
        notes += _of_the_tariff(models)
    has_amounts = models.portfolio.losses is not None
    return Validation(
        models.portfolio,
        models.folds,
        models.priced,
        predictions,
        premium_only=tuple(name for name in names if models.is_loss_cost or (has_amounts and gives_premium_only(name))),
        by_time=past_only,
        notes=tuple(notes),
    )


def validated(models: TechnicalModels) -> list[str]:
    """The models for which `validate` has no fold left to fit. The tariff is named only if its rates are edited."""
    if isinstance(models, PerilModels):
        by_peril = [validated(of_peril) for of_peril in models.perils.values()]
        return [name for name in by_peril[0] if all(name in names for names in by_peril)]
    past_only = models.spec.validation.is_by_time
    names = [name for name in model_labels() if already_computed(partial(_folds_of, models, name, past_only))]
    if models.spec.edits_rates and models.spec.basis in names:
        names.append(TARIFF)
    return names


def fold_warnings(models: TechnicalModels) -> list[str]:
    """For a study of version 1 whose prices depend on folds, and whose folds are no longer the released ones."""
    spec = models.spec
    tunes_on_folds = "cv" in (spec.frequency.select_by, spec.severity.select_by)
    if spec.version > 1 or not (tunes_on_folds or spec.usage):
        return []
    if spec.validation.scheme == "auto" and has_repeated_holders(models.portfolio):
        return [
            "Folds now keep a policyholder's rows together, which can move the prices that depend on folds. "
            'Set `scheme = "stratified"` under `[validation]` for the earlier ones.'
        ]
    return []


def leaderboard(validation: Validation, spec: Spec) -> pd.DataFrame:
    """The validation's own. For a built-in simulated portfolio, with each `estimation_loss` against the true rate."""
    board = validation.leaderboard()
    simulation = simulation_of(spec.data.origin)
    if simulation:
        true_frequency = simulation.frequency[validation.portfolio.rows - 1]
        board["estimation_loss"] = board["model"].map(validation.estimation_losses(true_frequency))
    return board


def surrogate_r_squared(validation: Validation) -> float | None:
    """Of the surrogate's frequencies, or else its premiums, against boosting's. None unless both were validated."""
    predictions = validation.predictions
    if SURROGATE not in predictions or BOOSTING not in predictions:
        return None
    tested = validation.tested
    has_frequency = validation.counts_claims and SURROGATE not in validation.premium_only
    measure = "frequency" if has_frequency else "premium"
    return r_squared(getattr(predictions[SURROGATE], measure)[tested], getattr(predictions[BOOSTING], measure)[tested])


def bart_coverage(models: TechnicalModels) -> pd.DataFrame:
    """The share of the first fold's losses inside their own predictive interval, from BART without that fold."""
    if models.portfolio.insured_column:
        raise InputError("BART gives all policies one variance, so its intervals say nothing of risks of unequal size.")
    split = models.splits()[0]
    training = models.without(~split.training)
    severity = training.challengers("severity").sample if training.severity else None
    bart = training.challengers("frequency").bart(severity)
    return remember(interval_coverage, bart, models.portfolio, split.held_out)


def _sum_over_perils(models: PerilModels, names: Sequence[str], past_only: bool) -> Validation:
    """The perils share their folds, so their predictions out of fold add up to the total's."""
    by_peril = models.each(lambda of_peril: validate(of_peril, names, past_only=past_only))
    covered = {peril: models.portfolio.covered_rows(peril) for peril in by_peril}
    predictions = {
        name: summed_prediction({peril: scores.predictions[name] for peril, scores in by_peril.items()}, covered)
        for name in names
    }
    return Validation(
        models.portfolio,
        models.folds,
        models.priced,
        predictions,
        premium_only=tuple(name for name in names if any(name in scores.premium_only for scores in by_peril.values())),
        by_time=past_only,
        notes=tuple(dict.fromkeys(note for scores in by_peril.values() for note in scores.notes)),
    )


def _spec_read_by(name: str, spec: Spec) -> Spec:
    """Without the settings that cannot change this model, so that changing them costs no new run."""
    sections_read = {section for entry in entries_of(name) for section in entry.reads}
    if "tariff" in sections_read and spec.tariff.detail == "full":
        sections_read.add("challengers")
    defaults = Spec(version=spec.version, data=spec.data)
    reset = {section: getattr(defaults, section) for section in _OPTIONAL_SECTIONS - sections_read}
    bin_edits = [edit for edit in spec.edits if isinstance(edit, BinEdit)]
    spec = spec.searching_again().changed(**reset, edits=bin_edits if "edits" in sections_read else [])
    spec = spec.with_settings("premium", basis=defaults.premium.basis)
    if "tariff" not in sections_read:
        for component in ("frequency", "severity"):
            default_settings = getattr(defaults, component)
            spec = spec.with_settings(component, **{key: getattr(default_settings, key) for key in BINNING_KEYS})
    return spec


def _folds_of(models: TechnicalModels, name: str, past_only: bool) -> OutOfFold:
    return remember(out_of_fold, models.portfolio, _spec_read_by(name, models.spec), name, models.folds, past_only)


def _prediction(folds: OutOfFold) -> Prediction:
    """A step of its own gives the prediction a key, so that scores can be remembered by it."""
    return folds.prediction


def _as_edited(models: TechnicalModels, folds: OutOfFold) -> Prediction:
    """With the edits of rates that the tariff as sold obeys."""
    edited = EditedRates(models)
    edits = [edit for position, edit in enumerate(edited.edits) if position not in edited.suspended]
    rate_edits = [edit for edit in edits if isinstance(edit, RateEdit)]
    if not rate_edits:
        return remember(_prediction, folds)
    return remember(with_edited_rates, folds, edited.technical, rate_edits, models.portfolio, models.priced)


def _of_the_folds(models: TechnicalModels, past_only: bool) -> list[str]:
    if past_only:
        return ["Each period is predicted from the earlier ones alone, so the first period is not scored."]
    if models.spec.validation.scheme == "stratified" and has_repeated_holders(models.portfolio):
        return ["These folds split a policyholder's rows, which flatters models that can recognise a policyholder."]
    return []


def _of_unapplied_edits(spec: Spec, folds: OutOfFold, label: str) -> list[str]:
    bin_edits = [(position, edit) for position, edit in enumerate(spec.edits) if isinstance(edit, BinEdit)]
    notes = []
    for index, (position, edit) in enumerate(bin_edits):
        causes = [fit.suspended[index] for fit in folds.fits if index in fit.suspended]
        if causes:
            notes.append(
                f"{label}: edit {position + 1} ({spec.edit_text(edit)}) could not be applied in {len(causes)} of "
                f"{counted(len(folds.fits), 'fold')}: {causes[0]}."
            )
    return notes


def _of_the_tariff(models: TechnicalModels) -> list[str]:
    notes = ["The tariff is judged on its selected rates, before any usage update, loadings and caps on changes."]
    if not models.spec.edits_rates:
        return notes
    for outcome in EditedRates(models).outcomes:
        if outcome.suspended:
            edit = models.spec.edits[outcome.position]
            notes.append(f"Edit {outcome.position + 1} ({edit}) is suspended, in the folds too: {outcome.suspended}.")
    return notes
