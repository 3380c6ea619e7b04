import numpy as np
import pandas as pd
import pytest
from scipy.stats import pearsonr, spearmanr
from sklearn.metrics import mean_poisson_deviance, r2_score

from pricing_core import Tariff, score
from pricing_core.explain.fidelity import fidelity
from pricing_core.outputs.report import html_report
from pricing_core.outputs.workbook import tariff_workbook
from pricing_core.rating.surrogate_groups import LAMBDAS
from pricing_core.tariff.edits import Override, SetCuts
from tests.books import small_book, small_study
from tests.outputs.exports import prices_by_sql, prices_by_tables

WITH_COLOUR = {"factors": ["age", "power", "fuel", "colour"]}


def interacting_book():
    """Young drivers of diesel cars claim three times as often again."""
    book = small_book(12_000)
    times = np.where((book["age"] < 35) & (book["fuel"] == "diesel"), 3, 1)
    return book.assign(claims=book["claims"] * times, amount=book["amount"] * times)


def test_a_higher_penalty_never_gives_more_groups_and_drops_a_useless_factor_first():
    knowledge = small_study(challengers=WITH_COLOUR).models.surrogate.knowledge("frequency")
    counts = pd.DataFrame([{one.term: one.grouping.count for one in knowledge.plan(main, None)} for main in LAMBDAS])
    assert (counts.fillna(1).diff().dropna() <= 0).all(axis=None)
    assert 10 < counts["age"][0] <= 15
    assert counts.count().idxmin() == "colour" and counts.count().idxmax() == "age"


def test_the_number_of_groups_minimises_the_penalised_error_of_the_thesis():
    knowledge = small_study().models.surrogate.knowledge("frequency")
    path, policies = knowledge.paths["age"], knowledge.sample.policies
    effect = pd.Series(path.effect.values[path.effect.positions(policies)])

    def loss(count):
        steps = effect.groupby(path.solution(count).assign(policies)).transform("mean")
        return ((effect - steps) ** 2).mean() + 0.005 * np.log10(count)

    assert 1 < knowledge.group_count(path, 0.005) == min(range(1, 16), key=loss) < 15


def test_a_planted_interaction_enters_the_tuned_surrogate():
    study = small_study(interacting_book(), premium={"basis": "surrogate"})
    assert "age:fuel" in study.tariff_glm(study.models.frequency).plan


def test_the_surrogate_is_a_tariff_that_can_be_edited_saved_and_scored():
    book = interacting_book()
    study = small_study(book, premium={"basis": "surrogate"})
    prices = study.predict()["premium"].to_numpy()
    assert isinstance(study.model("surrogate"), Tariff)
    assert prices == pytest.approx(study.models.product("surrogate").predict(study.portfolio.policies).premium)
    edits = SetCuts(factor="power", cuts=(100,)), Override(factor="fuel", level="diesel", relativity=2)
    edited = study.with_spec(study.spec.with_edits(*edits))
    tariff, prices = Tariff.from_json(edited.tariff.to_json()), edited.predict()["premium"].to_numpy()
    assert tariff.table("power").grouping.cuts == (100,) and 2 in tariff.table("fuel").selected
    assert score(tariff, book).frame["premium"].to_numpy() == pytest.approx(prices)
    assert np.asarray(prices_by_sql(tariff, book), float) == pytest.approx(prices)


def test_a_surrogate_that_crosses_zones_with_a_factor_exports_the_same_prices():
    book = small_book().assign(lon=lambda book: 4 + book.index % 8 / 10, lat=lambda book: 50 + book.index // 8 % 5 / 10)
    times = np.where((book["lon"] > 4.35) & (book["fuel"] == "diesel"), 3, 1)
    book = book.assign(
        claims=book["claims"] * times, amount=book["amount"] * times, area=book.groupby(["lon", "lat"]).ngroup() + 100
    )
    study = small_study(
        book,
        geography={"area": "area", "longitude": "lon", "latitude": "lat"},
        challengers={"factors": ["age", "fuel", "area"]},
        premium={"basis": "surrogate"},
    )
    tariff, prices = Tariff.from_json(study.tariff.to_json()), study.predict()["premium"].to_numpy()
    assert tariff.table("fuel:geography")
    assert score(tariff, book).frame["premium"].to_numpy() == pytest.approx(prices)
    assert np.asarray(prices_by_sql(tariff, book), float) == pytest.approx(prices)
    assert tariff.table("fuel:geography").label in html_report(study).decode()
    assert prices_by_tables(tariff_workbook(study, tariff), study.portfolio.policies) == pytest.approx(prices)


def test_fidelity_equals_the_measures_of_other_libraries():
    book, challengers = small_book(), small_study().models.challengers()
    fitted = small_study().models.surrogate.glm("frequency")
    target, imitated = (model.mean(challengers.sample.policies) for model in (challengers.gbm, fitted))
    deviances = [mean_poisson_deviance(book["claims"], rates * book["exposure"]) for rates in (imitated, target)]
    expected = {
        "extra_deviance": deviances[0] / deviances[1] - 1,
        "correlation": (pearsonr(imitated, target).statistic + spearmanr(imitated, target).statistic) / 2,
        "r_squared": r2_score(target, imitated),
    }
    table = fidelity(challengers.sample, challengers.gbm, fitted).set_index("surrogate")
    assert table.loc["Rate table"].to_dict() == pytest.approx(expected)


def test_a_fixed_benefit_gives_a_flat_severity_that_is_imitated_exactly():
    book = small_book(1_500).assign(amount=lambda book: 500.0 * book["claims"])
    challengers = small_study(book).models.challengers("severity")
    table = fidelity(challengers.sample, challengers.gbm, fitted := small_study(book).models.surrogate.glm("severity"))
    assert fitted.mean(challengers.sample.policies) == pytest.approx(500)
    assert table["r_squared"].tolist() == pytest.approx([1, 1, 1]) and table["extra_deviance"].isna().all()


def test_a_penalty_that_removes_every_factor_leaves_a_flat_tariff():
    study = small_study(surrogate={"lambda_main": 10, "lambda_interaction": 10})
    assert study.predict("surrogate")["frequency"].nunique() == 1


def test_suggestions_find_a_planted_interaction_and_where_it_lies():
    book = interacting_book()
    table = small_study(book).models.challengers().suggestions()
    best = table.iloc[0]
    assert (best["first"], best["second"]) == ("age", "fuel")
    assert best["gain"] > 3 * best["gain_error"] and best["gain"] > 5 * table["gain"][1]
    _, sign, knot, *_, fuel = best["where"].split()
    inside = book.query(f"age {sign} {knot} and fuel == '{fuel}'")
    assert best["exposure_share"] == pytest.approx(inside["exposure"].sum() / book["exposure"].sum())


def test_a_term_that_the_model_has_is_not_suggested():
    study = small_study(interacting_book(), frequency={"terms": ["age", "power", "fuel", "fuel:age"]})
    table = study.models.challengers().suggestions()
    assert len(table) == 5 and not ((table["first"] == "age") & (table["second"] == "fuel")).any()


def test_a_straight_line_suits_a_linear_effect_and_not_a_curved_one():
    rises = small_study().models.challengers().polynomials()
    assert rises.loc["age", 1] > 10 and rises.loc["power", 1] < 2
