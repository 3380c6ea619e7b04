"""The Bayesian tariff against known parameters, maximum likelihood and MCMC."""

import sys

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize

from pricing_core import InputError, Study
from pricing_core.risk.bayesian import GROUP_EFFECTS
from pricing_core.risk.predictive import policy_outcomes, replicate
from pricing_core.tariff.edits import Hold
from tests.books import small_book, small_study
from tests.risk.recovery import ABLE, binomial_margin, coverage, known_study


@pytest.fixture(scope="module")
def plain():
    return known_study(np.random.default_rng(0), 10_000)[0]


@pytest.fixture(scope="module")
def inflated():
    return known_study(np.random.default_rng(0), 10_000, ABLE)[0]


def test_intervals_cover_the_parameters_and_next_years_totals():
    found = coverage(50)
    assert found["parameters"].mean() == pytest.approx(0.95, abs=binomial_margin(50))
    assert found["full"].mean() == pytest.approx(0.95, abs=binomial_margin(50))
    assert found["process"].mean() < 0.95 - binomial_margin(50)
    assert (found["process_width"] < found["full_width"]).all()


def test_laplace_and_mcmc_agree_on_the_belgian_tariff_by_the_papers_method(belgium):
    separate = belgium.with_settings("tariff", method="separate")
    methods = [separate.risk.bayesian("glm", method).components.values() for method in ("laplace", "mcmc")]
    for approximate, exact in zip(*methods, strict=True):
        spread = exact.values.std(axis=0)
        assert (np.abs(approximate.values.mean(axis=0) - exact.values.mean(axis=0)) < 0.15 * spread).all()
        np.testing.assert_allclose(approximate.values.std(axis=0), spread, rtol=0.1)
        assert exact.convergence["r_hat"].max() < 1.01 and exact.convergence["ess"].min() > 400
        assert not exact.convergence["divergences"].any()


def test_mcmc_without_its_extra_says_how_to_install_it(plain, monkeypatch):
    monkeypatch.setitem(sys.modules, "nutpie", None)
    with pytest.raises(InputError, match=r'pip install "\.\[mcmc\]"'):
        plain.risk.bayesian("glm", "mcmc")


@pytest.mark.parametrize("zero_inflated", [False, True])
def test_gradients_equal_differences_of_the_density(inflated, zero_inflated):
    for draws in inflated.risk.bayesian("glm", "laplace", zero_inflated).components.values():
        density, at = draws.posterior.log_density, draws.values[0] + 0.05
        differences = optimize.approx_fprime(at, lambda point, density=density: density(point)[0], 1e-6)
        np.testing.assert_allclose(density(at)[1], differences, rtol=1e-3, atol=1e-2)


@pytest.mark.parametrize("zero_inflated", [False, True])
def test_credible_intervals_equal_statsmodels_confidence_intervals(inflated, zero_inflated):
    portfolio = inflated.portfolio
    columns = pd.get_dummies(portfolio.policies[["region", "fuel"]], prefix="", prefix_sep="", dtype=float)
    columns = sm.add_constant(columns.drop(columns=["north", "petrol"]))
    family = sm.ZeroInflatedPoisson if zero_inflated else sm.Poisson
    fit = family(portfolio.claims, columns, exposure=portfolio.exposure).fit(disp=False, maxiter=200)
    found = inflated.risk.bayesian("glm", "laplace", zero_inflated).relativities().set_index("level")
    levels = columns.columns[1:]
    np.testing.assert_allclose(found.loc[levels, ["lower", "upper"]], np.exp(fit.conf_int().loc[levels]), rtol=0.01)


def test_zero_inflation_recovers_the_share_that_can_claim(inflated):
    draws = inflated.risk.bayesian("glm", "laplace", zero_inflated=True).frequency
    low, high = np.quantile(draws.posterior.extra(draws.values), [0.025, 0.975])
    assert low < ABLE < high < low + 0.08


def test_dic_counts_the_parameters_and_prefers_zero_inflation_only_where_it_is_true(plain, inflated):
    def dic(study, zero_inflated):
        return study.risk.bayesian("glm", "laplace", zero_inflated).dic()

    assert (dic(inflated, False)[1], dic(inflated, True)[1]) == pytest.approx((5, 6), abs=0.6)
    assert dic(inflated, True)[0] < dic(inflated, False)[0] - 100
    assert dic(plain, True)[0] > dic(plain, False)[0] - 2


def test_predictive_checks_pass_the_true_model_and_expose_a_false_one(inflated):
    true, false = (replicate(inflated.risk.bayesian("glm", "laplace", choice), 150) for choice in (True, False))
    assert true.checks["p_value"].between(0.01, 0.99).all()
    assert false.checks.set_index("statistic")["p_value"]["Share without claims"] == 0
    assert true.coverage > 0.95


def test_the_predicted_total_agrees_with_the_fft(plain):
    replicates, exact = replicate(plain.risk.bayesian("glm", "laplace"), 600), plain.risk.distribution("glm")
    for level in (0.1, 0.5, 0.9):
        value, error = replicates.quantile(level)
        assert value == pytest.approx(exact.value_at_risk(level), abs=3 * error)
    intervals = replicates.intervals()
    assert intervals["lower"].is_monotonic_decreasing and intervals["upper"].is_monotonic_increasing


def test_one_policys_years_average_to_its_price_also_with_a_held_factor():
    study = small_study(severity={"large_loss": 1e6})
    study = study.with_spec(study.spec.with_edits(Hold(factor="age", cuts=(30,), relativities=(3, 1))))
    row = int(study.predict()["premium"].argmax())
    years, expected = policy_outcomes(study.risk.bayesian("glm", "laplace"), row), study.predict().iloc[row]
    assert years["claims"].mean() == pytest.approx(expected["frequency"], rel=0.04)
    assert years["loss"].mean() == pytest.approx(expected["premium"], rel=0.05)


def test_group_effects_are_nearer_the_truth_than_raw_rates():
    random = np.random.default_rng(0)
    effects, dealer = random.normal(0, 0.3, 80), random.integers(0, 80, 8_000)
    book = pd.DataFrame(
        {"dealer": [f"d{n:02}" for n in dealer], "claims": random.poisson(0.15 * np.exp(effects[dealer]))}
    )
    study = Study.from_frame(book, {"claims": "claims"}, frequency={"terms": []})
    found = study.risk.bayesian("glm", "laplace", group="dealer").relativities().sort_values("level")
    raw = book.groupby("dealer")["claims"].mean() / book["claims"].mean()
    assert set(found["term"]) == {GROUP_EFFECTS}
    assert np.std(np.log(found["relativity"]) - effects) < 0.85 * np.std(np.log(raw) - effects)
    assert np.mean((found["lower"] < np.exp(effects)) & (np.exp(effects) < found["upper"])) > 0.95 - binomial_margin(80)


def test_zero_inflation_refuses_cells():
    cells = small_book().assign(policies=1).groupby("fuel", as_index=False)[["policies", "claims", "exposure"]].sum()
    study = Study.from_frame(cells, {name: name for name in cells.columns[1:]}, frequency={"terms": ["fuel"]})
    with pytest.raises(InputError, match="one row per policy"):
        study.risk.bayesian("glm", "laplace", zero_inflated=True)
