"""Perils, sums insured and amounts alone, on simulated books whose true cost is known."""

import numpy as np
import pandas as pd
import pytest
from glum import GeneralizedLinearRegressor, TweedieDistribution

from pricing_core import InputError, Spec, Study, score
from pricing_core.study import first_tariff
from tests.known_costs import default_study, drawn, drivers, price_over_cost, prices

PERILS = [
    {"name": "crash", "claims": "crash_claims", "amount": "crash_amount"},
    {"name": "glass", "claims": "glass_claims", "amount": "glass_amount", "covered": "has_glass"},
    {"name": "fire", "claims": "fire_claims", "amount": "fire_amount"},
]


def peril_book():
    """Crashes fall with age, glass claims rise with it, and fires are few and alike for all."""
    book = drivers(20_000).assign(has_glass=np.arange(20_000) % 3 > 0)
    rates = {
        "crash": (0.2 * np.exp((50 - book["age"]) / 40), 2_000),
        "glass": (0.2 * np.exp((book["age"] - 50) / 50) * book["has_glass"], 4 * book["power"]),
        "fire": (np.full(len(book), 0.002), 8_000),
    }
    for seed, (name, (frequency, severity)) in enumerate(rates.items()):
        book[[f"{name}_claims", f"{name}_amount"]] = drawn(book, frequency, severity, seed=seed)[["claims", "amount"]]
    return book, {name: frequency * severity for name, (frequency, severity) in rates.items()}


BOOK, COSTS = peril_book()


@pytest.fixture(scope="module")
def study():
    return Study.from_frame(BOOK, {}, perils=PERILS, loadings={"tax": 0.1}, validation={"folds": 2})


def test_each_peril_balances_to_its_own_losses_and_they_add_up(study):
    priced = score(study.tariff, BOOK).frame
    for name in COSTS:
        assert priced[f"premium_{name}"].sum() == pytest.approx(BOOK[f"{name}_amount"].sum())
    for name in ("crash", "glass"):
        assert np.corrcoef(priced[f"premium_{name}"], COSTS[name])[0, 1] > 0.95
    assert priced["premium"].to_numpy() == pytest.approx(1.1 * priced.filter(like="premium_").sum(axis=1).to_numpy())
    assert not priced["premium_glass"][~BOOK["has_glass"]].any()


def test_a_thin_peril_gets_a_flat_rate_and_says_so(study):
    assert not study.perils["fire"].tariff.tables
    assert any(warning.startswith("fire: The rate is flat") for warning in study.warnings())


def test_a_change_to_one_peril_refits_no_other(study):
    changed = study.perils["glass"].with_settings("frequency", terms=["fuel"]).whole
    assert changed.perils["glass"].models.frequency.terms == ("fuel",)
    assert changed.perils["crash"].models.frequency.gam is study.perils["crash"].models.frequency.gam
    assert Spec.from_toml(changed.spec.to_toml()) == changed.spec


def test_shared_cuts_are_the_same_in_every_peril_although_the_effects_are_opposed(study):
    shared = study.with_settings("tariff", shared_cuts=True).tariff
    assert study.tariff.table("age", "crash").grouping.cuts != study.tariff.table("age", "glass").grouping.cuts
    assert shared.table("age", "crash").grouping.cuts == shared.table("age", "glass").grouping.cuts
    assert shared.table("age", "crash").grouping.count > 3


def test_an_edit_holds_for_its_peril_or_for_all_that_it_fits(study):
    edits = [
        {"kind": "cuts", "factor": "age", "cuts": [40], "peril": "glass"},
        {"kind": "round", "factor": "age", "step": 0.1},
        {"kind": "cuts", "factor": "power", "cuts": [90], "peril": "fire"},
        {"kind": "rebalance", "total": 1e7},
    ]
    edited = study.with_spec(study.spec.changed(edits=edits))
    assert edited.tariff.table("age", "glass").grouping.cuts == (40,)
    assert edited.tariff.table("age", "crash").grouping.count > 2
    assert list(edited.suspended) == [2]
    assert edited.predict()["premium"].sum() == pytest.approx(1.1e7)
    assert edited.edit_log().loc[1, "peril"].tolist() == ["crash", "glass", "fire"]


def test_the_totals_predictions_out_of_fold_are_the_sum_of_the_perils(study):
    total = study.validate("gam").predictions["gam"].premium
    for name, peril in study.perils.items():
        total = total.copy()
        total[study.portfolio.covered_rows(name)] -= peril.validate("gam").predictions["gam"].premium
    assert total == pytest.approx(0, abs=1e-6)


def test_terms_that_the_app_wrote_down_are_searched_again_for_each_peril(study):
    settled = first_tariff(study)
    assert settled.perils["crash"].spec.frequency.terms == ("age",)
    assert settled.predict()["premium"].to_numpy() == pytest.approx(study.predict()["premium"].to_numpy())
    assert settled.spec.searching_again().for_peril("crash").frequency.terms is None


@pytest.mark.parametrize(
    ("sections", "cause"),
    [
        ({"edits": [{"kind": "round", "peril": "flood"}]}, "no peril `flood`"),
        ({"perils": [PERILS[0] | {"frequency": {"termz": []}}]}, "peril `crash`.*`frequency.termz`"),
        ({"perils": [PERILS[0], PERILS[1] | {"severity": {"terms": ["colour"]}}]}, "glass: .*no factor `colour`"),
    ],
)
def test_a_fault_in_a_peril_names_it(sections, cause):
    with pytest.raises(InputError, match=cause):
        Study.from_frame(BOOK, {}, **{"perils": PERILS} | sections).predict()


@pytest.fixture(scope="module")
def risks():
    random = np.random.default_rng(8)
    size = random.lognormal(12, 1.3, 15_000).round(-2) + 100
    return pd.DataFrame({"size": size, "trade": random.choice(["shop", "works"], 15_000)})


@pytest.mark.parametrize("counts", [True, False])
@pytest.mark.parametrize("frequency_power", [0, 1])
def test_the_price_is_a_rate_on_the_insured_amount(risks, frequency_power, counts):
    units = risks["size"] / 2e5
    frequency = 0.3 * units**frequency_power * np.where(risks["trade"] == "works", 2, 1)
    severity = 2_000 * units ** (1 - frequency_power)
    book = drawn(risks, frequency, severity)
    study = default_study(book if counts else book.drop(columns="claims"), {"insured": "size"})
    bands = pd.qcut(risks["size"], [0, 0.3, 0.9, 0.995, 1], labels=False)
    assert price_over_cost(study, book, frequency * severity, bands) == pytest.approx([1] * 4, abs=0.12)
    assert prices(study, book).sum() == pytest.approx(book["amount"].sum())
    assert prices(study, {"size": [1_000], "trade": ["shop"]}) == pytest.approx([3], rel=0.12)
    assert study.predict("gam")["premium"].to_numpy() == pytest.approx(prices(study, book), rel=1e-3)
    if counts:
        assert study.tariff.coverage.insured.frequency_power == frequency_power


def test_a_size_curve_is_added_where_the_rate_falls_with_size(risks):
    severity = 2_000 * (risks["size"] / 2e5) ** 0.6
    book = drawn(risks, 0.4, severity)
    study = default_study(book, {"insured": "size"})
    bands = pd.qcut(risks["size"], [0, 0.3, 0.9, 1], labels=False)
    assert price_over_cost(study, book, 0.4 * severity, bands) == pytest.approx([1] * 3, abs=0.12)
    assert not study.with_settings("severity", force_out=["size"]).tariff.table("size")


def test_amounts_alone_get_one_tweedie_model_that_agrees_with_glum():
    book = drivers(20_000)[["fuel"]]
    book = drawn(book, np.where(book["fuel"] == "diesel", 1.5, 0.6), shape=1.0).drop(columns="claims")
    study = default_study(book, frequency={"terms": ["fuel"], "shrink": False})
    power = study.models.frequency.sample.response.power
    assert power == pytest.approx(1.5, abs=0.03)

    factors = book[["fuel"]].astype("category")
    theirs = GeneralizedLinearRegressor(family=TweedieDistribution(power), link="log", drop_first=True, alpha=0)
    theirs.fit(factors, book["amount"])
    assert study.models.frequency.gam.mean(factors) == pytest.approx(theirs.predict(factors), rel=1e-3)
    assert not {"frequency", "severity"} & set(score(study.tariff, book).frame)


def test_with_counts_the_tweedie_model_is_a_choice_and_a_challenger():
    book = drivers(10_000)[["age"]]
    book = drawn(book, 0.3 * np.exp((50 - book["age"]) / 40))
    study = default_study(book)
    as_loss_cost = study.with_settings("frequency", family="tweedie")
    assert as_loss_cost.models.severity is None
    assert as_loss_cost.predict("gam")["premium"].to_numpy() == pytest.approx(study.predict("tweedie")["premium"])
    assert np.corrcoef(study.predict("tweedie")["premium"], study.predict("gam")["premium"])[0, 1] > 0.99


def test_a_version_1_study_of_amounts_alone_keeps_its_reading_and_warns():
    book = drawn(drivers(3_000), 0.3).drop(columns="claims")
    study = default_study(book, version=1)
    assert study.models.severity is not None
    assert any("counts as one claim" in warning for warning in study.warnings())


def test_a_file_of_claims_alone_gives_a_severity_study():
    claims = drivers(4_000)
    claims["amount"] = np.random.default_rng(1).gamma(2, np.where(claims["fuel"] == "gas", 1_500, 500))
    study = default_study(claims)
    assert study.models.frequency.terms == ()
    assert prices(study, {"fuel": ["gas", "petrol"]}) == pytest.approx([3_000, 1_000], rel=0.1)
