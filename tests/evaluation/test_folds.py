import numpy as np
import pandas as pd
import pytest

from pricing_core import InputError
from pricing_core.evaluation.folds import assign_folds
from tests.books import small_book, small_study


def test_folds_reproduce_table_3_2_of_the_thesis(belgium):
    portfolio, fold = belgium.portfolio, belgium.models.folds
    exposure, claims, amount = (np.bincount(fold, v) for v in (portfolio.exposure, portfolio.claims, portfolio.amount))
    frequencies = [0.1391687, 0.1391433, 0.1392443, 0.1392213, 0.1391517, 0.1393045]
    assert claims / exposure == pytest.approx(frequencies, abs=5e-8)
    assert amount / claims == pytest.approx([1296.165, 1302.894, 1324.667, 1312.619, 1330.884, 1287.832], abs=5e-4)


@pytest.mark.parametrize("count", [2, 6, 20])
def test_stratified_folds_share_rows_and_claims_evenly(count):
    portfolio = small_study().portfolio
    fold = assign_folds(portfolio, count)
    assert np.ptp(np.bincount(fold)) <= 1
    assert np.ptp(np.bincount(fold, portfolio.claims)) <= portfolio.claims.max()


def test_grouped_folds_keep_a_policyholder_together():
    book = small_book().assign(holder=lambda book: "P" + (book.index // 4).astype(str))
    portfolio = small_study(book, {"id": "holder"}).portfolio
    fold = assign_folds(portfolio, 6, "grouped")
    assert len(np.unique(portfolio.holder)) == 2_000
    assert pd.Series(fold).groupby(portfolio.holder).nunique().max() == 1
    assert np.ptp(np.bincount(fold)) <= 4


def test_folds_by_time_are_consecutive_blocks_of_dates():
    book = small_book().assign(start=lambda book: pd.Timestamp("2020-01-01") + pd.to_timedelta(book.index % 900, "D"))
    portfolio = small_study(book, {"start": "start"}).portfolio
    spans = pd.Series(portfolio.start).groupby(assign_folds(portfolio, 4, "time")).agg(["min", "max", "size"])
    assert (spans["min"].to_numpy()[1:] > spans["max"].to_numpy()[:-1]).all()
    assert spans["size"].tolist() == pytest.approx([2_000] * 4, rel=0.01)


@pytest.mark.parametrize(
    ("years", "sizes"),
    [([2020, 2021, 2022, 2022], [2_000, 2_000, 4_000]), ([2020] * 7_990 + [*range(2021, 2031)], [7_990, 10])],
)
def test_folds_by_time_never_split_a_year(years, sizes):
    portfolio = small_study(small_book().assign(year=np.resize(years, 8_000)), {"year": "year"}).portfolio
    assert np.bincount(assign_folds(portfolio, 6, "time")).tolist() == sizes


@pytest.mark.parametrize(("scheme", "remedy"), [("grouped", "Name it as `id`"), ("time", "Name `start` or `year`")])
def test_a_scheme_without_its_column_says_which_to_name(scheme, remedy):
    with pytest.raises(InputError, match=remedy):
        assign_folds(small_study().portfolio, 6, scheme)


def test_too_few_claims_for_the_folds_are_refused():
    with pytest.raises(InputError, match="Use fewer folds"):
        assign_folds(small_study(small_book(100)).portfolio, 20)
