import numpy as np
import pandas as pd
import pytest

from pricing_core import InputError, Study, score
from pricing_core.risk.backtest import running_result
from pricing_core.risk.principles import PRINCIPLES
from tests.books import small_book, small_study


def book_of_years():
    book = small_book()
    days = np.random.default_rng(0).integers(0, 4 * 365, len(book))
    start = pd.Timestamp("2021-01-01") + pd.to_timedelta(days, "D")
    return book.assign(start=start, year=start.year)


@pytest.mark.parametrize("role", ["year", "start"])
def test_the_last_year_is_priced_by_a_tariff_of_the_years_before(role):
    book = book_of_years()
    earlier, last = book[book["year"] < 2024], book[book["year"] == 2024]
    found = small_study(book, {role: role}).risk.backtest(("gam", "glm"))
    totals = found.totals.set_index(["model", "principle"])
    assert (found.period, found.actual) == (2024, pytest.approx(last["amount"].sum()))
    assert totals.index.tolist() == [(model, principle) for model in ("gam", "glm") for principle in PRINCIPLES]
    premium = score(small_study(earlier).tariff, last).frame["premium"] @ last["exposure"]
    assert totals.loc[("glm", "net"), ["premium", "expected"]].tolist() == pytest.approx([premium] * 2, rel=1e-3)
    assert (totals["lower"] < found.actual).all() and (found.actual < totals["upper"]).all()
    np.testing.assert_allclose(found.path.iloc[-1], totals["premium"] - found.actual)
    assert not found.path.iloc[0].any()


def test_a_bad_last_year_leaves_the_premiums_alone_and_falls_outside_the_band():
    book = book_of_years()
    worse = book.assign(amount=book["amount"] * np.where(book["year"] == 2024, 1.5, 1))
    usual, bad = (small_study(one, {"year": "year"}).risk.backtest(("glm",)) for one in (book, worse))
    pd.testing.assert_frame_equal(usual.totals.drop(columns="result"), bad.totals.drop(columns="result"))
    assert bad.actual > bad.totals["upper"][0]


def test_premium_and_claims_are_earned_evenly_over_each_policys_cover():
    book = pd.DataFrame({"start": ["2023-01-01", "2024-01-01"], "exposure": [1.0, 0.5], "claims": [1, 1]})
    portfolio = Study.from_frame(book, {name: name for name in book}).portfolio
    path = running_result(portfolio, np.array([[100.0, 400.0]]), np.array([300.0, 50.0]))[0]
    days = (path.index - path.index[0]).days
    np.testing.assert_allclose(path, np.interp(days, [0, 365, 547.6], [0, -200, -50]), atol=1)


def test_a_challenger_and_a_portfolio_without_amounts_are_back_tested_in_claims():
    book = book_of_years().drop(columns="amount")
    roles = {"claims": "claims", "exposure": "exposure", "year": "year"}
    found = Study.from_frame(book, roles, frequency={"terms": ["age", "fuel"]}).risk.backtest(("glm", "tree"))
    assert found.actual == book["claims"][book["year"] == 2024].sum()
    assert (found.totals["lower"] < found.actual).all() and (found.actual < found.totals["upper"]).all()


def test_one_year_cannot_be_back_tested():
    with pytest.raises(InputError, match="several years"):
        small_study(small_book().assign(year=2024), {"year": "year"}).risk.backtest(("glm",))
