"""Place policies by their area codes: match those to a map, and give each area a centre."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from pricing_core.arrays import Floats, Ints, ratio, sum_by
from pricing_core.errors import InputError
from pricing_core.geography.locator import AreaLocator, area_key, keys_by_prefix, usual_prefix
from pricing_core.geography.longitudes import moved_towards, nearest_to, without_seam
from pricing_core.geography.map_codes import Match, best_key, best_match
from pricing_core.geography.shapes import Shapes
from pricing_core.geography.sites import Placement, Sites
from pricing_core.phrases import listed
from pricing_core.reading import UNKNOWN, Table, positions_of

_FAR_DEGREES = 2


@dataclass(frozen=True)
class _Area:
    code: str
    name: str
    polygon: shapely.Geometry | None


def place_by_area(
    table: Table, column: str, points: Floats | None, shapes: Shapes | None, key: str | None
) -> Placement:
    """Sites are the map's areas, plus areas off the map whose policies have coordinates.

    A site's centre is the mean of its policies' coordinates, or else the centroid of its shape.

    Args:
        table: The policies.
        column: Their column of area codes.
        points: Their longitudes and latitudes, shape (rows, 2), NaN where those are unusable.
        shapes: The map.
        key: The map's attribute with the codes; by default the one that matches best.

    Raises:
        InputError: If no code is on the map, or if the coordinates contradict it.
    """
    levels = table.levels(column)
    codes = [code for code in levels.categories if code != UNKNOWN]
    notes = []
    prefix = usual_prefix(codes)
    on_map: dict[str, _Area] = {}
    if shapes is not None:
        if key is None:
            key = best_key(shapes, levels)
            notes.append(f"`{column}` is matched to the map's `{key}`. Set `shape_key` if that is wrong.")
        match = _required_match(table, column, codes, shapes, key)
        prefix = match.policy_prefix
        on_map = _map_areas(shapes, key, match.map_prefix)

    locator = AreaLocator(column=column, prefix=prefix)
    policy_codes = {locator.key(code): code for code in codes}
    notes += _respelling_note(on_map, policy_codes)
    areas = _all_areas(on_map, policy_codes, locator)
    area_of_row = positions_of(pd.Series(levels), [area.code for area in areas], locator.key)
    sites, site_of_row = _sites(areas, area_of_row, points, locator)
    return Placement(sites, site_of_row, tuple(notes))


def _required_match(table: Table, column: str, codes: list[str], shapes: Shapes, key: str) -> Match:
    map_codes = shapes.attributes.levels(key).categories.tolist()
    match = best_match(keys_by_prefix(codes), keys_by_prefix(map_codes))
    if not match.count:
        raise InputError(
            f"No `{column}` of {table.name} ({listed(codes, most=3)}) is on {shapes.attributes.name} "
            f"({listed(map_codes, most=3)}). Set `shape_key` to the attribute with the same codes."
        )
    return match


def _map_areas(shapes: Shapes, attribute: str, prefix: str) -> dict[str, _Area]:
    """The map's areas by key. The shapes of one code are joined."""
    codes = np.asarray(shapes.attributes.levels(attribute)).tolist()
    names = _area_names(shapes.attributes, attribute) or codes
    pieces_by_key: dict[str, list[_Area]] = {}
    for code, name, polygon in zip(codes, names, shapes.polygons, strict=True):
        if code != UNKNOWN:
            pieces_by_key.setdefault(area_key(code, prefix), []).append(_Area(code, name, polygon))
    return {key: _joined(pieces, shapes.attributes.name) for key, pieces in pieces_by_key.items()}


def _joined(pieces: list[_Area], map_name: str) -> _Area:
    if len(pieces) == 1:
        return pieces[0]
    codes = dict.fromkeys(piece.code for piece in pieces)
    if len(codes) > 1:
        raise InputError(
            f"{map_name} has areas {listed(codes)}, whose codes differ only in zeros or spaces. "
            "Give them distinct codes."
        )
    polygons = np.array([piece.polygon for piece in pieces])
    first_longitude = shapely.bounds(polygons[0])[0]
    return replace(pieces[0], polygon=shapely.union_all(moved_towards(polygons, first_longitude)))


def _area_names(attributes: Table, code_attribute: str) -> list[str] | None:
    """The attribute in words that has most distinct values."""
    texts = attributes.frame.select_dtypes("str")
    candidates = []
    for header, column in texts.items():
        is_in_words = column.str.contains(r"\D\D\D").mean() > 0.5
        if is_in_words and header != attributes.find(code_attribute):
            candidates.append(column)
    if not candidates:
        return None
    return max(candidates, key=pd.Series.nunique).fillna("").tolist()


def _respelling_note(on_map: dict[str, _Area], policy_codes: dict[str, str]) -> list[str]:
    """One example, if the policies spell any code otherwise than the map."""
    for key, area in on_map.items():
        code = policy_codes.get(key, area.code)
        if code != area.code:
            return [f"Area codes are matched to the map as `{code}` is to `{area.code}`."]
    return []


def _all_areas(on_map: dict[str, _Area], policy_codes: dict[str, str], locator: AreaLocator) -> list[_Area]:
    """The map's areas and then the others, each under a code by which `locator` finds it."""
    areas = []
    for key, area in on_map.items():
        if key in policy_codes:
            code = policy_codes[key]
        elif locator.key(area.code) == key:
            code = area.code
        else:
            code = key
        areas.append(_Area(code, area.name, area.polygon))
    off_map = [code for key, code in policy_codes.items() if key not in on_map]
    return areas + [_Area(code, name=code, polygon=None) for code in off_map]


def _sites(areas: list[_Area], area_of_row: Ints, points: Floats | None, locator: AreaLocator) -> tuple[Sites, Ints]:
    """The areas that have a centre, and each row's position among them."""
    polygons = np.array([area.polygon for area in areas], dtype=object)
    centres = _centres(polygons, area_of_row, points)
    kept = np.flatnonzero(np.isfinite(centres).all(axis=1))
    sites = Sites(
        locator,
        codes=tuple(areas[position].code for position in kept),
        names=tuple(areas[position].name for position in kept),
        centres=without_seam(centres[kept]),
        polygons=polygons[kept],
    )
    site_of_area = np.full(len(areas) + 1, -1)  # the last serves the rows that have no area
    site_of_area[kept] = np.arange(len(kept))
    return sites, site_of_area[area_of_row]


def _centres(polygons: np.ndarray, area_of_row: Ints, points: Floats | None) -> Floats:
    """Shape (areas, 2), NaN for an area with neither a shape nor coordinates."""
    centroid_points = shapely.centroid(polygons)
    centroids = np.column_stack([shapely.get_x(centroid_points), shapely.get_y(centroid_points)])
    if points is None:
        return centroids

    means = _mean_points(points, area_of_row, len(polygons))
    degrees_east = nearest_to(means[:, 0], centroids[:, 0]) - centroids[:, 0]
    degrees_north = means[:, 1] - centroids[:, 1]
    degrees_apart = np.maximum(np.abs(degrees_east), np.abs(degrees_north))
    if np.sum(degrees_apart > _FAR_DEGREES) > np.sum(degrees_apart <= _FAR_DEGREES):
        raise InputError(
            "The policies' coordinates lie far from their areas on the map. Are `longitude` and `latitude` swapped?"
        )
    return np.where(np.isnan(means), centroids, means)


def _mean_points(points: Floats, area_of_row: Ints, area_count: int) -> Floats:
    """The mean of each area's points, with their longitudes written around the area's own mean direction."""
    is_known = (area_of_row >= 0) & np.isfinite(points).all(axis=1)
    area = area_of_row[is_known]
    longitudes, latitudes = points[is_known].T
    rows = np.bincount(area, minlength=area_count).astype(np.float64)

    def mean_by_area(values: Floats) -> Floats:
        return ratio(sum_by(area, values, area_count), rows)

    angles = np.radians(longitudes)
    direction = np.degrees(np.arctan2(mean_by_area(np.sin(angles)), mean_by_area(np.cos(angles))))
    longitudes = nearest_to(longitudes, direction[area])
    return np.column_stack([mean_by_area(longitudes), mean_by_area(latitudes)])
