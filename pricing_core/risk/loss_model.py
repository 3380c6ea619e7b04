"""The collective model of a portfolio's loss, and its moments."""

from dataclasses import dataclass, replace

import numpy as np

from pricing_core.arrays import Floats, Ints, Mask, sum_by
from pricing_core.lazy import lazy
from pricing_core.risk.claims import ClaimShape, DiscreteClaims

_SEVERITY_CLASSES = 48
_NO_LARGE_CLAIMS = DiscreteClaims(np.zeros(1), np.ones(1))


@dataclass(frozen=True, eq=False)
class _SeverityClasses:
    """A grid of mean claims. Each policy is shared between its two nearest classes, so that its own mean is kept.

    Attributes:
        means: Shape (classes,), ascending.
        lower: Shape (policies,). The class just below the policy's mean.
        upper_share: Shape (policies,). Its weight in the class after that.
    """

    means: Floats
    lower: Ints
    upper_share: Floats

    def interpolate(self, by_class: Floats) -> Floats:
        return by_class[self.lower] + self.upper_share * np.diff(by_class)[self.lower]

    def total(self, by_policy: Floats) -> Floats:
        from_above = sum_by(self.lower, by_policy * (1 - self.upper_share), len(self.means))
        from_below = sum_by(self.lower + 1, by_policy * self.upper_share, len(self.means))
        return from_above + from_below


@dataclass(frozen=True, eq=False)
class LossModel:
    """Policy i has Poisson(λᵢ·Gᵢ·G) claims, and the loss is the sum of all claims, each cut at the retention.

    Gᵢ and G are independent gamma multipliers with a mean of 1.

    Attributes:
        counts: λᵢ, each policy's expected number of claims.
        means: Each policy's mean ordinary claim.
        shape: An ordinary claim over its mean.
        large: The sizes of large claims, alike for all policies.
        large_share: The chance that a claim is large.
        spread: The variance of Gᵢ, which makes counts overdispersed.
        shock: The variance of G, which moves everybody's frequency at once.
        retention: The most that one claim can cost.
        large_from: An ordinary claim above this is a large one instead. So dear risks have more of those.
    """

    counts: Floats
    means: Floats
    shape: ClaimShape
    large: DiscreteClaims = _NO_LARGE_CLAIMS
    large_share: float = 0.0
    spread: Floats | float = 0.0
    shock: float = 0.0
    retention: float = np.inf
    large_from: float = np.inf

    @property
    def members(self) -> tuple["LossModel", ...]:
        """The models whose losses add up to this one's."""
        return (self,)

    @property
    def only_claim_size(self) -> float | None:
        """What every claim costs, if they all cost the same."""
        if self.shape.family != "fixed" or not np.allclose(self.means, self.means[0], rtol=1e-9):
            return None
        return float(min(self.means[0], self.retention))

    @lazy
    def claim_moments(self) -> tuple[Floats, Floats]:
        """E[Xᵢ] and E[Xᵢ²], for a retained claim Xᵢ of each policy."""
        return self._claim_moment(1), self._claim_moment(2)

    @property
    def expected(self) -> Floats:
        """Each policy's expected loss, μᵢ = λᵢ·E[Xᵢ]."""
        mean_claim, _ = self.claim_moments
        return self.counts * mean_claim

    @property
    def covariances(self) -> Floats:
        """Of each policy's loss with the total: λᵢ·E[Xᵢ²] + Var(Gᵢ)·μᵢ² + Var(G)·μᵢ·Σμ. They sum to its variance."""
        _, mean_square = self.claim_moments
        expected = self.expected
        independent = self.counts * mean_square + self.spread * expected**2
        return independent + self.shock * expected * expected.sum()

    @property
    def ceded(self) -> float:
        """The expected loss above the retention."""
        gross = replace(self, retention=np.inf)
        return float(gross.expected.sum() - self.expected.sum())

    def thinned(self, share: float) -> "LossModel":
        """A portfolio of the same mix with `share` of the policies.

        The mean and the independent part of the variance, λ + Var(Gᵢ)·λ² for a count, are both multiplied by `share`.
        """
        return replace(self, counts=self.counts * share, spread=self.spread / share)

    def held_to(self, limit: float) -> "LossModel":
        """With no claim above `limit`."""
        return replace(self, retention=min(limit, self.retention))

    def of_policies(self, chosen: Mask) -> "LossModel":
        if chosen.all():
            return self
        spread = np.broadcast_to(self.spread, len(chosen))[chosen]
        return replace(self, counts=self.counts[chosen], means=self.means[chosen], spread=spread)

    def claim_rates(self) -> DiscreteClaims:
        """The portfolio's claim sizes, with the expected number of claims of each in place of its chance."""
        return self.mixture(self._classes.means, self._classes.total(self.counts))

    def mixture(self, means: Floats, counts: Floats) -> DiscreteClaims:
        """As `claim_rates`, for groups of policies with these mean ordinary claims and expected counts."""
        ordinary_sizes = np.outer(means, self._unit_claim.sizes)
        ordinary_rates = (1 - self.large_share) * np.outer(counts, self._unit_claim.chances)
        turns_large = ordinary_sizes > self.large_from
        large_count = self.large_share * counts.sum() + ordinary_rates[turns_large].sum()
        large_rates = large_count * self.large.chances
        ordinary_rates[turns_large] = 0
        sizes = np.append(ordinary_sizes, self.large.sizes)
        return DiscreteClaims(np.minimum(sizes, self.retention), np.append(ordinary_rates, large_rates))

    def _claim_moment(self, power: int) -> Floats:
        class_means = self._classes.means[:, None]
        sizes = class_means * self._unit_claim.sizes  # (classes, sizes)
        large = self.large.moment(power, self.retention)
        relative_powers = (np.minimum(sizes, self.retention) / class_means) ** power
        relative_powers = np.where(sizes > self.large_from, large / class_means**power, relative_powers)
        ordinary = self._classes.interpolate(relative_powers @ self._unit_claim.chances) * self.means**power
        return (1 - self.large_share) * ordinary + self.large_share * large

    @lazy
    def _unit_claim(self) -> DiscreteClaims:
        return self.shape.atoms()

    @lazy
    def _classes(self) -> _SeverityClasses:
        just_above_all = self.means.max() * (1 + 1e-9)
        class_means = np.geomspace(self.means.min(), just_above_all, _SEVERITY_CLASSES)
        lower = np.searchsorted(class_means, self.means, side="right") - 1
        lower = lower.clip(0, _SEVERITY_CLASSES - 2)
        upper_share = (self.means - class_means[lower]) / np.diff(class_means)[lower]
        return _SeverityClasses(class_means, lower, upper_share)
