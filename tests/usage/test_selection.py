"""Who opts in, and which behaviours matter."""

from dataclasses import astuple

import numpy as np
import pytest
import statsmodels.formula.api as smf

from pricing_core import InputError
from pricing_core.models.families import Gamma, Poisson
from pricing_core.usage.selection import lasso_path
from pricing_core.usage.selection_effect import poisson_test
from tests.usage.telematics import PLANTED, telematics_book, telematics_study


def test_the_counts_of_table_5_3_give_the_thesiss_ratio():
    found = poisson_test((1817, 1477), (17984.03, 14104.14))
    assert astuple(found) == pytest.approx((0.965, 0.900, 1.034, 0.315), abs=5e-4)


def test_the_selection_effect_at_equal_age_equals_statsmodels():
    book = telematics_book(opting_in=0.7)
    found = telematics_study(book).usage.selection_effect().set_index("comparison")
    young = book[book["age"] < 60].assign(without=lambda t: t["distance"].isna() * 1)
    for line, formula in [("At equal Age", "age + without"), ("Its change per unit of Age", "age * without")]:
        fit = smf.poisson(f"claims ~ {formula}", young, exposure=young["exposure"]).fit(disp=False)
        expected = [*np.exp([fit.params.iloc[-1], *fit.conf_int().iloc[-1]]), fit.pvalues.iloc[-1]]
        np.testing.assert_allclose(found.loc[line], expected, rtol=1e-4)
    assert found["lower"]["At equal Age"] < 1 / 0.7 < found["upper"]["At equal Age"]
    assert found["p_value"]["After all rating factors"] < 1e-6


@pytest.mark.parametrize("family", [Poisson, Gamma])
def test_the_lasso_meets_its_conditions_for_an_optimum_with_weights_and_an_offset(family):
    random = np.random.default_rng(0)
    matrix, offset, weight = (
        random.normal(size=(2_000, 6)),
        random.normal(size=2_000),
        random.integers(1, 4, 2_000) * 1.0,
    )
    mean = np.exp(offset + matrix[:, :2] @ [0.4, -0.2])
    response = family(
        (random.poisson(mean * weight) if family is Poisson else random.gamma(weight, mean)) / weight, weight
    )
    intercept, *slopes = lasso_path(matrix, response, offset, np.array([300.0]))[0]
    gradient = response.working(offset + intercept + matrix @ slopes).score @ matrix
    assert np.sign(slopes).tolist() == [1, -1, 0, 0, 0, 0]
    assert gradient[:2] == pytest.approx([300, -300], rel=0.02)
    assert np.abs(gradient[2:]).max() < 300


@pytest.mark.parametrize("seed", range(4))
def test_planted_behaviours_are_selected_and_noise_is_not(seed):
    usage = telematics_study(telematics_book(seed=seed)).usage
    assert (set(usage.selected("frequency")), usage.selected("severity")) == (set(PLANTED), ())
    assert (usage.stability("frequency")["positive"][:3] == 1).all()


def test_a_planted_effect_on_severity_alone_is_found_there():
    usage = telematics_study(telematics_book(planted={}, on_severity=0.4)).usage
    assert (usage.selected("frequency"), usage.selected("severity")) == ((), ("motorway",))


def test_a_planted_pair_is_selected():
    book = telematics_book(planted={})
    pair = (np.log1p(book["night"] / 8) - 0.75) * (np.log1p(book["brakes"] / 10) - 0.75)
    claims = np.random.default_rng(0).poisson(0.3 * book["exposure"] * np.exp(2 * pair.fillna(0)))
    usage = telematics_study(book.assign(claims=claims, amount=500.0 * claims)).usage
    assert "night:brakes" in usage.selected("frequency")
    assert usage.selected("severity") == ()


@pytest.mark.parametrize(
    ("change", "usage", "message"),
    [
        ({"night": lambda t: t["night"] - 3}, {}, r"`night` is negative in \d+ rows \(first: row"),
        ({"night": lambda t: t["night"].where(t.index < 60)}, {}, "under 30 claims"),
        ({}, {"features": ["colour"]}, "`colour` must be a number"),
        ({}, {"features": ["speed"]}, "speed"),
        ({}, {"features": ["night"], "selected": ["brakes"]}, "not among the `features`"),
    ],
)
def test_unusable_features_are_refused(change, usage, message):
    with pytest.raises(InputError, match=message):
        telematics_study(telematics_book(3_000).assign(**change), **usage).predict()
