"""A map's own statement of its projection, and the way from there to degrees."""

import json
import re
from typing import Any

import numpy as np

from pricing_core.errors import InputError

_NAMES_A_FILE = re.compile(
    r"""
    init \s* = (?! "? epsg:\d+ (?![^\s"]) )    # PROJ strings
    | grids \s* = (?! "? @null (?![^\s"]) )
    | (file | model | catalog) \s* =
    | parameterfile | proj4_grids | geoid_?model    # WKT
    | value="    # PROJJSON, where a parameter in text is a file
    """,
    re.IGNORECASE | re.VERBOSE,
)
_LARGEST_DEGREES = [360.001, 90, 360.001, 90]
"""Maps of the Pacific often count on past 180°."""


def refuse_outside_references(projection: Any, map_name: str) -> None:
    """A projection can name a grid or a definition by path or address, which PROJ would then open."""
    if isinstance(projection, str) and projection.lstrip().startswith("{"):
        projection = json.loads(projection)
    if _NAMES_A_FILE.search(_as_text(projection)):
        raise InputError(f"The projection of {map_name} refers to another file. Export the map in WGS 84.")


def in_degrees(features: Any, map_name: str) -> np.ndarray:
    """The shapes of a GeoDataFrame in longitude and latitude."""
    shapes = features.geometry
    if features.crs is not None:
        shapes = shapes.to_crs("EPSG:4326")
    if len(shapes) and not (np.abs(shapes.total_bounds) <= _LARGEST_DEGREES).all():
        raise InputError(
            f"{map_name} has coordinates that are not degrees, and does not say which projection they are in. "
            "Include the .prj file, or export the map in WGS 84."
        )
    return shapes.to_numpy()


def _as_text(value: Any) -> str:
    """Parsed JSON as `key="text"` and `key=number`, so that no escape can hide a word."""
    if isinstance(value, dict):
        return " ".join(f"{key}={_as_text(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return " ".join(map(_as_text, value))
    if isinstance(value, bytes):
        value = value.decode("latin-1")
    return f'"{value}"' if isinstance(value, str) else str(value)
