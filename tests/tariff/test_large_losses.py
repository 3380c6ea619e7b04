import pytest

from tests.books import small_book, small_study


@pytest.fixture(scope="module")
def book():
    book = small_book()
    book.loc[book.index[book["claims"] == 1][0], "amount"] = 1e6
    return book


def test_a_capped_claim_moves_no_relativity_and_its_excess_is_loaded_back(book):
    at_cap = book.assign(amount=book["amount"].replace(1e6, 20_000))
    large, plain = (
        small_study(table, severity={"large_loss": 20_000}, premium={"balance": False}) for table in (book, at_cap)
    )
    assert large.tariff.table("cover").selected == pytest.approx(plain.tariff.table("cover").selected)
    assert large.tariff.base_rate / plain.tariff.base_rate == pytest.approx(
        book["amount"].sum() / at_cap["amount"].sum()
    )


def test_an_excluded_claim_leaves_the_totals_and_that_is_said(book):
    study = small_study(book, severity={"large_loss": 20_000, "large_loss_rule": "exclude"})
    assert study.models.total(study.tariff) == pytest.approx(book["amount"].sum() - 1e6)
    assert any("1 policy with large claims, 1,000,000 in all" in warning for warning in study.warnings())


def test_premiums_balance_by_default(book):
    study = small_study(book, severity={"family": "lognormal"})
    assert study.models.total(study.tariff) == pytest.approx(book["amount"].sum())
