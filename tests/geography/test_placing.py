import numpy as np
import pandas as pd
import pyproj
import pytest

from pricing_core import InputError
from pricing_core.geography import read_shapes
from pricing_core.portfolio.roles import guess_geography
from pricing_core.reading import Source, Table
from pricing_core.tariff import score
from tests.geography.maps import CODES, COUNTRY, SOUTH, WEST, geojson, mapped_study

_random = np.random.default_rng(0)
AREA = _random.integers(1, len(CODES), 6_000)
"""The first area has no policies."""
BOOK = pd.DataFrame({"area": np.array(CODES)[AREA], "x": WEST[AREA] + 0.1, "y": SOUTH[AREA] + 0.1})
RATE = 0.3 * np.exp(BOOK["y"] - 50)
BOOK["claims"] = _random.poisson(RATE)
POINTS = {"longitude": "x", "latitude": "y"}


def site_names(portfolio):
    return [portfolio.sites.names[site] for site in portfolio.policies["geography"].cat.codes]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (str, str),
        (int, str),
        (str, float),
        ("B-{}".format, str),
        (int, "BE{}".format),
        ("b{}".format, "BE_{}".format),
        (lambda code: f"{code[:3]} {code[3:]}", str),
    ],
)
def test_codes_match_despite_lost_zeros_prefixes_and_spaces(ours, theirs):
    shapes = geojson(COUNTRY.assign(code=COUNTRY["code"].map(theirs)))
    portfolio = mapped_study(BOOK.assign(area=BOOK["area"].map(ours)), shapes, area="area").portfolio
    assert site_names(portfolio) == [f"Liège {at}" for at in AREA]
    assert len(portfolio.sites.codes) == len(CODES)


def test_the_area_column_is_found_by_its_values():
    book = BOOK.assign(region=AREA // 6, age=AREA[::-1], where=BOOK["area"]).drop(columns="area")
    assert guess_geography(Table("book", book), read_shapes(Source("map", geojson()))) == {"area": "where"}


def test_exposure_off_the_map_is_reported_and_still_priced():
    study = mapped_study(
        BOOK.assign(area=["99999"] * 200 + [None] * 100 + [*BOOK["area"][300:]]), geojson(), area="area"
    )
    (found,) = [found for found in study.portfolio.findings if found.check == "unmatched_area"]
    assert "`99999`" in found.problem and "300 rows, with 300.0 years of exposure (5.0%)" in found.problem
    assert study.predict()["frequency"].sum() == pytest.approx(BOOK["claims"].sum())
    assert len(study.with_settings("checks", unmatched_area="drop").portfolio) == len(BOOK) - 300


@pytest.mark.parametrize(
    ("shapes", "geography", "sites"),
    [
        (geojson(), {"area": "area"}, 36),
        (geojson(), {"area": "area", **POINTS}, 36),
        (None, {"area": "area", **POINTS}, 35),
        (None, POINTS, None),
    ],
    ids=["map", "map and coordinates", "codes and coordinates", "coordinates"],
)
def test_each_kind_of_geography_finds_the_risk_and_scores_alike(shapes, geography, sites):
    study = mapped_study(BOOK, shapes, **geography)
    assert sites in (None, len(study.portfolio.sites.codes))
    assert np.abs(np.log(study.predict("gam")["frequency"].to_numpy() / RATE)).mean() < 0.05
    np.testing.assert_allclose(score(study.tariff, BOOK).frame["frequency"], study.predict()["frequency"])


def test_an_area_without_policies_takes_the_rate_of_its_surroundings():
    tariff = mapped_study(BOOK, geojson(), area="area").tariff
    scored = score(tariff, pd.DataFrame({"area": [CODES[0], CODES[1], CODES[-1]]}))
    empty, beside, far = scored.frame["frequency"]
    assert empty == beside < far and not scored.exceptions


def test_codes_without_a_map_are_levels():
    study = mapped_study(BOOK[["area", "claims"]], None, area="area")
    groups = study.tariff.table("area").grouping.groups
    assert study.portfolio.sites is None and sorted(code for group in groups for code in group) == CODES[1:]


def test_scattered_points_fall_in_the_cells_of_a_grid():
    book = BOOK.assign(x=BOOK["x"] + _random.normal(0, 0.2, len(BOOK)), y=BOOK["y"] + _random.normal(0, 0.2, len(BOOK)))
    book.loc[:9, ["x", "y"]] = 0
    portfolio = mapped_study(book, None, **POINTS).portfolio
    centres = portfolio.sites.centres[portfolio.policies["geography"].cat.codes[10:]]
    assert np.abs(centres - book[["x", "y"]][10:].to_numpy()).max() <= portfolio.sites.locator.step / 2
    assert portfolio.findings[0].problem.startswith("The coordinates are missing in 10 rows")


def test_the_shapes_of_one_code_are_joined():
    shapes = geojson(COUNTRY.assign(code=[CODES[1], *CODES[1:]]))
    assert mapped_study(BOOK, shapes, area="area").portfolio.sites.polygons[0].bounds == (4, 50, 4.5, 50.25)


def test_projected_distances_are_those_on_the_globe():
    sites = mapped_study(BOOK, geojson(), area="area").portfolio.sites
    true = [pyproj.Geod(ellps="WGS84").inv(*sites.centres[0], *other)[2] / 1e3 for other in sites.centres]
    np.testing.assert_allclose(np.hypot(*(sites.kilometres() - sites.kilometres()[0]).T), true, rtol=0.005)


@pytest.mark.parametrize(
    ("changes", "geography", "message"),
    [
        ({}, {"shape_key": "name"}, "No `area` of book .* is on map"),
        ({}, {"longitude": "y", "latitude": "x"}, "swapped"),
        ({"x": BOOK["x"] * 30_000}, POINTS, "not degrees"),
    ],
)
def test_geography_that_cannot_be_right_is_refused(changes, geography, message):
    with pytest.raises(InputError, match=message):
        mapped_study(BOOK.assign(**changes), geojson(), area="area", **geography).predict()
