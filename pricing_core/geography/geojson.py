"""GeoJSON, parsed here and not by GDAL, which would follow a link to its projection."""

import json
from typing import Any

import numpy as np
import pandas as pd
import shapely

from pricing_core.errors import InputError
from pricing_core.geography.projections import refuse_outside_references
from pricing_core.reading import Source
from pricing_core.reading.encodings import to_utf8
from pricing_core.reading.limits import enforce

_GEOMETRIES = ("Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon")
_BYTE_ORDER_MARKS_AND_SPACES = b"\xef\xbb\xbf\xff\xfe \t\r\n"


def is_json(source: Source) -> bool:
    opening = source.data[:100].replace(b"\0", b"")  # as UTF-16 has
    return opening.lstrip(_BYTE_ORDER_MARKS_AND_SPACES).startswith(b"{")


def read_geojson(source: Source) -> Any:
    """The features as a GeoDataFrame. A feature's `id` is an attribute too."""
    import geopandas

    text, _ = to_utf8(source, None)
    enforce("polygons", text.count(b'"Feature"'), source.name)
    content = json.loads(text, object_hook=_with_shape)
    features = content.get("features") if isinstance(content, dict) else None
    if not features:
        raise InputError(f"{source.name} is not a GeoJSON FeatureCollection with features. Export it as one.")

    stated = content.get("crs") or {}
    projection = stated.get("properties", {}).get("name")
    refuse_outside_references(projection, source.name)
    attributes = pd.DataFrame([_attributes(feature) for feature in features])
    shapes = [feature["geometry"] for feature in features]
    return geopandas.GeoDataFrame(attributes, geometry=shapes, crs=projection)


def _attributes(feature: dict[str, Any]) -> dict[str, Any]:
    """Without the zero bytes that pad text which came from a fixed-width file."""
    attributes = {"id": feature["id"]} if "id" in feature else {}
    for name, value in (feature.get("properties") or {}).items():
        attributes[name] = value.rstrip("\0") if isinstance(value, str) else value
    return attributes


def _with_shape(node: dict[str, Any]) -> Any:
    """Each polygon leaves Python's lists as soon as it is parsed, which saves most of the time and memory."""
    kind = node.get("type")
    if kind == "GeometryCollection":
        return shapely.GeometryCollection(node["geometries"])
    if "coordinates" not in node or kind not in _GEOMETRIES:
        return node
    if kind == "Polygon":
        return _polygon(node["coordinates"])
    if kind == "MultiPolygon":
        return shapely.MultiPolygon([_polygon(rings) for rings in node["coordinates"]])
    return shapely.geometry.shape(node)


def _polygon(rings: list) -> shapely.Polygon:
    closed = [shapely.linearrings(np.array(ring, np.float64)) for ring in rings if len(ring) > 2]
    if not closed:
        return shapely.Polygon()
    shell, *holes = closed
    return shapely.polygons(shell, holes or None)
