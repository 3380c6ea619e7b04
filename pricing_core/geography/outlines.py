"""Sites as SVG paths, which the app's canvas and the report both draw."""

from dataclasses import dataclass

import numpy as np
import shapely

from pricing_core.cache import remember
from pricing_core.geography.longitudes import moved_towards
from pricing_core.geography.sites import Sites

_EXTENT = 10_000
"""Units along the map's longer side."""
_MOST_POINTS = 400_000


@dataclass(frozen=True, eq=False)
class Outlines:
    """A map ready to be drawn, in whole units from its top left corner.

    Attributes:
        paths: An SVG path for each site.
        boxes: Left, top, right and bottom of each path, shape (sites, 4).
        width: Of the whole map.
        height: Of the whole map.
    """

    paths: tuple[str, ...]
    boxes: np.ndarray
    width: int
    height: int


def outlines(sites: Sites) -> Outlines:
    """Project the shapes, thin a detailed map along its shared borders, and draw a dot for a site with no shape."""
    # Equirectangular, true to scale at the median latitude, with y running down.
    scale = np.array([np.cos(np.radians(np.median(sites.centres[:, 1]))), -1])
    shapes = moved_towards(sites.polygons, sites.centres[:, 0])
    is_dot = shapely.is_missing(shapes)
    shapes[~is_dot] = _thinned(shapes[~is_dot])
    shapes = shapely.transform(shapes, lambda points: points * scale)
    dots = shapely.points(sites.centres * scale)

    left, top, right, bottom = shapely.total_bounds(np.where(is_dot, dots, shapes))
    unit = max(right - left, bottom - top, 1e-6) / _EXTENT
    dot_radius = unit * _EXTENT / max(40, 3 * len(dots) ** 0.5)
    shapes[is_dot] = shapely.buffer(dots[is_dot], dot_radius, quad_segs=3)

    corner = shapely.total_bounds(shapes)[:2]
    shapes = shapely.transform(shapes, lambda points: np.rint((points - corner) / unit))
    boxes = shapely.bounds(shapes).astype(int)
    return Outlines(_paths(shapes), boxes, width=int(boxes[:, 2].max()), height=int(boxes[:, 3].max()))


def _thinned(shapes: np.ndarray) -> np.ndarray:
    """Simplify each shared border once, so that neighbours still meet.

    It takes seconds, so it is remembered by the shapes alone. They are in degrees, since the projection follows the
    policies' coordinates.
    """
    if shapely.get_num_coordinates(shapes).sum() <= _MOST_POINTS:
        return shapes
    tolerance = 2 * shapely.length(shapes).sum() / _MOST_POINTS
    well_known_binary = shapely.to_wkb(shapely.geometrycollections(shapes))
    return remember(_simplified, np.frombuffer(well_known_binary, np.uint8), float(tolerance))


def _simplified(well_known_binary: np.ndarray, tolerance: float) -> np.ndarray:
    shapes = shapely.get_parts(shapely.from_wkb(well_known_binary.tobytes()))
    return shapely.coverage_simplify(shapes, tolerance)


def _paths(shapes: np.ndarray) -> tuple[str, ...]:
    polygons, site_of_polygon = shapely.get_parts(shapes, return_index=True)
    rings, polygon_of_ring = shapely.get_rings(polygons, return_index=True)
    points = shapely.get_coordinates(rings).astype(int)
    ring_ends = np.cumsum(shapely.get_num_coordinates(rings))

    paths = [""] * len(shapes)
    for site, ring in zip(site_of_polygon[polygon_of_ring], np.split(points, ring_ends[:-1]), strict=True):
        paths[site] += _ring_path(ring)
    return tuple(paths)


def _ring_path(ring: np.ndarray) -> str:
    """Relative moves are the shortest to write, and `z` stands for the last one."""
    x, y = ring[0]
    moves = np.diff(ring[:-1], axis=0).ravel().tolist()
    return f"M{x} {y}l{' '.join(map(str, moves))}z"
