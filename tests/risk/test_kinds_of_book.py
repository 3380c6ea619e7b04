import numpy as np
import pytest

from pricing_core import InputError
from tests.kinds_of_book import KINDS, one_peril, two_perils


@pytest.mark.parametrize("kind", KINDS)
def test_the_loss_distribution_is_that_of_the_true_claims(kind):
    study, truth = one_peril(kind)
    loss = study.risk.distribution("glm")
    years = truth.years(40_000)
    assert loss.mean == pytest.approx(study.portfolio.totals.amount)
    assert loss.deviation == pytest.approx(years.std(), rel=0.1)
    assert loss.capital(0.99) == pytest.approx(np.quantile(years, 0.99) - years.mean(), rel=0.1)


def test_unequal_risks_each_bear_their_own_losses_and_variance():
    study, truth = one_peril("unequal")
    assert study.models.large_losses.scale is not None
    table = study.risk.allocation("glm", "kind", 0.99).set_index("level")
    is_flat = (study.portfolio.policies["kind"] == "flat").to_numpy()
    premium = study.predict("glm")["premium"].to_numpy() * study.portfolio.exposure
    assert table.loc["flat", "expected"] == pytest.approx(premium[is_flat].sum())
    true_share = truth.variances[is_flat].sum() / truth.variances.sum()
    assert table.loc["flat", "capital"] / table["capital"].sum() == pytest.approx(true_share, rel=0.2)


def test_a_retention_and_a_tail_on_unequal_risks():
    study, truth = one_peril("unequal", risk={"retention": 60_000})
    sizes = np.random.default_rng(0).gamma(2, 25_000, 200_000)
    ceded_share = np.maximum(sizes - 60_000, 0).mean() / sizes.mean()
    of_farms = truth.expected[truth.means == 50_000].sum()
    assert study.risk.insured_risk("glm").ceded == pytest.approx(ceded_share * of_farms, rel=0.25)
    process, tail = study.with_settings("risk", retention=None, pareto_tail=True).risk.layers("glm")
    assert tail.distribution.mean == pytest.approx(process.distribution.mean, rel=0.05)
    assert tail.distribution.deviation == pytest.approx(process.distribution.deviation, rel=0.1)


def test_the_total_is_the_sum_of_independent_perils():
    study, truths = two_perils()
    loss = study.risk.distribution("glm")
    years = truths["water"].years(40_000, seed=1) + truths["fire"].years(40_000, seed=2)
    assert loss.mean == pytest.approx(study.portfolio.totals.amount)
    assert loss.capital(0.99) == pytest.approx(np.quantile(years, 0.99) - years.mean(), rel=0.06)

    table = study.risk.by_peril("glm", 0.99).set_index("peril")
    true_share = truths["fire"].variances.sum() / sum(truth.variances.sum() for truth in truths.values())
    assert table.loc["fire", "capital"] / loss.capital(0.99) == pytest.approx(true_share, abs=0.04)
    assert table.loc["fire", "var"] == study.perils["fire"].risk.distribution("glm").value_at_risk(0.99)
    assert study.risk.allocation("glm", "kind", 0.99)["capital"].sum() == pytest.approx(table["capital"].sum())
    together = study.risk.by_peril("glm", 0.995)["var"].sum()
    assumption = study.risk.layers("glm")[-1].layer.assumption
    assert together > loss.value_at_risk(0.995) and f"{together:,.0f}" in assumption and "independent" in assumption


def test_the_shock_is_common_to_the_perils_and_their_errors_are_not():
    study, _ = two_perils(risk={"parameter_uncertainty": True, "shock": 0.1})
    process, estimated, shocked = (layer.distribution for layer in study.risk.layers("glm"))
    alone = [peril.risk.layers("glm")[1].distribution.deviation for peril in study.perils.values()]
    assert estimated.deviation == pytest.approx(np.hypot(*alone))
    assert shocked.deviation == pytest.approx(np.hypot(estimated.deviation, 0.1 * process.mean), rel=1e-3)
    on_the_grid = np.diff(shocked.cumulative) @ (shocked.losses[1:] - shocked.mean) ** 2
    assert on_the_grid**0.5 == pytest.approx(shocked.deviation, rel=1e-3)


def test_a_total_that_excludes_large_claims_covers_the_rows_that_it_prices():
    study, _ = two_perils(severity={"terms": ["kind"], "large_loss": 4_000, "large_loss_rule": "exclude"})
    assert not study.models.priced.all()
    assert study.risk.distribution("glm").mean == pytest.approx(study.models.total(study.tariff), rel=1e-3)


@pytest.mark.parametrize("principle", ["variance", "standard_deviation", "quantile", "cost_of_capital"])
@pytest.mark.parametrize("kind", ["perils", "amounts", "houses"])
def test_the_tariff_collects_what_its_principle_asks(kind, principle):
    risk = {"principle": principle}
    study, _ = two_perils(risk=risk) if kind == "perils" else one_peril(kind, risk=risk)
    asked = study.risk.principles("glm").set_index("principle").loc[principle]
    assert asked["loading"] > 0 and study.risk.collected(study.tariff) == pytest.approx(asked["premium"])
    is_flat = kind != "houses" and principle != "quantile"
    assert any("one share of every premium" in warning for warning in study.risk.warnings()) == is_flat


@pytest.mark.parametrize("kind", ["perils", "amounts", "houses"])
def test_the_backtest_foresees_the_true_losses_of_the_last_year(kind):
    study, truth = two_perils({"year": "year"}) if kind == "perils" else one_peril(kind, {"year": "year"})
    expected = sum(of_peril.expected for of_peril in truth.values()) if kind == "perils" else truth.expected
    is_last = study.portfolio.year == 2023
    backtest = study.risk.backtest(("glm",))
    lower, upper = backtest.band("glm")
    true_mean = expected[study.portfolio.rows - 1][is_last].sum()
    assert 0.5 * true_mean < lower < true_mean < upper < 1.6 * true_mean
    assert backtest.actual == pytest.approx(study.portfolio.amount[is_last].sum())


@pytest.mark.parametrize("kind", ["houses", "payroll"])
def test_the_bayesian_tariff_simulates_whole_amounts(kind):
    study, _ = one_peril(kind)
    replicates = study.risk.predictive_checks(study.risk.bayesian("glm", "laplace"))
    assert replicates.observed_total == pytest.approx(study.portfolio.totals.amount, rel=0.05)
    assert replicates.totals.mean() == pytest.approx(replicates.observed_total, rel=0.1)


def test_what_cannot_be_served_says_why():
    total, _ = two_perils()
    amounts, _ = one_peril("amounts")
    with pytest.raises(InputError, match="for one peril"):
        total.risk.bayesian("glm", "laplace")
    with pytest.raises(InputError, match="loss cost has neither"):
        amounts.risk.bayesian("glm", "laplace")
    for layer in ({"pareto_tail": True}, {"retention": 500}):
        with pytest.raises(InputError, match="knows no single claims"):
            amounts.with_settings("risk", **layer).risk.distribution("glm")
