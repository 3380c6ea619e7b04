"""The layers of risk of several perils together, and each peril's part in them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pricing_core.arrays import Mask
from pricing_core.errors import InputError
from pricing_core.fitting import LargeLosses
from pricing_core.phrases import listed, money
from pricing_core.portfolio import Portfolio
from pricing_core.risk.distribution import LossDistribution
from pricing_core.risk.horizon import Horizon
from pricing_core.risk.layers import COMMON_SHOCK, LARGE_LOSSES, PARAMETERS, PROCESS, Layer, LayerStack
from pricing_core.risk.loss_model import LossModel
from pricing_core.risk.perils import AnyLoss, PerilLosses
from pricing_core.risk.settings import RiskSettings


def sum_of_stacks(
    stacks: Mapping[str, LayerStack],
    large_losses: Mapping[str, LargeLosses | None],
    portfolio: Portfolio,
    settings: RiskSettings,
    horizon: Horizon,
) -> LayerStack:
    """Each layer of the total sums that layer of the perils, or their last one if they lack it."""
    rows = {peril: _priced_rows(portfolio, peril, large_losses[peril]) for peril in stacks}
    priced = np.logical_and.reduce([rows[peril] | ~portfolio.covered_rows(peril) for peril in stacks])
    deepest = max((stack.layers for stack in stacks.values()), key=len)
    if settings.pareto_tail and deepest[-1].name != LARGE_LOSSES:
        raise InputError("No peril has enough single claims for a Pareto tail, so set `pareto_tail` to false.")

    layers = []
    common_shock = 0.0
    for position, name in enumerate(layer.name for layer in deepest):
        if name == COMMON_SHOCK:
            common_shock = settings.shock**2
        of_perils = {peril: stack.layers[: position + 1][-1] for peril, stack in stacks.items()}
        models = {peril: layer.model for peril, layer in of_perils.items() if isinstance(layer.model, LossModel)}
        total = PerilLosses.of(models, rows, priced, common_shock)
        if name == PROCESS:
            assumption = _of_process_risk(settings, horizon, portfolio.currency)
        elif name == PARAMETERS:
            assumption = (
                f"Each peril's total is estimated apart. Their sum has a standard error of {total.shock**0.5:.1%}."
            )
        elif name == COMMON_SHOCK:
            assumption = f"{deepest[position].assumption} It strikes all perils at once."
        else:
            assumption = _of_the_tails(of_perils)
        layers.append(Layer(name, assumption, total))
    return LayerStack(tuple(layers))


def perils_table(
    total: PerilLosses, capital: float, alone: Mapping[str, LossDistribution], level: float
) -> pd.DataFrame:
    """Peril k gets capital × Cov(Sₖ, S) / Var(S), beside the measures of its distribution `alone`."""
    variance = total.covariances.sum()
    lines = [
        {
            "peril": peril,
            "expected": model.expected.sum(),
            "var": alone[peril].value_at_risk(level),
            "tvar": alone[peril].tail_value_at_risk(level),
            "capital": capital * total.covariances_by_peril[peril].sum() / variance,
        }
        for peril, model in total.perils.items()
    ]
    table = pd.DataFrame(lines)
    return table.assign(capital_ratio=table["capital"] / table["expected"])


def _priced_rows(portfolio: Portfolio, peril: str, large_losses: LargeLosses | None) -> Mask:
    rows = portfolio.covered_rows(peril).copy()
    if large_losses is not None:
        rows[portfolio.covered_rows(peril)] = large_losses.priced
    return rows


def _of_process_risk(settings: RiskSettings, horizon: Horizon, currency: str) -> str:
    assumption = "The models are true, and given the rating factors all claims and all perils are independent"
    if settings.retention:
        assumption += f", and no claim costs more than the retention of {money(settings.retention, currency)}"
    return f"{assumption}. So no event, such as one storm, strikes many policies. {horizon.assumption}".strip()


def _of_the_tails(of_perils: Mapping[str, Layer[AnyLoss]]) -> str:
    sentences = [f"{peril}: {layer.assumption}" for peril, layer in of_perils.items() if layer.name == LARGE_LOSSES]
    without = [peril for peril, layer in of_perils.items() if layer.name != LARGE_LOSSES]
    if without:
        sentences.append(f"Too few single claims for a tail: {listed(without, most=20, quote='')}.")
    return " ".join(sentences)
