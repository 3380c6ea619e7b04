"""A marketing manager, who knows no statistics, from the demo to a saved proposal."""

import re

import numpy as np
import pytest

from pricing_core import Tariff, score
from pricing_core.datasets import simulation_of
from pricing_core.tariff import Limit
from tests.books import small_book, small_study
from tests.browser.inspecting import flaws
from tests.usage.telematics import telematics_study

EXPLAINED_BY = {
    "loss ratio": "losses as a share of premium",
    "exposure": "Exposure is years of cover",
    "retention": "Retention is the share of customers who stay",
    "baseline": "The baseline is the price without behaviour",
    "GAM": "The smooth model",
    "GLM": "The rate table's model",
    "Gini": "How well prices rank customers by risk",
    "elasticity": "makes ten more customers in a hundred leave",
}
JARGON = [
    *EXPLAINED_BY, "AIC", "BIC", "coefficient", "deviance", "frontier", "interval", "LASSO", "Lorenz", "out of fold",
    "p-value", "Poisson", "quantile", "relativity", "severity", "standard deviation", "variance", "α", "β",
]  # fmt: skip


def assert_plain(visitor):
    """Each statistical term in the view is explained in it, or in a tooltip. Names of other views do not count."""
    text = visitor.text()
    tips = []
    for name in [*visitor.tabs(), "Behaviours and baseline"]:
        text = text.replace(name, "", 1)
    for icon in visitor.main.get_by_role("button", name=re.compile("^Help for")).all():
        icon.hover()
        tips.append(visitor.page.get_by_test_id("stTooltipContent").last.inner_text())
        visitor.page.mouse.move(0, 0)
    text = " ".join([text, *tips])
    met = [term for term in JARGON if re.search(rf"(?i)\b{term}", text)]
    assert not [term for term in met if EXPLAINED_BY.get(term, "\0") not in text], text
    assert not flaws(visitor)


def outcome(visitor):
    """The share of customers kept and the profit, as the page states them."""
    stated = re.search(r"This keeps ([\d.]+)% of customers and earns (-?[\d.]+)", visitor.text())
    return float(stated[1]), float(stated[2])


@pytest.mark.long
def test_a_manager_sees_who_pays_more_and_saves_a_capped_profit_checked_proposal(visitor, demo):
    table = simulation_of(demo.spec.data.file).table
    change = demo.predict()["premium"].to_numpy() / table["current_premium"].to_numpy() - 1
    visitor.open("overview").go("impact")
    assert visitor.figure("Pay over 10% more") == f"{np.mean(change > 0.1):.1%}"
    for tab in visitor.tabs():
        assert_plain(visitor.tab(tab))

    visitor.tab("Cap the change").press("Largest rise", *["ArrowLeft"] * 5)
    assert re.search(rf"Capping rises at 15% gives up [\d,]+ SEK from {np.mean(change > 0.15):.0%}", visitor.text())
    visitor.tab("Profit and retention").select("Goal", "Most customers").fill("Earn at least, per customer", 99_999)
    assert "That target cannot be met" in visitor.text()
    visitor.select("Goal", "Most profit").fill("Keep at least (%)", 88)
    kept, profit = outcome(visitor)
    assert kept == 88
    assert outcome(visitor.press("Price sensitivity", *["ArrowRight"] * 10))[1] != profit
    assert_plain(visitor)

    visitor.select("Goal", "Hold the caps").fill("Name of the proposal", "Spring **offer**").click("Save as a version")
    assert "Changes run from -20% to +15%" in visitor.text()
    capped = demo.with_settings("caps", largest_rise=0.15).predict()["premium"].to_numpy()
    rising = f"{np.mean(capped / table['current_premium'].to_numpy() > 1.1):.1%}"
    assert visitor.figure("Pay over 10% more") == rising
    assert visitor.select("To", "Version: Spring **offer**").figure("Pay over 10% more") == rising
    visitor.go("tariff").tab("Export").select("Export", "Version: Spring")
    saved = score(Tariff.from_json(visitor.download("Tariff file")), table).frame["premium"]
    np.testing.assert_allclose(saved, capped, rtol=1e-9)
    assert (saved / table["current_premium"]).max() == pytest.approx(1.15)


@pytest.mark.long
def test_the_impact_page_puts_caps_into_the_study_and_takes_them_out(visitor):
    book = small_book().assign(now=lambda book: 260.0 + 2 * (book.index % 100))
    study = small_study(book, {"premium": "now"}, edits=[Limit(cap=1.5)], validation={"folds": 2})
    uncapped = visitor.bring(study).open("impact").figure("Pay over 10% more")
    visitor.tab("Cap the change").toggle("Cap the working tariff").press("Largest rise", *["ArrowLeft"] * 10)
    assert visitor.figure("Pay over 10% more") == "0.0%" != uncapped
    assert visitor.select("Total premium", "Keep the old total").figure("Change") == "+0.00%"
    assert_plain(visitor)
    visitor.tab("Profit and retention").select("Goal", "Equation 5.5")
    assert "after the caps" in visitor.text()
    assert not flaws(visitor.go("quote"))
    visitor.go("impact").tab("Cap the change").toggle("Cap the working tariff")
    assert visitor.figure("Pay over 10% more") == uncapped

    assert "Deviance and Gini" in visitor.go("tariff").tab("Edit log").text()
    visitor.go("challengers").click("Run the challengers")
    assert visitor.figure("Tariff's deviance above the GLM").startswith("+")
    assert not flaws(visitor)


def test_a_filter_narrows_the_figures_to_some_customers(visitor, demo):
    visitor.open("impact").toggle("Only some customers").select("Filter by", "Fuel").select("Fuel", "Diesel")
    diesel = (demo.portfolio.policies["fuel"] == "Diesel").to_numpy()
    total = (demo.predict()["premium"] * demo.portfolio.exposure)[diesel].sum()
    assert f"This covers {diesel.sum():,} of 100,000 customers" in visitor.text()
    assert float(visitor.figure("Total after").split("m")[0]) == pytest.approx(total / 1e6, abs=0.005)
    assert "Clear the filters to save one" in visitor.tab("Cap the change").text()


@pytest.mark.long
def test_a_manager_applies_driving_behaviour_and_sees_whose_price_it_moves(visitor):
    study = telematics_study(apply=False)
    visitor.bring(study).open("usage")
    assert not flaws(visitor)
    visitor.click("Select the behaviours")
    assert "the number of claims depends on Distance, Night and Brakes" in visitor.text()
    assert_plain(visitor)
    for tab in visitor.tabs()[1:]:
        assert not flaws(visitor.tab(tab))
    drivers = visitor.figure("Drivers with a box")
    assert drivers == f"{study.portfolio.policies['night'].count():,}"
    visitor.toggle("Apply to the tariff").click("See who pays more")
    assert f"for the {drivers} customers whose price changes" in visitor.text()
    assert_plain(visitor)
