"""Books of every kind, from the drop zone to a tariff, without a study file."""

import io

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

from pricing_core import Spec, Tariff, score
from pricing_core.datasets.perils import simulate_perils
from pricing_core.reading import ReadOptions, Source, read_table
from tests.browser.driver import Visitor
from tests.browser.inspecting import flaws, views
from tests.browser.test_uploads import build, refusal, saved


def table_in(path):
    return read_table(Source.from_path(path), ReadOptions())


def exported(visitor, name):
    return visitor.go("tariff").tab("Export").download(name)


def numbers_in_workbook(visitor):
    book = openpyxl.load_workbook(io.BytesIO(exported(visitor, "Workbook")), data_only=True)
    cells = [cell for sheet in book for row in sheet.iter_rows(values_only=True) for cell in row]
    assert not [cell for cell in cells if isinstance(cell, str) and cell.startswith("#")]
    return [cell for cell in cells if isinstance(cell, int | float)]


def premiums(visitor, policies):
    return score(Tariff.from_json(exported(visitor, "Tariff file")), policies).frame


def assert_portfolio_reads_well(visitor):
    assert not flaws(visitor)
    for view in views(visitor.go("portfolio")):
        assert not flaws(visitor), view


def test_six_guarantees_in_two_r_files_reach_a_workbook(visitor, shared):
    policy_file, claims_file = sorted((shared / "data/perils").glob("*.rda"))
    visitor.open("start").upload("Policies", policy_file, claims_file)
    assert "It is named like this peril" in visitor.tab("Perils").text()
    build(visitor.toggle("Try interactions"))
    assert "6 perils" in visitor.text()
    assert not flaws(visitor)

    visitor.go("portfolio").tab("Checks")
    unmatched = pd.read_csv(io.BytesIO(visitor.download("Download the claims without a policy")))
    claims = table_in(claims_file)
    is_liability = claims.levels("Guarantee") == "TPL"
    liability = claims.numbers("Payment")[is_liability].sum() - unmatched.query("Guarantee == 'TPL'")["Payment"].sum()
    priced = premiums(visitor, table_in(policy_file).frame)
    assert priced["premium_TPL"].sum() == pytest.approx(liability, rel=1e-9)
    numbers = numbers_in_workbook(visitor)
    for total in (51_949, claims.numbers("Payment").sum(), priced["premium"].sum()):
        assert pytest.approx(total, rel=1e-9) in numbers


def test_losses_on_payroll_reach_a_workbook(visitor, shared):
    path = shared / "data/workers/usworkcomp.rda"
    visitor.open("start").upload("Policies", path)
    assert "Rates will be per mille of PR" in visitor.text() and "one Tweedie model" in visitor.text()
    build(visitor)
    assert visitor.figure("Average rate per mille") and "Claim frequency" not in visitor.text()
    assert not flaws(visitor)

    table = table_in(path)
    has_payroll = table.numbers("PR") > 0
    losses = table.numbers("LOSS")[has_payroll].sum()
    assert premiums(visitor, table.frame[has_payroll])["premium"].sum() == pytest.approx(losses, rel=1e-9)
    assert pytest.approx(losses) in numbers_in_workbook(visitor)


def test_property_is_asked_about_its_extreme_counts_and_reaches_a_workbook(browser, server, shared):
    path = shared / "data/property/PropertyFundInsample.csv"
    visitor = Visitor(browser, server, scheme="dark").open("start")
    visitor.upload("Policies", path, allow_error=True)
    assert "choose what to do" in refusal(visitor)
    visitor.click("Keep them as they are").click("Use BCcov").select("The rate per mille", "Is the same")
    build(visitor)
    assert not flaws(visitor)

    policies = pd.read_csv(path)
    doubled = policies.assign(BCcov=2 * policies["BCcov"])
    priced = premiums(visitor, pd.concat([policies, doubled], ignore_index=True))["premium"].to_numpy().reshape(2, -1)
    assert priced[0].sum() == pytest.approx(policies["y"].sum(), rel=1e-9)
    assert priced[1] == pytest.approx(2 * priced[0])
    assert pytest.approx(policies["y"].sum()) in numbers_in_workbook(visitor)
    visitor.context.close()


@pytest.mark.long
def test_the_sample_takes_a_lookup_a_filter_and_a_history(visitor, tmp_path):
    visitor.open("portfolio?load=1")
    sample = saved(tmp_path, "sample.csv", visitor.download("Download a sample file"))
    policies = pd.read_csv(sample)
    visitor.upload("Policies", sample).select("Model", "Tweedie")

    visitor.tab("Derived columns").select("The new column is", "A value from a table")
    visitor.select("Column to look up", "setting")
    visitor.upload("Lookup table", saved(tmp_path, "places.csv", b"setting,place\ncity,Urban\nSuburb,Urban\n"))
    visitor.fill("For any other key", "Open").fill("Name of the new column", "place")
    assert "place takes 2 values" in visitor.text()
    visitor.click("Add the column").tab("Filters").select("Column to filter", "building_age").fill("From", 5)
    kept = policies[policies["building_age"] >= 5]
    assert f"keeps {len(kept):,} of" in visitor.text()

    last_year = policies["year"].max()
    visitor.click("Add the filter").tab("Development and trend")
    factors = visitor.main.get_by_role("textbox", name="Development factors")
    factors.fill(f"{last_year} double")
    factors.blur()
    assert "is not a year and a development factor" in refusal(visitor.settle(allow_error=True))
    expect(factors).to_have_value(f"{last_year} double")
    factors.fill(f"Year\tFactor\n{last_year}\t1,5")
    factors.blur()
    visitor.settle().select("Trend", "A given rate").fill("Trend, % a year", 4).fill("Year priced", last_year + 2)
    developed = kept["claim_amount"].where(kept["year"] < last_year, 1.5 * kept["claim_amount"])
    adjusted = (developed * 1.04 ** (last_year + 2 - kept["year"])).sum()
    assert f"priced as {adjusted:,.0f}" in visitor.text()

    build(visitor)
    assert premiums(visitor, kept)["premium"] @ kept["exposure"].to_numpy() == pytest.approx(adjusted, rel=1e-9)
    spec = Spec.from_toml(visitor.download("Study file"))
    assert (spec.frequency.family, spec.derived[0].default) == ("tweedie", "Open")
    assert "95% interval" in visitor.go("portfolio").tab("History").select("Trend", "Fitted").text()


@pytest.mark.long
def test_perils_in_columns_are_pooled_and_share_their_cuts(visitor, tmp_path):
    book = simulate_perils(3_000).table
    visitor.open("start").upload("Policies", saved(tmp_path, "homes.parquet", book.to_parquet())).tab("Perils")
    visitor.select("Perils to pool", "fire").select("Perils to pool", "water").toggle("Share cuts")
    build(visitor.click("Pool them").toggle("Try interactions"))
    priced = premiums(visitor, book)
    pooled_losses = book["amount_fire"].sum() + book["amount_water"].sum()
    assert priced["premium_Small perils"] @ book["exposure"].to_numpy() == pytest.approx(pooled_losses, rel=1e-9)
    assert Spec.from_toml(visitor.download("Study file")).tariff.shared_cuts

    visitor.go("portfolio").tab("Load data").tab("Perils")
    visitor.main.get_by_role("button", name="Remove", exact=True).first.click()
    visitor.settle().click("Rebuild the tariff")
    expect(visitor.main).to_contain_text("the tariff has 2 perils")


@pytest.mark.long
def test_claims_alone_give_the_cost_of_a_claim(visitor, shared):
    visitor.open("start").upload("Policies", shared / "data/perils/fremotor1sev0304a.rda")
    assert "look like claims" in visitor.text()
    build(visitor)
    assert visitor.figure("Average cost of a claim")
    assert_portfolio_reads_well(visitor)


@pytest.mark.long
def test_the_demo_with_perils_opens_from_its_card(visitor):
    assert "4 perils" in visitor.open("start").click("Open four perils").text()
    visitor.go("portfolio").tab("Load data").click("Try perils, derived columns")
    assert "Perils: water, theft, storm and fire" in visitor.text()
