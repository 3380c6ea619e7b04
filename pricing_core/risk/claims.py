"""The size of one claim: as observed, and as a discrete distribution that keeps the mean exactly."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from pricing_core.arrays import Floats
from pricing_core.portfolio import Portfolio

_EDGES = np.geomspace(1e-4, 1e8, 2_800)
"""Intervals 1% wide, in multiples of the mean claim."""
_NEGLIGIBLE_CHANCE = 1e-14
_NEAR_CERTAINTY = 1 - 1e-9
_NO_DISPERSION = 1e-8


@dataclass(frozen=True, eq=False)
class DiscreteClaims:
    """A claim that has each of `sizes` with the chance beside it."""

    sizes: Floats
    chances: Floats

    def moment(self, power: int, limit: float = np.inf) -> float:
        """E[min(X, limit) ^ power]."""
        limited = np.minimum(self.sizes, limit)
        return float(self.chances @ limited**power)


@dataclass(frozen=True)
class ClaimShape:
    """The distribution of an ordinary claim divided by its mean.

    Attributes:
        family: `fixed` is for a portfolio without amounts, in which all claims cost the same.
        dispersion: The gamma's squared coefficient of variation, or the lognormal's σ².
    """

    family: Literal["gamma", "lognormal", "fixed"]
    dispersion: float = 0.0

    def atoms(self) -> DiscreteClaims:
        """One size for each narrow interval (a, b]: E[X; a < X ≤ b] / P(a < X ≤ b). So the mean stays 1."""
        if self.family == "fixed" or self.dispersion < _NO_DISPERSION:
            return DiscreteClaims(np.ones(1), np.ones(1))
        survival, partial_mean = self._above(_EDGES)
        in_range = (survival > _NEGLIGIBLE_CHANCE) & (survival < _NEAR_CERTAINTY)
        chances = _between_edges(survival[in_range])
        partial_means = _between_edges(partial_mean[in_range])
        possible = chances > 0
        return DiscreteClaims(partial_means[possible] / chances[possible], chances[possible])

    def _above(self, sizes: Floats) -> tuple[Floats, Floats]:
        """P(X > x) and E[X; X > x].

        For a gamma of shape k these are Q(k, kx) and Q(k + 1, kx), with Q the upper incomplete gamma ratio. For a
        lognormal they are Φ(-log x / σ - σ/2) and Φ(-log x / σ + σ/2).
        """
        if self.family == "gamma":
            shape = 1 / self.dispersion
            return special.gammaincc(shape, shape * sizes), special.gammaincc(shape + 1, shape * sizes)
        sigma = np.sqrt(self.dispersion)
        standardised = -np.log(sizes) / sigma
        return special.ndtr(standardised - sigma / 2), special.ndtr(standardised + sigma / 2)


def claim_sizes(portfolio: Portfolio) -> Floats:
    """One size per claim. Several claims with one amount each get its average."""
    losses = portfolio.losses
    assert losses is not None
    return np.repeat(losses.amount / losses.count, losses.count.astype(int))


def has_single_claims(portfolio: Portfolio) -> bool:
    """Whether most claims have an amount of their own. Averages over cells hide the large ones."""
    losses = portfolio.losses
    if losses is None:
        return False
    single_claims = (losses.count == 1).sum()
    return bool(2 * single_claims >= losses.count.sum())


def _between_edges(above_edge: Floats) -> Floats:
    """The share of a total of 1 in each interval, the two outer ones included."""
    return -np.diff(np.concatenate([[1], above_edge, [0]]))
