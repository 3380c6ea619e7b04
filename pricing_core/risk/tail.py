"""Large claims: the mean excess, and a generalised Pareto tail."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.errors import InputError
from pricing_core.fitting.binned_glm import Z_95
from pricing_core.risk.claims import Atoms

FEWEST_EXCEEDANCES = 10
ENOUGH_CLAIMS = 30
_SHAPES = (-0.5, 5.0)


@dataclass(frozen=True)
class ParetoTail:
    """Claims above `threshold` exceed it by a generalised Pareto amount."""

    threshold: float
    exceedances: int
    shape: float
    scale: float
    shape_interval: tuple[float, float]
    """95%, from the profile likelihood."""
    scale_interval: tuple[float, float]
    """95%, from the expected information."""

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
        shape = self.shape or 1e-12
        return np.maximum(1 + shape * (sizes - self.threshold) / self.scale, 0) ** (-1 / shape)

    def atoms(self, limit: float) -> Atoms:
        """Claims stop at `limit`, which keeps every moment finite."""
        edges = np.geomspace(self.threshold, max(limit, self.threshold), 4_000)
        chances = -np.diff(np.append(self.beyond(edges), 0))
        return Atoms(np.append((edges[1:] + edges[:-1]) / 2, edges[-1]), chances / chances.sum())


def default_threshold(sizes: Floats, large_loss: float) -> float:
    """The large-loss threshold, lowered if need be to leave 30 claims above it."""
    below = sizes[sizes < np.sort(sizes)[-min(ENOUGH_CLAIMS, len(sizes))]]
    return float(min(large_loss, below.max() if len(below) else sizes.min()))


def mean_excess(sizes: Floats, points: int = 80) -> pd.DataFrame:
    """From the upper fifth of the claims on. A rising line means a Pareto-like tail."""
    ordered = np.sort(sizes)[::-1]
    counts = np.unique(np.geomspace(min(5, len(sizes) - 1) or 1, max(len(sizes) // 5, 5), points).astype(int))
    lines = []
    for threshold in np.unique(ordered[counts[counts < len(sizes)]]):
        if len(excess := ordered[ordered > threshold] - threshold) > 1:
            lines.append((threshold, len(excess), excess.mean(), Z_95 * excess.std(ddof=1) / np.sqrt(len(excess))))
    return pd.DataFrame(lines, columns=["threshold", "claims", "mean_excess", "margin"])


def fit_tail(sizes: Floats, threshold: float) -> ParetoTail:
    """By maximum likelihood, with the shape between -0.5 and 5."""
    from scipy import optimize

    excess = sizes[sizes > threshold] - threshold
    if len(excess) < FEWEST_EXCEEDANCES:
        raise InputError(
            f"A Pareto tail needs {FEWEST_EXCEEDANCES} claims above {threshold:,.0f}, and there are {len(excess)}. "
            "Lower `tail_threshold`."
        )
    best = optimize.minimize_scalar(lambda shape: _profile(excess, shape)[0], bounds=_SHAPES, method="bounded")

    def outside(shape: float) -> float:
        return _profile(excess, shape)[0] - best.fun - Z_95**2 / 2

    low, high = (optimize.brentq(outside, best.x, end) if outside(end) > 0 else end for end in _SHAPES)
    scale, margin = _profile(excess, best.x)[1], Z_95 * np.sqrt(2 * (1 + best.x) / len(excess))
    scales = float(scale * np.exp(-margin)), float(scale * np.exp(margin))
    return ParetoTail(threshold, len(excess), float(best.x), scale, (low, high), scales)


def _profile(excess: Floats, shape: float) -> tuple[float, float]:
    """The least negative log-likelihood at this shape, and the scale that gives it."""
    from scipy import optimize

    shape = shape or 1e-12

    def misfit(log_scale: float) -> float:
        return len(excess) * log_scale + (1 + 1 / shape) * np.log1p(shape * excess / np.exp(log_scale)).sum()

    lowest = np.log(max(-shape * excess.max() * (1 + 1e-9), excess.min() / 100))
    best = optimize.minimize_scalar(
        misfit, bounds=(lowest, np.log(10 * excess.max())), method="bounded", options={"xatol": 1e-9}
    )
    return float(best.fun), float(np.exp(best.x))
