"""An actuary on the Risk page."""

import pandas as pd
import pytest

from pricing_core import Study, Tariff
from tests.books import awkward_book, small_study
from tests.browser.inspecting import flaws


def in_millions(study, level=0.995):
    return f"{study.risk.distribution('glm').value_at_risk(level) / 1e6:.2f}m"


def test_layers_raise_the_var_and_a_principle_reaches_the_exported_tariff(visitor):
    study = small_study(awkward_book())
    visitor.bring(study).open("risk")
    assert visitor.figure("VaR 99.5%") == in_millions(study)
    visitor.tab("Layers").toggle("Parameter uncertainty").toggle("Pareto tail for large losses")
    visitor.press("Common shock", *["ArrowRight"] * 10).fill("Level (%)", 99)
    study = study.with_settings("risk", parameter_uncertainty=True, pareto_tail=True, shock=0.05, level=0.99)
    assert visitor.figure("VaR 99%") == in_millions(study, 0.99)
    assert all(one.layer.assumption in visitor.text() for one in study.risk.layers("glm"))
    assert not flaws(visitor)

    visitor.tab("Large losses").press("The tail starts at", "Home")
    assert f"{study.risk.tail.exceedances} claims give" not in visitor.text() and not flaws(visitor)
    visitor.click("Undo").tab("Capital").select("Allocate to", "Fuel")
    assert "<b>x</b>" in visitor.text() and not flaws(visitor)

    visitor.tab("Risk loading").select("The tariff's risk loading", "Quantile")
    assert "with a chance of 1.0%" in visitor.text()
    saved = Tariff.from_json(visitor.go("tariff").tab("Export").download("Tariff file"))
    assert saved.risk_load == study.with_settings("risk", principle="quantile").tariff.risk_load


@pytest.mark.long
def test_the_bayesian_views_and_the_back_test_run_on_claim_counts_alone(visitor):
    book = awkward_book().drop(columns="amount").head(3_000)
    book["year"] = pd.Series(2022 + book.index % 3)
    roles = {name: name for name in ("claims", "exposure", "year")}
    visitor.bring(Study.from_frame(book, roles, frequency={"terms": ["fuel"]})).open("risk")
    assert "One year in 200" in visitor.text() and "The loss is that of one year" in visitor.text()
    visitor.tab("Bayesian")
    assert "<b>x</b>" in visitor.text() and not flaws(visitor)
    assert "the DIC by" in visitor.select("Show", "Zero inflation").text()
    assert "seed 0" in visitor.select("Show", "Predictive checks").click("Simulate the portfolio").text()
    assert not flaws(visitor)
    assert "The highest R-hat is 1.0" in visitor.select("Show", "Confirmation").click("Run MCMC").text()
    assert not flaws(visitor)
    visitor.tab("Back-test").click("Run the back-test")
    assert f"The policies of 2024 had {book['claims'][book['year'] == 2024].sum()}" in visitor.text()
    assert not flaws(visitor)
