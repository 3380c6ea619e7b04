"""Where policies are: maps, area codes and coordinates."""

from pricing_core.geography.areas import place_by_area
from pricing_core.geography.grid import place_on_grid
from pricing_core.geography.locator import GEOGRAPHY, AreaLocator, GridLocator, Locator, area_key
from pricing_core.geography.map_codes import best_key, merit_as_areas
from pricing_core.geography.shapes import Shapes, layer_names, read_shapes
from pricing_core.geography.sites import Placement, Sites

__all__ = [
    "GEOGRAPHY",
    "AreaLocator",
    "GridLocator",
    "Locator",
    "Placement",
    "Shapes",
    "Sites",
    "area_key",
    "best_key",
    "layer_names",
    "merit_as_areas",
    "place_by_area",
    "place_on_grid",
    "read_shapes",
]
