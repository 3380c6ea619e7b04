"""The portfolio's loss over its exposure, by one FFT.

Independent compound Poisson policies sum to one compound Poisson whose claim size is their mixture. Its transform is
exp(Λ(φ - 1)). The grid is a window around the mean, and the transform's wrap-around lays the result on it.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import fft

from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.lazy import lazy
from pricing_core.risk.claims import Atoms, Shape

_GRID = 2**19
_SEVERITY_CLASSES = 48
_DISPERSION_CLASSES = 12
_NO_LARGE_CLAIMS = Atoms(np.zeros(1), np.ones(1))


@dataclass(frozen=True, eq=False)
class LossModel:
    counts: Floats
    """Each policy's expected number of claims."""
    means: Floats
    """Its mean ordinary claim."""
    shape: Shape
    large: Atoms = _NO_LARGE_CLAIMS
    large_share: float = 0.0
    """The chance that a claim is drawn from `large` instead."""
    spread: Floats | float = 0.0
    """The variance of a gamma multiplier on each policy's own frequency."""
    shock: float = 0.0
    """The variance of a gamma multiplier on everybody's frequency."""
    retention: float = np.inf
    """The most that one claim can cost."""

    @lazy
    def claim_moments(self) -> tuple[Floats, Floats]:
        """The mean and mean square of each policy's claims."""
        classes, lower, upper_share = self._classes
        sizes = np.minimum(classes[:, None] * self._unit.sizes, self.retention) / classes[:, None]
        moments = []
        for power in (1, 2):
            by_class = sizes**power @ self._unit.chances
            ordinary = (by_class[lower] + upper_share * np.diff(by_class)[lower]) * self.means**power
            moments.append(
                (1 - self.large_share) * ordinary + self.large_share * self.large.moment(power, self.retention)
            )
        return moments[0], moments[1]

    @property
    def expected(self) -> Floats:
        """Each policy's expected loss."""
        return self.counts * self.claim_moments[0]

    @property
    def covariances(self) -> Floats:
        """Of each policy's loss with the portfolio's. They add up to its variance."""
        own = self.counts * self.claim_moments[1] + self.spread * self.expected**2
        return own + self.shock * self.expected * self.expected.sum()

    def claim_rates(self) -> Atoms:
        """Claim sizes, with the expected number of claims of each in place of its chance."""
        classes, lower, upper_share = self._classes
        counts = sum_by(lower, self.counts * (1 - upper_share), len(classes))
        counts += sum_by(lower + 1, self.counts * upper_share, len(classes))
        return self.mixture(classes, counts)

    def mixture(self, means: Floats, counts: Floats) -> Atoms:
        sizes = np.append(np.outer(means, self._unit.sizes), self.large.sizes)
        ordinary = (1 - self.large_share) * np.outer(counts, self._unit.chances)
        rates = np.append(ordinary, self.large_share * counts.sum() * self.large.chances)
        return Atoms(np.minimum(sizes, self.retention), rates)

    @lazy
    def _unit(self) -> Atoms:
        return self.shape.atoms()

    @lazy
    def _classes(self) -> tuple[Floats, Ints, Floats]:
        """Each policy's mean is shared between the two nearest classes so that it is kept."""
        classes = np.geomspace(self.means.min(), self.means.max() * (1 + 1e-9), _SEVERITY_CLASSES)
        lower = (np.searchsorted(classes, self.means, side="right") - 1).clip(0, _SEVERITY_CLASSES - 2)
        return classes, lower, (self.means - classes[lower]) / np.diff(classes)[lower]


@dataclass(frozen=True, eq=False)
class LossDistribution:
    start: float
    step: float
    cumulative: Floats
    """P(loss ≤ start + k · step)."""
    mean: float
    deviation: float

    def value_at_risk(self, level: float) -> float:
        return self.start + self.step * int(np.searchsorted(self.cumulative, level - 1e-12))

    def tail_value_at_risk(self, level: float) -> float:
        """The mean of the worst 1 - `level` of outcomes."""
        position = int(np.searchsorted(self.cumulative, level - 1e-12))
        return self.value_at_risk(level) + self.step * float((1 - self.cumulative[position:]).sum()) / (1 - level)

    def chance_above(self, loss: float) -> float:
        position = int(np.floor((loss - self.start) / self.step))
        return 1.0 if position < 0 else float(1 - self.cumulative[min(position, len(self.cumulative) - 1)])

    def density(self, upto: float = 0.9995, points: int = 300) -> pd.DataFrame:
        low, high = np.searchsorted(self.cumulative, [1e-5, upto])
        edges = np.arange(low, high + 2, max(1, (high - low) // points)).clip(max=len(self.cumulative))
        density = np.diff(np.append(0, self.cumulative)[edges]) / np.maximum(np.diff(edges), 1) / self.step
        return pd.DataFrame({"loss": self.start + self.step * ((edges[1:] + edges[:-1]) - 1) / 2, "density": density})


def loss_distribution(model: LossModel) -> LossDistribution:
    """Exact up to the grid. Overdispersion enters with its exact variance, on one pooled claim size."""
    rates = model.claim_rates()
    mean, deviation = float(model.expected.sum()), float(np.sqrt(model.covariances.sum()))
    order = np.argsort(-rates.sizes)
    reach = rates.sizes[order][min(np.searchsorted(np.cumsum(rates.chances[order]), 1e-9), len(order) - 1)]
    low, high = max(0.0, mean - 10 * deviation), mean + 16 * deviation + (3 + 5 * (mean < reach)) * reach
    step, size = (high - low) / _GRID, _GRID
    if model.shape.family == "fixed":
        step = float(min(model.means[0], model.retention))
        size = fft.next_fast_len(int((high - low) / step) + 64, real=True)
    exponent = _transform(rates, step, size, reach) - rates.chances.sum()
    exponent += _overdispersion(model, step, size, reach, exponent)
    if model.shock:
        exponent = -np.log1p(-model.shock * exponent) / model.shock
    first = int(low / step)
    chances = np.roll(fft.irfft(np.exp(exponent), size), -first)
    cumulative = np.maximum.accumulate(np.cumsum(chances) / chances.sum()).clip(0, 1)
    return LossDistribution(first * step, step, cumulative, mean, deviation)


def simulate_losses(model: LossModel, years: int, seed: int) -> Floats:
    """The same loss claim by claim, to check the transform. Slow for a large portfolio."""
    random, losses = np.random.default_rng(seed), np.zeros(years)
    spread, cumulative = np.maximum(model.spread, 1e-12), np.cumsum(model.counts)
    for year in range(years):
        common = random.gamma(1 / model.shock, model.shock) if model.shock else 1.0
        if np.any(model.spread):
            cumulative = np.cumsum(model.counts * random.gamma(1 / spread, spread, len(model.counts)))
        count = random.poisson(common * cumulative[-1])
        sizes = model.means[np.searchsorted(cumulative, np.sort(random.random(count)) * cumulative[-1])]
        sizes = sizes * model.shape.draw(random, count)
        large = random.random(count) < model.large_share
        sizes[large] = random.choice(model.large.sizes, large.sum(), p=model.large.chances)
        losses[year] = np.minimum(sizes, model.retention).sum()
    return losses


def _transform(atoms: Atoms, step: float, size: int, reach: float) -> np.ndarray:
    """Each atom is shared between its two grid points so that the mean is kept."""
    lower, share = np.divmod(np.minimum(atoms.sizes, reach) / step, 1)
    lower = lower.astype(np.int64)
    return fft.rfft(
        sum_by(lower % size, atoms.chances * (1 - share), size)
        + sum_by((lower + 1) % size, atoms.chances * share, size)
    )


def _overdispersion(model: LossModel, step: float, size: int, reach: float, exponent: np.ndarray) -> np.ndarray | float:
    """What gamma mixing adds to the exponent: -log(1 - vμu)/v - μu per policy, for u = φ - 1, pooled on vμ."""
    if not np.any(model.spread):
        return 0.0
    excess = model.spread * model.counts
    weight = excess * model.counts
    typical = np.sqrt(weight @ model.means**2 / weight.sum())
    needed = np.abs(exponent.real) < (np.inf if model.shock else 200 * (1 + excess.max()))
    unit = _transform(model.mixture(np.array([typical]), np.ones(1)), step, size, reach)[needed] - 1
    group = np.searchsorted(np.geomspace(excess.min() + 1e-12, excess.max() + 1e-12, _DISPERSION_CLASSES)[1:], excess)
    added = np.zeros_like(exponent)
    for count, total in zip(np.bincount(group, model.counts), np.bincount(group, weight), strict=True):
        if total:
            added[needed] += -(count**2 / total) * np.log1p(-total / count * unit) - count * unit
    return added
