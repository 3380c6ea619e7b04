"""The GLM against statsmodels on the policy rows."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from pricing_core.evaluation import diagnostics
from tests.books import small_book, small_study


def model_matrix(component):
    columns = [np.ones((len(component.sample.size), 1))]
    for term, planned in component.glm.plan.items():
        dummies = np.eye(planned.grouping.count)[planned.grouping.assign(component.sample.policies)]
        columns.append(np.delete(dummies, component.glm.glm.estimates[term].base, axis=1))
    return np.hstack(columns)


def counts_by_statsmodels(component, family, **options):
    portfolio = component.portfolio
    return sm.GLM(portfolio.claims, model_matrix(component), family, exposure=portfolio.exposure).fit(
        tol=1e-13, **options
    )


def assert_same_table(component, peer):
    ours = component.glm.coefficients().query("not base")
    assert ours["coefficient"].to_numpy() == pytest.approx(peer.params, abs=1e-6)
    assert ours["error"].to_numpy() == pytest.approx(peer.bse, rel=1e-5)


def overdispersed_book():
    book, random = small_book(20_000), np.random.default_rng(5)
    mean = 0.5 * book["exposure"] * np.where(book["fuel"] == "diesel", 1.4, 1)
    return book.assign(
        claims=random.poisson(mean * random.gamma(1.5, 1 / 1.5, len(book))), amount=lambda t: 900.0 * t["claims"]
    )


def test_poisson_equals_statsmodels():
    component = small_study().models.frequency
    peer = counts_by_statsmodels(component, sm.families.Poisson())
    assert_same_table(component, peer)
    quality, table = component.glm.glm.quality, component.glm.coefficients().query("not base")
    assert (quality.deviance, quality.aic, quality.bic) == pytest.approx((peer.deviance, peer.aic, peer.bic_llf))
    assert table["p_value"].to_numpy() == pytest.approx(peer.pvalues, abs=1e-5)
    assert table[["lower", "upper"]].to_numpy() == pytest.approx(np.exp(peer.conf_int()), rel=1e-5)


def test_gamma_equals_statsmodels():
    component = small_study(severity={"terms": ["cover", "fuel"]}).models.severity
    response = component.sample.response
    family = sm.families.Gamma(sm.families.links.Log())
    peer = sm.GLM(response.y, model_matrix(component), family, var_weights=response.weight).fit(tol=1e-13)
    assert_same_table(component, peer)
    assert (component.glm.glm.dispersion, component.glm.glm.quality.deviance) == pytest.approx(
        (peer.scale, peer.deviance)
    )


def test_lognormal_equals_weighted_least_squares():
    component = small_study(severity={"family": "lognormal"}).models.severity
    peer = sm.WLS(component.sample.response.y, model_matrix(component), component.sample.response.weight).fit()
    assert_same_table(component, peer)
    assert component.glm.aic == pytest.approx(peer.aic + 2)


def test_negative_binomial_recovers_its_shape_and_equals_statsmodels():
    component = small_study(overdispersed_book(), frequency={"family": "negative_binomial"}).models.frequency
    measured = component.overdispersion
    assert measured.theta == pytest.approx(1.5, rel=0.15)
    assert measured.z > 10
    peer = counts_by_statsmodels(component, sm.families.NegativeBinomial(alpha=1 / measured.theta))
    assert_same_table(component, peer)
    assert component.glm.glm.quality.log_likelihood == pytest.approx(peer.llf)


def test_quasi_poisson_keeps_the_estimates_and_widens_the_errors():
    component = small_study(overdispersed_book(), frequency={"family": "quasi_poisson"}).models.frequency
    assert component.overdispersion.pearson > 1.2
    assert_same_table(
        component, counts_by_statsmodels(component, sm.families.Poisson(), scale=component.overdispersion.pearson)
    )


def test_the_dispersion_check_passes_poisson_counts():
    measured = small_study().models.frequency.overdispersion
    assert abs(measured.z) < 2.5
    assert measured.pearson == pytest.approx(1, abs=0.05)


def test_leverage_and_cooks_distance_equal_statsmodels():
    component = small_study(small_book(2_000)).models.frequency
    peer, ours = (
        counts_by_statsmodels(component, sm.families.Poisson()).get_influence(),
        diagnostics.influence(component.sample, component.glm),
    )
    assert ours["leverage"].to_numpy() == pytest.approx(peer.hat_matrix_diag, rel=1e-5)
    assert ours["cooks_distance"].to_numpy() == pytest.approx(peer.cooks_distance[0], rel=1e-4)


def test_the_base_level_has_most_exposure():
    for _, table in small_study().models.frequency.glm.coefficients()[1:].groupby("term"):
        assert table.loc[table["exposure"].idxmax(), "base"]


def test_a_level_without_claims_is_merged_and_reported():
    book = small_book()
    book.loc[book.index[book["claims"] == 0][:60], "fuel"] = "steam"
    study = small_study(book)
    assert any("`steam` has no claims" in warning for warning in study.warnings())
    assert study.predict()["premium"][(book["fuel"] == "steam").to_numpy()].min() > 50


def test_a_factor_that_repeats_another_changes_no_price():
    book = small_book().assign(engine=lambda t: t["fuel"].map({"petrol": "spark", "diesel": "pressure"}))
    doubled = small_study(book, frequency={"terms": ["age", "power", "fuel", "engine"]})
    pd.testing.assert_frame_equal(doubled.predict(), small_study(book).predict(), rtol=1e-6)
    assert any("follows from" in warning for warning in doubled.warnings())


def test_rows_summed_to_cells_give_the_same_relativities():
    book, model = small_book(), {"terms": ["fuel", "cover"]}
    cells = book.groupby(["fuel", "cover"], as_index=False)[["exposure", "claims", "amount"]].sum()
    of_rows, of_cells = (
        small_study(table, frequency=model, severity={"large_loss": 1e9}).tariff for table in (book, cells)
    )
    assert of_cells.base_rate == pytest.approx(of_rows.base_rate, rel=1e-6)
    assert of_cells.table("cover").selected == pytest.approx(of_rows.table("cover").selected, rel=1e-6)
