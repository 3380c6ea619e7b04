"""The price formula: from the rates of the coverages to the premium."""

from typing import TYPE_CHECKING

import numpy as np

from pricing_core.arrays import ratio
from pricing_core.fitting import ComponentName
from pricing_core.models import Prediction
from pricing_core.tariff.algebra import Algebra, Arrays, Value
from pricing_core.tariff.coverage import Coverage
from pricing_core.tariff.loadings import RiskLoad

if TYPE_CHECKING:
    from pricing_core.tariff.tariff import Tariff


def price(tariff: "Tariff", algebra: Algebra) -> Value:
    rates = {coverage.name: coverage.rate(algebra) for coverage in tariff.coverages}
    premium = algebra.sum_of_perils(rates)
    for update in tariff.updates:
        premium = algebra.step(f"Driving behaviour ({update.model})", premium * update.factor(algebra))
    if tariff.risk_load:
        premium = algebra.step("Risk loading", _risk_loaded(tariff, algebra, premium, tariff.risk_load))
    premium = tariff.loadings.apply(algebra, premium)
    if tariff.limits:
        premium = algebra.step("Limit on the change", tariff.limits.apply(algebra, premium))
    return _if_insured(tariff, algebra, premium)


def peril_prices(tariff: "Tariff", algebra: Algebra) -> dict[str, Value]:
    perils = [coverage for coverage in tariff.coverages if coverage.name in tariff.perils]
    return {coverage.name: _if_insured(tariff, algebra, coverage.rate(algebra)) for coverage in perils}


def indicated(tariff: "Tariff", coverage: Coverage, algebra: Algebra, component: ComponentName) -> Value:
    value = coverage.indicated(algebra, component)
    for update in tariff.updates:
        if update.model == component:
            value = value * update.factor(algebra)
    return value


def prediction(tariff: "Tariff", arrays: Arrays) -> Prediction:
    """Over several coverages, severity is the mean of all of a policy's claims."""
    ones = np.ones(len(arrays.policies))
    premium = price(tariff, arrays) * ones
    if tariff.is_loss_cost:
        return Prediction.of_premium(premium)
    frequencies = [indicated(tariff, coverage, arrays, "frequency") * ones for coverage in tariff.coverages]
    severities = [indicated(tariff, coverage, arrays, "severity") * ones for coverage in tariff.coverages]
    if len(tariff.coverages) == 1:
        return Prediction(frequencies[0], severities[0], premium)
    frequency = np.sum(frequencies, axis=0)
    cost = np.multiply(frequencies, severities).sum(axis=0)
    return Prediction(frequency, ratio(cost, frequency), premium)


def _risk_loaded(tariff: "Tariff", algebra: Algebra, premium: Value, load: RiskLoad) -> Value:
    premium = premium * (1 + load.mean)
    counted = [coverage for coverage in tariff.coverages if not coverage.is_loss_cost]
    if not (counted and (load.variance or load.deviation)):
        return premium
    frequencies = [indicated(tariff, coverage, algebra, "frequency") for coverage in counted]
    severities = [indicated(tariff, coverage, algebra, "severity") for coverage in counted]
    return premium + load.for_variability(frequencies, severities)


def _if_insured(tariff: "Tariff", algebra: Algebra, premium: Value) -> Value:
    """Neither a minimum premium nor a limit gives a price to a policy without an insured amount."""
    for column in tariff.insured_columns:
        premium = algebra.if_insured(column, premium)
    return premium
