"""The FFT against distributions that are known in closed form, and against simulation."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from pricing_core.risk.aggregate import LossModel, loss_distribution
from pricing_core.risk.claims import ClaimShape, DiscreteClaims
from tests.risk.simulation import simulate_losses

LEVELS = (0.05, 0.5, 0.95, 0.995, 0.999)


def compound_gamma(counts, shape, mean):
    """P(S > x) and E[S; S > x]: given n claims, the sum is gamma."""
    n = np.arange(1, int(counts.isf(1e-13)) + 2)
    chances, scale = counts.pmf(n), mean / shape
    return (
        lambda x: chances @ stats.gamma.sf(x, n * shape, scale=scale),
        lambda x: chances @ (n * mean * stats.gamma.sf(x, n * shape + 1, scale=scale)),
    )


def alike(claims, shape=None, policies=100, mean=1.0, **layers):
    return LossModel(
        np.full(policies, claims / policies), np.full(policies, mean), shape or ClaimShape("fixed"), **layers
    )


@pytest.mark.parametrize(
    ("claims", "layers", "counts"),
    [
        (4, {}, stats.poisson(4)),
        (20_000, {}, stats.poisson(20_000)),
        (300, {"shock": 0.04}, stats.nbinom(25, 25 / 325)),
        (300, {"spread": 2.0}, stats.nbinom(50, 50 / 350)),
    ],
    ids=["few claims", "many claims", "common shock", "negative binomial"],
)
def test_var_and_tvar_equal_the_gamma_series(claims, layers, counts):
    found = loss_distribution(alike(claims, ClaimShape("gamma", 1.25), mean=1_500.0, **layers))
    beyond, mean_beyond = compound_gamma(counts, 0.8, 1_500)
    for level in LEVELS:
        exact = optimize.brentq(lambda x, level=level: beyond(x) - (1 - level), 1e-6, 1e9)
        assert found.value_at_risk(level) == pytest.approx(exact, abs=2e-3 * found.deviation)
        assert found.tail_value_at_risk(level) == pytest.approx(
            mean_beyond(exact) / (1 - level), abs=2e-3 * found.deviation
        )
        assert found.chance_above(exact) == pytest.approx(1 - level, rel=5e-3)


@pytest.mark.parametrize("claims", [0.01, 3, 700, 2e6])
def test_counts_alone_have_poissons_own_quantiles(claims):
    found = loss_distribution(alike(claims))
    assert [found.value_at_risk(level) for level in LEVELS] == stats.poisson.ppf(LEVELS, claims).tolist()


def test_a_year_that_is_likely_to_have_no_claim_has_a_var_of_zero():
    found = loss_distribution(alike(0.02, ClaimShape("gamma", 1.0), mean=1_000.0))
    assert found.value_at_risk(0.95) == 0
    assert found.tail_value_at_risk(0.95) == pytest.approx(20 / 0.05, rel=1e-4)


def test_one_huge_claim_does_not_blur_the_ordinary_years():
    ordinary = alike(500, ClaimShape("gamma", 1.0), mean=100.0)
    found = loss_distribution(replace(ordinary, large=DiscreteClaims(np.array([1e9]), np.ones(1)), large_share=2e-5))
    expected = loss_distribution(ordinary)
    assert found.value_at_risk(0.9 * np.exp(-0.01)) == pytest.approx(expected.value_at_risk(0.9), rel=1e-3)
    assert found.value_at_risk(0.995) == pytest.approx(1e9 + 50_000, rel=1e-4)


@pytest.mark.parametrize("shape", [ClaimShape("gamma", 0.1), ClaimShape("gamma", 6.0), ClaimShape("lognormal", 2.3)])
def test_a_discretised_claim_keeps_its_mean_and_variance(shape):
    atoms = shape.atoms()
    square = 1 + shape.dispersion if shape.family == "gamma" else np.exp(shape.dispersion)
    assert (atoms.moment(0), atoms.moment(1)) == pytest.approx((1, 1), rel=1e-12)
    assert atoms.moment(2) == pytest.approx(square, rel=1e-4)


def test_a_retention_cedes_the_stop_loss_premium():
    model = alike(50, ClaimShape("gamma", 1.0), mean=1_000.0, retention=2_000.0)
    assert model.ceded == pytest.approx(50 * 1_000 * np.exp(-2), rel=1e-4)


def test_unlike_overdispersed_policies_agree_with_simulation():
    random = np.random.default_rng(0)
    model = LossModel(
        random.lognormal(-1, 1, 300),
        random.lognormal(7, 0.6, 300),
        ClaimShape("lognormal", 0.8),
        spread=1.5,
        shock=0.002,
    )
    found, simulated = loss_distribution(model), simulate_losses(model, 20_000, seed=1)
    for level in LEVELS:
        error = np.sqrt(level * (1 - level) / len(simulated))
        assert np.mean(simulated <= found.value_at_risk(level)) == pytest.approx(level, abs=3 * error)


@settings(max_examples=15)
@given(
    claims=st.floats(0.1, 1e5),
    shape=st.builds(ClaimShape, st.sampled_from(["gamma", "lognormal"]), st.floats(0.05, 2.5)),
    shock=st.sampled_from([0, 1e-4, 0.25]),
    retention=st.sampled_from([np.inf, 800, 20_000]),
)
def test_the_distribution_has_the_models_mean_and_tvar_lies_above_var(claims, shape, shock, retention):
    model = LossModel(np.full(9, claims / 9), np.geomspace(300, 5_000, 9), shape, shock=shock, retention=retention)
    found = loss_distribution(model)
    assert found.losses[1:] @ np.diff(found.cumulative) == pytest.approx(model.expected.sum(), rel=1e-3)
    values = [found.value_at_risk(level) for level in LEVELS]
    assert values == sorted(values)
    assert all(found.tail_value_at_risk(level) >= value for level, value in zip(LEVELS, values, strict=True))
