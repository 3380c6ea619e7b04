"""Read a map in any supported format and projection.

GDAL picks among dozens of drivers by a file's content, and some of them follow paths and addresses. So it never sees
an upload: only a shapefile or a GeoPackage that was rebuilt here from one checked layer.
"""

import io
import json
import warnings
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd
import shapely

from pricing_core.errors import InputError
from pricing_core.geography import geojson, geopackages, shapefiles
from pricing_core.geography.locator import KeysByPrefix, keys_by_prefix
from pricing_core.geography.longitudes import joined_across_seam
from pricing_core.geography.projections import in_degrees, refuse_outside_references
from pricing_core.lazy import lazy
from pricing_core.phrases import counted, listed
from pricing_core.reading import Source, Table
from pricing_core.reading.layout import plain_frame
from pricing_core.reading.limits import enforce
from pricing_core.reading.parquet import is_parquet
from pricing_core.reading.source import decompress, member, member_names, reading


@dataclass(frozen=True, eq=False)
class Shapes:
    """A map.

    Attributes:
        attributes: A row for each shape.
        polygons: Valid Shapely shapes in degrees. One that spans the antimeridian runs on past ±180°.
    """

    attributes: Table
    polygons: np.ndarray

    @lazy
    def keys(self) -> dict[str, KeysByPrefix]:
        """Each attribute's values as keys of areas."""
        return {name: keys_by_prefix(self._values(name)) for name in self.attributes.frame}

    @lazy
    def row_numbers(self) -> set[str]:
        """The attributes that only number the shapes, from zero or from one."""
        numbers = [str(number) for number in range(len(self.polygons) + 1)]
        return {name for name in self.attributes.frame if self._values(name) in (numbers[:-1], numbers[1:])}

    def _values(self, attribute: str) -> list[str]:
        return np.asarray(self.attributes.levels(attribute)).tolist()


def read_shapes(source: Source, layer: str | None = None) -> Shapes:
    """Read GeoJSON, a zipped shapefile, a GeoPackage or GeoParquet, compressed or not.

    Args:
        source: The file.
        layer: One of `layer_names`, where there are several.

    Returns:
        The areas in degrees, with invalid rings repaired and empty shapes left out.

    Raises:
        InputError: If the file is no map of polygons, does not state its projection, or refers to another file.
    """
    with reading(source, "a map"), warnings.catch_warnings(action="ignore"):
        features = _read_features(_unpacked(source), layer)
        features = features[features.geometry.notna() & ~features.geometry.is_empty]
        polygons = shapely.force_2d(in_degrees(features, source.name))
    if not len(polygons) or (shapely.get_dimensions(polygons) < 2).any():
        raise InputError(f"{source.name} must hold polygons, one or more for each area, and nothing else.")

    polygons, repairs = _made_valid(_without_lines_and_points(polygons))
    notes = (f"{source.name}: Repaired the rings of {counted(repairs, 'shape')}.",) if repairs else ()
    kept = ~shapely.is_empty(polygons)
    attributes = pd.DataFrame(features.drop(columns=features.geometry.name))
    attributes = plain_frame(attributes[kept].reset_index(drop=True), source.name)
    return Shapes(Table(source.name, attributes, notes=notes), polygons[kept])


def layer_names(source: Source) -> list[str]:
    """The layers of a GeoPackage, or the shapefiles of an archive. Empty for other formats."""
    with reading(source, "a map"):
        source = _unpacked(source)
        container = _container(source)
        return container.layers(source) if container else []


def _unpacked(source: Source) -> Source:
    source = decompress(source)
    if source.is_zip:
        names = member_names(source)
        if len(names) == 1:
            return Source(source.name, member(source, names[0]))
    return source


def _container(source: Source) -> ModuleType | None:
    """The module for a format with layers. It has `layers` and `only_layer`."""
    if source.is_zip:
        return shapefiles
    if geopackages.is_sqlite(source):
        return geopackages
    return None


def _read_features(source: Source, layer: str | None) -> Any:
    """A GeoDataFrame, in the map's own projection."""
    if container := _container(source):
        return _read_layer(source, container, layer)
    if is_parquet(source):
        return _read_geoparquet(source)
    if geojson.is_json(source):
        return geojson.read_geojson(source)
    if shapefiles.is_shapefile_part(source.data):
        raise InputError(f"{source.name} is one part of a shapefile. Zip it with its .shx, .dbf and .prj files.")
    raise InputError(
        f"{source.name} is no map in a known format. Use GeoJSON, a zipped shapefile, GeoPackage or GeoParquet."
    )


def _read_layer(source: Source, container: ModuleType, layer: str | None) -> Any:
    import geopandas
    import pyogrio

    layers = container.layers(source)
    if layer is None and len(layers) == 1:
        layer = layers[0]
    if layer not in layers:
        raise InputError(f"{source.name} holds the layers {listed(layers)}. Set `layer` to the one with the areas.")
    rebuilt = container.only_layer(source, layer)
    enforce("polygons", pyogrio.read_info(io.BytesIO(rebuilt))["features"], source.name)
    return geopandas.read_file(io.BytesIO(rebuilt), on_invalid="fix")


def _read_geoparquet(source: Source) -> Any:
    import geopandas
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(io.BytesIO(source.data))
    enforce("polygons", file.metadata.num_rows, source.name)
    for metadata in (file.metadata.metadata, file.schema_arrow.metadata):
        description = json.loads((metadata or {}).get(b"geo", "{}"))
        for column in description.get("columns", {}).values():
            refuse_outside_references(column.get("crs"), source.name)
    return geopandas.read_parquet(io.BytesIO(source.data))


def _without_lines_and_points(shapes: np.ndarray) -> np.ndarray:
    """Clipping a map leaves collections that hold stray lines beside their polygons."""
    shapes = shapes.copy()
    is_collection = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    for position in np.flatnonzero(is_collection):
        members = shapely.get_parts(shapes[position])
        pieces = shapely.get_parts(members)
        shapes[position] = shapely.MultiPolygon(list(pieces[shapely.get_dimensions(pieces) == 2]))
    return shapes


def _made_valid(polygons: np.ndarray) -> tuple[np.ndarray, int]:
    """Valid shapes, and how many were at fault. Halves that meet at the antimeridian are merged, and are no fault."""
    joined = joined_across_seam(polygons)
    is_invalid = ~shapely.is_valid(joined)
    faults = np.sum(~shapely.is_valid(polygons[is_invalid]))
    joined[is_invalid] = shapely.make_valid(joined[is_invalid], method="structure", keep_collapsed=False)
    return joined, int(faults)
