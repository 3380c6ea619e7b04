"""A map is read from its own bytes alone. The other file here is a second map that each test saves for itself."""

import gzip
import io
import json
import sqlite3
from contextlib import closing

import pyarrow.parquet
import pyproj
import pytest

from pricing_core import InputError
from pricing_core.geography import layer_names, read_shapes
from pricing_core.reading import Source, zipped
from tests.geography.maps import CODES, COUNTRY, geojson, geoparquet, shapefile_parts


@pytest.fixture
def other_map(tmp_path):
    path = tmp_path / "other.geojson"
    path.write_bytes(geojson(COUNTRY.assign(code="private")))
    return path


@pytest.fixture
def pointer(other_map):
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other_map}</SrcDataSource></OGRVRTLayer>'
    return f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>".encode()


def geopackage(folder, script="", frame=COUNTRY):
    path = folder / "map.gpkg"
    frame.to_file(path, layer="areas")
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)
    return Source("map", path.read_bytes())


def codes_of(source, layer=None):
    return read_shapes(source, layer).attributes.frame["code"].tolist()


@pytest.mark.parametrize("signature", [b"", b"SQLite format 3", b"SQLite format 3\0", b"PAR1", b"PK\3\4", b"{"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped({"map.gpkg": data})])
def test_a_pointer_is_refused_under_any_signature(pointer, signature, pack):
    with pytest.raises(InputError):
        read_shapes(Source("map", pack(signature + pointer)))


def test_a_pointer_shows_no_layers(pointer):
    assert layer_names(Source("map", b"SQLite format 3" + pointer)) == []


def test_only_the_true_parts_of_a_shapefile_leave_its_archive(tmp_path, pointer):
    files = {f"../areas{suffix}": data for suffix, data in shapefile_parts(COUNTRY, tmp_path).items()}
    assert codes_of(Source("map", zipped(files | {"../areas.vrt": pointer}))) == CODES
    with pytest.raises(InputError, match="is no part of a shapefile"):
        read_shapes(Source("map", zipped(files | {"../areas.shp": pointer})))


@pytest.mark.parametrize(
    "definition",
    [
        "CREATE VIEW linked AS SELECT * FROM areas",
        "PRAGMA writable_schema = ON; INSERT INTO sqlite_master VALUES "
        "('table', 'linked', 'linked', 0, 'CREATE VIRTUAL TABLE linked USING VirtualOGR(''{}'')')",
    ],
    ids=["view", "virtual table"],
)
def test_only_stored_layers_of_a_geopackage_are_read(tmp_path, other_map, definition):
    registration = """
        INSERT INTO gpkg_contents (table_name, data_type, srs_id) VALUES ('linked', 'features', 4326);
        INSERT INTO gpkg_geometry_columns VALUES ('linked', 'geom', 'POLYGON', 4326, 0, 0);
    """
    source = geopackage(tmp_path, registration + definition.format(other_map))
    assert codes_of(source, "areas") == CODES
    with pytest.raises(InputError, match="is a view or a virtual table"):
        read_shapes(source, "linked")


def test_a_geopackage_that_was_edited_in_place_is_read(tmp_path):
    assert codes_of(geopackage(tmp_path, "PRAGMA journal_mode = WAL")) == CODES


def test_another_database_is_no_geopackage(tmp_path):
    with pytest.raises(InputError, match="no GeoPackage"):
        read_shapes(geopackage(tmp_path, "DROP TABLE gpkg_contents"))


def with_projection(kind, projection, folder):
    if kind == "geojson":
        content = json.loads(geojson()) | {"crs": {"type": "name", "properties": {"name": projection}}}
        return Source("map", json.dumps(content).encode())
    if kind == "geoparquet":
        table = pyarrow.parquet.read_table(io.BytesIO(geoparquet()))
        description = json.loads(table.schema.metadata[b"geo"])
        description["columns"]["geometry"]["crs"] = projection
        saved = io.BytesIO()
        pyarrow.parquet.write_table(table.replace_schema_metadata({"geo": json.dumps(description)}), saved)
        return Source("map", saved.getvalue())
    if kind == "geopackage":
        return geopackage(folder, f"UPDATE gpkg_spatial_ref_sys SET definition = '{projection}'")
    parts = shapefile_parts(COUNTRY, folder) | {".prj": projection.encode()}
    return Source("map", zipped({f"areas{suffix}": data for suffix, data in parts.items()}))


@pytest.mark.parametrize("kind", ["geojson", "geoparquet", "geopackage", "shapefile"])
def test_a_projection_may_not_name_a_file(tmp_path, kind):
    grid = tmp_path / "shifts.gsb"
    shifted = pyproj.CRS(f"+proj=longlat +ellps=intl +nadgrids={grid}")
    spellings = [f"+init={grid}:1", shifted.srs, shifted.to_wkt(), shifted.to_wkt("WKT1_GDAL")]
    if kind in ("geojson", "geoparquet"):
        spellings += [shifted.to_json(), shifted.to_json_dict(), {"proj": "longlat", "nadgrids": str(grid)}]
    for projection in spellings:
        with pytest.raises(InputError, match="refers to another file"):
            read_shapes(with_projection(kind, projection, tmp_path))


@pytest.mark.parametrize("system", [3857, 27700, 28992])
def test_ordinary_projections_name_no_file(tmp_path, system):
    projected = COUNTRY.to_crs(system)
    assert codes_of(geopackage(tmp_path, frame=projected)) == CODES
    assert codes_of(Source("map", geoparquet(projected))) == CODES


def test_a_link_to_a_projection_is_not_followed(tmp_path):
    lambert = COUNTRY.to_crs(31370)
    (tmp_path / "lambert.wkt").write_text(lambert.crs.to_wkt())
    link = {"type": "link", "properties": {"href": (tmp_path / "lambert.wkt").as_uri(), "type": "ogcwkt"}}
    content = json.loads(geojson(lambert)) | {"crs": link}
    with pytest.raises(InputError, match="does not say which projection"):
        read_shapes(Source("map", json.dumps(content).encode()))
