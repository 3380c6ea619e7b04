"""What holds for every challenger, on simulated portfolios with known rates."""

import numpy as np
import pandas as pd
import pytest

from pricing_core import InputError
from pricing_core.evaluation.deviance import estimation_loss
from pricing_core.study.price_lists import PriceLists
from tests.books import small_book, small_study, true_frequency

LEARNERS = ["tree", "forest", "gbm"]


@pytest.mark.parametrize("tuning", ["quick", "grid"])
@pytest.mark.parametrize("name", LEARNERS)
def test_a_challenger_finds_most_of_the_true_rates(name, tuning):
    book, study = small_book(), small_study(challengers={"tuning": tuning})
    truth, exposure = true_frequency(book), book["exposure"].to_numpy()
    frequency = study.models.regression(name, "frequency").mean(study.portfolio.policies)
    flat = np.full(len(book), book["claims"].sum() / exposure.sum())
    assert estimation_loss(truth, frequency, exposure) < 0.4 * estimation_loss(truth, flat, exposure)


@pytest.mark.parametrize("name", LEARNERS)
def test_a_challenger_finds_the_true_severities(name):
    by_cover = small_study().predict(name)["severity"].groupby(small_book()["cover"].to_numpy()).mean()
    assert by_cover[["basic", "plus", "full"]].tolist() == pytest.approx([1_000, 1_300, 1_800], rel=0.1)


@pytest.mark.parametrize("name", [*LEARNERS, "surrogate", "direct", "gbm+glm"])
def test_a_challenger_collects_the_claims_and_the_losses(name):
    book, found = small_book(), small_study().predict(name).reset_index()
    assert found["frequency"] @ book["exposure"] == pytest.approx(book["claims"].sum(), rel=1e-6)
    assert found["premium"] @ book["exposure"] == pytest.approx(book["amount"].sum())


def test_the_direct_model_follows_the_true_premium_in_any_currency():
    book = small_book()
    truth = true_frequency(book) * book["cover"].map({"basic": 1_000, "plus": 1_300, "full": 1_800})
    premium = small_study().predict("direct")["premium"].to_numpy()
    in_cents = small_study(book.assign(amount=100 * book["amount"])).predict("direct")["premium"].to_numpy()
    assert np.corrcoef(premium, truth)[0, 1] > 0.9
    assert in_cents == pytest.approx(100 * premium, rel=1e-4)


@pytest.mark.parametrize("section", ["challengers", "frequency"])
@pytest.mark.parametrize("name", [*LEARNERS, "surrogate"])
def test_monotone_factors_hold_for_every_policy(name, section):
    """Frequency has a hump in age, which only the constraint can flatten."""
    book = small_book(4_000).assign(age=lambda book: (book["age"] + 12) % 62 + 18)

    def steepest_rise(study):
        policies, model = study.portfolio.policies[:100], study.models.regression(name, "frequency")
        return np.diff([model.mean(policies.assign(age=float(age))) for age in range(18, 80)], axis=0).max()

    assert steepest_rise(small_study(book)) > 0.02
    assert steepest_rise(small_study(book, **{section: {"monotone": {"age": "decreasing"}}})) < 1e-9


@pytest.mark.parametrize("name", LEARNERS)
def test_a_missing_value_can_have_a_price_of_its_own(name):
    book = small_book(4_000)
    book.loc[(book["claims"] > 0) & (book.index % 3 == 0) | (book.index % 30 == 0), "power"] = np.nan
    frequency = small_study(book).predict(name)["frequency"].to_numpy()
    assert frequency[book["power"].isna()].mean() > 2 * frequency[book["power"].notna()].mean()


@pytest.mark.parametrize("name", [*LEARNERS, "surrogate"])
def test_values_never_seen_get_a_price_within_reach(name):
    study = small_study()
    odd = study.portfolio.policies[:3].assign(age=[-5, 300, np.nan], fuel=pd.Categorical(["steam"] * 3))
    seen, prices = study.predict(name)["premium"], study.model(name).predict(odd).premium
    assert (seen.min() / 2 < prices).all() and (prices < 2 * seen.max()).all()


def test_a_useless_factor_of_many_levels_is_not_fitted():
    book = small_book().assign(
        make=lambda book: "M" + pd.Series(np.random.default_rng(0).integers(300, size=len(book))).astype(str)
    )
    study = small_study(book, challengers={"factors": ["age", "power", "fuel", "make"]})
    assert study.models.challengers().gbm.gain()["make"] < 0.05


def test_challengers_see_the_factors_that_the_models_may_price():
    searched = {"terms": None, "candidates": ["age", "power"], "force_in": ["fuel"], "force_out": ["power"]}
    assert small_study().models.challengers().factors == ("age", "power", "fuel", "cover")
    assert small_study(frequency=searched).models.challengers().factors == ("age", "fuel", "cover")


@pytest.mark.parametrize(
    ("data", "challengers", "message"),
    [
        ({"analysis_only": ["colour"]}, {"factors": ["age", "colour"]}, "`colour` is for analysis only"),
        ({}, {"factors": ["height"]}, "no factor `height`"),
        ({}, {"factors": []}, "no factor to learn from"),
        ({}, {"monotone": {"fuel": "increasing"}}, "`fuel` has no order"),
    ],
)
def test_unusable_settings_are_refused_with_their_cause(data, challengers, message):
    with pytest.raises(InputError, match=message):
        small_study(data=data, challengers=challengers).model("gbm")


def test_a_direct_model_needs_amounts():
    with pytest.raises(InputError, match="needs claim amounts"):
        small_study(small_book().drop(columns="amount"), {"amount": None}).model("direct")


def test_a_handful_of_claims_is_too_few():
    book = small_book(200)
    book.loc[book.index[book["claims"] > 0][3:], ["claims", "amount"]] = 0
    with pytest.raises(InputError, match="at least 5 policies with claims"):
        small_study(book).model("tree")


def test_challengers_are_price_lists_like_any_other():
    lists = PriceLists(small_study(), {})
    assert set(LEARNERS) < lists.labels.keys()
    assert (lists.prices("gbm") == small_study().predict("gbm")["premium"]).all()


def test_repeated_periods_of_one_policyholder_do_not_prolong_boosting():
    """Each policy stands four times with the same claims. Inner folds that parted them would reward memorising."""
    book = small_book(1_500).assign(holder=lambda book: book.index)
    book = pd.concat([book.assign(year=year) for year in range(2020, 2024)], ignore_index=True)
    together, parted = (
        small_study(book, data).models.challengers().gbm.tree_count
        for data in ({"id": "holder", "year": "year"}, {"year": "year"})
    )
    assert together < parted / 5
