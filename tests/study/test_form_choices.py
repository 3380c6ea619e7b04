"""What the upload form works out before there is a study: the roles of files, and pools of perils."""

import io

import geopandas
import pytest
import shapely

from pricing_core import InputError
from pricing_core.reading import Source
from pricing_core.study.views import pooled_perils, roles_of_files, with_shapefiles_zipped
from tests.books import small_book

BOOK = small_book(500)
POLICIES = Source("a.csv", BOOK.to_csv(index_label="policy_id").encode())
CLAIMS = Source("b.csv", BOOK.loc[BOOK["amount"] > 0, ["amount"]].to_csv(index_label="policy_id").encode())
AREAS = geopandas.GeoDataFrame({"code": ["A"]}, geometry=[shapely.box(0, 0, 1, 1)], crs=4326)


def roles(sources, chosen=None, has_policies=False):
    return [guess.role for guess in roles_of_files(sources, chosen or {}, has_policies=has_policies).values()]


def test_files_are_told_apart_by_content_in_any_order():
    geoparquet = io.BytesIO()
    AREAS.to_parquet(geoparquet)
    for shapes in (Source("c", AREAS.to_json().encode()), Source("c", geoparquet.getvalue())):
        assert roles([POLICIES, CLAIMS, shapes]) == ["policies", "claims", "map"]
        assert roles([shapes, CLAIMS, POLICIES]) == ["map", "claims", "policies"]


def test_claims_by_themselves_join_an_open_study_or_are_the_study():
    assert roles([CLAIMS], has_policies=True) == ["claims"]
    assert roles([CLAIMS]) == ["policies"]


def test_the_last_of_two_policy_files_is_used_unless_the_other_is_chosen():
    later = Source("later.csv", POLICIES.data)
    assert roles([POLICIES, later]) == ["unused", "policies"]
    assert roles([POLICIES, later], {"a.csv": "policies"}) == ["policies", "unused"]


def test_the_loose_parts_of_a_shapefile_become_one_map(tmp_path):
    AREAS.to_file(tmp_path / "areas.shp")
    sources = with_shapefiles_zipped([POLICIES, *map(Source.from_path, tmp_path.iterdir())])
    assert [source.name for source in sources] == ["a.csv", "areas.zip"]
    assert roles(sources) == ["policies", "map"]


def test_a_pool_takes_every_cause_and_no_part_of_a_premium():
    perils = [{"name": "Weather", "causes": ["Hail", "Storm"], "premium": ["p"]}, {"name": "Fire"}, {"name": "Theft"}]
    theft, pool = pooled_perils(perils, ["Weather", "Fire"], "Other", by_cause=True)
    assert theft == {"name": "Theft"}
    assert (pool["causes"], pool["premium"]) == (["Hail", "Storm", "Fire"], [])


def test_perils_with_different_covers_are_not_pooled():
    perils = [{"name": "Fire"}, {"name": "Theft", "covered": "has_theft"}]
    with pytest.raises(InputError, match="different columns of cover"):
        pooled_perils(perils, ["Fire", "Theft"], "Other", by_cause=True)
