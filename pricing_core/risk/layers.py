"""Process risk, and the layers of risk that a study adds to it."""

from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from pricing_core.errors import InputError
from pricing_core.notebook import result_html
from pricing_core.phrases import counted, money
from pricing_core.risk.aggregate import loss_distribution
from pricing_core.risk.claims import DiscreteClaims, claim_sizes
from pricing_core.risk.distribution import LEVELS, LossDistribution, quantile_table
from pricing_core.risk.experience import Experience, process_model
from pricing_core.risk.horizon import Horizon
from pricing_core.risk.loss_model import LossModel
from pricing_core.risk.perils import AnyLoss
from pricing_core.risk.settings import RiskSettings
from pricing_core.risk.tail import ParetoTail

__all__ = [
    "LEVELS",
    "Layer",
    "LayerStack",
    "RiskLayer",
    "RiskSettings",
    "claim_sizes",
    "quantile_table",
    "stack_layers",
    "with_distribution",
]

PROCESS = "Process risk"
PARAMETERS = "Parameter uncertainty"
COMMON_SHOCK = "Common shock"
LARGE_LOSSES = "Large losses"
_LIMIT_OVER_LARGEST_SEEN = 10
_NOTABLE_WIDENING = 1.05

Loss = TypeVar("Loss", bound=AnyLoss, covariant=True)


@dataclass(frozen=True, eq=False)
class Layer(Generic[Loss]):
    """One source of risk.

    Attributes:
        name: As on a page.
        assumption: What it takes for granted, in a sentence or two.
        model: The loss with this layer and all before it.
    """

    name: str
    assumption: str
    model: Loss


@dataclass(frozen=True, eq=False)
class RiskLayer:
    """A layer, and the distribution of the loss up to and including it."""

    layer: Layer[AnyLoss]
    distribution: LossDistribution

    def _repr_html_(self) -> str:
        heading = result_html(self.layer.name, {"Assumption": self.layer.assumption})
        return heading + self.distribution._repr_html_()


@dataclass(frozen=True, eq=False)
class LayerStack:
    """The layers that are switched on, process risk first."""

    layers: tuple[Layer[AnyLoss], ...]

    @property
    def process(self) -> AnyLoss:
        return self.layers[0].model

    @property
    def combined(self) -> AnyLoss:
        return self.layers[-1].model


def stack_layers(
    experience: Experience, settings: RiskSettings, parameter_variance: float, tail: ParetoTail | None, horizon: Horizon
) -> LayerStack:
    """Process risk, and each layer that is switched on added to those before it.

    Everything is estimated on the whole history, and only then thinned to the horizon.
    """
    layers = [_process_risk(experience, settings, horizon)]
    if settings.parameter_uncertainty:
        layers.append(_parameter_uncertainty(layers[-1].model, parameter_variance))
    if settings.shock:
        layers.append(_common_shock(layers[-1].model, settings.shock))
    if tail is not None:
        layers.append(_large_losses(layers[-1].model, experience, tail, settings.largest_claim))
    thinned = [replace(layer, model=layer.model.thinned(horizon.share)) for layer in layers]
    return LayerStack(tuple(thinned))


def with_distribution(stack: LayerStack, position: int) -> RiskLayer:
    layer = stack.layers[position]
    return RiskLayer(layer, loss_distribution(layer.model))


def _process_risk(experience: Experience, settings: RiskSettings, horizon: Horizon) -> Layer[LossModel]:
    if settings.retention and experience.implied:
        raise InputError("A model of the loss cost knows no single claims to cut, so remove `retention`.")
    retention = settings.retention or np.inf
    model = process_model(experience, _observed_sizes_from(experience, retention))

    assumption = "The model is true, and claims occur independently"
    if model.shape.family == "fixed" and model.means[0] != 1:
        assumption += ", each at the assumed average cost"
    if settings.retention:
        assumption += f", and none costs more than the retention of {money(retention, experience.portfolio.currency)}"
    sentences = [f"{assumption}.", _about_claims(experience), horizon.assumption]
    return Layer(PROCESS, " ".join(filter(None, sentences)), replace(model, retention=retention))


def _about_claims(experience: Experience) -> str:
    if implied := experience.implied:
        power = implied.response.power
        sentence = f"Their number and their gamma sizes are those that the Tweedie power of {power:.2f} and φ imply"
        if implied.widening > _NOTABLE_WIDENING:
            sentence += f", with sizes that vary more, since the losses show {implied.widening:.1f} times that variance"
        return f"{sentence}."
    if experience.portfolio.is_claims_alone:
        return "Their number is Poisson, about that of the file."
    return "Large claims too are in proportion to each policy's mean claim." if experience.has_unequal_risks else ""


def _parameter_uncertainty(below: LossModel, variance: float) -> Layer[LossModel]:
    assumption = f"The expected total is itself estimated, with a standard error of {variance**0.5:.1%}."
    return Layer(PARAMETERS, assumption, replace(below, shock=variance))


def _common_shock(below: LossModel, deviation: float) -> Layer[LossModel]:
    """The product of two independent multipliers with a mean of 1 has the variance (1 + v₁)·(1 + v₂) - 1."""
    variance = (1 + below.shock) * (1 + deviation**2) - 1
    assumption = f"One shock, with a standard deviation of {deviation:.1%}, moves everybody's frequency."
    return Layer(COMMON_SHOCK, assumption, replace(below, shock=variance))


def _large_losses(
    below: LossModel, experience: Experience, tail: ParetoTail, largest_claim: float | None
) -> Layer[LossModel]:
    portfolio = experience.portfolio
    limit = largest_claim or _LIMIT_OVER_LARGEST_SEEN * claim_sizes(portfolio).max()
    if limit <= tail.threshold:
        raise InputError(
            f"`largest_claim` is {limit:,.0f}, but the tail starts at {tail.threshold:,.0f}. Raise it above that."
        )
    model = _with_tail(experience, tail, limit, below.retention)
    assumption = (
        f"The {counted(tail.exceedances, 'claim')} above {money(tail.threshold, portfolio.currency)} follow a Pareto "
        f"tail of shape {tail.shape:.2f}, and no claim exceeds {money(limit, portfolio.currency)}. {tail.verdict}"
    )
    return Layer(LARGE_LOSSES, assumption, replace(model, retention=below.retention, shock=below.shock))


def _with_tail(experience: Experience, tail: ParetoTail, limit: float, retention: float) -> LossModel:
    """Claims above the tail's threshold come from the tail, also where the large-loss rule had excluded them."""
    assert experience.large is not None
    if experience.has_unequal_risks:
        model = process_model(experience, _observed_sizes_from(experience, retention))
        return replace(model, large=tail.atoms(limit), large_from=tail.threshold)
    sizes = claim_sizes(experience.portfolio)
    large_from = min(tail.threshold, experience.large.threshold, _observed_sizes_from(experience, retention))
    observed = sizes[(sizes > large_from) & (sizes <= tail.threshold)]
    pareto = tail.atoms(limit)

    large_count = len(observed) + tail.exceedances
    counts_by_size = np.append(np.ones(len(observed)), tail.exceedances * pareto.chances)
    large = DiscreteClaims(np.append(observed, pareto.sizes), counts_by_size / large_count)
    return replace(process_model(experience, large_from), large=large, large_share=large_count / len(sizes))


def _observed_sizes_from(experience: Experience, retention: float) -> float:
    """Where a retention falls among ordinary claims, no family fits well enough to say how much lies above it."""
    if experience.severity is None:
        return np.inf
    median_claim = float(np.median(claim_sizes(experience.portfolio)))
    return max(retention, median_claim)
