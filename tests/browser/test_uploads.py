"""From files on a visitor's disk, or in the data folder, to a tariff."""

import io

import numpy as np
import openpyxl
import pytest
from playwright.sync_api import expect

from pricing_core.geography import read_shapes
from pricing_core.reading import Source
from pricing_core.reading.source import zipped
from tests.books import small_book
from tests.browser.driver import Server, free_port
from tests.geography.communes import commune_book
from tests.portfolio.exports import german_liability
from tests.portfolio.mirror import Mirror

MIRROR_PORT = free_port()
COLOURS = """(canvas) => {
    const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
    return new Set(new Uint32Array(pixels.buffer)).size;
}"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """With a data folder, and a mirror that is down until a test starts it."""
    folder = tmp_path_factory.mktemp("uploads")
    (folder / "data" / "2024").mkdir(parents=True)
    for name in ("data/2024/book.csv", "data/.hidden.csv", "outside.csv"):
        small_book(2_000).to_csv(folder / name, index=False)
    (folder / "data" / "link.csv").symlink_to(folder / "outside.csv")
    mirror = {"TARIFF_STUDIO_MIRROR": f"http://127.0.0.1:{MIRROR_PORT}"}
    with Server(folder, "--data-folder", folder / "data", environment=mirror) as running:
        yield running


def saved(folder, name, data):
    (folder / name).write_bytes(data)
    return folder / name


def build(visitor):
    visitor.click("Build the tariff")
    expect(visitor.main).to_contain_text("the tariff has")
    visitor.settle()


def refusal(visitor):
    return visitor.page.get_by_test_id("stAlertContentError").inner_text()


@pytest.mark.long
def test_the_published_r_file_and_zipped_shapefile_upload_as_they_are(visitor, shared, tmp_path):
    upstream = shared / "data/belgium/upstream"
    shapes = saved(tmp_path, "map.zip", zipped({path.name: path.read_bytes() for path in upstream.glob("npc96*")}))
    visitor.open("start").upload("Policies", shapes, upstream / "beMTPL97.rda")
    assert "163,212 rows" in visitor.text() and "Repaired the rings of 6 shapes" in visitor.text()
    build(visitor.toggle("Try interactions"))
    assert visitor.main.locator("canvas[role=img]").first.evaluate(COLOURS) > 4
    assert visitor.go("portfolio").tab("By factor").figure("Claims") == "20,215"


@pytest.mark.long
def test_a_newcomer_takes_the_french_policies_and_claims_to_a_workbook(visitor, shared):
    visitor.open("overview").click("Use your own data").upload("Policies", shared / "data/france/policies.parquet")
    visitor.upload("Policies", shared / "data/france/claims.parquet").fill("Currency", "€")
    for quirk in ("36,102 claims costing €59,909,21", "for 195 rows", "in 1,224 rows", "9,116 of which"):
        assert quirk in visitor.text()
    build(visitor)
    assert "€59.91m" in visitor.text()
    book = openpyxl.load_workbook(io.BytesIO(visitor.go("tariff").tab("Export").download("Workbook")), data_only=True)
    cells = {cell for sheet in book for row in sheet.iter_rows(values_only=True) for cell in row}
    assert 678_013 in cells and any("Bonus-malus" in str(cell) for cell in cells)


def test_a_failed_upload_leaves_the_open_study_untouched(visitor, tmp_path):
    book = small_book(2_000)
    before = visitor.open("overview").text()
    visitor.go("portfolio").tab("Load data")
    for name, data, cause in [
        ("photo.csv", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1", "not a table"),
        ("quiet.csv", book.assign(claims=0, amount=0).to_csv().encode(), "has no claims"),
    ]:
        visitor.upload("Policies", saved(tmp_path, name, data), allow_error=True)
        assert cause in refusal(visitor) and not visitor.main.get_by_role("button", name="Build the tariff").count()
    assert visitor.go("overview").text() == before
    expect(visitor.page.get_by_role("button", name="Undo")).to_be_disabled()


def test_what_is_ambiguous_is_asked_beside_the_refusal(visitor, tmp_path):
    book = small_book(2_000).assign(exposure=1)
    book = book.assign(amount=book["claims"].map(lambda count: f"{count}.250" if count else "0"))
    visitor.open("start")
    visitor.upload("Policies", saved(tmp_path, "book.csv", book.to_csv(sep=";").encode()), allow_error=True)
    assert "could be thousands or a decimal" in refusal(visitor)
    total = 1_000 * book["claims"].sum() + 250 * np.count_nonzero(book["claims"])
    assert f"costing {total:,}" in visitor.select("Decimal mark", "Comma").text()
    assert f"costing {total:,}" in visitor.go("portfolio").tab("Load data").text()


@pytest.mark.long
def test_one_workbook_brings_policies_and_claims_and_its_choices_can_be_changed_later(visitor, tmp_path):
    export = german_liability()
    visitor.open("start").upload("Policies", saved(tmp_path, "bestand.xlsx", export.policies.data))
    assert "Set observed_until" in visitor.text() and "Claims known until" in visitor.text()
    build(visitor)
    claims = export.totals[2]
    assert visitor.go("portfolio").tab("Checks").figure("Claims") == f"{claims:,}"
    assert visitor.select("Several payments", "Keep").figure("Claims") == f"{claims + len(range(0, claims, 5)):,}"
    visitor.tab("Factors").select("Read as", "Levels in order").select("For analysis only", "Umsatz")
    assert "the tariff has 0 tables" in visitor.go("overview").text()
    visitor.go("portfolio").tab("Load data").select("Amount of the claim", "(none)").click("Rebuild the tariff")
    assert "claims a year" in visitor.settle().text() and "the tariff has" in visitor.text()


def test_only_files_inside_the_data_folder_are_offered(visitor):
    visitor.open("start").main.get_by_role("combobox", name="A file from the data folder").click()
    expect(visitor.page.get_by_role("option")).to_have_text(["2024/book.csv"])
    visitor.page.get_by_role("option").click()
    assert "book.csv: 2,000 rows" in visitor.settle().text()


def test_belgium_says_so_when_offline_and_loads_in_one_click_when_not(visitor, server, shared):
    visitor.open("start").click("Belgium 1997", allow_error=True)
    assert "offline" in refusal(visitor) and str(server.folder / "downloads") in refusal(visitor)
    with Mirror(shared, MIRROR_PORT):
        visitor.open("start").click("Belgium 1997")
    assert "Belgium 1997 (CASdatasets" in visitor.text() and "163,212" in visitor.text()


@pytest.mark.long
def test_a_portfolio_over_every_french_commune_fits_and_its_map_answers(visitor, shared, tmp_path):
    communes = shared / "data/france/communes.geojson.gz"
    book = commune_book(read_shapes(Source.from_path(communes)), 100_000)
    visitor.open("start").upload("Policies", saved(tmp_path, "simulated.parquet", book.to_parquet()))
    build(visitor.upload("Policies", communes))
    canvas = visitor.go("territories").main.locator("canvas[role=img]").last
    zones, picture = int(visitor.figure("Zones")), canvas.evaluate("canvas => canvas.toDataURL()")
    assert canvas.evaluate(COLOURS) > zones > 2
    canvas.hover()
    expect(visitor.main.locator(".tip").first).to_contain_text("Zone")
    assert visitor.press("Zones", "ArrowLeft").figure("Zones") == str(zones - 1)
    assert canvas.evaluate("canvas => canvas.toDataURL()") != picture
    visitor.main.get_by_role("button", name="Zoom in").first.click()
    expect(visitor.main.locator("[data-zoom]").first).not_to_have_attribute("data-zoom", "1")


def test_guesses_show_their_reasons_and_a_held_out_column_can_be_put_back(visitor, tmp_path):
    book = small_book(4_000).rename(columns={"exposure": "w"})
    book["claims_glass"] = small_book(4_000, seed=2)["claims"]
    visitor.open("start").upload("Policies", saved(tmp_path, "book.csv", book.to_csv().encode()))
    for phrase in ("Check the guess for Exposure", "Claims grow with it", "claims_glass is held out"):
        assert phrase in visitor.text()
    build(visitor.toggle("Try interactions"))
    assert "claims_glass is held out" in visitor.go("portfolio").tab("Checks").text()
    assert "is held out" not in visitor.click("Put it back").text()
