"""From a pricing model to its loss model, and the layers of risk on top of it."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeFloat, PositiveFloat

from pricing_core.arrays import Floats, Mask, sum_by
from pricing_core.errors import InputError
from pricing_core.fitting import LargeLosses, PortfolioSample
from pricing_core.models import Prediction
from pricing_core.models.families import Lognormal, NegativeBinomial, QuasiPoisson
from pricing_core.phrases import counted, money
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.segments import Segments
from pricing_core.risk.aggregate import LossDistribution, LossModel
from pricing_core.risk.claims import Atoms, Shape
from pricing_core.risk.tail import ParetoTail
from pricing_core.settings import Settings

LEVELS = (0.95, 0.99, 0.995, 0.999)
Principle = Literal["net", "expected_value", "variance", "standard_deviation", "quantile", "cost_of_capital"]
_LIMIT_OVER_LARGEST = 10


class RiskSettings(Settings):
    """The `[risk]` section of a study."""

    parameter_uncertainty: bool = False
    shock: float = Field(0.0, ge=0, le=0.5)
    """The standard deviation of a multiplier on everybody's frequency."""
    pareto_tail: bool = False
    tail_threshold: PositiveFloat | None = None
    largest_claim: PositiveFloat | None = None
    retention: PositiveFloat | None = None
    principle: Principle = "net"
    loading: NonNegativeFloat | None = None
    """The principle's multiplier, or the cost of capital."""
    level: float = Field(0.995, ge=0.5, le=0.9999)
    """For the quantile principle and for capital."""


@dataclass(frozen=True, eq=False)
class Layer:
    name: str
    assumption: str
    model: LossModel


@dataclass(frozen=True, eq=False)
class Book:
    """What a loss model is built from."""

    frequency: PortfolioSample
    severity: PortfolioSample | None
    large: LargeLosses | None
    prediction: Prediction
    """Of the whole portfolio, with its large-loss load and balance."""
    capped_severity: Floats | None
    """The severity model's own means, on its sample."""
    dispersion: float
    """The severity model's."""

    @property
    def portfolio(self) -> Portfolio:
        return self.frequency.portfolio

    @property
    def priced(self) -> Mask:
        return np.ones(len(self.portfolio), bool) if self.large is None else self.large.priced


def claim_sizes(portfolio: Portfolio) -> Floats:
    """One size per claim. Several claims with one amount each get its average."""
    losses = portfolio.losses
    assert losses is not None
    return np.repeat(losses.amount / losses.count, losses.count.astype(int))


def has_single_claims(portfolio: Portfolio) -> bool:
    """Whether most claims have an amount of their own. Averages over cells hide the large ones."""
    losses = portfolio.losses
    return losses is not None and 2 * (losses.count == 1).sum() >= losses.count.sum()


def process_model(book: Book, threshold: float = np.inf) -> LossModel:
    """Its mean is the model's premium. Claims above the cap, or above a lower `threshold`, recur at observed sizes.

    Claims that were counted but never paid are thinned out, so that a paid claim keeps its observed size.
    """
    portfolio, priced, severity = book.portfolio, book.priced, book.prediction.severity[book.priced]
    counts = (book.prediction.frequency * portfolio.exposure)[priced]
    spread = _spread(book.frequency, counts, portfolio.size[priced])
    if book.severity is None or book.large is None:
        return LossModel(counts, severity, Shape("fixed"), spread=spread)
    sizes = claim_sizes(portfolio)
    paid = min(1.0, len(sizes) / portfolio.claims.sum())
    counts, severity = counts * paid, severity / paid
    threshold = min(threshold, book.large.threshold)
    large = sizes[(sizes > threshold) & ((book.large.rule == "cap") | (sizes <= book.large.threshold))]
    model = LossModel(counts, severity, _shape(book, threshold), spread=spread)
    if not len(large):
        return model
    seen = sizes[sizes <= (np.inf if book.large.rule == "cap" else book.large.threshold)]
    of_large = large.sum() / seen.sum()
    share = min(len(large) / len(seen), of_large * (counts @ severity) / (counts.sum() * large.mean()))
    of_large = share * counts.sum() * large.mean() / (counts @ severity)
    atoms = Atoms(large, np.full(len(large), 1 / len(large)))
    return replace(model, means=severity * (1 - of_large) / (1 - share), large=atoms, large_share=share)


def layers(book: Book, settings: RiskSettings, variance: float, tail: ParetoTail | None) -> list[Layer]:
    """Process risk, and each layer that is switched on added to those before it."""
    currency, retention = book.portfolio.currency, settings.retention or np.inf
    model = replace(process_model(book, _observed_from(book, retention)), retention=retention)
    kept = f", and none costs more than the retention of {money(retention, currency)}" if settings.retention else ""
    alike = ", each at the assumed average cost" * (book.large is None and bool(model.means[0] != 1))
    found = [Layer("Process risk", f"The model is true, and claims occur independently{alike}{kept}.", model)]
    if settings.parameter_uncertainty:
        model = replace(model, shock=variance)
        assumption = f"The expected total is itself estimated, with a standard error of {variance**0.5:.1%}."
        found.append(Layer("Parameter uncertainty", assumption, model))
    if settings.shock:
        model = replace(model, shock=(1 + model.shock) * (1 + settings.shock**2) - 1)
        assumption = f"One shock, with a standard deviation of {settings.shock:.1%}, moves everybody's frequency."
        found.append(Layer("Common shock", assumption, model))
    if tail is not None:
        limit = settings.largest_claim or _LIMIT_OVER_LARGEST * claim_sizes(book.portfolio).max()
        if limit <= tail.threshold:
            raise InputError(
                f"`largest_claim` is {limit:,.0f}, but the tail starts at {tail.threshold:,.0f}. Raise it above that."
            )
        model = replace(_with_tail(book, tail, limit, retention), retention=retention, shock=model.shock)
        assumption = (
            f"The {counted(tail.exceedances, 'claim')} above {money(tail.threshold, currency)} follow a Pareto tail "
            f"of shape {tail.shape:.2f}, and no claim exceeds {money(limit, currency)}"
        )
        found.append(Layer("Large losses", f"{assumption}. {tail.verdict}", model))
    return found


def parameter_variance(book: Book, of_frequency: float, of_severity: float, retention: float = np.inf) -> float:
    """The relative variance of the expected retained total, given what it owes to each GLM's coefficients.

    To those come the share of claims that are paid, a lognormal's σ², and the retained excess above the cap. A
    retention below the cap shrinks the severity model's part as it shrinks the claims' variation.
    """
    if book.large is None or book.severity is None:
        return of_frequency
    sizes = claim_sizes(book.portfolio)
    of_paid = max(0.0, 1 / len(sizes) - 1 / book.portfolio.claims.sum())
    if isinstance(book.severity.response, Lognormal):
        of_severity += book.dispersion**2 / (2 * len(book.severity.size))
    sizes = sizes if book.large.rule == "cap" else sizes[sizes <= book.large.threshold]
    retained, capped = (
        float(held.var() / held.mean() ** 2) for held in np.minimum(sizes, [[retention], [book.large.threshold]])
    )
    if retained < capped:
        return of_frequency + of_paid + of_severity * retained / capped
    return of_frequency + of_paid + of_severity + (retained - capped) / len(sizes)


def carried_over(model: LossModel, book: Book, prediction: Prediction, policies: Portfolio) -> LossModel:
    """The loss model of `book`, for other policies with their own prediction."""
    own, exposure = book.prediction.where(book.priced), book.portfolio.exposure[book.priced]
    paid, ordinary = model.counts.sum() / (own.frequency @ exposure), model.means.sum() / own.severity.sum()
    counts = prediction.frequency * policies.exposure
    spread = _spread(book.frequency, counts, policies.size)
    return replace(model, counts=paid * counts, means=ordinary * prediction.severity, spread=spread)


def quantile_table(distributions: dict[str, LossDistribution], levels: tuple[float, ...] = LEVELS) -> pd.DataFrame:
    lines = [
        (name, level, found.mean, found.value_at_risk(level), found.tail_value_at_risk(level))
        for name, found in distributions.items()
        for level in levels
    ]
    table = pd.DataFrame(lines, columns=["model", "level", "expected", "var", "tvar"])
    return table.assign(capital=table["var"] - table["expected"])


def allocate(model: LossModel, capital: float, segments: Segments, priced: Mask) -> pd.DataFrame:
    """Capital in proportion to each segment's covariance with the portfolio's loss."""
    index, count = segments.index[priced], len(segments.labels)
    expected, covariance = sum_by(index, model.expected, count), sum_by(index, model.covariances, count)
    table = pd.DataFrame(
        {"level": segments.labels, "expected": expected, "capital": capital * covariance / covariance.sum()}
    )
    return table[expected > 0].assign(capital_ratio=lambda t: t["capital"] / t["expected"]).reset_index(drop=True)


def _observed_from(book: Book, retention: float) -> float:
    """Where a retention falls among ordinary claims, no family fits well enough to say how much lies above it."""
    return np.inf if book.large is None else max(retention, float(np.median(claim_sizes(book.portfolio))))


def _with_tail(book: Book, tail: ParetoTail, limit: float, retention: float) -> LossModel:
    """Claims above the tail's threshold come from the tail, also where the large-loss rule had excluded them."""
    assert book.large is not None
    sizes = claim_sizes(book.portfolio)
    lowest = min(tail.threshold, book.large.threshold, _observed_from(book, retention))
    model, between = process_model(book, lowest), sizes[(sizes > lowest) & (sizes <= tail.threshold)]
    pareto, count = tail.atoms(limit), len(between) + tail.exceedances
    chances = np.append(np.ones(len(between)), tail.exceedances * pareto.chances) / count
    return replace(model, large=Atoms(np.append(between, pareto.sizes), chances), large_share=count / len(sizes))


def _shape(book: Book, threshold: float) -> Shape:
    """The dispersion is Pearson's, among the claims that are not modelled as large."""
    assert book.severity is not None and book.capped_severity is not None
    response, means = book.severity.response, book.capped_severity
    in_logs = isinstance(response, Lognormal)
    family: Literal["gamma", "lognormal"] = "lognormal" if in_logs else "gamma"
    ordinary = response.y < (np.log(threshold) if in_logs else threshold)
    if ordinary.all() or ordinary.sum() < 3:
        return Shape(family, book.dispersion)
    rest = replace(response, y=response.y - np.log(means) if in_logs else response.y / means).part(ordinary)
    return Shape(family, rest.dispersion(rest.working(np.full(len(rest.y), rest.start)), 1))


def _spread(sample: PortfolioSample, counts: Floats, size: Floats) -> Floats | float:
    """The variance of a gamma multiplier that gives each row the variance of its family."""
    response = sample.response
    if isinstance(response, NegativeBinomial):
        return 1 / (response.theta * size)
    return (response.phi - 1) / counts if isinstance(response, QuasiPoisson) and response.phi > 1 else 0.0
