"""A country across 180° must come out as the same country does at 10° east."""

import numpy as np
import pandas as pd
import pytest
import shapely
from shapely.affinity import translate

from pricing_core.geography import place_by_area, place_on_grid, read_shapes
from pricing_core.geography.outlines import outlines
from pricing_core.reading import Source, Table
from tests.geography.maps import CODES, COUNTRY, geojson

AT_HOME = COUNTRY.geometry.translate(5.375).to_numpy()
"""The meridian of 10° runs through the middle of the third column of areas."""
PAST_180 = np.array([translate(shape, 170) for shape in AT_HOME])


def wrapped(points):
    return np.column_stack([(points[:, 0] + 180) % 360 - 180, points[:, 1]])


def cut(shape):
    west = shape.intersection(shapely.box(0, -90, 180, 90))
    east = shape.intersection(shapely.box(180, -90, 360, 90))
    return shapely.union_all([piece for piece in (west, translate(east, -360)) if not piece.is_empty])


def sites_of(polygons, points=None, codes=CODES):
    areas = pd.DataFrame({"code": codes})
    shapes = None
    if polygons is not None:
        frame = COUNTRY.__class__(areas, geometry=list(polygons), crs=4326)
        shapes = read_shapes(Source("map", geojson(frame)))
        assert not shapes.attributes.notes
    table = Table("book", pd.DataFrame({"area": np.repeat(CODES, 2)}))
    return place_by_area(table, "area", points, shapes, "code").sites


def assert_alike(sites, expected):
    np.testing.assert_allclose(sites.kilometres(), expected.kilometres(), atol=1e-6)
    np.testing.assert_allclose(sites.centres - sites.centres[0], expected.centres - expected.centres[0], atol=1e-9)
    np.testing.assert_allclose(outlines(sites).boxes, outlines(expected).boxes, atol=1)


@pytest.mark.parametrize(
    "polygons",
    [PAST_180, shapely.transform(PAST_180, wrapped), [cut(shape) for shape in PAST_180]],
    ids=["counted past 180", "rings that jump", "shapes cut in two"],
)
def test_a_map_keeps_its_centres_distances_and_outlines(polygons):
    assert_alike(sites_of(polygons), sites_of(AT_HOME))


def test_the_halves_of_an_area_may_be_features_of_their_own():
    halves, area = shapely.get_parts([cut(shape) for shape in PAST_180], return_index=True)
    assert_alike(sites_of(halves, codes=np.array(CODES)[area]), sites_of(AT_HOME))


@pytest.mark.parametrize("has_map", [True, False])
def test_an_area_is_centred_among_its_policies_on_both_sides(has_map):
    centroids = shapely.get_coordinates(shapely.centroid(AT_HOME))
    points = np.repeat(centroids, 2, axis=0) + np.tile([[-0.1, 0], [0.05, 0]], (len(CODES), 1))
    across = sites_of([cut(shape) for shape in PAST_180] if has_map else None, wrapped(points + np.array([170, 0])))
    assert_alike(across, sites_of(AT_HOME if has_map else None, points))


def test_a_grid_goes_on_across_the_antimeridian():
    def grid(points):
        return place_on_grid(Table("book", pd.DataFrame(points, columns=["x", "y"])), "x", "y", points).sites

    points = np.array([[9.75, -17.25], [9.25, -17.25], [9.75, -16.75], [10.25, -16.25]])
    at_home = grid(points)
    across = grid(wrapped(points + np.array([170, 0])))
    assert len(across.codes) == len(at_home.codes)
    np.testing.assert_allclose(np.sort(across.kilometres(), axis=0), np.sort(at_home.kilometres(), axis=0), atol=1e-6)
    assert outlines(across).height == outlines(at_home).height


def test_a_shape_that_spans_the_globe_stays_whole():
    band = shapely.segmentize(shapely.box(-180, -80, 180, -70), 10)
    (polygon,) = read_shapes(Source("map", geojson(COUNTRY[:1].set_geometry([band])))).polygons
    assert polygon.equals(band)
