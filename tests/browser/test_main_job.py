"""From the Belgian file to a tariff, and from an edit to its impact."""

import io

import numpy as np
import pandas as pd
import pytest

from pricing_core import Tariff, score
from tests.books import small_study
from tests.browser.driver import Server, Visitor


def number(text):
    return float("".join(character for character in text if character in "0123456789.-"))


@pytest.mark.long
def test_the_belgian_files_become_a_tariff_whose_prices_are_the_apps(visitor, shared):
    folder = shared / "data" / "belgium"
    visitor.open("portfolio").tab("Load data")
    visitor.upload("Policies", folder / "mtpl_1997.parquet").upload("Map", folder / "postcodes.geojson")
    assert visitor.click("Build the tariff").figure("Policies") == "163,231"

    difference = visitor.go("compare").figure("Typical difference")
    cuts = visitor.go("bins").main.locator('[data-term="ageph"] .caption')
    fine = cuts.inner_text()
    with visitor.dragging("α", 0.85):
        pass
    assert visitor.settle().figure("Levels") and cuts.inner_text().count(",") < fine.count(",")
    assert visitor.go("compare").figure("Typical difference") != difference

    zoned = visitor.go("territories").main.get_by_role("img", name="Zones", exact=True)
    before = zoned.screenshot()
    assert visitor.press("Number of zones", "Home", "ArrowRight", "ArrowRight").figure("Zones") == "3"
    assert zoned.screenshot() != before

    total = number(visitor.go("overview").figure("Total premium"))
    assert total < number(visitor.go("risk").figure("VaR 99.5%")) < 1.3 * total

    tariff = Tariff.from_json(visitor.go("tariff").tab("Export").download("Tariff file"))
    policies = pd.read_parquet(folder / "mtpl_1997.parquet")
    prices = score(tariff, policies).frame["premium"]
    assert prices @ policies["exposure"] == pytest.approx(policies["amount"].sum(), rel=1e-9)
    for row in (1, 81_000, 163_231):
        visitor.go("quote").fill("Start from the policy in row", row)
        assert number(visitor.figure("Annual premium")) == pytest.approx(prices[row - 1], abs=0.005)
    visitor.tab("A file of policies").upload("Policies to price", folder / "mtpl_1997.parquet")
    in_app = pd.read_csv(io.BytesIO(visitor.download("Download the prices")))["premium"]
    np.testing.assert_allclose(in_app, prices, rtol=1e-12)


@pytest.mark.long
def test_edits_and_versions_come_back_after_the_server_is_killed(browser, tmp_path):
    server = Server(tmp_path)
    with server:
        visitor = Visitor(browser, server).bring(small_study()).open("tariff")
        technical = visitor.figure("After edits and loadings")
        visitor.tab("Versions").fill("Name of the version", "Technical").click("Save as a version")
        visitor.tab("Rates").fill("Selected relativity", 9).fill("Reason", "Young drivers").click("Override")
        edited = visitor.figure("After edits and loadings")
        assert number(edited) > number(technical)

        visitor.go("impact").select("From", "Technical")
        assert number(visitor.figure("Pay over 10% more")) > 4
        assert number(visitor.click("Undo").figure("Pay over 10% more")) == 0
        visitor.click("Redo").go("tariff").tab("Versions")
        visitor.fill("Name of the version", "Dearer").click("Save as a version").page.goto("about:blank")
    with server:
        assert visitor.open("tariff").figure("After edits and loadings") == edited
        assert "Young drivers" in visitor.tab("Edit log").main.locator("table").text_content()
        versions = visitor.tab("Versions").main.locator("table").text_content()
        assert "Technical" in versions and "Dearer" in versions
        assert visitor.click("Undo").figure("After edits and loadings") == technical

        stranger = Visitor(browser, server).open("overview")
        assert "Simulated motor portfolio" in stranger.text()
        assert "A version keeps" in stranger.go("tariff").tab("Versions").text()


@pytest.mark.long
def test_a_project_moves_to_another_visitor_and_saved_work_can_be_deleted(browser, server, visitor, tmp_path):
    visitor.bring(small_study(loadings={"tax": 0.2})).open("overview")
    total, project = visitor.figure("Total premium"), tmp_path / "project.zip"
    project.write_bytes(visitor.click("Project").toggle("Include the data").download("Download the project"))

    other = Visitor(browser, server).open("overview").click("Project")
    assert other.upload("Reopen a project", project).click("Open the project").figure("Total premium") == total

    folder = server.folder / "work" / next(c["value"] for c in visitor.context.cookies() if "visitor" in c["name"])
    assert folder.is_dir()
    visitor.toggle("I want to delete my saved work and uploads").click("Delete my saved work")
    assert not folder.exists()
    assert "Simulated motor portfolio" in visitor.text()


def test_an_override_is_suspended_in_plain_sight_when_its_bin_goes(visitor):
    visitor.bring(small_study()).open("tariff").fill("Selected relativity", 9).click("Override")
    visitor.go("bins").tab("Edit by hand").fill("Cuts", "45 60").click("Set these cuts")
    assert "is suspended and changes no price" in visitor.text()
    assert "is suspended and changes no price" in visitor.go("tariff").text()
