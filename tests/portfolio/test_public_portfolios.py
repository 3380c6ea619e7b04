"""The Belgian and French portfolios as they are published, and the simulated demo."""

import numpy as np
import pandas as pd
import pytest
import shapely

from pricing_core import InputError, Study
from pricing_core.datasets.belgium import FILES, POLICY_FILE, fetch_belgium
from pricing_core.datasets.motor import simulate_motor
from pricing_core.geography import read_shapes
from pricing_core.portfolio import roles
from pricing_core.reading import Source
from pricing_core.study.demos import belgian_study
from pricing_core.study.sources import table_of
from tests.browser.driver import free_port
from tests.portfolio.mirror import Mirror


def test_the_french_reconciliation_shows_the_known_quirks(france, shared):
    portfolio, found = france.portfolio, {found.check: found for found in france.portfolio.findings}
    policies, claims = (pd.read_parquet(shared / f"data/france/{name}.parquet") for name in ("policies", "claims"))
    matched = claims["IDpol"].isin(policies["IDpol"])
    assert "9,116 of which have no amount at all" in found["count_without_amount"].problem
    assert (found["claim_without_policy"].count, found["long_exposure"].count) == (195, 1_224)
    assert found["claim_without_policy"].change.amount == pytest.approx(-claims["ClaimAmount"][~matched].sum())
    assert "`R11` is to `11`" in " ".join(portfolio.notes) and "unmatched_area" not in found
    by_policy = claims.groupby("IDpol")["ClaimAmount"].sum().reindex(policies["IDpol"], fill_value=0)
    np.testing.assert_allclose(portfolio.amount, by_policy)
    lines = portfolio.reconciliation()[["rows", "exposure", "claims", "amount"]].to_numpy()
    np.testing.assert_allclose(lines[:-1].sum(axis=0), lines[-1], rtol=1e-12)


def test_french_premiums_balance_to_the_reconciled_losses_with_the_largest_claim_capped(france):
    portfolio, large = france.portfolio, france.models.large_losses
    collected = france.predict()["premium"].to_numpy() @ portfolio.exposure
    assert collected == pytest.approx(portfolio.reconciliation()["amount"].iloc[-1], rel=1e-9)
    assert round(portfolio.losses.amount.max()) == 4_075_401
    assert france.models.severity.plain.response.y.max() <= large.threshold < 100_000


def test_belgium_saved_by_a_belgian_excel_gives_the_tariff_of_the_parquet_file(paper, shared):
    frame = pd.read_parquet(shared / "data/belgium/mtpl_1997.parquet")
    title = "Portefeuille RC auto, année 1997" + ";" * (frame.shape[1] - 1) + "\r\n"
    text = title + frame.to_csv(sep=";", decimal=",", index=False, lineterminator="\r\n")
    files = paper.files | {"mtpl.csv": Source("mtpl.csv", text.encode("cp1252"))}
    saved = Study(paper.spec.with_settings("data", file="mtpl.csv"), files)
    assert saved.tariff.tables == paper.tariff.tables
    np.testing.assert_array_equal(saved.predict(), paper.predict())


def test_belgian_roles_are_guessed_and_its_derived_columns_are_no_factors(belgium):
    table = table_of(belgium.files, belgium.spec.data.origin, belgium.spec.data.options)
    guessed = roles.guess_data(table)
    assert [guessed[role] for role in ("claims", "amount")] == ["nclaims", "amount"]
    assert set(belgium.portfolio.factors) == {
        *("coverage", "ageph", "sex", "bm", "power", "agec", "fuel", "use", "fleet", "geography")
    }


@pytest.fixture
def mirror(shared, monkeypatch):
    with Mirror(shared) as serving:
        monkeypatch.setenv("TARIFF_STUDIO_MIRROR", serving.url)
        yield serving


def test_belgium_is_downloaded_once_and_a_damaged_copy_again(mirror, tmp_path):
    first = fetch_belgium(tmp_path)
    (tmp_path / POLICY_FILE).write_bytes(b"cut short")
    again = fetch_belgium(tmp_path)
    assert mirror.asked == [*FILES, POLICY_FILE]
    assert [source.digest for source in first] == [source.digest for source in again]


def test_a_download_with_another_hash_is_refused_and_not_kept(mirror, tmp_path):
    mirror.files[POLICY_FILE] += b"\0"
    with pytest.raises(InputError, match="SHA-256 differs"):
        fetch_belgium(tmp_path)
    assert not list(tmp_path.iterdir())


def test_offline_it_says_where_the_files_go_and_then_finds_them_there(mirror, shared, tmp_path, monkeypatch):
    monkeypatch.setenv("TARIFF_STUDIO_MIRROR", f"http://127.0.0.1:{free_port()}")
    with pytest.raises(InputError, match=f"offline.*{POLICY_FILE}.*put them in `{tmp_path}`"):
        belgian_study(tmp_path)
    for name, data in mirror.files.items():
        (tmp_path / name).write_bytes(data)
    study = belgian_study(tmp_path)
    published = pd.read_parquet(shared / "data/belgium/mtpl_1997_attritional.parquet")
    np.testing.assert_array_equal(study.portfolio.claims, published["nclaims"])
    np.testing.assert_allclose(study.portfolio.amount, published["amount"])
    assert len(study.portfolio.sites.codes) == 1_146 and "Repaired the rings of 6 shapes" in " ".join(study.warnings())


def test_the_lambert_72_shapefile_lies_where_the_converted_map_does(mirror, shared, tmp_path):
    converted = read_shapes(Source.from_path(shared / "data/belgium/postcodes.geojson"))
    centres = [shapely.centroid(shapes.polygons) for shapes in (read_shapes(fetch_belgium(tmp_path)[1]), converted)]
    assert np.quantile(shapely.distance(*centres), 0.99) < 0.002


def test_the_demo_is_seeded_and_its_claims_follow_its_true_rates(demo):
    simulation = simulate_motor()
    portfolio, expected = demo.portfolio, simulation.frequency * simulation.table["exposure"].to_numpy()
    np.testing.assert_array_equal(portfolio.amount, simulation.table["amount"])
    assert (len(portfolio), len(portfolio.sites.codes), portfolio.findings) == (100_000, 290, ())
    assert abs(portfolio.claims.sum() - expected.sum()) < 3 * expected.sum() ** 0.5
    assert portfolio.amount.sum() == pytest.approx(expected @ simulation.severity, rel=0.05)
