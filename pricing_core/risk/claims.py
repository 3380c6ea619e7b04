"""The size of one claim, as atoms that keep the mean exactly."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from pricing_core.arrays import Floats

_NEGLIGIBLE = 1e-14


@dataclass(frozen=True, eq=False)
class Atoms:
    sizes: Floats
    chances: Floats

    def moment(self, power: int, limit: float = np.inf) -> float:
        return float(self.chances @ np.minimum(self.sizes, limit) ** power)


@dataclass(frozen=True)
class Shape:
    """An ordinary claim over its mean. `dispersion` is the gamma's squared variation, or the lognormal's σ²."""

    family: Literal["gamma", "lognormal", "fixed"]
    dispersion: float = 0.0

    def atoms(self) -> Atoms:
        """Each atom is the mean of an interval 1% wide."""
        if self.family == "fixed" or self.dispersion < 1e-8:
            return Atoms(np.ones(1), np.ones(1))
        edges = np.geomspace(1e-4, 1e8, 2_800)
        if self.family == "gamma":
            shape = 1 / self.dispersion
            beyond, mean_beyond = special.gammaincc(shape, shape * edges), special.gammaincc(shape + 1, shape * edges)
        else:
            sigma = np.sqrt(self.dispersion)
            beyond, mean_beyond = (special.ndtr(-np.log(edges) / sigma + side * sigma / 2) for side in (-1, 1))
        return atoms_between(beyond, mean_beyond, 1.0)


def atoms_between(beyond: Floats, mean_beyond: Floats, mean: float) -> Atoms:
    """From P(X > edge) and E[X; X > edge] at ascending edges. The two outer intervals get an atom too."""
    inside = (beyond > _NEGLIGIBLE) & (beyond < 1 - 1e-9)
    chances = -np.diff(np.concatenate([[1], beyond[inside], [0]]))
    means = -np.diff(np.concatenate([[mean], mean_beyond[inside], [0]]))
    return Atoms(means[chances > 0] / chances[chances > 0], chances[chances > 0])
