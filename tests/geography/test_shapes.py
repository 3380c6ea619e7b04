import gzip
import json
import re
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from pricing_core import InputError
from pricing_core.geography import outlines as drawing
from pricing_core.geography import place_by_area, read_shapes
from pricing_core.geography.shapes import layer_names
from pricing_core.reading import Source, Table
from pricing_core.reading.limits import LIMITS
from pricing_core.reading.source import zipped
from tests.geography.maps import CODES, COUNTRY, geojson, geoparquet, shapefile_parts

LAMBERT = COUNTRY.to_crs(31370)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("maps")
    for name in ("areas.shp", "one.gpkg", "two.gpkg", "projected.geojson"):
        LAMBERT.to_file(folder / name, layer="areas")
    LAMBERT[:2].to_file(folder / "two.gpkg", layer="provinces")
    parts = {f"Maps/{path.name.upper()}": path.read_bytes() for path in folder.glob("areas.*")}
    return {
        "geojson": geojson(),
        "geojson in UTF-16": geojson().decode().encode("utf-16"),
        "padded with zero bytes": geojson(COUNTRY.assign(code=COUNTRY["code"] + "\0\0")),
        "gzipped": gzip.compress(geojson()),
        "zipped": zipped({"areas.geojson": geojson()}),
        "projected geojson": (folder / "projected.geojson").read_bytes(),
        "shapefile": zipped(parts),
        "geopackage": (folder / "one.gpkg").read_bytes(),
        "geoparquet": geoparquet(LAMBERT),
        "two layers": (folder / "two.gpkg").read_bytes(),
        "no projection": zipped({name: data for name, data in parts.items() if "PRJ" not in name}),
        "no attributes": zipped({name: data for name, data in parts.items() if "DBF" not in name}),
        "one part": parts["Maps/AREAS.SHP"],
        "points": geojson(COUNTRY.set_geometry(shapely.centroid(COUNTRY.geometry.to_numpy()))),
        "a table": b"code,name\n1,a\n",
    }


FORMATS = [
    "geojson",
    "geojson in UTF-16",
    "padded with zero bytes",
    "gzipped",
    "zipped",
    "projected geojson",
    "shapefile",
    "geopackage",
    "geoparquet",
]


@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_and_projection_gives_the_same_map(saved, kind):
    shapes = read_shapes(Source("map", saved[kind]))
    assert (
        shapes.attributes.frame[["code", "name"]].to_numpy().tolist() == COUNTRY[["code", "name"]].to_numpy().tolist()
    )
    np.testing.assert_allclose(shapely.bounds(shapes.polygons), COUNTRY.bounds, atol=1e-6)


def test_one_of_several_layers_is_chosen_by_name(saved):
    source = Source("map", saved["two layers"])
    assert layer_names(source) == ["areas", "provinces"]
    assert len(read_shapes(source, "provinces").polygons) == 2


@pytest.mark.parametrize(
    ("kind", "message"),
    {
        "two layers": "Set `layer`",
        "no projection": "Include the .prj file",
        "no attributes": "lacks a `.dbf` file",
        "one part": "one part of a shapefile",
        "points": "must hold polygons",
        "a table": "is no map in a known format",
    }.items(),
)
def test_an_unusable_map_is_refused_with_its_remedy(saved, kind, message):
    with pytest.raises(InputError, match=message):
        read_shapes(Source("map", saved[kind]))


@pytest.mark.parametrize("kind", ["geojson", "shapefile", "geopackage", "geoparquet"])
def test_too_many_polygons_are_refused(saved, kind, monkeypatch):
    monkeypatch.setitem(LIMITS, "polygons", 35)
    with pytest.raises(InputError, match="limit of 35 polygons"):
        read_shapes(Source("map", saved[kind]))


@given(st.sampled_from(["geojson", "gzipped", "shapefile", "geoparquet"]), st.floats(0, 1), st.binary(max_size=3))
def test_no_damage_crashes_the_reader_or_yields_an_invalid_shape(saved, kind, where, inserted):
    at = int(where * len(saved[kind]))
    with suppress(InputError):
        shapes = read_shapes(Source("map", saved[kind][:at] + inserted + saved[kind][at + 2 :]))
        assert shapely.is_valid(shapes.polygons).all() and len(shapes.polygons) == len(shapes.attributes.frame)


def test_crossed_and_open_rings_are_repaired():
    content = json.loads(geojson(COUNTRY[:3]))
    content["features"][0]["geometry"]["coordinates"] = [[[0, 0], [2, 2], [2, 0], [0, 2], [0, 0]]]
    content["features"][1]["geometry"]["coordinates"] = [[[0, 0], [1, 0], [1, 1], [0, 1]]]
    content["features"][2]["geometry"] = None
    shapes = read_shapes(Source("map", json.dumps(content).encode()))
    assert shapely.area(shapes.polygons).tolist() == [2, 1]
    assert shapes.attributes.notes == ("map: Repaired the rings of 1 shape.",)


def test_a_collection_keeps_its_polygons_and_loses_its_stray_lines():
    mixed = shapely.GeometryCollection(
        [shapely.MultiPolygon([shapely.box(0, 0, 1, 2)]), shapely.LineString([(5, 5), (6, 6)])]
    )
    (polygon,) = read_shapes(Source("map", geojson(COUNTRY[:1].set_geometry([mixed])))).polygons
    assert (polygon.geom_type, polygon.bounds) == ("MultiPolygon", (0, 0, 1, 2))


def test_a_thinned_map_keeps_its_neighbours_joined(monkeypatch):
    def bent(points):
        return points + 0.02 * np.sin(40 * points[:, ::-1])

    detailed = COUNTRY.set_geometry(shapely.transform(shapely.segmentize(COUNTRY.geometry.to_numpy(), 2**-9), bent))
    table = Table("book", pd.DataFrame({"area": CODES}))
    sites = place_by_area(table, "area", None, read_shapes(Source("map", geoparquet(detailed))), "code").sites
    monkeypatch.setattr(drawing, "_MOST_POINTS", 2_000)
    steps = [np.array(re.findall(r"-?\d+", path), int).reshape(-1, 2) for path in drawing.outlines(sites).paths]
    drawn = [shapely.Polygon(np.cumsum(moves, axis=0)) for moves in steps]
    assert 300 < sum(map(len, steps)) < 2_000 < shapely.get_num_coordinates(sites.polygons).sum()
    whole = shapely.union_all(drawn)
    assert not whole.interiors and whole.area == pytest.approx(shapely.area(drawn).sum(), rel=1e-12)


@pytest.mark.parametrize("separator", ["/", "\\"])
def test_shapefiles_of_one_name_in_two_folders_stay_apart(tmp_path, separator):
    maps = {"2023": LAMBERT[:5], "2024": COUNTRY[5:8]}
    files = {}
    for folder, frame in maps.items():
        for suffix, data in shapefile_parts(frame, tmp_path).items():
            files[f"{folder}{separator}areas{suffix}"] = data
    del files[f"2024{separator}areas.prj"]
    source = Source("map", zipped(files))

    assert layer_names(source) == ["2023/areas", "2024/areas"]
    for folder, frame in maps.items():
        shapes = read_shapes(source, f"{folder}/areas")
        assert shapes.attributes.frame["code"].tolist() == frame["code"].tolist()
        np.testing.assert_allclose(shapely.bounds(shapes.polygons), frame.to_crs(4326).bounds, atol=1e-6)
    with pytest.raises(InputError, match="Set `layer`"):
        read_shapes(source)
