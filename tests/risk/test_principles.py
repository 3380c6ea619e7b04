import numpy as np
import pytest

from pricing_core import Study, Tariff, score
from pricing_core.outputs.workbook import tariff_workbook
from pricing_core.risk.principles import PRINCIPLES
from tests.books import small_book, small_study
from tests.outputs.exports import prices_by_calculator, prices_by_sql
from tests.usage.telematics import FEATURES, telematics_book


def added(**risk):
    """What a principle adds to each annual premium, and the study."""
    study = small_study(risk=risk)
    return (study.predict()["premium"] - small_study().predict()["premium"]).to_numpy(), study


def true_variance():
    """Of a year of each policy, at its fitted means, for gamma claims of shape 2."""
    found = small_study().predict()
    return (found["frequency"] * found["severity"] ** 2 * 1.5).to_numpy()


def test_the_expected_value_principle_adds_a_share():
    np.testing.assert_allclose(
        added(principle="expected_value", loading=0.1)[0], 0.1 * small_study().predict()["premium"]
    )


def test_the_variance_and_deviation_principles_follow_each_policys_variance():
    np.testing.assert_allclose(added(principle="variance", loading=1e-4)[0], 1e-4 * true_variance(), rtol=0.04)
    np.testing.assert_allclose(
        added(principle="standard_deviation", loading=0.1)[0], 0.1 * np.sqrt(true_variance()), rtol=0.02
    )


def test_the_cost_of_capital_is_the_return_on_the_capital():
    extra, study = added(principle="cost_of_capital", loading=0.08, level=0.99, shock=0.05)
    found = study.risk.distribution("glm")
    assert extra @ study.portfolio.exposure == pytest.approx(0.08 * (found.value_at_risk(0.99) - found.mean))


@pytest.mark.parametrize("layers", [{}, {"parameter_uncertainty": True, "pareto_tail": True}, {"retention": 2_000}])
def test_the_quantile_principle_falls_short_with_the_remaining_chance(layers):
    _, study = added(principle="quantile", level=0.9, **layers)
    assert 0.0995 < study.risk.insured_risk("glm").shortfall(study.models.total(study.tariff)) <= 0.1


@pytest.mark.parametrize("level", np.linspace(0.6, 0.99, 8))
def test_a_premium_at_a_whole_number_of_claims_covers_that_number(level):
    book = small_book(400).drop(columns="amount")
    study = Study.from_frame(book, {"claims": "claims"}, frequency={"terms": ["fuel"]}, risk={"level": level})
    assert study.risk.principles("glm").set_index("principle")["shortfall"]["quantile"] <= 1 - level


@pytest.mark.parametrize("principle", PRINCIPLES)
def test_the_table_of_principles_shows_what_the_tariff_collects(principle):
    table, study = small_study().risk.principles("glm").set_index("principle"), added(principle=principle)[1]
    assert table["premium"][principle] == pytest.approx(study.models.total(study.tariff), rel=1e-9)
    assert table["shortfall"]["net"] == pytest.approx(0.5, abs=0.01)
    assert principle == "net" or table["shortfall"][principle] < table["shortfall"]["net"]


@pytest.mark.parametrize("principle", PRINCIPLES)
def test_exports_reproduce_every_price_under_a_principle_and_a_usage_update(principle, tmp_path):
    book = telematics_book(6_000)
    usage = {"features": FEATURES, "selected": ["distance", "night:brakes"], "selected_for_severity": ["brakes"]}
    study = small_study(book, risk={"principle": principle}, usage=usage, loadings={"commission": 0.1, "tax": 0.09})
    expected, tariff = study.predict()["premium"].to_numpy(), Tariff.from_json(study.tariff.to_json())
    assert len(tariff.updates) == 2 and (tariff.risk_load is None) == (principle == "net")
    np.testing.assert_allclose(score(tariff, book).frame["premium"], expected, rtol=1e-9)
    np.testing.assert_allclose(prices_by_sql(tariff, book), expected, rtol=1e-9)
    some = [book["distance"].isna().idxmax(), book["distance"].idxmax()]
    by_sheet = prices_by_calculator(tariff_workbook(study, tariff), book.loc[some], tmp_path)
    np.testing.assert_allclose(by_sheet, expected[some], rtol=1e-9)
