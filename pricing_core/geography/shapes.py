"""Read a map in any supported format and projection."""

import io
import warnings
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
import shapely

from pricing_core.errors import InputError
from pricing_core.geography.locator import spellings
from pricing_core.lazy import lazy
from pricing_core.phrases import counted, listed
from pricing_core.reading import Source, Table
from pricing_core.reading.formats import plain_frame
from pricing_core.reading.limits import enforce
from pricing_core.reading.source import decompress, member, member_names, reading, zipped
from pricing_core.reading.text import to_utf8

_SHAPEFILE_PARTS = {".shp", ".shx", ".dbf", ".prj", ".cpg"}
_GEOMETRIES = ("Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon")


@dataclass(frozen=True, eq=False)
class Shapes:
    """Valid polygons in degrees of longitude and latitude, and their attributes in the same order."""

    attributes: Table
    polygons: np.ndarray

    @lazy
    def codes(self) -> dict[str, tuple[dict[str, set[str]], bool]]:
        """Each attribute's spellings as area codes, and whether it only numbers the shapes."""
        columns = {name: np.asarray(self.attributes.levels(name)).tolist() for name in self.attributes.frame}
        counting = [list(map(str, range(first, first + len(self.polygons)))) for first in (0, 1)]
        return {name: (spellings(codes), codes in counting) for name, codes in columns.items()}


def read_shapes(source: Source, layer: str | None = None) -> Shapes:
    """Read GeoJSON, a zipped shapefile, a GeoPackage or GeoParquet."""
    with reading(source, "a map"), warnings.catch_warnings(action="ignore"):
        frame = _read_features(_unpacked(source), layer)
        frame = frame[frame.geometry.notna() & ~frame.geometry.is_empty]
        polygons = shapely.force_2d(_in_degrees(frame, source.name).to_numpy())
    if not len(polygons) or (shapely.get_dimensions(polygons) < 2).any():
        raise InputError(f"{source.name} must hold polygons, one or more for each area, and nothing else.")
    for at in np.flatnonzero(shapely.get_type_id(polygons) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapely.get_parts(polygons[at]))
        polygons[at] = shapely.MultiPolygon(list(parts[shapely.get_dimensions(parts) == 2]))
    broken = ~shapely.is_valid(polygons)
    polygons[broken] = shapely.make_valid(polygons[broken], method="structure", keep_collapsed=False)
    notes = (f"{source.name}: Repaired the rings of {counted(broken.sum(), 'shape')}.",) if broken.any() else ()
    kept = ~shapely.is_empty(polygons)
    attributes = pd.DataFrame(frame.drop(columns=frame.geometry.name))[kept].reset_index(drop=True)
    attributes = plain_frame(attributes, source.name)
    return Shapes(Table(source.name, attributes, notes=notes), polygons[kept])


def layer_names(source: Source) -> list[str]:
    """The layers of a GeoPackage, or the shapefiles of an archive. Empty for other formats."""
    with reading(source, "a map"), warnings.catch_warnings(action="ignore"):
        return _layers(data) if (data := _layered(_unpacked(source))) else []


def _unpacked(source: Source) -> Source:
    source = Source(source.name, decompress(source))
    if source.is_zip and len(names := member_names(source)) == 1:
        return Source(source.name, member(source, names[0]))
    return source


def _layered(source: Source) -> bytes | None:
    """Only these formats reach GDAL, which would follow the paths and URLs that some others can name."""
    if source.is_zip:
        names = member_names(source)
        return _shapefile(source, [name for name in names if PurePosixPath(name).suffix.lower() in _SHAPEFILE_PARTS])
    return source.data if source.data.startswith(b"SQLite format 3") else None


def _layers(data: bytes) -> list[str]:
    import pyogrio

    return [name for name, kind in pyogrio.list_layers(io.BytesIO(data)) if kind]


def _read_features(source: Source, layer: str | None) -> Any:
    import geopandas
    import pyarrow.parquet

    if source.data.startswith(b"PAR1"):
        enforce("polygons", pyarrow.parquet.read_metadata(io.BytesIO(source.data)).num_rows, source.name)
        return geopandas.read_parquet(io.BytesIO(source.data))
    if (data := _layered(source)) is None:
        return _read_geojson(source)
    import pyogrio

    layers = _layers(data)
    if layer not in layers and (layer is not None or len(layers) != 1):
        raise InputError(f"{source.name} holds the layers {listed(layers)}. Set `layer` to the one with the areas.")
    layer = layer or layers[0]
    enforce("polygons", pyogrio.read_info(io.BytesIO(data), layer)["features"], source.name)
    return geopandas.read_file(io.BytesIO(data), layer=layer, on_invalid="fix")


def _shapefile(source: Source, parts: list[str]) -> bytes:
    paths = {name: PurePosixPath(name) for name in parts}
    if missing := {".shp", ".shx", ".dbf"} - {path.suffix.lower() for path in paths.values()}:
        raise InputError(f"{source.name} lacks a {listed(sorted(missing))} file. Zip all the files of the shapefile.")
    return zipped({path.stem + path.suffix.lower(): member(source, name) for name, path in paths.items()})


def _read_geojson(source: Source) -> Any:
    import json

    import geopandas

    if source.data.startswith(b"\0\0\x27\x0a"):
        raise InputError(f"{source.name} is one part of a shapefile. Zip it with its .shx, .dbf and .prj files.")
    if not source.data[:100].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"{"):
        raise InputError(
            f"{source.name} is no map in a known format. Use GeoJSON, a zipped shapefile, GeoPackage or GeoParquet."
        )
    text = to_utf8(source, None)[0]
    enforce("polygons", text.count(b'"Feature"'), source.name)
    content = json.loads(text, object_hook=_with_shape)
    if not (features := content.get("features") if isinstance(content, dict) else None):
        raise InputError(f"{source.name} is not a GeoJSON FeatureCollection with features. Export it as one.")
    rows = [({"id": each["id"]} if "id" in each else {}) | (each.get("properties") or {}) for each in features]
    crs = (content.get("crs") or {}).get("properties", {}).get("name")
    return geopandas.GeoDataFrame(pd.DataFrame(rows), geometry=[each["geometry"] for each in features], crs=crs)


def _with_shape(node: dict[str, Any]) -> Any:
    """Each polygon leaves Python's lists as soon as it is parsed, which saves most of the time and memory."""

    def polygon(rings: list) -> shapely.Polygon:
        closed = [shapely.linearrings(np.array(ring, np.float64)) for ring in rings if len(ring) > 2]
        return shapely.polygons(closed[0], closed[1:] or None) if closed else shapely.Polygon()

    kind = node.get("type")
    if kind == "GeometryCollection":
        return shapely.GeometryCollection(node["geometries"])
    if "coordinates" not in node or kind not in _GEOMETRIES:
        return node
    if kind == "Polygon":
        return polygon(node["coordinates"])
    if kind == "MultiPolygon":
        return shapely.MultiPolygon(list(map(polygon, node["coordinates"])))
    return shapely.geometry.shape(node)


def _in_degrees(frame: Any, name: str) -> Any:
    geometry = frame.geometry if frame.crs is None else frame.geometry.to_crs("EPSG:4326")
    if len(geometry) and not (np.abs(geometry.total_bounds) <= [180.001, 90, 180.001, 90]).all():
        raise InputError(
            f"{name} has coordinates that are not degrees, and does not say which projection they are in. "
            "Include the .prj file, or export the map in WGS 84."
        )
    return geometry
