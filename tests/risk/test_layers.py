"""A study's layers of risk, from its file to its capital."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pricing_core import InputError, Study
from pricing_core.risk.claims import claim_sizes
from pricing_core.risk.distribution import LEVELS
from tests.books import small_book, small_study, true_frequency
from tests.risk.simulation import simulate_losses

ALL_LAYERS = {"parameter_uncertainty": True, "shock": 0.04, "pareto_tail": True}


def heavy_book():
    book, random = small_book(3_000), np.random.default_rng(3)
    return book.assign(
        amount=book["amount"] * np.where(random.random(len(book)) < 0.05, 4 + 6 * random.pareto(1.6, len(book)), 1)
    )


def overdispersed_book():
    book, random = small_book(), np.random.default_rng(4)
    claims = random.poisson(3 * true_frequency(book) * book["exposure"] * random.gamma(0.5, 2, len(book)))
    return book.assign(claims=claims, amount=random.gamma(2 * claims, 500))


def assert_agrees_with_simulation(found, years):
    simulated = simulate_losses(found.layer.model, years, seed=0)
    for level in (0.05, 0.5, 0.95, 0.995):
        share = np.mean(simulated <= found.distribution.value_at_risk(level))
        assert share == pytest.approx(level, abs=3.3 * np.sqrt(level * (1 - level) / years)), found.layer.name
    worst = np.sort(simulated)[-years // 20 :]
    error = np.sqrt((worst.var() + 0.95 * (worst.mean() - worst[0]) ** 2) / len(worst))
    assert found.distribution.tail_value_at_risk(0.95) == pytest.approx(worst.mean(), abs=3.3 * error)


@pytest.mark.parametrize(
    "sections",
    [
        {"risk": ALL_LAYERS},
        {"risk": ALL_LAYERS | {"retention": 15_000}, "severity": {"family": "lognormal"}},
    ],
    ids=["gamma", "lognormal with retention"],
)
def test_every_layer_agrees_with_simulation(sections):
    layers = small_study(heavy_book(), **sections).risk.layers("glm")
    assert [one.layer.name for one in layers] == [
        "Process risk",
        "Parameter uncertainty",
        "Common shock",
        "Large losses",
    ]
    for one in layers:
        assert_agrees_with_simulation(one, 8_000)


@pytest.mark.parametrize("model", ["gam", "glm"])
def test_process_risk_has_the_mean_and_spread_of_the_observed_claims(model):
    """For single claims, the variance of a compound Poisson total is estimated by the sum of their squares."""
    book = heavy_book().query("claims <= 1")
    found = small_study(book).risk.distribution(model)
    assert found.mean == pytest.approx(book["amount"].sum(), rel=1e-9)
    assert found.deviation == pytest.approx(np.sqrt((book["amount"] ** 2).sum()), rel=0.03)


def test_claims_without_an_amount_do_not_shrink_the_paid_ones():
    book = heavy_book().query("claims <= 1")
    book = book.assign(amount=book["amount"].where(np.arange(len(book)) % 3 > 0, 0))
    found = small_study(book).risk.distribution("glm")
    assert found.mean == pytest.approx(book["amount"].sum(), rel=1e-9)
    assert found.deviation == pytest.approx(np.sqrt((book["amount"] ** 2).sum()), rel=0.03)


def test_a_shock_adds_its_own_variance():
    process, shocked = (one.distribution for one in small_study(risk={"shock": 0.1}).risk.layers("glm"))
    assert shocked.deviation**2 == pytest.approx(process.deviation**2 + (0.1 * process.mean) ** 2)
    assert shocked.value_at_risk(0.995) > process.value_at_risk(0.995)


def test_estimating_from_one_period_doubles_the_variance_of_the_next():
    process, both = small_study(heavy_book(), risk={"parameter_uncertainty": True}).risk.layers("glm")
    assert both.distribution.deviation**2 == pytest.approx(2 * process.distribution.deviation**2, rel=0.06)


@pytest.mark.parametrize("tail", [False, True])
@pytest.mark.parametrize("retention", [1, 600, 1_500, 5_000, 50_000])
def test_a_retention_leaves_what_it_would_have_left_of_the_belgian_claims(belgium, retention, tail):
    risk = belgium.with_settings("risk", retention=retention, parameter_uncertainty=True, pareto_tail=tail).risk
    kept, found = np.minimum(claim_sizes(belgium.portfolio), retention), risk.distribution("glm")
    assert found.mean == pytest.approx(kept.sum(), rel=0.05)
    assert found.deviation == pytest.approx(np.sqrt(2 * kept @ kept), rel=0.05)


def test_a_reinsured_claim_adds_no_parameter_uncertainty():
    book = small_book()
    book.loc[book["claims"].eq(1).idxmax(), "amount"] = 5e6
    risk = {"parameter_uncertainty": True, "retention": 20_000}
    with_claim, without = (small_study(one, risk=risk).risk.parameter_variance for one in (book, small_book()))
    assert with_claim == pytest.approx(without, rel=0.15)


def test_quasi_poisson_counts_have_phi_times_the_variance():
    study = Study.from_frame(
        overdispersed_book().drop(columns="amount"),
        {"claims": "claims", "exposure": "exposure"},
        frequency={"terms": ["age", "fuel"], "alpha": 20, "family": "quasi_poisson"},
    )
    found, phi = study.risk.distribution("glm"), study.models.frequency.sample.response.phi
    exact = stats.nbinom(found.mean / (phi - 1), 1 / phi)
    assert phi > 2
    assert [found.value_at_risk(level) for level in LEVELS] == exact.ppf(LEVELS).tolist()


def test_negative_binomial_counts_have_the_variance_that_generated_them():
    book = overdispersed_book()
    study = small_study(book, frequency={"family": "negative_binomial"}, severity={"terms": []})
    claims = 3 * true_frequency(book) * book["exposure"]
    assert study.risk.distribution("glm").deviation == pytest.approx(
        1_000 * np.sqrt((1.5 * claims + 2 * claims**2).sum()), rel=0.05
    )


@pytest.mark.parametrize("family", ["negative_binomial", "quasi_poisson"])
def test_overdispersion_raises_var_and_agrees_with_simulation(family):
    book = overdispersed_book().head(1_000)
    risk = {"parameter_uncertainty": True}
    layers = small_study(book, frequency={"family": family}, risk=risk).risk.layers("glm")
    for one, poisson in zip(layers, small_study(book, risk=risk).risk.layers("glm"), strict=True):
        margins = [found.value_at_risk(0.995) - found.mean for found in (one.distribution, poisson.distribution)]
        assert margins[0] > 1.3 * margins[1]
        assert_agrees_with_simulation(one, 5_000)


@pytest.mark.parametrize("factor", ["age", "cover", "colour"])
def test_allocated_capital_sums_to_the_total(factor):
    risk = small_study(heavy_book(), risk=ALL_LAYERS | {"retention": 30_000}).risk
    total, table = risk.distribution("glm"), risk.allocation("glm", factor, 0.99)
    assert table["capital"].sum() == pytest.approx(total.value_at_risk(0.99) - total.mean, rel=1e-12)
    assert table["expected"].sum() == pytest.approx(total.mean, rel=1e-12)


def test_larger_claims_need_more_capital_for_the_same_expected_loss():
    ratios = small_study().risk.allocation("glm", "cover", 0.995).set_index("level")["capital_ratio"]
    assert ratios["full"] > ratios["plus"] > ratios["basic"]


def test_cells_have_the_var_of_their_policies():
    book = small_book()[["fuel", "exposure", "claims"]]
    cells = book.assign(policies=1).groupby("fuel", as_index=False).sum()
    roles, model = {"claims": "claims", "exposure": "exposure"}, {"frequency": {"terms": ["fuel"]}}
    found = [Study.from_frame(book, roles, **model), Study.from_frame(cells, roles | {"policies": "policies"}, **model)]
    assert {one.risk.distribution("glm").value_at_risk(0.995) for one in found} == {
        stats.poisson.ppf(0.995, book["claims"].sum())
    }


def test_cells_keep_the_spread_of_claim_sizes_but_get_no_tail():
    book = small_book(40_000)
    cells = book.assign(policies=1).groupby(["age", "fuel", "cover"], as_index=False)
    study = small_study(
        cells[["policies", "exposure", "claims", "amount"]].sum(),
        {"policies": "policies"},
        frequency={"terms": ["age"]},
    )
    means = book["cover"].map({"basic": 1_000, "plus": 1_300, "full": 1_800})
    assert study.risk.distribution("glm").deviation == pytest.approx(np.sqrt(1.5 * book["claims"] @ means**2), rel=0.03)
    with pytest.raises(InputError, match="amounts of single claims"):
        study.with_settings("risk", pareto_tail=True).risk.distribution("glm")


def test_the_french_portfolio_gives_a_finite_explained_answer(france):
    layers = france.with_settings("risk", **ALL_LAYERS).risk.layers("glm")
    process, last = layers[0].distribution, layers[-1].distribution
    assert process.value_at_risk(0.995) - process.mean > 2 * 4_075_401
    assert process.value_at_risk(0.995) < last.value_at_risk(0.995) < last.tail_value_at_risk(0.995) < 3 * process.mean
    assert "no claim exceeds 40,754,006" in layers[-1].layer.assumption
    assert "allow an infinite one" in layers[-1].layer.assumption


@pytest.mark.parametrize(
    ("risk", "message"),
    [
        ({"pareto_tail": True, "largest_claim": 100}, "`largest_claim` is 100, but the tail starts at"),
        ({"pareto_tail": True, "tail_threshold": 1e7}, "Lower `tail_threshold`"),
        ({"level": 99.5}, "level"),
        ({"shock": -0.1}, "shock"),
    ],
)
def test_impossible_settings_are_refused(risk, message):
    with pytest.raises(InputError, match=message):
        small_study(risk=risk).risk.distribution("glm")


def test_a_tail_needs_amounts():
    study = Study.from_frame(pd.DataFrame({"claims": [0, 1, 2] * 30}), {"claims": "claims"}, risk={"pareto_tail": True})
    with pytest.raises(InputError, match="needs claim amounts"):
        study.risk.distribution("glm")
