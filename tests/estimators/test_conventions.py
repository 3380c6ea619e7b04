"""The estimators behave as scikit-learn expects."""

import subprocess
import sys

import numpy as np
import pytest
import sklearn
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.estimator_checks import parametrize_with_checks

from pricing_core import GAMRegressor, TariffRegressor
from tests.books import small_book

BOOK = small_book()
X = BOOK[["age", "power", "fuel"]]
RATE = BOOK["claims"] / BOOK["exposure"]


def expected_failures(estimator):
    if estimator.family == "poisson":
        return {}
    return {
        "check_sample_weight_equivalence_on_dense_data": (
            "The dispersion is estimated from the spread between rows, and two rows have a degree of freedom more "
            "than their average. test_known_answers.py shows the equivalence at a given dispersion."
        )
    }


@parametrize_with_checks(
    [GAMRegressor(), GAMRegressor(family="gamma"), TariffRegressor()],
    expected_failed_checks=expected_failures,
    xfail_strict=True,
)
@pytest.mark.filterwarnings("ignore:y × sample_weight varies")
def test_scikit_learns_checks_pass(estimator, check):
    check(estimator)


def test_importing_the_package_does_not_load_scikit_learn():
    code = "import sys, pricing_core; assert 'sklearn' not in sys.modules; pricing_core.GAMRegressor"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_clone_has_the_parameters_and_no_fit():
    fitted = TariffRegressor(bins={"age": 3}, interactions=[("age", "power")]).fit(X, RATE, BOOK["exposure"])
    cloned = clone(fitted)
    assert cloned.get_params() == fitted.get_params()
    assert not hasattr(cloned, "tariff_")


def test_a_pipeline_passes_its_columns_and_the_weights_on():
    logs = make_column_transformer(
        (FunctionTransformer(np.log), ["power"]), remainder="passthrough", verbose_feature_names_out=False
    )
    pipeline = make_pipeline(logs.set_output(transform="pandas"), GAMRegressor())
    pipeline.fit(X, RATE, gamregressor__sample_weight=BOOK["exposure"])
    by_hand = X.assign(power=np.log(X["power"]))[["power", "age", "fuel"]]
    direct = GAMRegressor().fit(by_hand, RATE, BOOK["exposure"])
    assert pipeline.predict(X) == pytest.approx(direct.predict(by_hand))


def test_a_grid_search_prefers_bins_to_a_flat_rate():
    search = GridSearchCV(TariffRegressor(), {"alpha": np.array([1e9, 10])}, cv=3, error_score="raise")
    search.fit(X, RATE, sample_weight=BOOK["exposure"])
    assert search.best_params_ == {"alpha": 10}


def test_cross_validation_weighs_both_the_fit_and_the_score():
    weight = BOOK["exposure"]
    with sklearn.config_context(enable_metadata_routing=True):
        model = GAMRegressor().set_fit_request(sample_weight=True).set_score_request(sample_weight=True)
        scores = cross_val_score(model, X, RATE, cv=KFold(2), params={"sample_weight": weight})
    half = len(X) // 2
    by_hand = GAMRegressor().fit(X[half:], RATE[half:], weight[half:]).score(X[:half], RATE[:half], weight[:half])
    assert scores[0] == pytest.approx(by_hand)
    assert by_hand > 0
