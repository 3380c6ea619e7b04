"""What the data support is priced, shrunk, and nothing else. Every book here is simulated."""

import numpy as np
import pandas as pd
import pytest

from pricing_core import InputError
from pricing_core.models import search
from tests.known_costs import default_study, drawn, drivers, price_over_cost, prices


@pytest.mark.parametrize("seed", range(6))
def test_a_book_of_noise_with_skewed_claims_gets_one_price(seed):
    book = drawn(drivers(3_000, seed), 0.08, seed=seed, shape=0.3)
    assert not default_study(book).tariff.tables


def test_a_named_term_without_an_effect_is_shrunk_away():
    book = drawn(drivers(), 0.1)
    premiums = prices(default_study(book, frequency={"terms": ["age", "power", "fuel"]}), book)
    assert premiums.max() / premiums.min() < 1.12


def test_a_step_at_one_value_survives():
    book = drivers()
    cost = np.where(book["age"] == 40, 500, 200)
    book = drawn(book, cost / 1_000)
    study = default_study(book)
    assert study.models.frequency.formula.steps == ("age",)
    assert price_over_cost(study, book, cost, book["age"].clip(39, 41)) == pytest.approx([1, 1, 1], abs=0.2)


def test_of_a_column_and_its_twin_one_is_priced_and_the_other_named():
    book = drivers()[["power"]]
    book = drawn(book.assign(root=np.sqrt(book["power"])), book["power"] / 500)
    study = default_study(book)
    assert len(study.tariff.tables) == 1
    assert any("all but repeats" in warning for warning in study.warnings())
    assert any("both are priced" in w for w in study.with_settings("frequency", terms=["power", "root"]).warnings())


def test_returning_policyholders_do_not_make_a_useless_factor_look_real():
    random = np.random.default_rng(2)
    holders = pd.DataFrame({"holder": range(2_000), "garage": [f"G{n}" for n in random.integers(0, 100, 2_000)]})
    own_frequency = np.tile(random.gamma(0.5, 0.8, 2_000), 6)
    book = drawn(pd.concat([holders.assign(year=year) for year in range(2018, 2024)]), own_frequency)
    assert default_study(book, {"id": "holder", "year": "year"}).models.frequency.terms == ()
    assert default_study(book.drop(columns="holder"), {"year": "year"}).models.frequency.terms == ("garage",)


def test_a_rare_class_with_many_or_dear_claims_pays_its_cost():
    kind = np.random.default_rng(3).choice(["plain", "taxi", "classic"], 50_000, p=[0.985, 0.01, 0.005])
    frequency = np.where(kind == "taxi", 1.0, 0.25)
    severity = np.where(kind == "classic", 30_000, 1_000)
    book = drawn(pd.DataFrame({"kind": kind}), frequency, severity)
    study = default_study(book)
    assert study.models.large_losses.scale is not None
    assert price_over_cost(study, book, frequency * severity, kind) == pytest.approx([1, 1, 1], abs=0.25)


def test_an_ordinary_book_keeps_one_cap(belgium):
    assert belgium.models.large_losses.scale is None


def test_a_large_level_without_claims_is_cheap_and_leaves_the_rest_alone():
    book = drivers()[["fuel"]]
    book = drawn(book, np.where(book["fuel"] == "diesel", 0, 0.2))
    diesel, gas, petrol = prices(default_study(book), {"fuel": ["diesel", "gas", "petrol"]})
    assert 0 < diesel < 2
    assert (gas, petrol) == pytest.approx((200, 200), rel=0.12)


def test_claims_without_a_payment_count_in_neither_model():
    book = drawn(drivers()[["fuel"]], 0.2)
    unpaid = (book["fuel"] == "diesel") & (book["claims"] == 0) & (book.index % 5 == 0)
    book = book.assign(claims=book["claims"] + unpaid)
    assert not default_study(book).tariff.tables
    counted = default_study(book, checks={"nil_amount": "count"})
    assert any("no amount in severity" in warning for warning in counted.warnings())


def test_the_year_is_a_control_unless_it_is_named():
    random = np.random.default_rng(6)
    year = random.integers(2020, 2025, 40_000)
    book = pd.DataFrame({"year": year, "online": np.where(random.random(40_000) < (year - 2019) / 6, "yes", "no")})
    book = drawn(book, 0.2, 1_000 * 1.15 ** (year - 2020))
    study = default_study(book, {"year": "year"})
    assert study.models.severity.controls == ("year",)
    assert not study.tariff.tables
    assert study.with_settings("severity", terms=["year"]).tariff.table("year")


@pytest.mark.parametrize("version", [1, 2])
def test_rows_with_a_gap_pay_what_they_were_fitted_at(version):
    book = drivers(12_000)[["age"]]
    book["years_driven"] = book["age"] - 18.0 - book.index % 3
    cost = (200 + 500 * np.exp(-book["years_driven"] / 8)).to_numpy()
    gap = (book["age"] < 26) & (book.index % 2 == 0)
    book = drawn(book, cost / 1_000).assign(years_driven=book["years_driven"].mask(gap))
    terms = {"frequency": {"terms": ["years_driven"]}, "severity": {"terms": []}}
    study = default_study(book, {"missing": "impute"}, version=version, **terms)
    assert price_over_cost(study, book, cost, gap) == pytest.approx([1, 1], abs=0.12)
    assert any("used to be priced" in warning for warning in study.warnings()) == (version == 1)


def test_cells_are_not_given_a_lognormal_severity():
    cells = (
        drawn(drivers(), 0.2).assign(exposure=1.0).groupby(["fuel", "age"], as_index=False).sum().drop(columns="power")
    )
    study = default_study(cells, severity={"family": "lognormal"}, premium={"balance": False})
    assert prices(study, cells) @ cells["exposure"] == pytest.approx(cells["amount"].sum(), rel=0.01)
    assert any("not lognormal" in warning for warning in study.warnings())


def test_a_few_cells_keep_a_difference_that_hundreds_of_claims_show():
    cells = pd.DataFrame({"use": ["a", "b", "c"], "exposure": 5_000, "claims": [500, 1_000, 500]})
    cells["amount"] = cells["claims"] * [1_000, 1_000, 3_000]
    assert prices(default_study(cells), cells) == pytest.approx([100, 200, 300], rel=0.05)


def test_a_gamma_fit_converges_where_fisher_scoring_oscillates():
    cells = pd.DataFrame({"a": ["x", "x", "y", "y"], "b": ["u", "v", "u", "v"], "exposure": 1_000})
    cells = cells.assign(claims=[500, 10, 10, 500], amount=[500e3, 45e3, 45e3, 500e3])
    severity = {"terms": ["a", "b"], "large_loss": 1e6}
    gam = default_study(cells, version=1, frequency={"terms": []}, severity=severity).models.severity.gam
    assert gam.mean(cells.astype({"a": "category", "b": "category"})) == pytest.approx(1_090e3 / 1_020, rel=2e-3)


def test_grouped_levels_stay_shrunk_in_the_papers_method():
    book = drawn(pd.DataFrame({"make": [f"M{n % 150}" for n in range(30_000)]}), 0.1, seed=5)
    study = default_study(book, frequency={"terms": ["make"], "bins": {"make": 4}}, severity={"terms": []})
    assert max(study.tariff.table("make").selected) / min(study.tariff.table("make").selected) < 1.2


def test_a_model_that_cannot_be_fitted_does_not_end_the_search(monkeypatch):
    def solve_unless_power(design, response, solve=search.solve):
        if any(term.name == "power" for term in design.terms):
            raise InputError("The model does not converge.")
        return solve(design, response)

    monkeypatch.setattr(search, "solve", solve_unless_power)
    book = drivers(seed=9)
    book = drawn(book, np.where(book["fuel"] == "diesel", 0.3, 0.15))
    assert default_study(book, version=1).models.frequency.terms == ("fuel",)
