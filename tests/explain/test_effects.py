from dataclasses import dataclass

import numpy as np
import pytest

from pricing_core.explain import effects, leaves
from pricing_core.explain.dependence import PredictedDependence
from pricing_core.explain.leaves import LeafDependence
from pricing_core.study.views.explanations import Explanation
from tests.books import small_book, small_study

INTERACTING = {"terms": ["age", "power", "fuel", "age:power"]}


@dataclass
class Formula:
    log_mean: object

    def mean(self, policies):
        return np.exp(self.log_mean(policies).to_numpy())


@pytest.fixture(scope="module")
def explanation():
    """With missing values, and with a map, whose one factor is several columns."""
    book, random = small_book(4_000), np.random.default_rng(0)
    book.loc[::17, "power"] = np.nan
    book = book.assign(lon=4 + random.integers(6, size=4_000) / 10, lat=50 + random.integers(6, size=4_000) / 10)
    book["claims"] *= 1 + (book["lon"] + book["lat"] > 54.5)
    terms = {"terms": [*INTERACTING["terms"], "geography"], "zones": 3}
    return Explanation(small_study(book, frequency=terms, geography={"longitude": "lon", "latitude": "lat"}))


@pytest.fixture
def challengers(explanation):
    return explanation.challengers


@pytest.mark.parametrize("factors", [("age",), ("fuel",), ("geography",), ("power", "age"), ("geography", "power")])
def test_partial_dependence_from_the_leaves_equals_predicting_every_policy(challengers, factors, monkeypatch):
    monkeypatch.setattr(leaves, "_MOST_CELLS_AT_ONCE", 2_000)
    background = challengers.sample.policies[:19]
    fast, slow = (
        LeafDependence(challengers.gbm, background),
        PredictedDependence(challengers.gbm, challengers.features.axes, background),
    )
    np.testing.assert_allclose(fast.on_axes(*factors), slow.on_axes(*factors), atol=1e-10)
    np.testing.assert_allclose(fast.apart_from(factors[0]), slow.apart_from(factors[0]), atol=1e-10)
    np.testing.assert_allclose(fast.predictions(), slow.predictions(), atol=1e-10)


@pytest.mark.parametrize("name", ["gam", "glm"])
@pytest.mark.parametrize("factor", ["age", "power", "geography", "cover"])
def test_the_overlaid_curves_are_the_models_own_partial_dependence(explanation, challengers, name, factor):
    model, policies = getattr(challengers.model, name), challengers.sample.policies
    slow = PredictedDependence(model, challengers.features.axes, policies).on_axes(factor)
    assert np.ptp((explanation.partial_dependence(factor)[name] - slow)[:-1]) < 1e-9


def test_the_overlaid_surface_is_the_gams_own_in_either_order(explanation, challengers):
    slow = PredictedDependence(challengers.model.gam, challengers.features.axes, challengers.sample.policies[:3])
    for pair in [("age", "power"), ("power", "age")]:
        assert np.ptp(explanation.partial_dependence(*pair)["gam"] - slow.on_axes(*pair)) < 1e-9


def test_h_is_zero_for_a_glm_of_main_effects():
    challengers = small_study().models.challengers()
    found = PredictedDependence(challengers.model.glm, challengers.features.axes, challengers.sample.policies[:60])
    assert len(pairs := effects.pairwise_h(found)) == 6
    assert pairs["h"].max() < 1e-9 and effects.overall_h(found).max() < 1e-9


def test_h_of_a_product_is_its_share_of_the_spread():
    """For independent signs x and y, x + y + x·y has a third of its variance in the interaction."""
    challengers = small_study().models.challengers()
    model = Formula(lambda rows: (x := np.sign(rows["age"] - 50.5)) + (y := np.sign(rows["power"] - 99.5)) + x * y)
    background = challengers.sample.policies[:4].assign(age=[20.0, 20, 70, 70], power=[50.0, 150, 50, 150])
    found = PredictedDependence(model, challengers.features.axes, background)
    assert effects.pairwise_h(found).iloc[0].tolist() == ["age", "power", pytest.approx(3**-0.5), pytest.approx(1)]
    assert effects.overall_h(found).to_dict() == pytest.approx(
        {"age": 3**-0.5, "power": 3**-0.5, "fuel": 0, "cover": 0}
    )


def test_local_effects_ignore_what_a_model_does_where_no_policy_is():
    book = small_book().assign(power=lambda book: 2 * book["age"] + book.index % 5)
    challengers = small_study(book).models.challengers()
    model = Formula(lambda rows: 0.01 * rows["age"] + 5.0 * (rows["power"] > 2 * rows["age"] + 20))
    effect = effects.accumulated_local_effect(model, challengers.features.axes["age"], challengers.sample.policies)
    assert np.diff(effect) == pytest.approx(0.01)
    assert effect[book["age"] - 18].mean() == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("model", ["frequency", "severity"])
def test_shap_factors_multiply_to_the_prediction(model):
    challengers = small_study().models.challengers(model)
    for policies in (challengers.sample.policies[:300], challengers.sample.policies[7:8]):
        found = effects.shap_factors(challengers.gbm, policies)
        assert (found.base * found.factors.prod(axis=1)).to_numpy() == pytest.approx(
            challengers.gbm.mean(policies), rel=1e-9
        )


def test_a_site_is_one_factor_in_every_explanation(explanation, challengers):
    found, factors = effects.shap_of_sample(challengers.gbm, challengers.sample), set(challengers.factors)
    assert len(challengers.features.columns) > len(factors) + 3
    assert set(found.factors) == set(explanation.importance().index) == factors
    assert len(challengers.pairwise_h()) == 10
    assert (found.base * found.factors.prod(axis=1)).to_numpy() == pytest.approx(challengers.gbm.mean(found.policies))


def test_both_importances_put_the_strongest_factor_first_and_a_useless_one_last():
    table = Explanation(small_study(challengers={"factors": ["colour", "fuel", "age"]})).importance()
    assert (
        table.index.tolist()
        == table["permutation"].sort_values(ascending=False).index.tolist()
        == ["age", "fuel", "colour"]
    )
    assert table["gain"].sum() == pytest.approx(1)


def test_single_policies_groups_and_folds_scatter_around_the_partial_dependence():
    explanation = Explanation(small_study(validation={"folds": 3}))
    average = explanation.partial_dependence("age")["gbm"]
    views = [
        explanation.single_policies("age"),
        explanation.within_groups("age", "fuel"),
        explanation.across_folds("age"),
    ]
    assert [len(curves) for curves in views] == [40, 2, 3]
    for curves in views:
        assert (np.mean(list(curves.values()), axis=0) - average).std() < 0.25 * average.std()
