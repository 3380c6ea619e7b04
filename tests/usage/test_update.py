"""The update on the baseline price."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from sklearn.metrics import mean_poisson_deviance

from pricing_core import score
from pricing_core.datasets.motor import BEHAVIOURS
from pricing_core.outputs.summary import summary
from tests.books import small_study
from tests.usage.telematics import PLANTED, telematics_book, telematics_study


@pytest.fixture(scope="module")
def study():
    return telematics_study(selected=list(PLANTED))


@pytest.fixture(scope="module")
def fitted(study):
    return study.usage.update("frequency")


def covered(fitted, truth):
    table = fitted.coefficients.set_index("term")
    return [table["lower"][name] < beta < table["upper"][name] for name, beta in truth.items()]


def test_the_demos_planted_coefficients_lie_within_their_intervals(demo):
    planted = {name: beta for name, (*_, beta) in BEHAVIOURS.items() if beta}
    usage = demo.with_settings("usage", runs=10).usage
    assert set(usage.selected("frequency")) == set(planted)
    assert all(covered(usage.update("frequency"), planted))


def test_intervals_cover_the_planted_coefficients_over_several_seeds():
    studies = [telematics_study(telematics_book(5_000, seed), selected=list(PLANTED)) for seed in range(8)]
    found = np.ravel([covered(one.usage.update("frequency"), PLANTED) for one in studies])
    assert found.mean() > 0.95 - 2 * np.sqrt(0.95 * 0.05 / len(found))


def test_the_update_equals_statsmodels_glm_on_the_balanced_out_of_fold_baseline(study, fitted):
    book = telematics_book().assign(baseline=study.validate("gam").predictions["gam"].frequency).dropna()
    expected = book["baseline"] * book["exposure"]
    columns = sm.add_constant(np.log1p(book[list(PLANTED)]))
    fit = sm.GLM(
        book["claims"], columns, sm.families.Poisson(), exposure=expected * book["claims"].sum() / expected.sum()
    ).fit()
    np.testing.assert_allclose([fitted.update.intercept, *fitted.coefficients["coefficient"]], fit.params, rtol=1e-6)
    np.testing.assert_allclose(fitted.coefficients[["lower", "upper"]], fit.conf_int()[1:], rtol=1e-4)


@pytest.mark.parametrize("data", [{}, {"missing": "impute"}])
def test_only_rows_with_every_selected_behaviour_change_price(data):
    book = telematics_book()
    book.loc[::7, "night"] = np.nan
    study = telematics_study(book, data, selected=list(PLANTED))
    change = study.predict()["premium"].to_numpy() / small_study(book).predict()["premium"].to_numpy()
    (update,) = study.tariff.updates
    by_hand = np.exp(update.intercept) * np.prod(
        [(book[t.features[0]] + 1) ** t.coefficient for t in update.terms], axis=0
    )
    np.testing.assert_allclose(change, np.nan_to_num(by_hand, nan=1), rtol=1e-12)
    np.testing.assert_allclose(score(study.tariff, book).frame["premium"], study.predict()["premium"], rtol=1e-12)
    assert study.models.total(study.tariff) == pytest.approx(book["amount"].sum(), rel=3e-3)


def test_an_update_that_is_not_applied_leaves_the_tariff_alone(study):
    assert not study.with_settings("usage", apply=False).tariff.updates
    assert summary(study)["usage"]["selected"] == tuple(PLANTED)


def test_the_update_adds_value_out_of_sample(fitted):
    scores, _, quintiles = fitted.added_value
    (baseline, updated), response = scores.itertuples(), fitted.drivers.response
    assert updated.deviance == pytest.approx(mean_poisson_deviance(response.claims, fitted.held_out * response.weight))
    assert updated.deviance < 0.97 * baseline.deviance and updated.gini > baseline.gini + 5
    assert quintiles["updated"].is_monotonic_increasing and quintiles["updated"].sum() == pytest.approx(1)
    assert quintiles["updated"].iloc[-1] > quintiles["baseline"].iloc[-1]


def test_noise_adds_no_value_out_of_sample():
    pairs = ["distance:night", "brakes:motorway", "night:weekend", "distance:brakes", "motorway:weekend"]
    scores = telematics_study(telematics_book(planted={}), selected=pairs).usage.update("frequency").added_value[0]
    assert scores["deviance"].is_monotonic_increasing


def test_a_drivers_card_multiplies_to_the_drivers_change_in_price():
    study, book = telematics_study(selected=["distance", "night:brakes"]), telematics_book()
    fitted = study.usage.update("frequency")
    driver = int(fitted.drivers.recorded["distance"].argmax())
    card, row = fitted.card(driver).set_index("feature"), fitted.drivers.rows[driver]
    assert card["factor"].prod() == pytest.approx((study.predict() / small_study(book).predict())["premium"][row])
    assert card["recorded"]["distance"] == book["distance"][row - 1] == book["distance"].max()
    np.testing.assert_allclose(card["rank"][1:], book[card.index[1:]].rank(pct=True).loc[row - 1], atol=1e-3)


def test_a_curve_is_a_power_with_the_exposure_behind_it(fitted):
    curve, beta = fitted.curve("night"), fitted.coefficients.set_index("term")["coefficient"]["night"]
    assert (pd.Series(curve["factor"] / (curve["value"] + 1) ** beta).diff().abs().max()) < 1e-12
    assert curve["exposure"].sum() == pytest.approx(telematics_book().dropna()["exposure"].sum(), rel=0.01)


@pytest.mark.parametrize("baseline", ["glm", "tree"])
def test_any_model_can_be_the_baseline(baseline):
    fitted = telematics_study(selected=list(PLANTED), baseline=baseline).usage.update("frequency")
    assert fitted.coefficients["coefficient"].tolist() == pytest.approx(list(PLANTED.values()), abs=0.1)
