"""The independent checks agree with right results, and catch wrong ones."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from pricing_core.binning.partitions import natural_breaks
from pricing_core.models import GlmFactor
from pricing_core.signoff.breaks import ZonedMap, check_breaks
from pricing_core.signoff.refit import Outcomes, refit
from pricing_core.signoff.table_check import FittedTable, check_against_claims, check_glms, check_projection
from pricing_core.tariff.edits import Hold, MergeLevels, Monotone
from tests.signoff.simulated import book, study_of, where


@pytest.fixture(scope="module")
def rows():
    return book(2_500)


@pytest.mark.filterwarnings("ignore:cov_type not fully supported")
@pytest.mark.parametrize("family", ["poisson", "gamma"])
def test_the_fit_on_cells_has_the_coefficients_and_clustered_errors_of_statsmodels_on_rows(rows, family):
    rows = rows.sample(frac=0.6, random_state=0)
    if family == "gamma":
        rows = rows[rows["claims"] > 0]
    indexes = {"old": (rows["age"] > 45).to_numpy(np.int32), "year": (rows["year"] - 2021).to_numpy(np.int32)}
    design = np.column_stack([np.ones(len(rows)), indexes["old"], indexes["year"] == 1, indexes["year"] == 2])
    holder = pd.factorize(rows["holder"])[0]
    claims, exposure = rows["claims"].to_numpy(float), rows["exposure"].to_numpy()
    if family == "poisson":
        outcomes = Outcomes(family, claims, 0.2 * exposure, np.ones(len(rows)), holder)
        model = sm.GLM(claims, design, sm.families.Poisson(), exposure=exposure)
    else:
        average = rows["amount"].to_numpy() / claims
        outcomes = Outcomes(family, average, np.full(len(rows), 900.0), claims, holder)
        model = sm.GLM(average, design, sm.families.Gamma(sm.families.links.Log()), var_weights=claims)
    on_rows = model.fit(cov_type="cluster", cov_kwds={"groups": holder}, tol=1e-12)

    factors = [GlmFactor("old", indexes["old"], 2), GlmFactor("year", indexes["year"], 3)]
    levels = refit(outcomes, factors, {"old": np.array([1]), "year": np.array([1, 2])}).levels
    np.testing.assert_allclose(levels["correction"], on_rows.params[1:], atol=1e-6)
    np.testing.assert_allclose(levels["clustered_error"], on_rows.bse[1:], rtol=2e-3)


@pytest.mark.parametrize(
    "sections",
    [
        {"version": 1, "frequency": {"family": "negative_binomial"}, "severity": {"family": "lognormal"}},
        {"version": 1, "frequency": {"family": "quasi_poisson", "credibility": ["fuel"], "controls": ["year"]}},
        {"version": 1, "edits": [Monotone(factor="age", direction="decreasing")]},
        {"severity": {"family": "lognormal"}, "frequency": {"family": "negative_binomial"}},
        {"edits": [Hold(factor="fuel", levels=["petrol", "diesel"], relativities=[1, 2])]},
        {"tariff": {"monotone": {"age": "increasing"}}},
        {
            "premium": {"basis": "surrogate"},
            "challengers": {"factors": ["fuel"]},
            "surrogate": {"lambda_main": 1e-4, "lambda_interaction": 10},
        },
    ],
)
def test_statsmodels_reproduces_the_rates_of_every_method_and_family(rows, sections):
    line = study_of(rows, **sections).sign_off()["statsmodels"]
    assert line.status == "pass", line.sentence


def with_wrong_fuel(study, error, *, follows_gams):
    tables = {}
    for name, component in study.models.components.items():
        glm = component.glm
        if name == "frequency":
            estimates = glm.glm.estimates
            wrong = replace(estimates["fuel"], values=estimates["fuel"].values * error)
            glm = replace(glm, glm=replace(glm.glm, estimates={**estimates, "fuel": wrong}))
        tables[name] = FittedTable(component.sample, glm, component.gam if follows_gams else None)
    return tables


def test_statsmodels_catches_a_wrong_coefficient(rows):
    assert check_glms(with_wrong_fuel(study_of(rows, version=1), 1.01, follows_gams=False)).status == "warn"
    joint = study_of(rows)
    slightly_wrong = with_wrong_fuel(joint, 1.01, follows_gams=True)
    assert (check_projection(slightly_wrong).status, check_against_claims(slightly_wrong).status) == ("warn", "pass")
    line = check_against_claims(with_wrong_fuel(joint, 0, follows_gams=True))
    assert line.status == "warn" and "`diesel` of `Fuel`" in line.sentence


def test_a_level_without_claims_is_not_given_a_rate_of_zero():
    rows = book(2_500, frequency=lambda rows: rows["holder"] >= 150)
    rows.loc[rows["holder"] < 150, "fuel"] = "parked"
    line = study_of(rows).sign_off()["statsmodels_claims"]
    assert line.status == "pass" and next(iter(line.tables.values()))["statsmodels"].min() > 0.1


def test_jenkspy_agrees_with_the_best_breaks_and_not_with_others():
    effect = np.sort(np.random.default_rng(0).lognormal(size=200))
    best = np.searchsorted(natural_breaks(effect, np.ones(200), 5)[-1], np.arange(200), side="right")
    quantiles = np.arange(200) // 40
    assert check_breaks({"premium": ZonedMap(effect, best, quantiles)}).status == "pass"
    assert check_breaks({"premium": ZonedMap(effect, quantiles, quantiles)}).status == "warn"


def test_a_map_is_checked_by_region_by_jenkspy_and_for_merged_zones():
    def place(rows):
        return 4 + rows["holder"] % 8 / 4, 50 + rows["holder"] // 8 % 8 / 4

    rows = book(frequency=lambda rows: np.exp(0.6 * (place(rows)[0] - 5)))
    rows["long"], rows["lat"] = place(rows)
    rows["area"] = "A" + (rows["holder"] % 64).astype(str)
    geography = {"area": "area", "longitude": "long", "latitude": "lat"}
    assert "`Part of the map`" in study_of(rows, geography=geography).sign_off()["actual_expected"].sentence

    zoned = study_of(rows, geography=geography, frequency={"terms": ["age", "fuel", "geography"]}, tariff={"zones": 5})
    assert zoned.sign_off()["actual_expected"].status == zoned.sign_off()["jenkspy"].status == "pass"
    merge = MergeLevels(factor="geography", levels=["Zone 1", "Zone 2"])
    assert zoned.with_spec(zoned.spec.with_edits(merge)).sign_off()["rules"].status == "pass"


def test_pygam_runs_on_request_and_tells_a_wrong_curve_from_a_right_one():
    rows = book(1_500, frequency=lambda rows: np.exp(((rows["age"] - 50) / 22) ** 2))
    study = study_of(rows)
    assert study.sign_off()["pygam"].status == "not checked"
    assert study.sign_off(pygam=True)["pygam"].status == "pass"
    straight = study.with_settings("frequency", polynomial={"age": 1})
    assert straight.sign_off(pygam=True)["pygam"].status == "warn"
    with_gaps = study_of(rows.assign(age=rows["age"].where(rows["holder"] % 9 > 0))).sign_off(pygam=True)["pygam"]
    assert with_gaps.status == "not checked" and "missing values" in with_gaps.sentence


def test_pygam_does_not_warn_about_wiggles_that_returning_policyholders_explain():
    study = study_of(book(2_000, frequency=where("colour", "red", 2)))
    assert study.sign_off(pygam=True)["pygam"].status == "pass"
