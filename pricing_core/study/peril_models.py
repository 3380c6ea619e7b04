"""The models of a study with several perils: each peril's own, and their sum."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from pricing_core import registry
from pricing_core.arrays import Ints, Mask, ratio
from pricing_core.cache import remember
from pricing_core.errors import InputError
from pricing_core.evaluation.parallel import in_threads
from pricing_core.lazy import lazy
from pricing_core.models import Prediction, PricingModel
from pricing_core.phrases import listed
from pricing_core.portfolio import Portfolio
from pricing_core.rating.joint import JointBinning
from pricing_core.rating.shared_cuts import shared_cuts
from pricing_core.study.component import Component
from pricing_core.study.spec import Spec
from pricing_core.study.technical import TechnicalModels
from pricing_core.tariff import Rebalance, Tariff
from pricing_core.tariff.combining import combined_tariff

Result = TypeVar("Result")


def models_of(spec: Spec, portfolio: Portfolio) -> TechnicalModels:
    """Of all the perils, if the portfolio has several."""
    return PerilModels(spec, portfolio) if portfolio.peril_names else TechnicalModels(spec, portfolio)


@dataclass(frozen=True, eq=False)
class SumOfPerils:
    """Each peril's model, for the policies that have its cover."""

    models: Mapping[str, PricingModel]
    cover_columns: Mapping[str, str]

    def predict(self, policies: pd.DataFrame) -> Prediction:
        covered = {}
        for peril in self.models:
            column = self.cover_columns.get(peril)
            covered[peril] = policies[column].to_numpy() > 0 if column else np.ones(len(policies), bool)
        by_peril = {peril: model.predict(policies[covered[peril]]) for peril, model in self.models.items()}
        return summed_prediction(by_peril, covered)


def summed_prediction(by_peril: Mapping[str, Prediction], covered: Mapping[str, Mask]) -> Prediction:
    """Each peril's prediction is for its `covered` rows. Severity is the mean over all of a policy's claims."""
    rows = len(next(iter(covered.values())))
    frequency, cost, premium = np.zeros((3, rows))
    for peril, prediction in by_peril.items():
        frequency[covered[peril]] += prediction.frequency
        cost[covered[peril]] += prediction.frequency * prediction.severity
        premium[covered[peril]] += prediction.premium
    return Prediction(frequency, ratio(cost, frequency), premium)


class PerilModels(TechnicalModels):
    """The total has a model of every name, but no components: those belong to the `perils`."""

    @lazy
    def perils(self) -> dict[str, TechnicalModels]:
        """The models of each peril that has claims, on the rows that it covers."""
        if not self.spec.tariff.shared_cuts:
            return self._unshared
        binnings = self._each(self._unshared, _joint_binning)
        cuts = shared_cuts(list(binnings.values()))
        shared: dict[str, TechnicalModels] = {}
        for name, models in self._unshared.items():
            spec = models.spec.with_settings("tariff", cuts=cuts | models.spec.tariff.cuts)
            shared[name] = _OnePeril(spec, models.portfolio, self, name)
        return shared

    def each(self, work: Callable[[TechnicalModels], Result]) -> dict[str, Result]:
        """What `work` gives for every peril, side by side. An error names its peril."""
        return self._each(self.perils, work)

    @property
    def frequency(self) -> Component:
        raise InputError(f"Each peril has models of its own. Choose one of {listed(self.perils)}.")

    severity = frequency

    @property
    def large_losses(self) -> None:
        return None

    @property
    def priced(self) -> Mask:
        """The rows that no peril's rule for large losses excludes."""
        priced = np.ones(len(self.portfolio), bool)
        for name, models in self.perils.items():
            if models.spec.severity.large_loss_rule == "exclude":
                priced[self.portfolio.covered_rows(name)] &= models.priced
        return priced

    def model(self, name: str) -> PricingModel:
        entries = registry.entries_of(name)
        if len(entries) == 1 and entries[0].kind == "tables":
            return self.technical_tariff(name)
        return remember(SumOfPerils, self.each(lambda models: models.model(name)), self.portfolio.cover_columns)

    def technical_tariff(self, basis: str) -> Tariff:
        return self.combined(self.each(lambda models: models.technical_tariff(basis)))

    def combined(self, by_peril: Mapping[str, Tariff]) -> Tariff:
        """One tariff with a coverage for each peril."""
        in_money = {name for name, tariff in by_peril.items() if tariff.base_severity is not None}
        if in_money and (in_claims := [name for name in by_peril if name not in in_money]):
            raise InputError(
                f"{listed(in_claims)} has no amounts, so it cannot be added to the other perils. "
                "Name its `amount`, or set `average` under its `severity`."
            )
        return remember(combined_tariff, by_peril, self.portfolio.cover_columns, self.portfolio.derived)

    @lazy
    def _unshared(self) -> dict[str, TechnicalModels]:
        names = self.portfolio.peril_names
        if unknown := [name for name in self.spec.peril_names_used if name not in names]:
            raise InputError(f"The study has no peril {listed(unknown)}. Choose among {listed(names, most=20)}.")
        models: dict[str, TechnicalModels] = {}
        for name in names:
            portfolio = remember(Portfolio.of_peril, self.portfolio, name)
            if portfolio.claims.any():
                models[name] = _OnePeril(self._spec_of(name, portfolio), portfolio, self, name)
        return models

    def _spec_of(self, name: str, portfolio: Portfolio) -> Spec:
        """A rebalance of the whole tariff to a total gives each peril its share of the losses."""
        spec = self.spec.for_peril(name)
        measure = "claims" if portfolio.losses is None else "amount"
        share = getattr(portfolio.totals, measure) / getattr(self.portfolio.totals, measure)
        edits = [
            edit.changed(total=edit.total * share)
            if isinstance(edit, Rebalance) and edit.total and not edit.peril
            else edit
            for edit in spec.edits
        ]
        return spec.changed(edits=edits)

    @staticmethod
    def _each(perils: Mapping[str, TechnicalModels], work: Callable[[TechnicalModels], Result]) -> dict[str, Result]:
        def for_peril(name: str) -> Result:
            with _naming(name):
                return work(perils[name])

        return dict(zip(perils, in_threads(for_peril, list(perils), "peril"), strict=True))


class _OnePeril(TechnicalModels):
    """Its folds are those of the total, so that predictions out of fold add up."""

    def __init__(self, spec: Spec, portfolio: Portfolio, total: PerilModels, name: str) -> None:
        super().__init__(spec, portfolio)
        self._total = total
        self._name = name

    @lazy
    def folds(self) -> Ints:
        return self._total.folds[self._total.portfolio.covered_rows(self._name)]

    def on(self, spec: Spec, portfolio: Portfolio) -> TechnicalModels:
        return TechnicalModels(spec, portfolio)


def _joint_binning(models: TechnicalModels) -> JointBinning:
    binning = models.frequency.binning
    if not isinstance(binning, JointBinning):
        raise InputError('`shared_cuts` needs `method = "joint"`.')
    binning.plan  # noqa: B018  (fitted here, side by side)
    return binning


@contextmanager
def _naming(peril: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{peril}: {error}") from None
