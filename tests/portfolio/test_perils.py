"""Each peril gets its own rows and losses, and together they are the book."""

import numpy as np
import pandas as pd
import pytest

from pricing_core import InputError
from pricing_core.derived import Filter
from tests.portfolio.assembled import assembled, says

BOOK = pd.DataFrame(
    {
        "age": [20, 30, 40, 50, 60],
        "exposure": [1, 0.5, 1, 1, 1],
        "has_theft": ["yes", "yes", "no", "yes", None],
        "n_fire": [1, 0, 2, 0, 0],
        "fire": [100, 0, 300, 0, 0],
        "n_theft": [0, 1, None, 1, None],
        "theft": [0, 40, None, 60, None],
        "fire_premium": [9, 9, 9, 9, 9],
        "theft_premium": [5, 6, 0, 7, 0],
    }
)
FIRE = {"name": "Fire", "claims": "n_fire", "amount": "fire", "premium": "fire_premium"}
THEFT = {"name": "Theft", "claims": "n_theft", "amount": "theft", "covered": "has_theft", "premium": "theft_premium"}

POLICIES = pd.DataFrame({"policy": [1, 1, 2, 3], "year": [2023, 2024, 2023, 2023], "glass": [10, 12, 0, 9]})
CLAIMS = pd.DataFrame(
    [
        (1, "2023-12-31", "Glass", "a", 10),
        (1, "2024-01-01", "glass", "b", 20),
        (1, "2024-01-01", "Glass", "b", 5),
        (1, "2024-01-01", "Hail", "b", 300),
        (2, "2023-05-05", "Storm", "c", 4_000),
        (2, "2024-05-05", "Storm", "d", 50_000),
        (3, "2023-05-05", None, "e", 7),
    ],
    columns=["policy", "day", "cause", "number", "paid"],
)
JOIN = {"key": "policy", "date": "day", "amount": "paid", "peril": "cause", "id": "number"}


def spoiled(row, **cells):
    book = BOOK.copy()
    book.loc[row, list(cells)] = list(cells.values())
    return book


def test_a_peril_has_only_its_covered_rows_and_its_own_figures():
    book = assembled(BOOK, perils=[FIRE, THEFT])
    theft = book.of_peril("Theft")
    assert book.amount.tolist() == [100, 40, 300, 60, 0]
    assert book.claims.tolist() == [1, 1, 2, 1, 0]
    assert book.policies[book.premium_column].tolist() == [14, 15, 9, 16, 9]
    assert book.policies[book.cover_columns["Theft"]].tolist() == [1, 1, 0, 1, 0]
    assert (theft.rows.tolist(), theft.amount.tolist()) == ([1, 2, 4], [0, 40, 60])
    assert theft.policies[theft.premium_column].tolist() == [5, 6, 7]
    assert list(book.factors) == ["age"]
    assert not theft.findings


def test_a_subset_keeps_its_perils():
    older = assembled(BOOK, perils=[FIRE, THEFT]).subset(BOOK["age"].to_numpy() > 30)
    assert older.covered_rows("Theft").tolist() == [False, True, False]
    assert older.of_peril("Theft").amount.tolist() == [60]
    assert older.of_peril("Fire").amount.tolist() == [300, 0, 0]


@pytest.mark.parametrize(("choice", "rows", "amount"), [("omit", 3, 100), ("cover", 4, 125)])
def test_a_claim_without_cover_is_counted_and_valued(choice, rows, amount):
    book = assembled(spoiled(2, n_theft=1, theft=25), perils=[FIRE, THEFT], checks={"claim_without_cover": choice})
    assert says(book, "Theft: `has_theft` shows no cover in 1 row with 1 claim worth 25, 20.0% of")
    assert (len(book.of_peril("Theft")), book.of_peril("Theft").totals.amount) == (rows, amount)
    assert book.totals.amount == 400 + amount


def test_a_fault_names_its_peril_column_and_row():
    with pytest.raises(InputError, match=r"Theft: `n_theft` is negative .* 1 row \(first: row 4\)"):
        assembled(spoiled(3, n_theft=-1), perils=[FIRE, THEFT])


def test_a_row_that_one_peril_drops_leaves_them_all():
    book = assembled(spoiled(0, n_theft=1, theft=-5), perils=[FIRE, THEFT], checks={"negative_amount": "drop"})
    assert book.findings[0].change.amount == -95
    assert book.of_peril("Fire").totals.amount == 300


def test_recoveries_stay_with_their_peril():
    book = assembled(spoiled(0, n_theft=1, theft=-5), perils=[FIRE, THEFT], checks={"negative_amount": "net"})
    assert [book.of_peril(name).totals.amount for name in book.peril_names] == [400, 95]
    assert (book.amount[0], book.gross_amount[0]) == (95, 100)


def test_one_peril_may_lack_counts_and_another_claims():
    perils = [FIRE, THEFT | {"claims": None}, {"name": "Flood", "claims": "n_flood", "amount": "flood"}]
    book = assembled(spoiled(0, theft=8).assign(n_flood=0, flood=0), perils=perils)
    assert [book.of_peril(name).has_counts for name in book.peril_names] == [True, False, True]
    assert not book.has_counts
    assert book.claims.tolist() == [1, 1, 1, 1, 0]
    assert book.losses.amount.tolist() == [108, 40, 300, 60]
    assert says(book, "Flood: There are no claims")


def test_several_columns_pool_into_one_peril():
    pooled = {"name": "All", "claims": ["n_fire", "n_theft"], "amount": ["fire", "theft"]}
    peril = assembled(BOOK, perils=[pooled]).of_peril("All")
    assert (peril.claims.tolist(), peril.amount.tolist()) == ([1, 1, 2, 1, 0], [100, 40, 300, 60, 0])


def test_a_total_that_the_perils_do_not_reach_is_pointed_out():
    book = assembled(BOOK.assign(amount=[100, 40, 300, 60, 77]), perils=[FIRE, THEFT])
    assert says(book, "`amount` adds up to 577, and the perils to 500")


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (THEFT | {"amount": "fire"}, "`fire` is named twice"),
        (THEFT | {"amount": None}, "Name `amount` for `Theft`"),
        (THEFT | {"name": "fire"}, "Two perils are named"),
        (THEFT | {"covered": "absent"}, "Theft: book has no column `absent`"),
        ({"name": "Theft"}, "Theft: name its `claims`"),
    ],
)
def test_perils_that_cannot_be_added_up_are_refused(second, message):
    with pytest.raises(InputError, match=message):
        assembled(BOOK, perils=[FIRE, second])


def test_a_claims_file_is_split_by_cause_and_joined_by_year():
    perils = [{"name": "Weather", "causes": ["hail", "storm"]}, {"name": "Glass", "covered": "glass"}]
    book = assembled(POLICIES, claims=CLAIMS, join=JOIN, perils=perils)
    assert book.peril_names == ("Glass", "Unknown", "Weather")
    glass = book.of_peril("Glass")
    assert (glass.claims.tolist(), glass.amount.tolist()) == ([1, 1, 0], [10, 25, 0])
    assert book.of_peril("Weather").amount.tolist() == [0, 300, 4_000, 0]
    assert book.unmatched_claims.index.tolist() == [6]
    assert says(book, "match no policy are worth 50,000, 92.0% of the losses")


def test_a_misspelt_peril_is_pointed_out():
    book = assembled(POLICIES, claims=CLAIMS, join=JOIN, perils=[{"name": "Glas", "covered": "glass"}])
    assert says(book, "Glas: no claim has `Glas` under `cause`")


def test_the_claims_of_a_filtered_row_are_not_unmatched():
    book = assembled(POLICIES, claims=CLAIMS, join=JOIN, filters=[Filter(column="year", highest=2023)])
    assert len(book.unmatched_claims) == 1
    line = book.reconciliation().set_index("step").loc["Only rows where `year` is at most 2023"]
    np.testing.assert_array_equal(line[["rows", "claims", "amount"]], [-1, -2, -325])
