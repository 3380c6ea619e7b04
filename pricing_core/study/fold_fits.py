"""One model fitted in every fold, with the folds run side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from pricing_core.arrays import Ints, Mask
from pricing_core.cache import CACHE
from pricing_core.commercial.fold_edits import FoldRates
from pricing_core.errors import InputError
from pricing_core.evaluation.folds import Split, join_folds, splits_of
from pricing_core.evaluation.parallel import side_by_side
from pricing_core.models import Prediction
from pricing_core.portfolio import Portfolio
from pricing_core.registry import SURROGATE
from pricing_core.study.spec import Spec
from pricing_core.study.technical import TechnicalModels
from pricing_core.tariff import Tariff
from pricing_core.tariff.edits import RateEdit


@dataclass(frozen=True)
class FoldFit:
    """What is kept of one fold's model.

    Attributes:
        tariff: The model itself, if it is made of tables.
        suspended: Why edits of bins did not fit those tables, by their position among the edits of bins.
    """

    tariff: Tariff | None
    suspended: dict[int, str]


@dataclass(frozen=True, eq=False)
class OutOfFold:
    """A model's `prediction` for the held-out rows of all `splits`, and its fit in each."""

    splits: tuple[Split, ...]
    fits: tuple[FoldFit, ...]
    prediction: Prediction


def out_of_fold(portfolio: Portfolio, spec: Spec, name: str, folds: Ints, by_time: bool) -> OutOfFold:
    """Fit a technical model in every fold. `spec` has no edits but those of bins."""
    splits = splits_of(folds, by_time=by_time)
    results = side_by_side(partial(_fit_fold, portfolio, spec, name), splits, "fold")
    fits, predictions = zip(*results, strict=True)
    return OutOfFold(tuple(splits), fits, join_folds([split.held_out for split in splits], predictions))


def with_edited_rates(
    folds: OutOfFold, technical: Tariff, edits: Sequence[RateEdit], portfolio: Portfolio, priced: Mask
) -> Prediction:
    """The prediction of each fold's tables, after edits of rates that were made on the tariff `technical`."""
    predictions = []
    for split, fit in zip(folds.splits, folds.fits, strict=True):
        assert fit.tariff is not None
        edited = FoldRates(fit.tariff, technical, portfolio, split.training, priced).after(edits)
        rows = split.held_out
        predictions.append(Prediction(edited.frequency[rows], edited.severity[rows], edited.premium[rows]))
    return join_folds([split.held_out for split in folds.splits], predictions)


def _fit_fold(portfolio: Portfolio, spec: Spec, name: str, split: Split) -> tuple[FoldFit, Prediction]:
    """A portfolio that crossed the network is new to the worker's cache, which must adopt it."""
    if not portfolio.claims[split.training].any():
        raise InputError(f"Fold {split.number} has no claim to learn from. Use fewer folds, or another `scheme`.")
    training = TechnicalModels(spec, CACHE.adopt(portfolio)).without(~split.training)
    model = training.model(name)
    prediction = model.predict(portfolio.policies[split.held_out])
    if not isinstance(model, Tariff):
        return FoldFit(tariff=None, suspended={}), prediction
    tables = training.surrogate if name == SURROGATE else training.tables()
    outcomes = [outcome for component in training.components for outcome in tables.edit_outcomes(component)]
    suspended = {outcome.position: outcome.suspended for outcome in outcomes if outcome.suspended}
    return FoldFit(model, suspended), prediction
