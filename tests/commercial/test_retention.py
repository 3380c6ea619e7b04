"""Profit and retention against the thesis's equations, written out customer by customer."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing_core.commercial.impact import Impact
from pricing_core.commercial.retention import Market
from pricing_core.study.price_lists import PriceLists
from tests.books import small_book, small_study


def market_of(seed, elasticity, rows=60):
    random = np.random.default_rng(seed)
    price = random.lognormal(6, 0.5, rows)
    risk = random.lognormal(0, 0.4, rows)
    lapse = random.beta(1, 8, rows)
    customers = random.integers(1, 4, rows).astype(float)
    return Market(price, risk.clip(0.7, 1.3), 0.7 * price * risk, lapse, customers, elasticity, 0.85)


def equation_5_4(market, factors):
    change = np.outer(factors, market.change)
    lapse = (market.lapse + market.elasticity * (change - 1)).clip(0, 1)
    staying = (1 - lapse) * market.customers / market.customers.sum()
    margin = market.kept_share * change * market.price - market.cost
    return (staying * margin).sum(axis=1), staying.sum(axis=1)


markets = st.builds(market_of, st.integers(0, 1_000), st.just(0.0) | st.floats(0.1, 5))


@given(markets)
def test_the_frontier_follows_equation_5_4_and_marks_what_nothing_beats(market):
    table = market.frontier()
    profit, retention = equation_5_4(market, table["factor"])
    np.testing.assert_allclose(table[["profit", "retention"]].T, [profit, retention], atol=1e-8)
    beaten = ((profit[:, None] > profit + 1e-7) & (retention[:, None] > retention - 1e-13)).any(axis=0)
    assert not (table["efficient"] & beaten).any()
    assert (table["efficient"] | beaten | (retention == 0)).all()


@given(st.integers(0, 1_000))
def test_without_elasticity_redistribution_leaves_profit_and_retention_at_the_baseline(seed):
    market = market_of(seed, 0.0)
    point = market.at(market.neutral_factor)
    baseline = market.baseline
    assert market.at(1).profit != pytest.approx(baseline.profit, rel=1e-9)
    assert (point.profit, point.retention) == pytest.approx((baseline.profit, baseline.retention), rel=1e-12)


@given(markets, st.floats(0.3, 1))
def test_the_most_profit_agrees_with_a_fine_grid(market, target):
    profit, retention = equation_5_4(market, np.linspace(*market.factor_range, 20_001))
    point = market.most_profit(target)
    assert (point is None) == (retention.max() < target - 1e-12)
    if point:
        assert point.retention >= target - 1e-9
        assert -1e-6 <= point.profit - profit[retention >= target - 1e-12].max() < 0.1


@given(markets, st.floats(-50, 200))
def test_the_most_retention_agrees_with_a_fine_grid(market, target):
    profit, retention = equation_5_4(market, np.linspace(*market.factor_range, 20_001))
    point = market.most_retention(target)
    assert (point is None) == (profit.max() < target)
    if point:
        assert point.profit >= target - 1e-9
        assert -1e-9 <= point.retention - retention[profit >= target].max() < 1e-3


def market_in(study, old="gam", new="tariff", lapse_rate=0.1):
    lists = PriceLists(study, {})
    return lists.market(Impact.of(study.portfolio, lists.prices(old), lists.prices(new)), 1.0, lapse_rate)


def test_profit_at_the_tariffs_own_prices_is_its_margin():
    loadings = {
        "trend": 0.05,
        "fixed_expense": 30,
        "variable_expense": 0.1,
        "commission": 0.15,
        "margin": 0.06,
        "tax": 0.2,
    }
    study = small_study(loadings=loadings)
    baseline = market_in(study, "tariff", "gam", lapse_rate=0.25).baseline
    assert baseline.retention == pytest.approx(0.75)
    assert baseline.profit == pytest.approx(0.75 * 0.06 * study.predict()["premium"].mean() / 1.2, rel=0.05)


def test_recorded_lapses_replace_the_stated_rate_also_through_a_factor_that_is_not_priced():
    book = small_book()
    red = (book["colour"] == "red").to_numpy()
    book["left"] = (np.random.default_rng(0).random(len(book)) < np.where(red, 0.3, 0.05)) * 1
    lapse = market_in(small_study(book, {"lapse": "left"}), lapse_rate=0.9).lapse
    assert (lapse[red].mean(), lapse[~red].mean()) == pytest.approx((0.3, 0.05), abs=0.03)
