"""One Tweedie model of the loss per year, in the place of frequency × severity."""

from dataclasses import replace

import numpy as np

from pricing_core.arrays import sum_by
from pricing_core.cache import remember
from pricing_core.fitting.gams import fit_formula
from pricing_core.fitting.large_losses import LargeLosses
from pricing_core.fitting.samples import PortfolioSample, frequency_sample
from pricing_core.insured import Insured
from pricing_core.models.formula import GamFormula
from pricing_core.models.tweedie import Tweedie, most_likely_tweedie
from pricing_core.portfolio import Portfolio

_ROUNDS = 2


def loss_cost_sample(
    portfolio: Portfolio, large_losses: LargeLosses | None, imputed: Portfolio | None = None
) -> PortfolioSample:
    """Each row's loss per year, and per mille of any insured amount. The power and the weights are a first guess."""
    losses = portfolio.losses
    assert losses is not None
    amount = losses.amount if large_losses is None else np.minimum(losses.amount, large_losses.caps * losses.count)
    per_year = sum_by(losses.row, amount, len(portfolio)) / portfolio.exposure
    sample = frequency_sample(portfolio, imputed)
    if portfolio.insured_column is None:
        return replace(sample, response=Tweedie(per_year, portfolio.exposure))
    insured = Insured(column=portfolio.insured_column, frequency_power=1)
    units = insured.units(portfolio.policies)
    return replace(sample, response=Tweedie(per_year / units, portfolio.exposure * np.sqrt(units)), insured=insured)


def with_estimated_power(sample: PortfolioSample, formula: GamFormula, power: float | None) -> PortfolioSample:
    """Alternate between the GAM at the present power and weights, and the most likely ones about that GAM."""
    units = None if sample.insured is None else sample.insured.units(sample.policies)
    linear_predictor = np.full(len(sample.size), sample.response.start)
    for round_number in range(_ROUNDS + 1):
        response, _ = most_likely_tweedie(sample.response.y, sample.exposure, units, linear_predictor, power)
        if round_number < _ROUNDS:
            estimated = remember(_with_response, sample, response.weight, response.power, response.phi)
            linear_predictor = remember(fit_formula, estimated, formula).linear_predictor(sample.policies)
    return replace(sample, response=response)


def _with_response(sample: PortfolioSample, weight: np.ndarray, power: float, phi: float | None) -> PortfolioSample:
    return replace(sample, response=Tweedie(sample.response.y, weight, power, phi))
