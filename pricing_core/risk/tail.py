"""Large claims: the mean excess, and a generalised Pareto tail."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.errors import InputError
from pricing_core.fitting.binned_glm import Z_95
from pricing_core.notebook import result_html
from pricing_core.portfolio import Portfolio
from pricing_core.risk.claims import DiscreteClaims, claim_sizes, has_single_claims

FEWEST_EXCEEDANCES = 10
ENOUGH_CLAIMS = 30
_SHAPE_BOUNDS = (-0.5, 5.0)
_NEARLY_ZERO = 1e-12
"""Stands in for a shape of zero, the exponential limit."""
_DISCRETE_SIZES = 4_000
_MOST_CLAIMS_DRAWN = 1_000


@dataclass(frozen=True)
class ParetoTail:
    """Claims above a threshold u, with P(X > x | X > u) = (1 + ξ·(x - u) / σ) ^ (-1/ξ).

    Attributes:
        threshold: u.
        exceedances: The number of claims above it.
        shape: ξ. From 1 on, the mean is infinite.
        scale: σ.
        shape_interval: 95%, from the profile likelihood.
        scale_interval: 95%, from the expected information.

    Examples:
        >>> tail = ParetoTail(1000, 50, shape=0.5, scale=500, shape_interval=(0.2, 0.9), scale_interval=(300, 800))
        >>> tail.beyond(np.array([2000])).tolist(), tail.verdict
        ([0.25], 'The fitted mean is finite.')
    """

    threshold: float
    exceedances: int
    shape: float
    scale: float
    shape_interval: tuple[float, float]
    scale_interval: tuple[float, float]

    @property
    def has_mean(self) -> bool:
        return self.shape < 1

    @property
    def verdict(self) -> str:
        """What the shape means for the mean, in a sentence."""
        if not self.has_mean:
            return "The fitted mean is infinite, so the largest possible claim drives the result."
        if self.shape_interval[1] >= 1:
            return "The fitted mean is finite, but the data allow an infinite one, so try other limits on a claim."
        return "The fitted mean is finite."

    def beyond(self, sizes: Floats) -> Floats:
        """The chance that a claim above the threshold is above each of `sizes`."""
        shape = self.shape or _NEARLY_ZERO
        base = 1 + shape * (sizes - self.threshold) / self.scale
        return np.maximum(base, 0) ** (-1 / shape)

    def atoms(self, limit: float) -> DiscreteClaims:
        """The tail on narrow intervals. Claims stop at `limit`, which keeps every moment finite."""
        edges = np.geomspace(self.threshold, max(limit, self.threshold), _DISCRETE_SIZES)
        middles = (edges[1:] + edges[:-1]) / 2
        chances = -np.diff(np.append(self.beyond(edges), 0))
        return DiscreteClaims(np.append(middles, edges[-1]), chances / chances.sum())

    def against(self, sizes: Floats) -> pd.DataFrame:
        """The `observed` and the `fitted` share of the tail above each `claim` of `sizes`.

        The largest claims are all there, and the many just above the threshold are thinned.
        """
        descending = np.sort(sizes[sizes > self.threshold])[::-1]
        spaced = np.geomspace(1, len(descending), _MOST_CLAIMS_DRAWN)
        ranks = np.unique(spaced.round().astype(int))
        claims = descending[ranks - 1]
        observed = (ranks - 0.5) / len(descending)
        return pd.DataFrame({"claim": claims, "observed": observed, "fitted": self.beyond(claims)})

    def _repr_html_(self) -> str:
        facts = {
            "Claims": f"{self.exceedances:,} above {self.threshold:,.0f}",
            "Shape": "{:.2f} (95%: {:.2f} to {:.2f})".format(self.shape, *self.shape_interval),
            "Scale": "{:,.0f} (95%: {:,.0f} to {:,.0f})".format(self.scale, *self.scale_interval),
            "Verdict": self.verdict,
        }
        return result_html("Generalised Pareto tail", facts)


class _Profile(NamedTuple):
    """At one shape: the least negative log-likelihood, and the scale that gives it."""

    misfit: float
    scale: float


def supports_tail(portfolio: Portfolio) -> bool:
    """Whether there are enough single claims of different sizes to choose a threshold among."""
    return has_single_claims(portfolio) and len(np.unique(claim_sizes(portfolio))) > ENOUGH_CLAIMS


def default_threshold(sizes: Floats, large_loss: float) -> float:
    """The large-loss threshold, lowered if need be to leave 30 claims above it."""
    largest = np.sort(sizes)[-ENOUGH_CLAIMS:]
    smaller = sizes[sizes < largest[0]]
    leaving_enough = smaller.max() if len(smaller) else sizes.min()
    return float(min(large_loss, leaving_enough))


def mean_excess(sizes: Floats, points: int = 80) -> pd.DataFrame:
    """E[X - u | X > u] with its 95% margin, for thresholds u in the upper fifth. A Pareto tail gives a rising line."""
    descending = np.sort(sizes)[::-1]
    fewest_above = min(5, len(sizes) - 1) or 1
    most_above = max(len(sizes) // 5, 5)
    ranks = np.unique(np.geomspace(fewest_above, most_above, points).astype(int))
    lines = []
    for threshold in np.unique(descending[ranks[ranks < len(sizes)]]):
        excess = descending[descending > threshold] - threshold
        if len(excess) > 1:
            margin = Z_95 * excess.std(ddof=1) / np.sqrt(len(excess))
            lines.append((threshold, len(excess), excess.mean(), margin))
    return pd.DataFrame(lines, columns=["threshold", "claims", "mean_excess", "margin"])


def portfolio_tail(portfolio: Portfolio, threshold: float) -> ParetoTail:
    if not has_single_claims(portfolio):
        raise InputError(
            "A Pareto tail needs the amounts of single claims, and most here are totals of several. "
            "Add a claims file, or set `pareto_tail` to false."
        )
    return fit_tail(claim_sizes(portfolio), threshold)


def fit_tail(sizes: Floats, threshold: float) -> ParetoTail:
    """By maximum likelihood, with the shape between -0.5 and 5. For n claims, log σ has the variance 2·(1 + ξ) / n."""
    from scipy import optimize

    excess = sizes[sizes > threshold] - threshold
    if len(excess) < FEWEST_EXCEEDANCES:
        raise InputError(
            f"A Pareto tail needs {FEWEST_EXCEEDANCES} claims above {threshold:,.0f}, and there are {len(excess)}. "
            "Lower `tail_threshold`."
        )
    best = optimize.minimize_scalar(lambda xi: _profile(excess, xi).misfit, bounds=_SHAPE_BOUNDS, method="bounded")
    shape = float(best.x)
    scale = _profile(excess, shape).scale
    log_margin = Z_95 * np.sqrt(2 * (1 + shape) / len(excess))
    return ParetoTail(
        threshold,
        exceedances=len(excess),
        shape=shape,
        scale=scale,
        shape_interval=_shape_interval(excess, shape, best.fun),
        scale_interval=(float(scale * np.exp(-log_margin)), float(scale * np.exp(log_margin))),
    )


def _shape_interval(excess: Floats, best_shape: float, least_misfit: float) -> tuple[float, float]:
    """The shapes whose profile log-likelihood is within z²/2 of the best."""
    from scipy import optimize

    def beyond_cutoff(shape: float) -> float:
        return _profile(excess, shape).misfit - least_misfit - Z_95**2 / 2

    def end_towards(bound: float) -> float:
        return optimize.brentq(beyond_cutoff, best_shape, bound) if beyond_cutoff(bound) > 0 else bound

    lowest, highest = _SHAPE_BOUNDS
    return end_towards(lowest), end_towards(highest)


def _profile(excess: Floats, shape: float) -> _Profile:
    """Minimise n·log σ + (1 + 1/ξ)·Σ log(1 + ξ·y/σ) over σ. A negative ξ needs σ > -ξ·max y."""
    from scipy import optimize

    shape = shape or _NEARLY_ZERO

    def misfit(log_scale: float) -> float:
        logs = np.log1p(shape * excess / np.exp(log_scale))
        return len(excess) * log_scale + (1 + 1 / shape) * logs.sum()

    least_scale = max(-shape * excess.max() * (1 + 1e-9), excess.min() / 100)
    bounds = (np.log(least_scale), np.log(10 * excess.max()))
    best = optimize.minimize_scalar(misfit, bounds=bounds, method="bounded", options={"xatol": 1e-9})
    return _Profile(float(best.fun), float(np.exp(best.x)))
