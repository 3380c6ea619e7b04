"""Longitudes lie on a circle: 179° and -179° are neighbours. Away from that seam, nothing here changes a number."""

import numpy as np
import shapely
from shapely.affinity import translate

from pricing_core.arrays import Floats

_FULL_TURN = 360
_HALF_TURN = 180


def mean_direction(longitudes: Floats) -> float:
    """The circular mean, arg Σ exp(iλ), in degrees."""
    return float(np.angle(np.exp(1j * np.radians(longitudes)).sum(), deg=True))


def turns_towards(longitudes: Floats, reference: Floats | float) -> Floats:
    """The multiple of 360° that brings each longitude within 180° of its reference."""
    return _FULL_TURN * np.rint((reference - longitudes) / _FULL_TURN)


def nearest_to(longitudes: Floats, reference: Floats | float) -> Floats:
    """The same meridians, written as close to the reference as they can be.

    >>> nearest_to(np.array([179.0, -179.0]), 170).tolist()
    [179.0, 181.0]
    """
    return longitudes + turns_towards(longitudes, reference)


def without_seam(points: Floats) -> Floats:
    """Points of shape (n, 2), with their longitudes written around their mean direction."""
    longitudes, latitudes = points.T
    return np.column_stack([nearest_to(longitudes, mean_direction(longitudes)), latitudes])


def moved_towards(shapes: np.ndarray, reference: Floats | float) -> np.ndarray:
    """Each shape moved by whole turns to lie near its reference longitude. None stays None."""
    west, _, east, _ = shapely.bounds(shapes).T
    turns = np.nan_to_num(turns_towards((west + east) / 2, reference))
    shapes = shapes.copy()
    for position in np.flatnonzero(turns):
        shapes[position] = translate(shapes[position], xoff=turns[position])
    return shapes


def joined_across_seam(shapes: np.ndarray) -> np.ndarray:
    """Rewrite each shape that the antimeridian cuts or crosses, so that it runs past 180° and not around the globe."""
    west, _, east, _ = shapely.bounds(shapes).T
    shapes = shapes.copy()
    for position in np.flatnonzero(east - west > _HALF_TURN):
        shapes[position] = shapely.transform(shapes[position], _joined_vertices)
    return shapes


def _joined_vertices(points: Floats) -> Floats:
    """A shape that really spans the globe, as Antarctica does, stays as it is."""
    longitudes, latitudes = points.T
    joined = nearest_to(longitudes, longitudes[0])
    if 0 < np.ptp(joined) < _HALF_TURN:
        return np.column_stack([joined, latitudes])
    return points
