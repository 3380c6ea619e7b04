"""Sums insured, amounts without counts, claims alone and derived columns: as stated, and as an upload guesses them."""

import tomllib

import numpy as np
import pandas as pd
import pytest

from pricing_core import InputError
from pricing_core.datasets import builtin_table, perils_demo
from pricing_core.derived import Derived, Filter
from pricing_core.portfolio.roles import propose_claims, propose_data, propose_perils
from pricing_core.reading import ReadOptions, Source, read_table
from tests.portfolio.assembled import assembled, says, table_of

ROWS = 3_000


def commercial_book():
    random = np.random.default_rng(1)
    payroll = random.lognormal(13, 1.8, ROWS).round()
    amount = (random.random(ROWS) < 0.3) * random.gamma(2, 0.01 * payroll)
    return pd.DataFrame({"payroll": payroll, "staff_age": random.integers(25, 60, ROWS), "amount": amount})


def test_a_row_with_nothing_insured_goes_and_its_losses_are_valued():
    book = commercial_book()
    book.loc[:2, ["payroll", "amount"]] = [[0, 1_000], [-5, 234], [np.nan, 0]]
    portfolio = assembled(book, {"insured": "payroll"})
    assert len(portfolio) == ROWS - 3
    assert says(portfolio, "`payroll` is zero, negative or empty in 3 rows, with losses of 1,234")


def test_the_sum_insured_is_a_factor_and_its_twins_are_not():
    book = commercial_book()
    book = book.assign(scale=np.log1p(book["payroll"] / 1e6), thousands=book["payroll"] / 1000)
    portfolio = assembled(book, {"insured": "payroll"})
    assert portfolio.rating_factors == ["payroll", "staff_age"]
    np.testing.assert_array_equal(portfolio.volume, book["payroll"])


def test_amounts_without_counts_are_never_called_claims():
    book = commercial_book()
    portfolio = assembled(book.assign(trade=np.where((book["amount"] == 0) & (book.index < 9), "rare", "usual")))
    assert not portfolio.has_counts
    np.testing.assert_array_equal(portfolio.claims, book["amount"] > 0)
    assert says(portfolio, "`trade` has no losses at `rare`")
    assert not says(portfolio, "claim")
    assert "claims" not in portfolio.reconciliation()


def test_a_column_that_behaves_like_a_sum_insured_is_pointed_out():
    book = commercial_book()
    assert says(assembled(book), "`payroll` behaves like a sum insured")
    assert propose_data(table_of(book)).settings["insured"] == "payroll"
    unrelated = book.assign(payroll=book["payroll"].to_numpy()[::-1])
    assert not says(assembled(unrelated), "sum insured")
    assert "insured" not in propose_data(table_of(unrelated)).settings


def test_rows_that_all_have_an_amount_are_claims_unless_stated_otherwise():
    book = commercial_book().query("amount > 0").drop(columns="payroll")
    portfolio = assembled(book)
    assert portfolio.is_claims_alone
    assert portfolio.has_counts
    assert portfolio.totals.claims == portfolio.totals.exposure == len(book)
    assert says(portfolio, "Each row is read as one claim")
    assert not assembled(book, {"rows_are": "policies"}).is_claims_alone
    assert propose_data(table_of(book)).settings["rows_are"] == "claims"


def test_recoveries_lower_the_amount_and_leave_the_records_positive():
    book = pd.DataFrame({"claims": [1, 1, 0], "amount": [900, -200, 0]})
    portfolio = assembled(book, checks={"negative_amount": "net"})
    assert (portfolio.totals.amount, portfolio.losses.amount.tolist()) == (700, [900])
    assert portfolio.subset(np.array([False, True, True])).recoveries.tolist() == [200, 0]
    with pytest.raises(InputError, match="recoveries exceed the losses"):
        assembled(book.assign(amount=[100, -200, 0]), checks={"negative_amount": "net"})


def test_derived_columns_are_factors_roles_and_filters_but_never_outcomes():
    book = commercial_book().assign(born="1980-07-01", postcode=np.resize([1000, 75001, 13001], ROWS))
    book["start"] = np.resize(["2021-01-01", "2022-01-01", "2023-01-01", "1979-01-01"], ROWS)
    derived = [
        Derived(name="age", kind="years_between", of=["born", "start"]),
        Derived(name="period", kind="year_of", of="start"),
        Derived(name="district", kind="prefix", of="postcode", length=2),
        Derived(name="burn", kind="ratio", of=["amount", "payroll"]),
    ]
    filters = [Filter(column="district", levels=["13"], exclude=True)]
    portfolio = assembled(book, {"year": "period"}, derived=derived, filters=filters)
    assert portfolio.policies["district"].cat.categories.tolist() == ["01", "75"]
    assert set(portfolio.policies["age"].dropna()) == {40, 41, 42}
    assert {"born", "start", "burn"} <= portfolio.excluded.keys()
    assert portfolio.derived[2].width == 5
    assert says(portfolio, "`age` is Unknown in 500 rows (first: row 4), where the second date is the earlier")


def test_a_filter_on_a_level_that_no_row_has_is_refused():
    with pytest.raises(InputError, match="names `17`, which no row has"):
        assembled(commercial_book(), filters=[Filter(column="staff_age", levels=[17])])


def test_the_order_of_the_rows_does_not_decide_the_type_of_a_column():
    alternating = pd.DataFrame({"code": np.resize(["12", "twelve"], 30_000)})
    dates = pd.DataFrame(
        {"code": [*pd.date_range("2020-01-01", periods=60).astype(str), *map("x{}".format, range(60))]}
    )
    for order in (1, -1):
        assert table_of(alternating[::order]).number_share("code") == pytest.approx(0.5, abs=0.001)
        assert not table_of(dates[::order]).holds_dates("code")


def test_perils_in_columns_are_guessed_without_their_total():
    sections = perils_demo()
    frame = builtin_table(sections["data"]["file"]).frame.head(15_000)
    table = table_of(frame.assign(total_amount=frame.filter(like="amount_").sum(axis=1), prior_claims=1))
    assert [proposal.settings for proposal in propose_perils(table)] == sections["perils"]
    assert "premium" not in propose_data(table).settings


@pytest.mark.parametrize("name", ["perils", "workers", "property"])
def test_a_real_book_is_guessed_as_its_study_file_has_it(name, shared):
    folder = shared / "studies"
    study = tomllib.loads((folder / f"{name}.toml").read_text())
    policies = read_table(Source.from_path(folder / study["data"].pop("file")), ReadOptions())
    assert propose_data(policies).settings == study["data"] | {"currency": ""}
    claims = None
    if "claims" in study:
        claims = read_table(Source.from_path(folder / study["claims"].pop("file")), ReadOptions())
        assert propose_claims(claims, policies).settings.items() >= study["claims"].items()
    perils = propose_perils(policies, claims, study.get("claims", {}).get("peril"))
    assert [proposal.settings for proposal in perils] == study.get("perils", [])
