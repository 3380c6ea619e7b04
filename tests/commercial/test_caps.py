"""Caps on each customer's change of price, as a section of the study."""

import json
from dataclasses import replace

import duckdb
import numpy as np
import pytest

from pricing_core import InputError, Spec, Tariff, score
from pricing_core.commercial.caps import CapSettings
from pricing_core.commercial.impact import Impact
from pricing_core.commercial.retention import Market
from pricing_core.outputs import fit_outputs
from pricing_core.study.price_lists import PriceLists
from pricing_core.study.views import ImpactView
from tests.books import small_book, small_study

BOOK = small_book().assign(now=lambda book: np.where(book.index % 50, 260.0 + 2 * (book.index % 100), np.nan))
OLD = BOOK["now"].to_numpy()
KNOWN = ~np.isnan(OLD)


def capped_study(loadings=None, **caps):
    return small_study(BOOK, {"premium": "now"}, caps=caps, loadings=loadings or {})


def premiums(study):
    return study.predict()["premium"].to_numpy()


def total(prices, rows=KNOWN):
    return BOOK["exposure"][rows] @ prices[rows]


@pytest.mark.parametrize("held", ["new", "old"])
def test_the_caps_hold_exactly_and_so_does_the_total(held):
    study = capped_study(largest_rise=0.2, largest_cut=0.1, hold_total=held)
    uncapped = study.uncapped.predict(BOOK).premium
    change = (premiums(study) / OLD - 1)[KNOWN]
    assert (change.min(), change.max()) == pytest.approx((-0.1, 0.2), abs=1e-12)
    assert total(premiums(study)) == pytest.approx(total(uncapped if held == "new" else OLD), rel=1e-10)
    assert abs(study.tariff.limits.scale - 1) > 0.005
    assert (premiums(study)[~KNOWN] == uncapped[~KNOWN]).all()
    assert study.cap_warnings == []


def test_a_total_out_of_reach_is_missed_by_what_the_warning_says():
    study = capped_study({"margin": 0.5}, largest_rise=0.05)
    missed = 1 - 1.05 * total(OLD) / total(study.uncapped.predict(BOOK).premium)
    assert premiums(study)[KNOWN] == pytest.approx(1.05 * OLD[KNOWN])
    assert any(f"({missed:.2%}) below its target" in warning for warning in study.warnings())


@pytest.mark.parametrize("level", [{}, {"hold_total": "none", "factor": 0.5}, {"hold_total": "old"}])
def test_a_cap_never_undercuts_the_minimum_premium(level):
    study = capped_study({"minimum_premium": 300, "tax": 0.1}, largest_rise=0.2, **level)
    assert premiums(study).min() == pytest.approx(330)
    assert f"for {(1.2 * OLD < 330).sum()} policies" in study.cap_warnings[0]


def test_caps_from_a_saved_tariff_survive_the_study_file():
    counts = small_book().drop(columns="amount")
    old = small_study(counts, {"amount": None}, frequency={"terms": ["colour"]}).tariff
    study = small_study(counts, {"amount": None}, caps={"old_tariff": old, "largest_rise": 0.1})
    reopened = study.with_spec(Spec.from_toml(study.spec.to_toml()))
    assert reopened.tariff == study.tariff
    assert (premiums(reopened) / old.predict(counts).premium).max() == pytest.approx(1.1)


def test_the_caps_reach_every_export():
    study = capped_study({"minimum_premium": 330})
    files = fit_outputs(study)
    expected = premiums(study)
    assert score(Tariff.from_json(files["tariff.json"]), BOOK).frame["premium"].to_numpy() == pytest.approx(expected)
    connection = duckdb.connect()
    connection.register("policies", BOOK)
    priced = connection.sql(files["tariff.sql"].decode()).df()["premium"]
    assert np.sort(priced) == pytest.approx(np.sort(expected))


def test_limits_of_the_first_release_price_as_they_did():
    study = capped_study({"minimum_premium": 330})
    saved = json.loads(study.tariff.to_json())
    saved["limits"] = {"old": "now", "discount": 0.2, "surcharge": 0.2, "factor": 1.06}
    expected = 1.06 * study.uncapped.predict(BOOK).premium.clip(0.8 * OLD, 1.2 * OLD)
    assert Tariff.from_json(json.dumps(saved)).predict(BOOK).premium[KNOWN] == pytest.approx(expected[KNOWN])


def test_what_a_capped_tariff_collects_is_net_of_its_loadings():
    study = capped_study({"commission": 0.2, "tax": 0.1}, hold_total="none")
    net = study.models.total(study.tariff) * 0.8 / 1.1
    assert study.models.total_before_loadings(study.tariff) == pytest.approx(net)


@pytest.mark.parametrize(
    ("data", "remedy"), [({}, "Name `premium`"), ({"premium": "now", "premium_is": "earned"}, "annual amount")]
)
def test_caps_without_an_annual_old_price_are_refused(data, remedy):
    with pytest.raises(InputError, match=remedy):
        small_study(BOOK, data, caps={}).predict()


def view_of(study):
    lists = PriceLists(study, {})
    impact = Impact.of(study.portfolio, lists.prices("current"), lists.prices("tariff"))
    return ImpactView(lists, {"current": "Now", "tariff": "Tariff"}, impact).before_caps()


def test_the_page_shows_what_the_study_charges():
    study = capped_study({"minimum_premium": 330})
    assert view_of(study).capped(study.spec.caps).impact.new[KNOWN] == pytest.approx(premiums(study)[KNOWN])


def test_equation_5_5_keeps_the_total_of_those_who_stay_and_passes_the_caps():
    study = capped_study()
    factor = view_of(study).thesis_market(CapSettings(), elasticity=1, lapse_rate=0.1).neutral_factor
    thesis = study.with_settings("caps", hold_total="none", factor_after_caps=factor)
    assert premiums(thesis)[KNOWN].sum() == pytest.approx(OLD[KNOWN].sum())
    assert np.nanmax(np.abs(premiums(thesis) / OLD - 1)) > 0.201
    assert "can pass those caps" in thesis.cap_warnings[0]


@pytest.mark.parametrize("elasticity", [0, 1, 5])
def test_a_market_within_bounds_equals_one_at_the_bounded_prices(elasticity):
    random = np.random.default_rng(0)
    price, change, cost, lapse = random.uniform([80, 0.4, 50, 0], [120, 2, 90, 0.3], (200, 4)).T
    bounds = (np.full(200, 0.8), np.full(200, 1.25))
    market = Market(price, change, cost, lapse, np.ones(200), elasticity, 0.9, bounds)
    for factor in (0.3, 0.9, 1.2, 4):
        direct = replace(market, change=(factor * change).clip(*bounds), bounds=None).at(1)
        point = market.at(factor)
        assert (point.profit, point.retention) == pytest.approx((direct.profit, direct.retention), abs=1e-9)
