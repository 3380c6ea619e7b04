"""Losses are developed and trended as stated, and a fitted trend finds the true one."""

import numpy as np
import pandas as pd
import pytest

from pricing_core import InputError
from pricing_core.portfolio import HistorySettings, parse_development
from tests.portfolio.assembled import assembled, says

SMALL = pd.DataFrame({"year": [2022, 2023, 2024], "claims": 1, "amount": [100, 100, 50], "other": [10, 10, 10]})


def drifting_book(*, frequency_trend=0.0, severity_trend=0.0, last_known=1.0, rows=40_000, seed=0):
    """It grows by half each year, and moves from cheap risks to ones that cost four times as much."""
    random = np.random.default_rng(seed)
    growth = 1.5 ** np.arange(5)
    time = random.choice(5, rows, p=growth / growth.sum())
    is_dear = random.random(rows) < 0.1 + 0.15 * time
    claims = random.poisson(0.3 * (1 + is_dear) * (1 + frequency_trend) ** time)
    row = np.repeat(np.arange(rows), claims)
    amount = np.bincount(row, random.lognormal(6, 1.2, len(row)), rows) * (1 + is_dear) * (1 + severity_trend) ** time
    amount[time == 4] *= last_known
    return pd.DataFrame({"year": 2020 + time, "use": np.where(is_dear, "a", "b"), "claims": claims, "amount": amount})


def test_losses_are_developed_and_then_trended():
    portfolio = assembled(SMALL, history={"development": {2024: 2}, "trend": 0.1, "year_priced": 2025})
    np.testing.assert_allclose(portfolio.amount, [133.1, 121, 110])
    by_year = portfolio.history.by_year
    assert (by_year["reported"].tolist(), by_year["developed"].tolist()) == ([100, 100, 50], [100, 100, 100])


def test_a_peril_overrides_only_the_keys_that_it_states():
    perils = [{"name": "a", "amount": "amount"}, {"name": "b", "amount": "other", "history": {"development": {}}}]
    history = {"development": {"2024": 2}, "trend": 0.1}
    portfolio = assembled(SMALL, {"claims": None, "amount": None}, perils=perils, history=history)
    np.testing.assert_allclose(portfolio.of_peril("b").amount, [13.31, 12.1, 11])
    np.testing.assert_allclose(portfolio.amount, [146.41, 133.1, 121])
    assert portfolio.history.year_priced == 2025


@pytest.mark.parametrize("cause", ["frequency_trend", "severity_trend"])
def test_a_fitted_trend_is_misled_by_neither_growth_nor_mix_nor_a_huge_claim(cause):
    book = drifting_book(**{cause: 0.08})
    book.loc[book.query("year == 2020 and claims == 1").index[0], "amount"] = book["amount"].sum()
    trend = assembled(book, history={"trend": "fitted"}).history.trend
    assert trend.low < 0.08 < trend.high
    assert trend.high - trend.low < 0.06


def test_a_storm_year_widens_the_interval():
    book = drifting_book()
    book.loc[book["year"] == 2023, "amount"] *= 1.6
    portfolio = assembled(book, history={"trend": "fitted"})
    assert portfolio.history.trend.low < 0 < portfolio.history.trend.high
    assert says(portfolio, "too uncertain to price on")
    assert portfolio.history.immature_year is None


def test_an_immature_last_year_is_pointed_out_until_it_is_developed():
    book = drifting_book(last_known=0.7)
    assert says(assembled(book), "The last year, 2024, looks immature")
    assert not says(assembled(book, history={"development": {"2024": 1 / 0.7}}), "immature")


def test_a_falling_trend_a_cheaper_mix_or_chance_is_not_taken_for_immaturity():
    cheaper = drifting_book().query("year < 2024 or use == 'b'")
    books = [drifting_book(severity_trend=-0.2), cheaper, *(drifting_book(rows=1_000, seed=seed) for seed in range(20))]
    assert not any(assembled(book).history.immature_year for book in books)


@pytest.mark.parametrize(
    ("book", "history", "message"),
    [
        (SMALL.drop(columns="year"), {"trend": 0.1}, "needs the year of each row"),
        (SMALL.drop(columns="amount"), {"trend": 0.1}, "restates amounts"),
        (SMALL.assign(year=[2022, None, 2024]), {"trend": 0.1}, r"empty in 1 row \(first: row 2\)"),
        (SMALL, {"development": {"24": 2}}, "whose years are 2022, 2023 and 2024"),
        (SMALL.assign(year=[1, 2, 3]), {"trend": 0.1, "year_priced": 2026}, "such as 4"),
        (SMALL, {"trend": "fitted"}, "needs at least 20 losses"),
    ],
)
def test_a_history_that_does_not_fit_the_book_is_refused(book, history, message):
    with pytest.raises(InputError, match=message):
        assembled(book, history=history)


def test_a_trend_in_percent_is_refused():
    with pytest.raises(InputError, match="for 5% a year"):
        HistorySettings.parse({"trend": 5}, "Test")


@pytest.mark.parametrize(
    "text",
    [
        "2023 1.25\n2024 2",
        "Year;Factor\r\n2023;1,25\r\n2024;2,0\r\n",
        "2023,1.25\n2024,2",
        '{ "2023" = 1.25, "2024" = 2.0 }',
        "Year\t2023\t2024\nFactor\t1,25\t2",
        "2023,2024\n1.25,2",
    ],
)
def test_development_factors_are_read_as_typed_or_pasted(text):
    assert parse_development(text) == {"2023": 1.25, "2024": 2}


@pytest.mark.parametrize("text", ["2023 1.2 1.1", "2023 80%", "2023 0", "2023 -1", "2023 1\n2023 2", "none", "1.25"])
def test_doubtful_development_factors_are_refused(text):
    with pytest.raises(InputError):
        parse_development(text)
