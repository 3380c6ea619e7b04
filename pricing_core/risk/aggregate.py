"""The portfolio's loss over its exposure, by one FFT.

Independent compound Poisson policies sum to one compound Poisson whose claim size is their mixture. Its transform is
exp(Λ(φ - 1)). The grid is a window around the mean, and the transform's wrap-around lays the result on it.
Where a few huge claims make that grid coarse, the lower part is computed again on a finer one.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import fft, special

from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.lazy import lazy
from pricing_core.risk.claims import Atoms, Shape

_GRID = 2**19
_MOST_REFINEMENTS = 8
_TOLERATED_BLUR = 1e-3
"""The variance that a grid may add, as a share of the squared interquartile range."""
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

    @property
    def ceded(self) -> float:
        """The expected loss above the retention."""
        return float(replace(self, retention=np.inf).expected.sum() - self.expected.sum())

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
    losses: Floats
    """Ascending, from a point that the loss is sure to exceed."""
    cumulative: Floats
    """The chance that the loss is at most each of them."""
    mean: float
    deviation: float

    def value_at_risk(self, level: float) -> float:
        return float(self.losses[self._position(level)])

    def tail_value_at_risk(self, level: float) -> float:
        """The mean of the worst 1 - `level` of outcomes."""
        at = self._position(level)
        return float(self.losses[at] + np.diff(self.losses[at:]) @ (1 - self.cumulative[at:-1]) / (1 - level))

    def chance_above(self, loss: float) -> float:
        return float(1 - self.cumulative[max(int(np.searchsorted(self.losses, loss, side="right")) - 1, 0)])

    def density(self, upto: float = 0.9995, points: int = 300) -> pd.DataFrame:
        losses, low, high = self.losses, self._position(1e-5) - 1, self._position(upto)
        edges = np.unique(np.searchsorted(losses, np.linspace(losses[low], losses[high], points)))
        middles = (losses[edges[:-1] + 1] + losses[edges[1:]]) / 2
        return pd.DataFrame({"loss": middles, "density": np.diff(self.cumulative[edges]) / np.diff(losses[edges])})

    def _position(self, level: float) -> int:
        return int(np.searchsorted(self.cumulative, level - 1e-12))


def loss_distribution(model: LossModel) -> LossDistribution:
    """Exact up to the grid. Overdispersion enters with its exact variance, on one pooled claim size.

    Holding every claim to some limit leaves the distribution below that limit as it is, and allows a finer grid there.
    """
    rates = model.claim_rates()
    order = np.argsort(-rates.sizes)
    limit = rates.sizes[order][min(int(np.searchsorted(np.cumsum(rates.chances[order]), 1e-9)), len(order) - 1)]
    found, blur = _on_one_grid(model, limit)
    for _ in range(_MOST_REFINEMENTS):
        if blur <= _TOLERATED_BLUR * (found.value_at_risk(0.75) - found.value_at_risk(0.25)) ** 2:
            break
        finer, blur = _on_one_grid(replace(model, retention=(limit := limit / 8)), limit)
        joint = limit + max(finer.value_at_risk(1e-9), 0)
        if joint < finer.value_at_risk(0.5):
            break
        below, above = finer.losses < 0.9 * joint, found.losses >= 0.9 * joint
        cumulative = np.maximum.accumulate(np.append(finer.cumulative[below], found.cumulative[above]))
        found = replace(found, losses=np.append(finer.losses[below], found.losses[above]), cumulative=cumulative)
    return found


def _on_one_grid(model: LossModel, reach: float) -> tuple[LossDistribution, float]:
    """With no claim above `reach`. Also the variance that the grid's coarseness adds."""
    rates = model.claim_rates()
    mean, deviation = float(model.expected.sum()), float(np.sqrt(model.covariances.sum()))
    low, high = max(0.0, mean - 10 * deviation), mean + 16 * deviation + (3 + 5 * (mean < reach)) * reach
    step, size = (high - low) / _GRID, _GRID
    if model.shape.family == "fixed":
        step = float(min(model.means[0], model.retention))
        size = fft.next_fast_len(int((high - low) / step) + 64, real=True)
    exponent = _transform(rates, step, size, reach) - rates.chances.sum()
    exponent += _overdispersion(model, step, size, reach, exponent)
    if model.shock:
        exponent = -special.log1p(-model.shock * exponent) / model.shock
    first = int(low / step)
    chances = np.append(0, np.roll(fft.irfft(np.exp(exponent), size), -first))
    cumulative = np.maximum.accumulate(np.cumsum(chances) / chances.sum()).clip(0, 1)
    share = np.minimum(rates.sizes, reach) / step % 1
    blur = 0.0 if model.shape.family == "fixed" else float(rates.chances @ (share * (1 - share))) * step**2
    return LossDistribution(
        step * np.arange(first - 1, first + size, dtype=np.float64), cumulative, mean, deviation
    ), blur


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
            added[needed] += -(count**2 / total) * special.log1p(-total / count * unit) - count * unit
    return added
