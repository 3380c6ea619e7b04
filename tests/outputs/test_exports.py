"""Every way out of the product gives the same price."""

import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from pricing_core import InputError, Study, Tariff, score
from pricing_core.commercial.rate_edits import override
from pricing_core.datasets import simulation_of
from pricing_core.outputs import csv_bytes, html_report, tariff_workbook
from pricing_core.outputs.decision_table import decision_rows, decision_table
from pricing_core.outputs.zones import zones_geojson
from pricing_core.tariff import ChangeLimits, RiskLoad, Update, UpdateTerm
from pricing_core.tariff.edits import Hold, Limit, MergeLevels, Monotone, MoveArea, Rebalance, Rebase, Round, SetCuts
from tests.books import AWKWARD_LEVELS, awkward_book, small_book, small_study
from tests.outputs.exports import prices_by_calculator, prices_by_sql, prices_by_tables

LOADINGS = {
    "trend": 0.03,
    "fixed_expense": 20,
    "variable_expense": 0.08,
    "commission": 0.12,
    "margin": 0.04,
    "tax": 0.09,
}
REAL = {
    "belgium": ("belgium/mtpl_1997_attritional.parquet", "ageph", "power", "bm", (1, 5, 12), "coverage"),
    "france": ("france/policies.parquet", "DrivAge", "VehPower", "BonusMalus", (51, 80, 101), "VehBrand"),
}


def after_every_edit(study, age, power, record, scale, levels):
    zones, names = study.tariff.table("geography").grouping, study.portfolio.policies[levels].cat.categories
    study = study.with_spec(
        study.spec.with_edits(
            SetCuts(factor=age, cuts=(24.5, 30, 60)),
            MergeLevels(factor=levels, levels=tuple(names[:2])),
            MoveArea(area=zones.groups[1][0], zone=3),
            Monotone(factor=power, direction="increasing"),
            Hold(factor=record, cuts=scale, relativities=(0.8, 1, 1.3, 2)),
            Rebase(factor=levels, level=names[-1]),
        )
    )
    rates = override(study.tariff.table(age), 0, 1.234), Limit(floor=0.6, cap=1.9), Round(factor=power), Rebalance()
    study = study.with_spec(study.spec.with_edits(*rates)).with_settings("loadings", **LOADINGS, minimum_premium=110)
    assert not study.suspended
    return study


def assert_equal_prices(found, expected):
    np.testing.assert_allclose(np.asarray(found, float), expected, rtol=1e-9)


@pytest.mark.parametrize("name", REAL)
def test_after_every_kind_of_edit_each_export_gives_the_same_prices(name, shared, request, tmp_path):
    file, *factors = REAL[name]
    study = after_every_edit(request.getfixturevalue(name), *factors)
    policies, expected = (
        pd.read_parquet(shared / "data" / file).iloc[study.portfolio.rows - 1],
        study.predict()["premium"].to_numpy(),
    )
    workbook = tariff_workbook(study, study.tariff)
    assert_equal_prices(score(Tariff.from_json(study.tariff.to_json()), policies).frame["premium"], expected)
    assert_equal_prices(prices_by_sql(study.tariff, policies), expected)
    assert_equal_prices(prices_by_tables(workbook, study.portfolio.policies), expected)
    sample = np.random.default_rng(0).choice(len(policies), 5)
    assert_equal_prices(prices_by_calculator(workbook, policies.iloc[sample], tmp_path), expected[sample])
    sheets = openpyxl.load_workbook(io.BytesIO(workbook), read_only=True).sheetnames
    assert {"Base rate", "Calculator", "Zones", "Coefficients", "Reconciliation", "Edit log"} <= set(sheets)


def test_exports_apply_usage_risk_loading_and_limits(demo, tmp_path):
    terms = [
        UpdateTerm(features=["distance_km"], coefficient=0.5),
        UpdateTerm(features=["night_percent", "harsh_brakes"], coefficient=-0.02),
    ]
    read = [demo.portfolio.factors[name] for name in ("distance_km", "night_percent", "harsh_brakes")]
    tariff = demo.tariff.changed(
        factors=(*demo.tariff.factors, *read),
        updates=[Update(model="frequency", intercept=-4.5, terms=terms)],
        risk_load=RiskLoad(mean=0.02, variance=1e-6, deviation=0.01, spread=2),
        limits=ChangeLimits(
            old=demo.with_settings("frequency", zones=3).tariff, discount=0.1, surcharge=0.25, factor=1.01
        ),
    )
    table = simulation_of(demo.spec.data.file).table
    policies = pd.concat([table.dropna().head(2_000), table.head(2_000)]).sample(frac=1, random_state=0)
    expected = score(Tariff.from_json(tariff.to_json()), policies).frame["premium"].to_numpy()
    assert np.ptp(expected / score(demo.tariff, policies).frame["premium"].to_numpy()) > 0.3
    assert_equal_prices(prices_by_sql(tariff, policies), expected)
    assert_equal_prices(prices_by_calculator(tariff_workbook(demo, tariff), policies.head(6), tmp_path), expected[:6])


def test_exports_treat_odd_values_and_awkward_levels_alike(tmp_path):
    study = small_study(awkward_book())
    fuels = [*AWKWARD_LEVELS, " o'NEIL ", "steam", None, "*"]
    policies = pd.DataFrame(
        {"age": [18, None, 500, -3, 40.5, 30, 60, 79], "power": 100, "fuel": fuels, "cover": "full"}
    )
    expected = score(study.tariff, policies).frame["premium"].to_numpy()
    assert_equal_prices(prices_by_sql(study.tariff, policies), expected)
    assert_equal_prices(prices_by_calculator(tariff_workbook(study, study.tariff), policies, tmp_path), expected)


def test_exports_place_coordinates_alike(tmp_path):
    book, random = small_book(), np.random.default_rng(0)
    book = book.assign(lon=random.uniform(-2, 3, len(book)).round(2), lat=random.uniform(48, 52, len(book)).round(2))
    book = book.assign(
        claims=book["claims"] + random.poisson(0.2 * (book["lon"] + 2)), amount=lambda t: 900.0 * t["claims"]
    )
    study = small_study(
        book, geography={"longitude": "lon", "latitude": "lat"}, frequency={"terms": ["age", "geography"], "zones": 6}
    )
    expected = study.predict()["premium"].to_numpy()
    assert_equal_prices(score(study.tariff, book).frame["premium"], expected)
    assert_equal_prices(prices_by_sql(study.tariff, book), expected)
    assert_equal_prices(
        prices_by_calculator(tariff_workbook(study, study.tariff), book.head(4), tmp_path), expected[:4]
    )


def test_awkward_levels_stay_text_in_the_workbook_the_report_and_csv():
    study = small_study(awkward_book(), name="<script>alert(1)</script>")
    book = openpyxl.load_workbook(io.BytesIO(tariff_workbook(study, study.tariff)))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value in AWKWARD_LEVELS]
    assert {cell.value for cell in cells} == set(AWKWARD_LEVELS)
    assert {cell.data_type for cell in cells} == {"s"}
    report = html_report(study).decode()
    assert "<b>x</b>" not in report and "<script>alert" not in report
    assert "&lt;b&gt;x&lt;/b&gt;" in report
    texts = pd.DataFrame({"=head": ["=1+1", "@SUM(A1)", "-2+3", "+cmd", "-5", "O'Neil"]})
    written = pd.read_csv(io.BytesIO(csv_bytes(texts)), dtype=str)
    assert written["'=head"].tolist() == ["'=1+1", "'@SUM(A1)", "'-2+3", "'+cmd", "-5", "O'Neil"]


def test_the_decision_table_holds_every_price(released_demo):
    study = small_study(frequency={"terms": ["age", "power", "age:power", "fuel"]})
    table = decision_table(study.tariff)
    assert len(table) == decision_rows(study.tariff) == len(table.drop_duplicates(["age", "power", "fuel", "cover"]))
    assert set(study.predict()["premium"]) <= set(table["premium"])
    with pytest.raises(InputError, match="over the limit"):
        decision_table(
            released_demo.with_settings("frequency", alpha=1, zones=40).with_settings("severity", alpha=1).tariff
        )


def test_the_zones_file_has_every_area_with_its_relativity(demo):
    features = json.loads(zones_geojson(demo.tariff, demo.portfolio.sites))["features"]
    table = demo.tariff.table("geography")
    assert len(features) == 290
    for found in (feature["properties"] for feature in features):
        assert found["selected"] == table.selected[table.grouping.level_of(found["area"])]


def test_a_study_without_factors_exports_its_base_rate(tmp_path):
    book = small_book()
    study = Study.from_frame(book, {"claims": "claims"}, frequency={"terms": []})
    assert_equal_prices(prices_by_sql(study.tariff, book), book["claims"].mean())
    assert b"Validation" in html_report(study)
    assert len(decision_table(study.tariff)) == 1
