"""The Tweedie family against glum, and against simulated losses whose power is known."""

import numpy as np
import pytest
from glum import TweedieDistribution

from pricing_core.models.tweedie import Tweedie, most_likely_tweedie


def compound_losses(random, claims, shape, mean_size):
    counts = random.poisson(claims)
    return random.gamma(shape * counts, mean_size / shape)


@pytest.mark.parametrize("power", [1.2, 1.5, 1.8])
def test_deviance_and_likelihood_equal_glums(power):
    random = np.random.default_rng(1)
    y = compound_losses(random, np.full(500, 0.8), 2.0, 3.0)
    mean = random.uniform(1, 4, len(y))
    ours = Tweedie(y, np.ones(len(y)), power, phi=1.7)
    theirs = TweedieDistribution(power)
    deviance = ours.working(np.log(mean)).deviance
    assert deviance == pytest.approx(theirs.deviance(y, mean))
    assert ours.log_likelihood(deviance) == pytest.approx(theirs.log_likelihood(y, mean, dispersion=1.7), rel=1e-6)


@pytest.mark.parametrize("shape", [0.5, 1.0, 3.0])
def test_the_power_follows_from_the_shape_of_the_claims(shape):
    random = np.random.default_rng(2)
    exposure = random.uniform(0.2, 1, 20_000)
    y = compound_losses(random, 0.2 * exposure, shape, 1_000.0) / exposure
    response, _ = most_likely_tweedie(y, exposure, None, np.full(len(y), np.log(200)))
    assert response.power == pytest.approx((shape + 2) / (shape + 1), abs=0.02)
    assert response.expected_claims(np.array([200.0]), np.ones(1), response.phi)[0] == pytest.approx(0.2, rel=0.05)


@pytest.mark.parametrize("exponent", [0.0, 1.0])
def test_more_claims_are_told_from_larger_ones(exponent):
    random = np.random.default_rng(3)
    size = random.lognormal(0, 1, 8_000)
    y = compound_losses(random, 0.5 * size**exponent, 1.0, 100 * size ** (1 - exponent)) / size
    _, estimated = most_likely_tweedie(y, np.ones(len(y)), size, np.full(len(y), np.log(50)))
    assert estimated == pytest.approx(exponent, abs=0.05)
