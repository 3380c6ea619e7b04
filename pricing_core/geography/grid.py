"""Place policies that have only coordinates in the cells of a grid."""

import numpy as np
import pandas as pd
import shapely

from pricing_core.arrays import Floats
from pricing_core.geography.locator import GridLocator, cell_code
from pricing_core.geography.longitudes import without_seam
from pricing_core.geography.sites import Placement, Sites
from pricing_core.reading import Table, positions_of

_STEPS = [10.0, 5.0, 2.0, 1.0, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001]
_MOST_CELLS = 2_000
_ENOUGH_CELLS_PER_POINT = 0.8
_NEIGHBOURHOOD = np.array([east + 1j * north for east in (-1, 0, 1) for north in (-1, 0, 1)])


def place_on_grid(table: Table, longitude: str, latitude: str, points: Floats) -> Placement:
    """Sites are the cells of a round grid that hold policies, and the cells beside those.

    Args:
        table: The policies.
        longitude: Their column of longitudes.
        latitude: Their column of latitudes.
        points: The coordinates to lay the grid over, shape (rows, 2), NaN where they are unusable.
    """
    locator, occupied = _choose_grid(longitude, latitude, points)
    cells = _with_neighbours(occupied, locator.step)
    south_west = np.column_stack([cells.real, cells.imag]) * locator.step
    north_east = south_west + locator.step
    centres = south_west + locator.step / 2
    sites = Sites(
        locator,
        codes=tuple(map(cell_code, cells)),
        names=tuple(f"{north:.3f}, {east:.3f}" for east, north in centres),
        centres=without_seam(centres),
        polygons=shapely.box(*south_west.T, *north_east.T),
    )
    return Placement(sites, positions_of(pd.Series(locator.codes(table)), sites.codes))


def _choose_grid(longitude: str, latitude: str, points: Floats) -> tuple[GridLocator, np.ndarray]:
    """The coarsest grid that tells the points apart, or else the finest that is affordable, and its occupied cells."""
    distinct = pd.unique(points[:, 0] + 1j * points[:, 1])
    distinct = distinct[np.isfinite(distinct)]
    coarsest, *finer_grids = (GridLocator(longitude=longitude, latitude=latitude, step=step) for step in _STEPS)

    grid = coarsest
    occupied = pd.unique(grid.cells(distinct.real, distinct.imag))
    for finer in finer_grids:
        if len(occupied) >= _ENOUGH_CELLS_PER_POINT * len(distinct):
            break
        finer_cells = pd.unique(finer.cells(distinct.real, distinct.imag))
        if len(finer_cells) > _MOST_CELLS:
            break
        grid = finer
        occupied = finer_cells
    return grid, occupied


def _with_neighbours(occupied: np.ndarray, step: float) -> np.ndarray:
    """The last column before 180° is beside the first after -180°."""
    neighbours = (occupied[:, None] + _NEIGHBOURHOOD).ravel()
    half_turn = round(180 / step)
    columns = (neighbours.real + half_turn) % (2 * half_turn) - half_turn
    return np.union1d(columns + 1j * neighbours.imag, occupied)
