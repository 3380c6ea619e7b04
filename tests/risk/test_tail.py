import numpy as np
import pytest
from scipy import stats

from pricing_core import InputError
from pricing_core.risk.tail import default_threshold, fit_tail, mean_excess


def pareto_claims(shape, count=400, seed=0):
    return 10_000 + stats.genpareto.rvs(shape, scale=5_000, size=count, random_state=seed)


@pytest.mark.parametrize("shape", [-0.2, 0.0, 0.5, 1.4])
def test_the_fit_equals_scipys(shape):
    claims = pareto_claims(shape)
    tail, (expected, _, scale) = fit_tail(claims, 10_000), stats.genpareto.fit(claims, 0.3, floc=10_000, scale=5_000)
    assert (tail.shape, tail.scale) == (pytest.approx(expected, abs=1e-3), pytest.approx(scale, rel=1e-3))
    np.testing.assert_allclose(tail.beyond(claims), stats.genpareto.sf(claims, tail.shape, 10_000, tail.scale))


def test_intervals_cover_the_true_shape_and_scale():
    tails = [fit_tail(pareto_claims(0.5, 150, seed), 10_000) for seed in range(200)]
    margin = 2.6 * np.sqrt(0.95 * 0.05 / len(tails))
    for truth, intervals in [(0.5, [t.shape_interval for t in tails]), (5_000, [t.scale_interval for t in tails])]:
        assert np.mean([low < truth < high for low, high in intervals]) == pytest.approx(0.95, abs=margin)


@pytest.mark.parametrize(
    ("shape", "verdict"), [(0.2, "mean is finite."), (0.9, "allow an infinite one"), (1.6, "mean is infinite")]
)
def test_the_verdict_says_whether_the_mean_is_finite(shape, verdict):
    assert verdict in fit_tail(pareto_claims(shape), 10_000).verdict


def test_a_limited_tail_has_the_limited_mean():
    tail = fit_tail(pareto_claims(1.4), 10_000)
    excess = tail.scale / (1 - tail.shape) * (1 - (1 + tail.shape * 990_000 / tail.scale) ** (1 - 1 / tail.shape))
    assert tail.atoms(1e6).moment(1) == pytest.approx(10_000 + excess, rel=1e-5)


def test_the_mean_excess_of_exponential_claims_is_flat():
    table = mean_excess(np.random.default_rng(0).exponential(700, 50_000)).query("claims >= 50")
    assert len(table) > 40
    assert (abs(table["mean_excess"] - 700) < 1.6 * table["margin"]).all()


def test_the_default_threshold_leaves_thirty_claims():
    claims = np.arange(1.0, 101)
    assert (default_threshold(claims, 99), default_threshold(claims, 50)) == (70, 50)


def test_too_few_large_claims_are_refused_with_a_remedy():
    with pytest.raises(InputError, match=r"there are 4\. Lower `tail_threshold`"):
        fit_tail(np.arange(1.0, 101), 96)
