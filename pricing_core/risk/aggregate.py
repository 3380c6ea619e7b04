"""The distribution of a loss model's total, by the fast Fourier transform.

Independent compound Poisson policies sum to one compound Poisson, whose claim size is their mixture. With Λ expected
claims and φ the transform of one claim, the total has the transform exp(ψ), for ψ = Λ·(φ - 1). The grid is a window
around the mean, and the transform's wrap-around lays the result on it.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

from pricing_core.arrays import Floats, sum_by
from pricing_core.risk.claims import DiscreteClaims
from pricing_core.risk.distribution import LossDistribution
from pricing_core.risk.loss_model import LossModel
from pricing_core.risk.perils import AnyLoss

__all__ = ["LossDistribution", "LossModel", "loss_distribution"]

Transform = NDArray[np.complex128]
"""Shape (grid points / 2 + 1,): a value for each frequency."""

_GRID_POINTS = 2**19
_SPARE_POINTS = 64
_DEVIATIONS_BELOW = 10
_DEVIATIONS_ABOVE = 16
_NEGLIGIBLE_CLAIMS = 1e-9
_MOST_REFINEMENTS = 8
_REFINEMENT = 8
"""Each finer grid holds claims to the last limit divided by this."""
_TOLERATED_BLUR = 1e-3
"""The variance that a grid may add, as a share of the squared interquartile range."""
_DISPERSION_CLASSES = 12
_VANISHING_EXPONENT = 200


@dataclass(frozen=True)
class _Grid:
    """`size` losses, `step` apart, from `first` steps above zero. No claim on it exceeds `largest_claim`."""

    step: float
    size: int
    first: int
    largest_claim: float

    def transform(self, claims: DiscreteClaims) -> Transform:
        """Each size is shared between its two grid points, so that the mean is kept."""
        steps, upper_share = np.divmod(self._in_steps(claims), 1)
        lower = steps.astype(np.int64)
        at_lower = sum_by(lower % self.size, claims.chances * (1 - upper_share), self.size)
        at_upper = sum_by((lower + 1) % self.size, claims.chances * upper_share, self.size)
        return fft.rfft(at_lower + at_upper)

    def blur(self, rates: DiscreteClaims) -> float:
        """The variance that this sharing adds to the total."""
        upper_share = self._in_steps(rates) % 1
        return float(rates.chances @ (upper_share * (1 - upper_share))) * self.step**2

    def losses(self) -> Floats:
        """With one more point below the window."""
        return self.step * np.arange(self.first - 1, self.first + self.size, dtype=np.float64)

    def cumulative(self, transform: Transform) -> Floats:
        """The distribution function at `losses`, cleared of the transform's rounding errors."""
        wrapped = fft.irfft(transform, self.size)
        chances = np.append(0, np.roll(wrapped, -self.first))
        cumulative = np.cumsum(chances) / chances.sum()
        return np.maximum.accumulate(cumulative).clip(0, 1)

    def _in_steps(self, claims: DiscreteClaims) -> Floats:
        return np.minimum(claims.sizes, self.largest_claim) / self.step


def loss_distribution(model: AnyLoss) -> LossDistribution:
    """Exact up to the grid. Overdispersion enters with its exact variance, on one pooled claim size.

    A few huge claims make the grid coarse. Holding every claim to some limit leaves the distribution below that limit
    as it is, so the lower part is then computed again on a finer grid.
    """
    limit = _largest_likely_claim(model.claim_rates())
    distribution, blur = _on_one_grid(model, limit)
    for _ in range(_MOST_REFINEMENTS):
        interquartile_range = distribution.value_at_risk(0.75) - distribution.value_at_risk(0.25)
        if blur <= _TOLERATED_BLUR * interquartile_range**2:
            break
        limit /= _REFINEMENT
        finer, blur = _on_one_grid(model.held_to(limit), limit)
        least_loss = max(finer.value_at_risk(1e-9), 0)
        exact_below = limit + least_loss
        if exact_below < finer.value_at_risk(0.5):
            break
        distribution = _spliced(finer, distribution, joint=0.9 * exact_below)
    return distribution


def _largest_likely_claim(rates: DiscreteClaims) -> float:
    descending = np.argsort(-rates.sizes)
    claims_above = np.cumsum(rates.chances[descending])
    position = int(np.searchsorted(claims_above, _NEGLIGIBLE_CLAIMS))
    return float(rates.sizes[descending[min(position, len(descending) - 1)]])


def _spliced(finer: LossDistribution, coarser: LossDistribution, joint: float) -> LossDistribution:
    below = finer.losses < joint
    above = coarser.losses >= joint
    losses = np.append(finer.losses[below], coarser.losses[above])
    cumulative = np.append(finer.cumulative[below], coarser.cumulative[above])
    return replace(coarser, losses=losses, cumulative=np.maximum.accumulate(cumulative))


def _on_one_grid(model: AnyLoss, largest_claim: float) -> tuple[LossDistribution, float]:
    """The distribution, and the variance that the grid's coarseness adds to it.

    The exponents of independent perils add up. A common gamma multiplier of variance v turns the exponent ψ into
    -log(1 - v·ψ) / v.
    """
    mean = float(model.expected.sum())
    deviation = float(np.sqrt(model.covariances.sum()))
    grid = _window(model, mean, deviation, largest_claim)

    exponent = np.zeros(grid.size // 2 + 1, np.complex128)
    for member in model.members:
        rates = member.claim_rates()
        of_poisson = grid.transform(rates) - rates.chances.sum()
        exponent += of_poisson
        if np.any(member.spread):
            exponent += _overdispersion(member, grid, of_poisson, is_shocked=bool(model.shock))
    if model.shock:
        exponent = -special.log1p(-model.shock * exponent) / model.shock

    distribution = LossDistribution(grid.losses(), grid.cumulative(np.exp(exponent)), mean, deviation)
    blur = 0.0 if model.only_claim_size else grid.blur(model.claim_rates())
    return distribution, blur


def _window(model: AnyLoss, mean: float, deviation: float, largest_claim: float) -> _Grid:
    """Wide enough for a few of the largest claims. Where all claims cost the same, the step is one claim."""
    room_in_claims = 8 if mean < largest_claim else 3
    low = max(0.0, mean - _DEVIATIONS_BELOW * deviation)
    high = mean + _DEVIATIONS_ABOVE * deviation + room_in_claims * largest_claim
    if step := model.only_claim_size:
        size = fft.next_fast_len(int((high - low) / step) + _SPARE_POINTS, real=True)
    else:
        step = (high - low) / _GRID_POINTS
        size = _GRID_POINTS
    return _Grid(step, size, first=int(low / step), largest_claim=largest_claim)


def _overdispersion(model: LossModel, grid: _Grid, poisson_exponent: Transform, *, is_shocked: bool) -> Transform:
    """What each policy's own gamma multiplier adds to the exponent.

    With λ expected claims, a multiplier of variance v and u = φ - 1, a policy adds -log(1 - v·λ·u) / v - λ·u.
    Policies are pooled on v·λ, and share one typical claim size, which keeps the variance of the total.
    """
    dispersion = model.spread * model.counts
    extra_variance = dispersion * model.counts
    typical_mean = np.sqrt(extra_variance @ model.means**2 / extra_variance.sum())
    typical_claim = model.mixture(np.array([typical_mean]), np.ones(1))

    vanishes_from = np.inf if is_shocked else _VANISHING_EXPONENT * (1 + dispersion.max())
    matters = np.abs(poisson_exponent.real) < vanishes_from
    u = grid.transform(typical_claim)[matters] - 1

    edges = np.geomspace(dispersion.min() + 1e-12, dispersion.max() + 1e-12, _DISPERSION_CLASSES)
    pool = np.searchsorted(edges[1:], dispersion)
    pooled_counts = np.bincount(pool, model.counts)
    pooled_variances = np.bincount(pool, extra_variance)

    added = np.zeros_like(poisson_exponent)
    for count, variance in zip(pooled_counts, pooled_variances, strict=True):
        if variance:
            negative_binomial = -(count**2 / variance) * special.log1p(-variance / count * u)
            added[matters] += negative_binomial - count * u
    return added
