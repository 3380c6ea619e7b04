"""Sites as SVG paths, which the app's canvas and the report both draw."""

from dataclasses import dataclass

import numpy as np
import shapely

from pricing_core.geography.sites import Sites

_EXTENT = 10_000
_MOST_POINTS = 400_000


@dataclass(frozen=True, eq=False)
class Outlines:
    """One path per site, in whole units from the top left corner of the map."""

    paths: tuple[str, ...]
    boxes: np.ndarray
    """Left, top, right and bottom of each path."""
    width: int
    height: int


def outlines(sites: Sites) -> Outlines:
    """Project the shapes, thin a detailed map along its shared borders, and draw a dot for a site with no shape."""
    squeeze = np.array([np.cos(np.radians(np.median(sites.centres[:, 1]))), -1])
    shapes = shapely.transform(sites.polygons, lambda points: points * squeeze)
    dots = shapely.points(sites.centres * squeeze)
    undrawn = shapely.is_missing(shapes)
    bounds = shapely.total_bounds(np.where(undrawn, dots, shapes))
    unit = max(np.max(bounds[2:] - bounds[:2]), 1e-6) / _EXTENT
    shapes[~undrawn] = _thinned(shapes[~undrawn])
    shapes[undrawn] = shapely.buffer(dots[undrawn], unit * _EXTENT / max(40, 3 * len(dots) ** 0.5), quad_segs=3)
    corner = shapely.total_bounds(shapes)[:2]
    shapes = shapely.transform(shapes, lambda points: np.rint((points - corner) / unit))
    boxes = shapely.bounds(shapes).astype(int)
    return Outlines(_paths(shapes), boxes, int(boxes[:, 2].max()), int(boxes[:, 3].max()))


def _thinned(shapes: np.ndarray) -> np.ndarray:
    """Simplify each shared border once, so that neighbours still meet."""
    points = shapely.get_num_coordinates(shapes).sum()
    if points <= _MOST_POINTS:
        return shapes
    return shapely.coverage_simplify(shapes, 2 * shapely.length(shapes).sum() / _MOST_POINTS)


def _paths(shapes: np.ndarray) -> tuple[str, ...]:
    parts, owner = shapely.get_parts(shapes, return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    points = shapely.get_coordinates(rings).astype(int)
    paths = [""] * len(shapes)
    for site, ring in zip(
        owner[part], np.split(points, np.cumsum(shapely.get_num_coordinates(rings))[:-1]), strict=True
    ):
        moves = " ".join(map(str, np.diff(ring[:-1], axis=0).ravel().tolist()))
        paths[site] += f"M{ring[0, 0]} {ring[0, 1]}l{moves}z"
    return tuple(paths)
