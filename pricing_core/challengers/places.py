"""The measures of a site along which trees may cut a map. None of them looks at a claim."""

import numpy as np

from pricing_core.arrays import Floats, Ints
from pricing_core.geography import Sites

_NEIGHBOURS = 5
_NEAREST_KM = 0.1


def site_measures(sites: Sites, policies: Floats) -> dict[tuple[str, str], Floats]:
    """Under the names of their low and high ends: four directions, density, and the order of the area codes."""
    points = sites.kilometres()
    east, north = points.T
    measures = {
        ("furthest west", "furthest east"): east,
        ("furthest south", "furthest north"): north,
        ("furthest south-west", "furthest north-east"): east + north,
        ("furthest south-east", "furthest north-west"): north - east,
    }
    if np.count_nonzero(policies) > _NEIGHBOURS:
        measures["least dense", "most dense"] = _density(points, policies)

    code_lengths = [len(code) for code in sites.codes]
    code_order = np.lexsort((sites.codes, code_lengths))
    if sites.locator.kind == "area" and _follows_the_map(points, code_order):
        measures["lowest in code", "highest in code"] = np.argsort(code_order).astype(np.float64)
    return measures


def _density(points: Floats, policies: Floats) -> Floats:
    """The policies in the five nearest sites that have any, over the squared distance to the fifth."""
    from scipy.spatial import KDTree

    occupied = np.flatnonzero(policies)
    distances, nearest = KDTree(points[occupied]).query(points, _NEIGHBOURS)
    policies_nearby = policies[occupied][nearest].sum(axis=1)
    radius = np.maximum(distances[:, -1], _NEAREST_KM)
    return policies_nearby / radius**2


def _follows_the_map(points: Floats, order: Ints) -> bool:
    """Postcodes and official codes number an area's neighbours next, and so mark out districts. Names do not."""
    if len(points) <= _NEIGHBOURS:
        return False
    to_next_code = np.diff(points[order], axis=0)
    from_centre = points - points.mean(axis=0)
    return _median_length(to_next_code) < _median_length(from_centre) / 2


def _median_length(vectors: Floats) -> float:
    return float(np.median(np.hypot(*vectors.T)))
