"""However the same risks are laid out, they get the same rates."""

import numpy as np
import pandas as pd
import pytest

from pricing_core import InputError, Spec, Study
from pricing_core.portfolio import CheckSettings, DataSettings, assemble
from pricing_core.reading import Source, Table
from tests.books import small_book, small_study

BOOK = small_book(3_000)
MODELS = {"frequency": {"terms": ["fuel", "cover"]}, "severity": {"terms": ["cover"], "large_loss": 1e9}}


def premiums(study):
    return study.tariff.predict(small_study(BOOK).portfolio.policies).premium


@pytest.mark.parametrize(
    ("changes", "data"),
    [
        ({"exposure": BOOK["exposure"] * 12}, {"exposure_unit": "months"}),
        ({"exposure": BOOK["exposure"] * 365.25}, {"exposure_unit": "days"}),
        ({"amount": BOOK["amount"] / BOOK["claims"]}, {"amount_is": "average"}),
    ],
)
def test_units_and_averages_change_no_premium(changes, data):
    np.testing.assert_allclose(premiums(small_study(BOOK.assign(**changes), data)), premiums(small_study(BOOK)))


@pytest.mark.parametrize("policies", [None, "policies"])
def test_cells_give_the_rates_of_their_policies(policies):
    measures = ["exposure", "claims", "amount", "policies"]
    cells = BOOK.assign(policies=1).groupby(["fuel", "cover", "colour"], as_index=False)[measures].sum()
    summed = small_study(cells, {"policies": policies}, **MODELS)
    np.testing.assert_allclose(premiums(summed), premiums(small_study(BOOK, **MODELS)), rtol=1e-6)
    assert list(summed.portfolio.factors) == ["fuel", "cover", "colour"]


def test_without_exposure_each_policy_counts_for_a_year():
    assert small_study(BOOK.drop(columns="exposure"), {"exposure": None}).portfolio.totals.exposure == len(BOOK)


def test_without_amounts_the_tariff_gives_back_the_claims():
    study = small_study(BOOK.drop(columns="amount"), {"amount": None})
    assert study.models.severity is None
    assert study.predict()["frequency"].to_numpy() @ BOOK["exposure"] == pytest.approx(BOOK["claims"].sum())


def test_version_1_reads_each_amount_without_a_count_as_one_claim():
    data = DataSettings(file="book", exposure="exposure", amount="amount")
    portfolio = assemble(Table("book", BOOK.drop(columns="claims")), data, checks=CheckSettings(), one_claim_each=True)
    np.testing.assert_array_equal(portfolio.claims, BOOK["claims"] > 0)
    assert booked(portfolio) == {"amount_without_claim": (portfolio.claims.sum(), 0)}


def test_exposure_in_days_that_is_read_as_years_is_pointed_out():
    assert "check `exposure_unit`" in small_study(BOOK.assign(exposure=BOOK["exposure"] * 365)).portfolio.warnings[0]


@pytest.mark.parametrize(
    ("end", "stated", "days"), [("2023-12-31", None, 365), ("2024-01-01", None, 365), ("2023-12-31", False, 364)]
)
def test_exposure_from_dates_knows_whether_the_last_day_is_covered(end, stated, days):
    data = {"exposure": None, "start": "first", "end": "last", "end_inclusive": stated}
    portfolio = small_study(BOOK.assign(first="2023-01-01", last=end), data).portfolio
    np.testing.assert_allclose(portfolio.exposure, days / 365.25)
    assert any("`end_inclusive`" in note for note in portfolio.notes) == (stated is None)


def test_a_period_that_ends_before_it_starts_or_never_is_reported():
    book = BOOK.assign(first="2023-01-01", last=["2022-06-30", None, *["2023-12-31"] * (len(BOOK) - 2)])
    found = small_study(book, {"exposure": None, "start": "first", "end": "last"}).portfolio.findings
    assert [(each.check, *each.examples.index) for each in found] == [("negative_exposure", 1), ("zero_exposure", 2)]


def test_cover_after_the_last_day_observed_earns_nothing_and_an_open_period_runs_until_then():
    periods = [
        ("2023-01-01", "2023-12-31"),
        ("2024-01-01", "2024-12-31"),
        ("2024-01-01", None),
        ("2024-06-01", "9999-12-31"),
    ]
    book = BOOK.join(pd.DataFrame(periods * (len(BOOK) // 4), columns=["first", "last"]))
    study = small_study(book, {"exposure": None, "start": "first", "end": "last", "observed_until": "2024-01-31"})
    np.testing.assert_allclose(study.portfolio.exposure * 365.25, [365, 31, 31] * (len(BOOK) // 4))
    assert list(booked(study.portfolio)) == ["unobserved_cover", "zero_exposure"]
    assert Spec.from_toml(study.spec.to_toml()) == study.spec


def test_an_earned_premium_is_made_annual_and_one_that_looks_earned_is_pointed_out():
    book = BOOK.assign(charged=200 * BOOK["exposure"])
    earned = small_study(book, {"premium": "charged", "premium_is": "earned"}).portfolio
    assert (earned.policies["charged"] == 200).all() and not earned.notes
    longer = book.assign(exposure=2 * book["exposure"])
    capped = small_study(longer, {"premium": "charged", "premium_is": "earned"}, checks={"long_exposure": "cap"})
    assert (capped.portfolio.policies["charged"] == 100).all()
    assert "set `premium_is`" in small_study(book, {"premium": "charged"}).portfolio.notes[0]


PERIODS = """policy,object,start,end,n
007,1,2022-01-01,2022-12-31,1
007,1,2023-01-01,2023-12-31,2
007,2,2023-01-01,2023-12-31,0
a8,1,2023-01-01,2023-12-31,1
"""
CLAIMS = """claim,number,object,day,paid
c1,7,1,2022-12-31,100
c2,7,1,2023-01-01,200
c3,7,1,2023-06-01,5000
c4,A8 ,1,2023-06-01,300
"""


def joined(claims=CLAIMS, data=None, checks=None, **keys):
    sections = {
        "data": {"file": "policies.csv", "start": "start", "end": "end", **(data or {})},
        "claims": {"file": "claims.csv", "key": ["number", "object"], "policy_key": ["policy", "object"]}
        | {"date": "day", "amount": "paid", **keys},
        "checks": checks or {},
        "severity": {"large_loss": 1_000},
    }
    files = {"policies.csv": PERIODS, "claims.csv": claims}
    return Study(Spec.parse(sections, "Test"), {name: Source(name, text.encode()) for name, text in files.items()})


def booked(portfolio):
    lines = portfolio.reconciliation()[["rows", "exposure", "claims", "amount"]].to_numpy()
    np.testing.assert_allclose(lines[:-1].sum(axis=0), lines[-1])
    return {found.check: (found.change.claims, found.change.amount) for found in portfolio.findings if not found.factor}


@pytest.mark.parametrize("counts", [None, "n"])
def test_claims_find_their_period_by_keys_and_date_despite_zeros_and_case(counts):
    portfolio = joined(data={"claims": counts}).portfolio
    assert portfolio.claims.tolist() == [1, 2, 0, 1]
    assert portfolio.amount.tolist() == [100, 5_200, 0, 300]
    assert booked(portfolio) == {}


def test_the_cap_applies_to_each_claim_and_not_to_the_average_of_a_policy():
    models = joined().models
    assert models.large_losses.excess == 4_000
    assert models.severity.plain.response.y.tolist() == [100, 600, 300]


@pytest.mark.parametrize(
    ("row", "checks", "expected"),
    [
        ("c5,9,1,2023-06-01,50", {}, {"claim_without_policy": (-1, -50)}),
        ("c5,7,1,2024-01-01,50", {}, {"claim_without_policy": (-1, -50)}),
        ("c5,,1,2023-06-01,50", {}, {"claim_without_policy": (-1, -50)}),
        ("c5,7,2,2023-06-01,", {"count_without_amount": "count"}, {"count_without_amount": (0, 0)}),
        ("c5,7,2,2023-06-01,0", {"nil_amount": "uncount"}, {"nil_amount": (-1, 0)}),
        ("c1,7,1,2022-12-31,-30", {}, {"several_payments": (-1, 0)}),
        ("c1,7,1,2022-12-31,30", {"several_payments": "keep"}, {"several_payments": (0, 0)}),
        ("c1,7,1,2022-12-31,100", {"duplicate_claims": "drop"}, {"duplicate_claims": (-1, -100)}),
    ],
)
def test_a_fault_in_the_claims_is_booked(row, checks, expected):
    assert booked(joined(CLAIMS + row, checks=checks, id="claim").portfolio) == expected


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"date": None}, r"matches several rows of policies.csv for 3 claims \(first: row 2\)"),
        ({"key": "number", "policy_key": "policy"}, "Their periods overlap"),
        ({"key": "claim", "policy_key": "policy"}, "No row of claims.csv matches"),
    ],
)
def test_a_claim_is_never_given_to_a_guessed_policy(keys, message):
    with pytest.raises(InputError, match=message):
        joined(**keys).portfolio  # noqa: B018


def test_counts_without_amounts_stay_in_frequency_and_leave_severity_unbiased():
    lost = (BOOK["cover"] == "full") & (BOOK.index % 2 == 0) & (BOOK["claims"] > 0)
    study = small_study(BOOK.assign(amount=BOOK["amount"].mask(lost)), premium={"balance": False}, **MODELS)
    predicted, known = study.predict().set_axis(BOOK.index), BOOK[~lost].groupby("cover")[["amount", "claims"]].sum()
    assert predicted["frequency"] @ BOOK["exposure"] == pytest.approx(BOOK["claims"].sum())
    pd.testing.assert_series_equal(
        predicted["severity"].groupby(BOOK["cover"]).mean(), known["amount"] / known["claims"], check_names=False
    )
    assert f"has no `amount` in {lost.sum()} rows" in study.warnings()[0]
