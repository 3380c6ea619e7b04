"""Full tables, on simulated books with a known cost."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely import box

from pricing_core import Study
from pricing_core.outputs import tariff_workbook
from pricing_core.rating.joint import JointBinning
from tests.books import ROLES
from tests.outputs.exports import prices_by_sql, prices_by_tables

TERMS = ["age", "power", "fuel", "cover"]
EMPTY_AREAS = ["A4", "A25", "A56", "A83", "A95"]


def true_frequency(book):
    """Young drivers of powerful cars have a risk of their own, and frequency rises again in old age."""
    by_age = 1 + ((book["age"] - 55) / 30) ** 2
    together = np.where((book["age"] < 33) & (book["power"] >= 100), 2.5, 1)
    return (0.15 * by_age * together * np.where(book["fuel"] == "diesel", 1.4, 1)).to_numpy()


def true_severity(book):
    return book["cover"].map({"basic": 1_000, "plus": 1_300, "full": 1_800}).to_numpy(float)


def simulated_book(*, is_noise=False, rows=20_000):
    random = np.random.default_rng(3)
    book = pd.DataFrame(
        {
            "age": random.integers(18, 78, rows),
            "power": random.integers(8, 32, rows) * 5,
            "fuel": random.choice(["petrol", "diesel"], rows),
            "cover": random.choice(["basic", "plus", "full"], rows),
            "exposure": 1.0,
        }
    )
    book["claims"] = random.poisson(0.2 if is_noise else true_frequency(book), rows)
    book["amount"] = random.gamma(2 * book["claims"], (1_000 if is_noise else true_severity(book)) / 2).round(2)
    return book


BOOK = simulated_book()
GRID = pd.MultiIndex.from_product(
    [range(18, 78), range(40, 160, 5), ["petrol", "diesel"], ["basic", "plus", "full"]], names=TERMS
).to_frame(index=False)


def full_study(book=BOOK, tariff=None, data=None, **sections):
    models = {"frequency": {"terms": TERMS}, "severity": {"terms": ["cover", "age"]}}
    tariff = {"detail": "full"} | (tariff or {})
    return Study.from_frame(book, ROLES | (data or {}), tariff=tariff, **(models | sections))


def premiums(study, policies=GRID):
    typed = policies.astype({"age": float, "power": float, "fuel": "category", "cover": "category"})
    return study.tariff.predict(typed).premium


def on_the_grid(study):
    """Of shape (age, power, fuel, cover)."""
    return premiums(study).reshape(60, 24, 2, 3)


def pairs_of(study):
    return [table.term for table in study.tariff.tables if len(table.grouping.factors) == 2]


def test_full_tables_find_the_pair_that_the_gam_lacks():
    study = full_study()
    cost = true_frequency(GRID) * true_severity(GRID)
    error, error_in_bands = (
        np.log(premiums(priced) / cost).std() for priced in (study, study.with_settings("tariff", detail="banded"))
    )
    assert pairs_of(study)[0] == "age:power" and len(pairs_of(study)) <= 6
    assert error < 0.6 * error_in_bands
    assert study.tariff.table("age").grouping.count == 60
    assert premiums(study, BOOK).sum() == pytest.approx(BOOK["amount"].sum())


def test_each_column_matches_the_teachers_totals():
    models = full_study().models
    teacher = models.tables().teacher
    claims = models.frequency.glm.mean(models.portfolio.policies)
    losses = claims * models.severity.glm.mean(models.portfolio.policies)
    for factor in TERMS:
        assert np.allclose(*(pd.Series(v).groupby(BOOK[factor]).sum() for v in (claims, teacher.claims)), rtol=0.02)
        assert np.allclose(*(pd.Series(v).groupby(BOOK[factor]).sum() for v in (losses, teacher.losses)), rtol=0.02)


def test_pure_noise_gives_a_nearly_flat_tariff():
    study = full_study(simulated_book(is_noise=True))
    assert not pairs_of(study)
    assert np.log(premiums(study)).std() < 0.03


def test_directions_hold_through_the_pairs():
    assert np.diff(on_the_grid(full_study()), axis=0).max() > 1
    study = full_study(tariff={"monotone": {"age": "decreasing", "power": "increasing"}})
    prices = on_the_grid(study)
    assert np.diff(prices, axis=0).max() < 1e-5 and np.diff(prices, axis=1).min() > -1e-5
    young_over_old = prices[5] / prices[30]
    assert young_over_old[-3].mean() > 1.5 * young_over_old[2].mean()


def test_given_cuts_and_merges_bind_the_pairs_too():
    edits = [
        {"kind": "cuts", "factor": "age", "cuts": [33, 60]},
        {"kind": "merge", "factor": "cover", "levels": ["basic", "plus"]},
    ]
    study = full_study(edits=edits)
    prices = on_the_grid(study)
    assert "age:power" in pairs_of(study)
    assert (np.flatnonzero(np.diff(prices, axis=0).any(axis=(1, 2, 3))) + 19).tolist() == [33, 60]
    assert np.array_equal(prices[..., 0], prices[..., 1])


def test_a_held_factor_does_only_what_is_given():
    prices = on_the_grid(full_study(edits=[{"kind": "hold", "factor": "age", "cuts": [30], "relativities": [1.5, 1]}]))
    assert np.allclose(prices[:12] / prices[-1], 1.5) and np.allclose(prices[12:] / prices[-1], 1)


def test_fixed_numbers_of_bins_and_rectangles_hold():
    study = full_study(tariff={"bins": {"power": 4, "age:power": 3}}, frequency={"terms": [*TERMS, "age:power"]})
    counts = {table.term: table.grouping.count for table in study.tariff.tables}
    assert (counts["age"], counts["power"], counts["age:power"]) == (60, 4, 3)


def test_a_new_level_is_priced_at_the_mean():
    study = full_study()
    assert premiums(study, BOOK.assign(cover="new")).sum() == pytest.approx(premiums(study, BOOK).sum(), rel=0.03)


def test_missing_values_and_special_codes_have_rates_of_their_own():
    book = BOOK.astype({"age": float})
    is_dear = (book["age"] < 33) & (book["power"] >= 100)
    book.loc[is_dear & (book.index % 3 == 0), "age"] = np.nan
    book.loc[is_dear & (book.index % 3 == 1), "age"] = 999
    study = full_study(book, tariff={"monotone": {"age": "decreasing"}}, data={"codes": {"age": [999]}})
    assert study.tariff.table("age").grouping.labels[-2:] == ["Code 999", "Unknown"]
    for rows in (book["age"].isna(), book["age"] == 999):
        assert premiums(study, book[rows]).sum() == pytest.approx(book["amount"][rows].sum(), rel=0.1)


def test_the_bands_stay_at_hand_and_no_interval_is_claimed():
    study = full_study()
    assert isinstance(study.models.frequency.binning, JointBinning)
    assert study.models.frequency.glm.coefficients()["lower"].isna().all()
    assert any("no relativity has a standard error" in warning for warning in study.warnings())


def test_a_study_without_amounts_has_full_tables():
    study = Study.from_frame(BOOK[[*TERMS, "exposure", "claims"]], {"claims": "claims", "exposure": "exposure"})
    tariff = study.with_settings("tariff", detail="full").tariff
    assert tariff.predict(study.portfolio.policies).frequency.sum() == pytest.approx(BOOK["claims"].sum(), rel=1e-3)


def test_validation_reads_the_challengers_settings():
    study = full_study(BOOK[:6_000], validation={"folds": 2})
    blind = study.with_settings("challengers", factors=["fuel"])
    of_study, of_blind = (each.validate("glm").predictions["glm"].frequency for each in (study, blind))
    assert not np.allclose(of_study, of_blind, rtol=0.05)


def true_frequency_by_place(book):
    return 0.1 * np.exp(1.5 * book["x"] / 0.9) * np.where(book["fuel"] == "diesel", 1.4, 1)


@pytest.fixture(scope="module")
def mapped(tmp_path_factory):
    """100 square areas, dearer towards the east. The five named in `EMPTY_AREAS` have no policy."""
    corners = [(column / 10, row / 10) for column in range(10) for row in range(10)]
    areas = gpd.GeoDataFrame(
        {"area": [f"A{number}" for number in range(100)], "x": [x for x, _ in corners]},
        geometry=[box(4 + x, 50 + y, 4.1 + x, 50.1 + y) for x, y in corners],
        crs=4326,
    )
    shapes = tmp_path_factory.mktemp("map") / "areas.geojson"
    areas[["area", "geometry"]].to_file(shapes)
    random = np.random.default_rng(4)
    inhabited = areas.loc[~areas["area"].isin(EMPTY_AREAS), ["area", "x"]]
    book = inhabited.sample(12_000, replace=True, random_state=4, ignore_index=True)
    book["fuel"] = random.choice(["petrol", "diesel"], len(book))
    book["claims"] = random.poisson(true_frequency_by_place(book))
    book.drop(columns="x").assign(exposure=1.0).to_csv(shapes.with_name("book.csv"), index=False)
    study_file = shapes.with_name("study.toml")
    study_file.write_text(
        '[data]\nfile = "book.csv"\nexposure = "exposure"\nclaims = "claims"\n'
        '[geography]\narea = "area"\nshapes = "areas.geojson"\nshape_key = "area"\n'
        '[severity]\naverage = 1000\n[tariff]\ndetail = "full"\n'
    )
    return Study.open(study_file)


def by_area(study):
    policies = pd.DataFrame({"geography": [f"A{number}" for number in range(100)], "fuel": "petrol"})
    return study.tariff.predict(policies.astype("category")).frequency


def test_an_area_without_policies_takes_the_smooth_map(mapped):
    truth = true_frequency_by_place(pd.DataFrame({"x": np.arange(100) // 10 / 10, "fuel": "petrol"}))
    empty = [int(area[1:]) for area in EMPTY_AREAS]
    assert len(np.unique(by_area(mapped))) > 90
    assert np.allclose(by_area(mapped)[empty], truth[empty], rtol=0.2)


def test_fixed_zones_and_moves_hold(mapped):
    assert len(np.unique(by_area(mapped.with_settings("tariff", zones=3)))) == 3
    moved = mapped.with_spec(mapped.spec.changed(edits=[{"kind": "move", "area": "A99", "zone": 1}]))
    assert by_area(moved)[99] == by_area(moved)[by_area(mapped).argmin()]
    assert any("keeps its zones" in warning for warning in moved.warnings())


def test_merged_areas_share_a_rate_and_the_others_keep_theirs(mapped):
    merge = {"kind": "merge", "factor": "geography", "levels": ["A1", "A98"]}
    rates = by_area(mapped.with_spec(mapped.spec.changed(edits=[merge])))
    assert rates[1] == rates[98] and len(np.unique(rates)) > 90


def test_the_query_and_the_workbook_give_the_same_prices():
    study = full_study()
    policies = GRID[::37].reset_index(drop=True)
    assert np.allclose(prices_by_sql(study.tariff, policies), premiums(study, policies))
    assert np.allclose(prices_by_tables(tariff_workbook(study, study.tariff), policies), premiums(study, policies))
