"""Losses and loadings describe one year, however long the history."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pricing_core import Study
from pricing_core.risk.principles import PRINCIPLES
from tests.books import small_book, small_study

YEAR = small_book(2_000)


def repeated(years, **risk):
    """The same year again and again, under a model that the amount of data does not change."""
    book = pd.concat([YEAR.assign(year=2020 + number) for number in range(years)], ignore_index=True)
    models = {"frequency": {"terms": ["fuel"]}, "severity": {"terms": ["cover"], "large_loss": 1e6}}
    return small_study(book, {"year": "year"}, **models, risk=risk)


def counts_only(**columns):
    """A study in which every other row has a claim. The columns are named for their roles."""
    book = pd.DataFrame(columns)
    book["claims"] = book.index % 2
    roles = {name: name for name in book}
    return Study.from_frame(book, roles, frequency={"terms": []})


def daily(first, last, per_day=1):
    return pd.date_range(first, last).repeat(per_day)


@pytest.mark.parametrize("principle", PRINCIPLES)
def test_five_equal_years_get_the_loading_of_one(principle):
    one, five = (repeated(years, principle=principle, shock=0.03) for years in (1, 5))
    np.testing.assert_allclose(five.predict()["premium"][: len(YEAR)], one.predict()["premium"], rtol=2e-3)


def test_every_figure_is_for_one_year():
    one, five = (repeated(years, retention=3_000, principle="quantile") for years in (1, 5))
    assert five.risk.exposure == pytest.approx(YEAR["exposure"].sum())
    assert five.risk.insured_risk("glm").ceded == pytest.approx(one.risk.insured_risk("glm").ceded, rel=1e-2)
    assert five.risk.collected(five.tariff) == pytest.approx(one.models.total(one.tariff), rel=1e-3)
    for table in (lambda risk: risk.principles("glm"), lambda risk: risk.allocation("glm", "fuel", 0.995)):
        pd.testing.assert_frame_equal(table(five.risk), table(one.risk), rtol=1e-2)


def test_parameter_uncertainty_falls_with_the_whole_history():
    process, both = repeated(5, parameter_uncertainty=True).risk.layers("glm")
    assert (both.distribution.deviation / process.distribution.deviation) ** 2 == pytest.approx(1 + 1 / 5, rel=0.02)


def test_overdispersed_counts_keep_their_dispersion_in_one_year():
    claims = np.random.default_rng(0).negative_binomial(0.5, 0.5, 3_000)
    book = pd.DataFrame({"claims": claims, "year": 2020 + np.arange(3_000) % 3})
    study = Study.from_frame(book, {name: name for name in book}, frequency={"terms": [], "family": "quasi_poisson"})
    phi = study.models.frequency.sample.response.phi
    exact = stats.nbinom(claims.sum() / 3 / (phi - 1), 1 / phi)
    assert study.risk.distribution("glm").value_at_risk(0.995) == exact.ppf(0.995)


@pytest.mark.parametrize(
    ("rows_by_year", "expected"),
    [
        ({2021: 100, 2022: 200, 2023: 400}, 400),
        ({2021: 100, 2022: 400, 2023: 90}, 400),
        ({2020: 900, 2021: 600, 2022: 300, 2023: 200}, 300),
        ({2021: 300, 2022: 400, 2032: 1, 2202: 1}, 400),
    ],
    ids=["growing", "incomplete last year", "shrinking", "mistyped years"],
)
def test_a_year_is_the_larger_of_the_last_two(rows_by_year, expected):
    study = counts_only(year=np.repeat(list(rows_by_year), list(rows_by_year.values())))
    assert study.risk.exposure == pytest.approx(expected)


@pytest.mark.parametrize(
    ("start", "exposure", "expected"),
    [
        (daily("2021-01-01", "2023-03-31"), 1.0, 365),
        (daily("2021-01-01", "2022-01-31"), 1.0, 365),
        (daily("2021-01-01", "2021-12-31").append(daily("2022-01-01", "2022-12-31", 3)), 1.0, 3 * 365),
        (daily("2021-01-01", "2021-12-31", 3).append(daily("2022-01-01", "2023-12-31")), 1.0, 365),
        (daily("2021-01-01", "2022-12-31").append(daily("2099-01-01", "2099-01-02")), 1.0, 365),
        (pd.date_range("2019-01-01", periods=36, freq="MS").repeat(10), 1 / 12, 10),
        (pd.date_range("2019-01-01", periods=4, freq="YS").repeat(10), 500.0, 5_000),
    ],
    ids=["partial", "13 months", "growing", "shrinking", "mistyped", "monthly rows", "cells"],
)
def test_start_dates_give_the_exposure_of_the_latest_twelve_months(start, exposure, expected):
    assert counts_only(start=start, exposure=exposure).risk.exposure == pytest.approx(expected, rel=0.06)


def test_a_contract_of_three_years_counts_for_one():
    start = daily("2021-01-01", "2021-10-27")
    study = counts_only(start=start, end=start + pd.DateOffset(years=3))
    assert study.risk.exposure == pytest.approx(len(start), rel=0.01)


def test_cover_that_is_counted_up_to_a_date_gives_a_full_year():
    start = daily("2021-01-01", "2023-12-31")
    earned = np.minimum((pd.Timestamp("2024-01-01") - start).days / 365, 1)
    assert counts_only(start=start, exposure=earned).risk.exposure == pytest.approx(365, rel=0.01)


def test_the_year_counts_where_the_start_is_that_of_the_contract():
    start = np.tile(daily("2019-01-01", "2019-12-31"), 4)
    study = counts_only(start=start, year=np.repeat([2019, 2020, 2021, 2022], 365))
    assert study.risk.exposure == pytest.approx(365)


@pytest.mark.parametrize(
    "columns",
    [
        {"exposure": np.full(366, 2.0)},
        {"year": np.full(366, 2024), "start": daily("2010-01-01", "2020-01-01")[::10]},
        {"start": daily("2024-01-01", "2024-12-31")},
        {"start": daily("2022-07-01", "2023-06-30"), "year": daily("2022-07-01", "2023-06-30").year},
        {"start": daily("2024-01-01", "2024-03-31"), "exposure": 0.25},
    ],
    ids=["no time", "one year of old contracts", "leap year", "July to June", "under a year"],
)
def test_a_portfolio_of_one_year_is_taken_whole(columns):
    study = counts_only(**columns)
    assert study.risk.distribution("glm").mean == pytest.approx(study.portfolio.claims.sum(), rel=1e-9)
    assert "one year" not in study.risk.layers("glm")[0].layer.assumption
    assert not study.risk.warnings()


def test_the_assumption_stands_with_process_risk():
    assert "with the exposure of 2023 (20.0% of the history)" in repeated(5).risk.layers("glm")[0].layer.assumption


def test_an_old_study_is_told_what_moved():
    study = repeated(5, principle="quantile")
    untimed = study.with_settings("data", year=None, ignore=("year",)).with_settings("checks", duplicates="keep")
    (warning,) = study.risk.warnings()
    assert f"from {untimed.tariff.risk_load.mean:.1%} to {study.tariff.risk_load.mean:.1%}" in warning
    (warning,) = repeated(5, principle="variance").risk.warnings()
    assert "VaR" in warning and "loading" not in warning
