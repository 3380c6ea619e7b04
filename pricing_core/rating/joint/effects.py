"""The two GAMs as one model of the premium: each policy's expected cost, and each term's combined effect."""

from dataclasses import dataclass

import numpy as np

from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.fitting import ComponentName, PortfolioSample
from pricing_core.models import Axis, Effect, Gam
from pricing_core.models.axes import grid_policies
from pricing_core.models.families import Lognormal
from pricing_core.portfolio import Portfolio


@dataclass(frozen=True, eq=False)
class FittedComponent:
    """A component's `gam`, and the `sample` that it learned from.

    `indexed` is the same model by our own solver, which alone has a posterior. As a rule it is `gam` itself.
    """

    sample: PortfolioSample
    gam: Gam
    indexed: Gam


@dataclass(frozen=True, eq=False)
class PremiumTerm:
    """One priced term of either GAM.

    Attributes:
        effect: The sum of its effects on frequency and on severity, on axes of the whole portfolio.
        position: Each policy's position in the effect's flattened arrays.
        information: At each position, what the data know there: see `PremiumModel.of`.
        sources: For each component that has the term, its name there, and where each position lies in its effect.
    """

    effect: Effect
    position: Ints
    information: Floats
    sources: dict[ComponentName, tuple[str, Ints]]


@dataclass(frozen=True, eq=False)
class PremiumModel:
    """What the smooth models expect of a portfolio. Each array has a value for each of its rows.

    Attributes:
        components: Frequency and, if there are amounts, severity.
        terms: The priced terms, main effects first.
        frequency: Claims per year, or under Tweedie the loss per year, with the controls at their average.
        severity: The capped cost of a claim, likewise. 1 without amounts.
        claims_volume: What `frequency` is a rate of: the exposure, times its part of any insured amount.
        losses_volume: What `frequency` × `severity` is a rate of: the exposure, times any insured amount.
        expected: The number of claims as fitted, controls included. In general, the Fisher weight.
        observed: The capped losses in units of the row's expected claim size, so that their mean is `expected`.
        dispersion: The variance of `observed` over its mean.
    """

    components: dict[ComponentName, FittedComponent]
    terms: dict[str, PremiumTerm]
    frequency: Floats
    severity: Floats
    claims_volume: Floats
    losses_volume: Floats
    expected: Floats
    observed: Floats
    dispersion: float

    @property
    def portfolio(self) -> Portfolio:
        return self.components["frequency"].sample.portfolio

    @classmethod
    def of(
        cls,
        samples: dict[ComponentName, PortfolioSample],
        gams: dict[ComponentName, Gam],
        indexed_gams: dict[ComponentName, Gam],
    ) -> "PremiumModel":
        """Add the components up.

        A row's information is its part of claims / dispersion. That part is the mean of its shares of the exposure
        and of the expected losses, so that neither many cheap customers nor a few dear ones are priced coarsely.
        """
        components = {name: FittedComponent(samples[name], gams[name], indexed_gams[name]) for name in samples}
        portfolio = samples["frequency"].portfolio
        frequency = gams["frequency"].mean(portfolio.policies)
        severity = gams["severity"].mean(portfolio.policies) if "severity" in gams else np.ones(len(portfolio))
        claims_volume = losses_volume = portfolio.exposure
        if insured := samples["frequency"].insured:
            claims_volume = portfolio.exposure * insured.of_frequency(portfolio.policies)
            losses_volume = portfolio.exposure * insured.units(portfolio.policies)
        working = samples["frequency"].response.working(gams["frequency"].linear_predictor(portfolio.policies))
        expected = working.weights
        observed = (working.weights + working.score) * _relative_claim_sizes(components)
        observed *= expected.sum() / observed.sum()
        dispersion = _dispersion(components)

        losses = losses_volume * frequency * severity
        share = (portfolio.exposure / portfolio.exposure.sum() + losses / losses.sum()) / 2
        information = share * expected.sum() / dispersion
        terms = {name: _premium_term(components, name, information) for name in _priced_terms(components)}
        return cls(components, terms, frequency, severity, claims_volume, losses_volume, expected, observed, dispersion)


def _relative_claim_sizes(components: dict[ComponentName, FittedComponent]) -> Floats:
    """Each row's average capped claim over its expected one."""
    sizes = np.ones(len(components["frequency"].sample.size))
    if severity := components.get("severity"):
        sample = severity.sample
        average = np.exp(sample.response.y) if isinstance(sample.response, Lognormal) else sample.response.y
        relative_size = average / np.exp(severity.gam.linear_predictor(sample.policies))
        sizes[sample.rows] = relative_size / np.average(relative_size, weights=sample.response.weight)
    return sizes


def _dispersion(components: dict[ComponentName, FittedComponent]) -> float:
    """A compound sum has Var / mean = φ of the counts + CV² of the sizes, and φ of a severity model is that CV²."""
    posteriors = [component.indexed.posterior for component in components.values()]
    return sum(posterior.dispersion for posterior in posteriors if posterior)


def _priced_terms(components: dict[ComponentName, FittedComponent]) -> list[str]:
    """`a:b` in one component and `b:a` in the other are one term."""
    by_factors: dict[frozenset[str], str] = {}
    for component in components.values():
        for name, effect in component.gam.effects.items():
            if name not in component.gam.controls:
                by_factors.setdefault(frozenset(axis.factor for axis in effect.axes), name)
    return [by_factors[factors] for factors in sorted(by_factors, key=len)]


def _premium_term(components: dict[ComponentName, FittedComponent], name: str, information: Floats) -> PremiumTerm:
    sample = components["frequency"].sample
    factors = sample.factors_of(name)
    axes = tuple(sample.discretised(factor)[0] for factor in factors)
    shape = tuple(axis.size for axis in axes)
    position = np.ravel_multi_index([sample.discretised(factor)[1] for factor in factors], shape).astype(np.int32)

    sources = {}
    effects = []
    for component_name, component in components.items():
        for own_name, effect in component.gam.effects.items():
            if {axis.factor for axis in effect.axes} == set(factors) and own_name not in component.gam.controls:
                sources[component_name] = (own_name, _positions_within(effect, axes))
                effects.append(effect)
    located = list(zip(effects, (positions for _, positions in sources.values()), strict=True))

    def by_position(by_row: Floats) -> Floats:
        return sum_by(position, by_row, int(np.prod(shape))).reshape(shape)

    combined = Effect(
        term=name,
        kind=effects[0].kind,
        axes=axes,
        values=np.sum([effect.values.ravel()[positions] for effect, positions in located], axis=0),
        errors=np.sqrt(sum(effect.errors.ravel()[positions] ** 2 for effect, positions in located)),
        policies=by_position(sample.size),
        exposure=by_position(sample.exposure),
        claims=by_position(sample.response.claims),
        edf=sum(effect.edf for effect in effects),
    )
    return PremiumTerm(combined, position, by_position(information), sources)


def _positions_within(effect: Effect, axes: tuple[Axis, ...]) -> Ints:
    """For each position on `axes`, the position in the effect's flattened arrays. Its own axes may be coarser."""
    own_axes = {axis.factor: axis for axis in effect.axes}
    along = [own_axes[axis.factor].index(grid_policies(axis)) for axis in axes]
    grids = dict(zip((axis.factor for axis in axes), np.meshgrid(*along, indexing="ij"), strict=True))
    return np.ravel_multi_index([grids[factor] for factor in own_axes], effect.values.shape)
