"""Where policies are: maps, area codes and coordinates."""

from pricing_core.geography.locator import GEOGRAPHY, AreaLocator, GridLocator, Locator, area_key
from pricing_core.geography.shapes import Shapes, read_shapes
from pricing_core.geography.sites import Placement, Sites, place_by_area, place_on_grid

__all__ = [
    "GEOGRAPHY",
    "AreaLocator",
    "GridLocator",
    "Locator",
    "Placement",
    "Shapes",
    "Sites",
    "area_key",
    "place_by_area",
    "place_on_grid",
    "read_shapes",
]
