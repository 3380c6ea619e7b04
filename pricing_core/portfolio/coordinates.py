"""Read each policy's coordinates, and find those that cannot be right."""

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Mask
from pricing_core.errors import InputError
from pricing_core.portfolio.ledger import Ledger
from pricing_core.portfolio.settings import GeographySettings
from pricing_core.reading import UNKNOWN

_EARTH_RADIUS_KM = 6371
_NEAR_ITS_AREA_KM = 50
_WIDE_GAP_KM = 500


def read_points(ledger: Ledger, settings: GeographySettings) -> Floats | None:
    """Longitude and latitude, shape (rows, 2). NaN where they are missing, off the globe, both zero or stray."""
    if settings.longitude is None or settings.latitude is None:
        return None
    table = ledger.table
    columns = f"`{settings.longitude}` and `{settings.latitude}`"
    points = np.column_stack([table.numbers(settings.longitude), table.numbers(settings.latitude)])
    given = np.isfinite(points).all(axis=1)
    usable = (np.abs(points) <= [180, 90]).all(axis=1) & points.any(axis=1)
    if usable.sum() <= 0.5 * given.sum():
        raise InputError(
            f"{table.name}: {columns} are not degrees of longitude and latitude. "
            "Convert them to WGS 84, or use area codes with a map."
        )
    points[~usable] = np.nan

    stray = np.zeros(len(points), bool)
    areas = table.levels(settings.area)[usable] if settings.area else None
    stray[usable] = _strays(points[usable], areas)
    if settings.area:
        # Without areas these rows have no place at all, and are reported for that.
        stray |= given & ~usable
    others = "the rest of their area or of the portfolio" if settings.area else "the rest of the portfolio"
    problem = f"The coordinates {columns} lie near (0, 0) or far from {others} in {{rows}}"
    with ledger.check("stray_coordinates", stray, problem) as choice:
        if choice != "keep":
            points[stray] = np.nan
    return points


def _strays(points: Floats, areas: pd.Categorical | None) -> Mask:
    stray = _at_the_origin(points)
    positions = _in_space(points)
    stray[~stray] = _beyond_a_wide_gap(positions[~stray])
    if areas is not None:
        judged = ~stray & (areas != UNKNOWN)
        if judged.any():
            stray[judged] = _far_from_their_area(positions[judged], areas[judged])
    return stray


def _at_the_origin(points: Floats) -> Mask:
    """Failed geocoding lands near (0, 0), in the open sea. A plane of made-up coordinates goes on from there."""
    degrees = np.abs(points).max(axis=1)
    near = degrees < 1
    is_isolated = not near.all() and degrees[~near].min() > 3
    return near & is_isolated


def _in_space(points: Floats) -> Floats:
    """Kilometres from the earth's centre, shape (rows, 3). Straight distances there know no antimeridian."""
    longitude, latitude = np.radians(points).T
    from_axis = np.cos(latitude)
    directions = [from_axis * np.cos(longitude), from_axis * np.sin(longitude), np.sin(latitude)]
    return _EARTH_RADIUS_KM * np.column_stack(directions)


def _beyond_a_wide_gap(positions: Floats) -> Mask:
    """Under a twentieth of the rows, at over three times the distance from the middle of any row before them."""
    distance = np.linalg.norm(positions - np.median(positions, axis=0), axis=1)
    outermost = np.unique(distance[distance >= np.quantile(distance, 0.95, method="lower")])
    nearer = outermost[:-1]
    further = outermost[1:]
    is_wide = (further > 3 * nearer) & (further - nearer > _WIDE_GAP_KM)
    return distance >= further[is_wide].min(initial=np.inf)


def _far_from_their_area(positions: Floats, areas: pd.Categorical) -> Mask:
    """Far from the area's median point, by the spread of that area and by that of areas in general."""
    middle = pd.DataFrame(positions).groupby(areas.codes).transform("median").to_numpy()
    distance = np.linalg.norm(positions - middle, axis=1)
    far = distance > max(_NEAR_ITS_AREA_KM, 5 * np.quantile(distance, 0.9))
    if not far.any():
        return far
    usual_in_area = pd.Series(distance).groupby(areas.codes).transform("median").to_numpy()
    return far & (distance > 10 * usual_in_area)
