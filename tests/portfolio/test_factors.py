"""What may rate a policy, missing values, and factors that are hard to price."""

import numpy as np
import pandas as pd
import pytest

from pricing_core import InputError
from pricing_core.portfolio.imputation import imputation_scores, impute
from pricing_core.portfolio.segments import one_way
from pricing_core.study.first_fit import first_tariff
from tests.books import small_book, small_study

BOOK = small_book()
ROWS = len(BOOK)


def drawn(seed):
    return np.random.default_rng(seed)


def with_claims(rate, **columns):
    """A book of frequency only, with a year of exposure each."""
    return pd.DataFrame({**columns, "exposure": 1.0, "claims": drawn(9).poisson(rate)})


def frequency_study(book, data=None, **settings):
    terms = [name for name in book if name not in ("exposure", "claims")]
    return small_study(book, {"amount": None, **(data or {})}, frequency={"terms": terms, **settings})


NO_FACTORS = {
    "a row number": ("n", np.arange(ROWS), "identifies"),
    "shuffled numbers": ("x", drawn(0).permutation(ROWS) + 10**9, "identifies"),
    "number plates": ("plate", [f"1-AB-{at:04X}" for at in range(ROWS)], "identifies"),
    "a holder of several policies": ("Klantnummer", np.arange(ROWS) // 4, "identifies"),
    "a flag": ("x", BOOK["claims"] > 0, "derived from the claims"),
    "an average": ("x", BOOK["amount"] / BOOK["claims"], "derived from the claims"),
    "a cause": ("x", np.where(BOOK["claims"] > 0, BOOK["colour"], "none"), "derived from the claims"),
    "a large loss": ("x", (BOOK["amount"] - 3_000).clip(lower=0), "derived from the claims"),
    "a result": ("x", 300 - BOOK["amount"] + drawn(1).normal(0, 20, ROWS), "derived from the claims"),
    "days": ("x", BOOK["exposure"] * 365, "derived from the exposure"),
    "another premium": ("net_premium", BOOK["power"] * 3.5 + BOOK["age"], "premium"),
    "dates": ("x", pd.Timestamp("2020-01-01") + pd.to_timedelta(BOOK["power"], "D"), "dates"),
}


@pytest.mark.parametrize("kind", NO_FACTORS)
def test_identifiers_and_outcomes_are_never_offered(kind):
    name, values, reason = NO_FACTORS[kind]
    portfolio = small_study(BOOK.assign(**{name: values})).portfolio
    assert list(portfolio.factors) == ["age", "power", "fuel", "cover", "colour"]
    with pytest.raises(InputError, match=f"cannot be a rating factor. .*{reason}"):
        portfolio.factors_of(name)


def test_true_factors_that_resemble_those_are_kept():
    columns = {
        "sum_insured": drawn(2).integers(50_000, 9_000_000, ROWS),
        "prior_claims": drawn(3).poisson(0.2 + 0.5 * BOOK["claims"]),
        "rare": drawn(4).random(ROWS) < 0.01,
        "agent_id": drawn(5).integers(1, 40, ROWS),
        "listed": drawn(6).integers(1, 6, ROWS),
    }
    factors = small_study(BOOK.assign(**columns), {"categorical": ["listed"]}).portfolio.factors
    assert [factors[name].kind for name in columns] == ["number", "number", "levels", "levels", "levels"]


def test_a_header_with_a_colon_can_still_interact():
    terms = ["Q1: age", "power", "Q1: age:power"]
    study = small_study(BOOK.rename(columns={"age": "Q1: age"}), frequency={"terms": terms})
    assert study.tariff.table(terms[2]).grouping.factors == ("Q1: age", "power")


def test_levels_that_look_alike_stay_apart_and_are_pointed_out():
    fuel = BOOK["fuel"].mask(BOOK.index < 50, "petrol.")
    grades = drawn(0).choice(["A", "A+", "A-"], ROWS)
    notes = small_study(BOOK.assign(fuel=fuel, grade=grades)).portfolio.notes
    assert notes == ("`fuel` has the separate levels `petrol` and `petrol.`. If they mean the same, spell them alike.",)


@pytest.mark.parametrize("factor", ["age", "fuel"])
def test_a_missing_value_gets_a_relativity_of_its_own(factor):
    missing = np.arange(ROWS) % 5 == 0
    book = with_claims(np.where(missing, 0.9, 0.3), **{factor: BOOK[factor].mask(missing)})
    study = frequency_study(book)
    assert study.tariff.table(factor).grouping.labels[-1] == "Unknown"
    np.testing.assert_allclose(study.predict()["frequency"][missing], book["claims"][missing].mean(), rtol=1e-6)
    table = one_way(study.portfolio, factor).set_index("level")
    assert table.loc["Unknown", "exposure"] == missing.sum() and table["claims"].sum() == book["claims"].sum()


@pytest.fixture(scope="module")
def gappy():
    """`weight` and `size` both follow from `power`, and each lacks a fifth of its values."""
    book = small_book(1_500)
    truth = book.assign(
        weight=(10 * book["power"] + drawn(0).normal(0, 40, len(book))).round(),
        size=np.where(book["power"] > 90, "large", "small"),
    )
    gaps = {name: truth[name].mask(drawn(at).random(len(book)) < 0.2) for at, name in enumerate(["weight", "size"])}
    return truth, truth.assign(**gaps)


def test_imputation_finds_the_values_and_its_score_says_how_well(gappy):
    truth, book = gappy
    portfolio = small_study(book).portfolio
    filled, lacking = impute(portfolio).policies, book["weight"].isna()
    miss = np.sqrt(np.mean((filled["weight"] - truth["weight"])[lacking] ** 2)) / truth["weight"].std()
    assert miss < 0.2 and (filled["size"] == truth["size"]).mean() > 0.995
    assert filled["weight"][~lacking].equals(book["weight"][~lacking])
    scores = imputation_scores(portfolio).set_index("factor")
    assert scores.loc["weight", "error"] == pytest.approx(miss, rel=0.3)
    assert scores.loc["weight", "error_of_plain_fill"] == pytest.approx(1, rel=0.2)
    assert scores["missing"].to_dict() == book[["weight", "size"]].isna().sum().to_dict()


def test_a_fold_imputes_from_its_own_factors_only(gappy):
    def imputed(book, held_out=None):
        models = small_study(book, {"missing": "impute"}).models
        return (models if held_out is None else models.without(held_out)).frequency.plain.imputed["weight"].to_numpy()

    book, held_out = gappy[1].drop(columns="size"), np.arange(1_500) % 3 == 0
    altered = book.assign(weight=book["weight"].mask(held_out, 2_000 - book["weight"]), claims=book["claims"] * 2)
    assert np.isfinite(imputed(book, held_out)).all()
    np.testing.assert_array_equal(imputed(book, held_out), imputed(altered, held_out))
    assert (imputed(book) != imputed(altered))[~held_out].any()


def test_an_imputed_study_prices_every_row_and_balances(gappy):
    book = gappy[1]
    study = small_study(book, {"missing": "impute"}, frequency={"terms": ["age", "weight", "size"]})
    assert "Unknown" in study.tariff.table("weight").grouping.labels
    assert study.predict()["premium"].to_numpy() @ book["exposure"] == pytest.approx(book["amount"].sum())


def test_levels_are_grouped_by_their_risk_into_any_number_of_groups():
    make = drawn(0).integers(0, 12, 30_000)
    study = frequency_study(with_claims(np.array([0.2, 0.4, 0.8])[make % 3], make=[f"make {at}" for at in make]))
    groups = {
        count: study.with_settings("frequency", bins={"make": count}).tariff.table("make").grouping.groups
        for count in (2, 3, 7)
    }
    assert {count: len(found) for count, found in groups.items()} == {2: 2, 3: 3, 7: 7}
    assert {frozenset(int(name[5:]) % 3 for name in group) for group in groups[3]} == {frozenset([k]) for k in range(3)}


def test_ordered_levels_are_grouped_with_their_neighbours_only():
    order = ["tiny", "small", "medium", "large", "huge"]
    size = drawn(0).integers(0, 5, 20_000)
    book = with_claims(np.array([0.8, 0.2, 0.2, 0.2, 0.8])[size], size=np.array(order)[size])

    def groups(data, count):
        return frequency_study(book, data, bins={"size": count}).tariff.table("size").grouping.groups

    assert ("huge", "tiny") in groups({}, 2)
    assert groups({"ordered": {"size": order}}, 3) == (("tiny",), ("small", "medium", "large"), ("huge",))
    assert [level for group in groups({"ordered": {"size": order}}, 2) for level in group] == order
    with pytest.raises(InputError, match="The order of `size` lacks `huge`"):
        groups({"ordered": {"size": order[:-1]}}, 2)


@pytest.mark.parametrize(("levels", "credibility"), [(60, ["model"]), (300, [])])
def test_credibility_comes_as_near_the_truth_as_buhlmann_and_straub(levels, credibility):
    truth, model = 0.3 * drawn(0).gamma(12, 1 / 12, levels), drawn(1).integers(0, levels, 40 * levels)
    book = with_claims(truth[model], model=[f"model {at}" for at in model])
    years, claims = np.bincount(model), np.bincount(model, book["claims"])
    weight = years / (years + 12 / 0.3)
    rates = frequency_study(book, credibility=credibility).predict()["frequency"].groupby(model).mean()
    raw, best, ours = (
        np.mean((found - truth) ** 2) for found in (claims / years, weight * claims / years + (1 - weight) * 0.3, rates)
    )
    assert ours < 1.2 * best < 0.8 * raw


@pytest.fixture(scope="module")
def towns():
    density = np.rint(drawn(0).lognormal(6, 1.8, 30_000)) + 1
    rate = 0.1 * np.exp(0.9 / (1 + np.exp(-2 * (np.log(density) - 4.5))))
    return with_claims(3 * rate, density=density), 3 * rate


def test_a_skewed_factor_is_smoothed_where_its_policies_are(towns):
    book, rate = towns
    error = np.log(frequency_study(book).predict("gam")["frequency"] / rate)
    assert np.sqrt(np.mean(error**2)) < 0.03 and np.abs(error[book["density"].to_numpy() < 100]).mean() < 0.05


def test_cut_points_can_be_round(towns):
    skewed = frequency_study(towns[0], round_cuts=True, bins={"density": 5}).tariff.table("density").grouping.cuts
    assert len(skewed) == 4 and all(f"{cut:.0f}".rstrip("0") in {*"123456789", "15"} for cut in skewed)
    power = small_study(frequency={"round_cuts": True, "bins": {"power": 4}}).tariff.table("power").grouping.cuts
    assert len(power) == 3 and all(cut % 5 == 0 for cut in power)


def test_a_factor_for_analysis_only_is_shown_but_never_priced():
    study = small_study(data={"analysis_only": ["Fuel"]}, frequency={"terms": None})
    assert len(one_way(study.portfolio, "fuel")) == 2
    assert "fuel" not in study.models.frequency.candidates
    with pytest.raises(InputError, match="`fuel` is for analysis only"):
        study.with_settings("frequency", terms=["fuel"]).predict()


@pytest.mark.parametrize("header", ["sex", "Gender", "Sexe conducteur", "geslacht", "Geschlecht", "Kön", "is_female"])
def test_pricing_by_sex_is_warned_of(header):
    study = small_study(BOOK.rename(columns={"fuel": header}), frequency={"terms": [header]})
    assert any(f"`{header}` is priced" in warning for warning in study.warnings())


def test_a_first_tariff_leaves_sex_out():
    study = first_tariff(small_study(BOOK.rename(columns={"fuel": "sex"}), frequency={"terms": None}))
    assert "sex" not in study.spec.frequency.terms and study.spec.data.analysis_only == ("sex",)
