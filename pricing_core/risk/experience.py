"""A pricing model with the claims that it learned from, and the loss model that follows from the two."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Mask
from pricing_core.errors import InputError
from pricing_core.fitting import BinnedGlm, LargeLosses, PortfolioSample
from pricing_core.fitting.implied_claims import ImpliedClaims
from pricing_core.lazy import lazy
from pricing_core.models import Gam, Glm, Prediction
from pricing_core.models.families import Lognormal, NegativeBinomial, QuasiPoisson
from pricing_core.models.protocol import FrequencySeverity
from pricing_core.portfolio import Portfolio
from pricing_core.risk.claims import ClaimShape, DiscreteClaims, claim_sizes
from pricing_core.risk.loss_model import LossModel
from pricing_core.risk.relative_claims import observed_shape

_FEWEST_FOR_DISPERSION = 3


@dataclass(frozen=True, eq=False)
class Experience:
    """What a loss model is built from. Without a model of claim sizes, `severity` and `capped_severity` are None.

    Attributes:
        frequency: The claim counts, under their family, or the loss cost.
        severity: The capped claim sizes, under theirs.
        large: The large claims, and what is done with them.
        prediction: For the whole portfolio, with its large-loss load and balance.
        capped_severity: The severity model's own means, on its sample.
        dispersion: The severity model's.
        implied: For a model of the loss cost, its claims. They give `prediction` its frequency and severity.
    """

    frequency: PortfolioSample
    severity: PortfolioSample | None
    large: LargeLosses | None
    prediction: Prediction
    capped_severity: Floats | None
    dispersion: float
    implied: ImpliedClaims | None = None

    @property
    def portfolio(self) -> Portfolio:
        return self.frequency.portfolio

    @property
    def priced(self) -> Mask:
        """The rows that the loss covers."""
        return np.ones(len(self.portfolio), bool) if self.large is None else self.large.priced

    @property
    def priced_prediction(self) -> Prediction:
        return self.prediction.where(self.priced)

    @property
    def exposure(self) -> Floats:
        """Of the priced rows."""
        return self.portfolio.exposure[self.priced]

    @property
    def has_unequal_risks(self) -> bool:
        """Whether claims are in proportion to something that differs widely: a relative cap, or a sum insured."""
        if self.severity is None or self.large is None or self.large.rule != "cap":
            return False
        insured = self.severity.insured
        return self.large.scale is not None or (insured is not None and insured.frequency_power < 1)

    def with_claims(self, prediction: Prediction, policies: pd.DataFrame) -> Prediction:
        """With the frequency and the severity that a loss cost implies, if it is one."""
        return self.implied.split(prediction.premium, policies) if self.implied else prediction

    @lazy
    def priced_sizes(self) -> Floats:
        """The size of every claim, but for those that the large-loss rule excludes."""
        assert self.large is not None
        sizes = claim_sizes(self.portfolio)
        return sizes if self.large.rule == "cap" else sizes[sizes <= self.large.threshold]


def experience_of(
    frequency: PortfolioSample,
    severity: PortfolioSample | None,
    large: LargeLosses | None,
    product: FrequencySeverity,
    prediction: Prediction,
) -> Experience:
    """`prediction` is that of `product` on the whole portfolio."""
    if product.is_loss_cost:
        priced = np.ones(len(prediction.premium), bool) if large is None else large.priced
        implied = ImpliedClaims.of(frequency).widened(prediction.premium, frequency, priced)
        prediction = implied.split(prediction.premium, frequency.policies)
        return Experience(frequency, None, large, prediction, capped_severity=None, dispersion=0.0, implied=implied)
    if severity is None or product.severity is None:
        return Experience(frequency, None, None, prediction, capped_severity=None, dispersion=0.0)
    fitted = product.severity.glm if isinstance(product.severity, BinnedGlm) else product.severity
    if not isinstance(fitted, Gam | Glm):
        raise InputError("A loss distribution needs a model with a claim-size family. Use `gam`, `glm` or `surrogate`.")
    capped_severity = product.severity.mean(severity.policies)
    return Experience(frequency, severity, large, prediction, capped_severity, fitted.dispersion)


def process_model(experience: Experience, threshold: float = np.inf) -> LossModel:
    """Its mean is the model's premium. Claims above the cap, or above a lower `threshold`, recur at observed sizes.

    Claims that were counted but never paid are thinned out, so that a paid claim keeps its observed size.
    """
    portfolio = experience.portfolio
    prediction = experience.priced_prediction
    counts = prediction.frequency * experience.exposure
    spread = _multiplier_variance(experience.frequency, counts, portfolio.size[experience.priced])
    if experience.implied:
        return LossModel(counts, prediction.severity, ClaimShape("gamma", experience.implied.size_dispersion))
    if experience.large is None or portfolio.losses is None:
        return LossModel(counts, prediction.severity, ClaimShape("fixed"), spread=spread)

    paid_share = min(1.0, len(claim_sizes(portfolio)) / portfolio.claims.sum())
    if experience.has_unequal_risks:
        relative = observed_shape(portfolio.losses, prediction.severity, threshold)
        return LossModel(counts * paid_share, prediction.severity / paid_share, relative, spread=spread)

    threshold = min(threshold, experience.large.threshold)
    shape = _ordinary_shape(experience, threshold)
    model = LossModel(counts * paid_share, prediction.severity / paid_share, shape, spread=spread)
    return _with_observed_large_claims(model, experience.priced_sizes, threshold)


def carried_over(model: LossModel, experience: Experience, prediction: Prediction, policies: Portfolio) -> LossModel:
    """A loss model of `experience`, for other `policies` with their own `prediction`."""
    fitted = experience.priced_prediction
    paid_share = model.counts.sum() / (fitted.frequency @ experience.exposure)
    ordinary_over_mean = model.means.sum() / fitted.severity.sum()
    counts = prediction.frequency * policies.exposure
    return replace(
        model,
        counts=paid_share * counts,
        means=ordinary_over_mean * prediction.severity,
        spread=_multiplier_variance(experience.frequency, counts, policies.size),
    )


def parameter_variance(
    experience: Experience, of_frequency: float, of_severity: float, retention: float = np.inf
) -> float:
    """The relative variance of the expected retained total, given what it owes to each GLM's coefficients.

    To those come the share of claims that are paid, a lognormal's σ², and the retained excess above the cap. A
    retention below the cap shrinks the severity model's contribution as it shrinks the claims' variation.
    """
    if experience.large is None or experience.severity is None:
        return of_frequency
    paid_claims = len(claim_sizes(experience.portfolio))
    of_paid_share = max(0.0, 1 / paid_claims - 1 / experience.portfolio.claims.sum())
    if isinstance(experience.severity.response, Lognormal):
        of_severity += experience.dispersion**2 / (2 * len(experience.severity.size))

    sizes = experience.priced_sizes
    retained = _squared_variation(np.minimum(sizes, retention))
    capped = _squared_variation(np.minimum(sizes, _caps_by_claim(experience)))
    if retained < capped:
        return of_frequency + of_paid_share + of_severity * retained / capped
    of_excess = (retained - capped) / len(sizes)
    return of_frequency + of_paid_share + of_severity + of_excess


def _caps_by_claim(experience: Experience) -> Floats | float:
    large = experience.large
    losses = experience.portfolio.losses
    assert large is not None and losses is not None
    return large.threshold if large.scale is None else np.repeat(large.caps, losses.count.astype(int))


def _squared_variation(sizes: Floats) -> float:
    return float(sizes.var() / sizes.mean() ** 2)


def _with_observed_large_claims(model: LossModel, sizes: Floats, threshold: float) -> LossModel:
    """Large claims take at most their observed share of the count and of the cost. The expected total is kept."""
    large = sizes[sizes > threshold]
    if not len(large):
        return model
    expected_total = model.counts @ model.means
    total_if_all_large = model.counts.sum() * large.mean()
    share_by_count = len(large) / len(sizes)
    share_by_cost = large.sum() / sizes.sum() * expected_total / total_if_all_large
    large_share = min(share_by_count, share_by_cost)
    share_of_cost = large_share * total_if_all_large / expected_total
    return replace(
        model,
        means=model.means * (1 - share_of_cost) / (1 - large_share),
        large=DiscreteClaims(large, np.full(len(large), 1 / len(large))),
        large_share=large_share,
    )


def _ordinary_shape(experience: Experience, threshold: float) -> ClaimShape:
    """The dispersion is Pearson's, among the claims below `threshold`."""
    assert experience.severity is not None and experience.capped_severity is not None
    response = experience.severity.response
    insured = experience.severity.insured
    threshold_per_unit = threshold / (insured.of_severity(experience.severity.policies) if insured else 1.0)
    family: Literal["gamma", "lognormal"]
    if isinstance(response, Lognormal):
        family = "lognormal"
        is_ordinary = response.y < np.log(threshold_per_unit)
        over_mean = response.y - np.log(experience.capped_severity)
    else:
        family = "gamma"
        is_ordinary = response.y < threshold_per_unit
        over_mean = response.y / experience.capped_severity
    if is_ordinary.all() or is_ordinary.sum() < _FEWEST_FOR_DISPERSION:
        return ClaimShape(family, experience.dispersion)

    ordinary = replace(response, y=over_mean).part(is_ordinary)
    intercept_only = ordinary.working(np.full(len(ordinary.y), ordinary.start))
    return ClaimShape(family, ordinary.dispersion(intercept_only, 1))


def _multiplier_variance(frequency: PortfolioSample, counts: Floats, policies_in_row: Floats) -> Floats | float:
    """The variance v of a gamma multiplier for which λ + v·λ² is the variance of each row under its family."""
    response = frequency.response
    if isinstance(response, NegativeBinomial):
        return 1 / (response.theta * policies_in_row)
    if isinstance(response, QuasiPoisson) and response.phi > 1:
        return (response.phi - 1) / counts
    return 0.0
