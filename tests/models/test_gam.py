import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pricing_core import InputError, Study
from pricing_core.datasets import simulation_of
from pricing_core.datasets.motor import simulate_motor
from pricing_core.evaluation import diagnostics
from pricing_core.models.design import Design
from pricing_core.models.terms import Term
from pricing_core.portfolio.segments import segments
from tests.books import small_book, small_study, true_frequency


def typical_gap(first, second):
    return np.median(np.abs(np.log(np.asarray(first) / np.asarray(second))))


@given(st.integers(0, 10_000), st.lists(st.sampled_from([2, 7, 60, 900]), max_size=4))
def test_indexed_products_equal_those_of_the_full_matrix(seed, sizes):
    random, rows = np.random.default_rng(seed), 500
    terms = [
        Term(
            "",
            "smooth",
            (),
            random.integers(0, size, rows).astype(np.int32),
            random.normal(size=(size, 3)),
            np.zeros((0, 3)),
        )
        for size in sizes
    ]
    matrix, design = np.hstack([np.ones((rows, 1)), *(term.basis[term.index] for term in terms)]), Design(terms, rows)
    weights, coefficients = random.random(rows), random.normal(size=design.width)
    np.testing.assert_allclose(design.gram(weights), matrix.T @ (weights[:, None] * matrix), atol=1e-9)
    np.testing.assert_allclose(design.times(coefficients), matrix @ coefficients, atol=1e-9)
    np.testing.assert_allclose(design.project(weights), weights @ matrix, atol=1e-9)


@pytest.mark.parametrize("model", ["frequency", "severity"])
def test_the_gam_recovers_the_demos_true_rates(demo, model):
    """To within the error that its parameters and claims imply. Driving behaviour is hidden from it."""
    gam, rows = demo.models.components[model].gam, demo.portfolio.policies["distance_km"].isna().to_numpy()
    truth, predicted = getattr(simulation_of(demo.spec.data.file), model), demo.predict("gam")[model]
    assert typical_gap(predicted[rows], truth[rows]) < np.sqrt(
        gam.dispersion * gam.quality.edf / demo.portfolio.claims.sum()
    )


def test_a_straight_effect_gets_one_degree_of_freedom_and_a_curved_one_more():
    effects = small_study(small_book(60_000)).models.frequency.gam.effects
    assert effects["power"].edf < 2
    assert effects["age"].edf > 3


def test_bands_cover_the_true_curve():
    covered = []
    for seed in range(12):
        effect = small_study(small_book(seed=seed)).models.frequency.gam.effects["age"]
        truth = 0.9 * np.exp(-(effect.axes[0].centres - 18) / 12)
        truth -= np.average(truth, weights=effect.policies[:-1])
        covered.append(np.abs(effect.values[:-1] - truth) < 1.96 * effect.errors[:-1])
    assert 0.9 < np.mean(covered) < 0.995


def test_effects_stay_flat_outside_the_observed_range():
    study = small_study()
    policies = study.portfolio.policies.iloc[[0] * 4].assign(age=[-50.0, 18, 79, 500])
    low, youngest, oldest, high = study.models.frequency.gam.mean(policies)
    assert (low, high) == (youngest, oldest)


def test_an_area_without_policies_takes_after_its_neighbours(demo):
    geography = demo.portfolio.policies["geography"]
    without = demo.models.without((geography == "0184").to_numpy())
    solna = demo.portfolio.sites.codes.index("0184")
    effect, full = (models.frequency.gam.effects["geography"] for models in (without, demo.models))
    assert effect.policies[solna] == 0
    assert effect.values[solna] == pytest.approx(full.values[solna], abs=0.03)
    assert effect.values[solna] > 0.15


def test_an_interaction_is_pure(demo):
    effect = demo.models.frequency.gam.effects["driver_age:power"]
    by_age, by_power = effect.policies.sum(axis=1), effect.policies.sum(axis=0)
    assert np.abs(effect.values).max() > 0.3
    assert abs(by_age @ effect.values @ by_power) / by_age.sum() ** 2 < 0.005
    assert np.average(np.abs(effect.values @ by_power / by_power.sum()), weights=by_age) < 0.005


def test_an_interaction_with_levels_is_found_and_binned():
    book = small_book(60_000)
    boost = np.exp(np.where(book["cover"] == "full", 0.02, 0) * (50 - book["age"]))
    truth = true_frequency(book) * boost
    book = book.assign(
        claims=np.random.default_rng(2).poisson(truth * book["exposure"]), amount=lambda t: 900.0 * t["claims"]
    )
    mains = ["age", "power", "fuel", "cover"]
    plain, paired = (small_study(book, frequency={"terms": terms}) for terms in (mains, [*mains, "age:cover"]))
    for model in ("gam", "glm"):
        assert typical_gap(paired.predict(model)["frequency"], truth) < 0.7 * typical_gap(
            plain.predict(model)["frequency"], truth
        )


@pytest.mark.parametrize("model", ["frequency", "severity"])
def test_pygam_agrees_with_the_indexed_solver(model):
    book = small_book(6_000)
    terms = {"terms": ["age", "power", "fuel", "cover"]}
    ours, peer = (small_study(book, **{model: terms | {"engine": engine}}) for engine in ("indexed", "pygam"))
    assert typical_gap(ours.predict("gam")[model], peer.predict("gam")[model]) < 0.02
    first, second = (study.models.components[model].gam for study in (ours, peer))
    assert first.quality.aic == pytest.approx(second.quality.aic, abs=10)
    assert first.effects["cover"].errors == pytest.approx(second.effects["cover"].errors, rel=0.02, abs=1e-6)
    assert peer.tariff.base_rate > 0


def test_pygam_fits_an_interaction_and_a_map(released_demo):
    table = simulate_motor(8_000).table
    roles = {"exposure": "exposure", "claims": "claims"}
    centres = pd.DataFrame(released_demo.portfolio.sites.centres, released_demo.portfolio.sites.codes, ["lon", "lat"])
    table = table.join(centres, on="municipality")[["driver_age", "power", "lon", "lat", *roles]]
    terms, place = (
        ["driver_age", "power", "driver_age:power", "geography"],
        {"longitude": "lon", "latitude": "lat", "rank": 20},
    )
    ours, peer = (
        Study.from_frame(table, roles, geography=place, frequency={"terms": terms, "engine": engine}).predict("gam")
        for engine in ("indexed", "pygam")
    )
    assert np.corrcoef(np.log(ours["frequency"]), np.log(peer["frequency"]))[0, 1] > 0.9


def test_a_monotone_smooth_and_its_bins_only_fall(released_demo):
    component = released_demo.with_settings("frequency", monotone={"driver_age": "decreasing"}).models.frequency
    assert np.diff(released_demo.models.frequency.gam.effects["driver_age"].values[:-1]).max() > 0.005
    assert np.diff(component.gam.effects["driver_age"].values[:-1]).max() < 1e-8
    assert np.diff(component.glm.glm.estimates["driver_age"].values).max() < 0


def test_a_control_term_is_fitted_but_not_priced():
    book, random = small_book(40_000), np.random.default_rng(3)
    book["year"] = np.where(random.random(len(book)) < np.where(book["fuel"] == "diesel", 0.8, 0.2), 2024, 2023)
    book["claims"] = random.poisson(true_frequency(book) * np.where(book["year"] == 2024, 2, 1) * book["exposure"])
    book["amount"] = 900.0 * book["claims"]
    confounded, controlled = (small_study(book, frequency={"controls": controls}).tariff for controls in ([], ["year"]))
    assert controlled.table("year") is None
    assert max(controlled.table("fuel").frequency) == pytest.approx(1.4, rel=0.05)
    assert max(confounded.table("fuel").frequency) > 1.9


def test_credibility_shrinks_noise_and_keeps_signal():
    book, random = small_book(30_000), np.random.default_rng(4)
    make, effects = random.integers(0, 80, len(book)), random.normal(0, 0.3, 80)
    book = book.assign(
        make=[f"M{code}" for code in make], dealer=[f"D{code}" for code in random.integers(0, 80, len(book))]
    )
    book["claims"] = random.poisson(true_frequency(book) * np.exp(effects[make]) * book["exposure"])
    tariff = small_study(
        book.assign(amount=900.0 * book["claims"]), frequency={"terms": ["age", "make", "dealer"]}
    ).tariff
    assert np.std(np.log(tariff.table("dealer").frequency)) < 0.04
    assert np.corrcoef(np.log(tariff.table("make").frequency), effects)[0, 1] > 0.9


def test_missing_numbers_get_a_relativity_of_their_own():
    book = small_book(30_000)
    book["age"] = book["age"].where(book["age"] > 22)
    table = small_study(book).tariff.table("age").frame().set_index("level")["frequency"]
    assert table.idxmax() == "Unknown"


@pytest.mark.parametrize(("model", "family"), [("frequency", "poisson"), ("severity", "gamma")])
def test_quantile_residuals_of_the_true_model_are_normal(model, family):
    component = small_study(**{model: {"family": family}}).models.components[model]
    residuals = diagnostics.quantile_residuals(
        component.sample, component.gam.linear_predictor(component.sample.policies), component.gam.dispersion
    )
    assert stats.kstest(residuals, "norm").pvalue > 0.01


def test_actual_against_expected_exposes_a_factor_left_out():
    component = small_study(frequency={"terms": ["age"]}).models.frequency
    eta = component.gam.linear_predictor(component.sample.policies)
    fuel, colour = (
        diagnostics.actual_and_expected(component.sample, eta, 1, segments(component.portfolio, name))
        for name in ("fuel", "colour")
    )
    assert ((fuel["ratio"] - 1).abs() / fuel["error"]).min() > 4
    assert ((colour["ratio"] - 1).abs() / colour["error"]).max() < 3


@pytest.mark.parametrize(
    ("frequency", "cause"),
    [
        ({"terms": ["agee"]}, "no factor `agee`"),
        ({"terms": ["age", "age:power"]}, "needs `power`"),
        ({"terms": ["age", "geography"]}, r"needs a `\[geography\]`"),
        ({"terms": ["age", "amount"]}, "`amount`"),
        ({"engine": "pygam", "family": "negative_binomial"}, "pyGAM has no negative binomial"),
        ({"polynomial": {"fuel": 2}}, "cannot be a polynomial"),
        ({"monotone": {"fuel": "increasing"}}, "no order"),
        ({"credibility": ["age"]}, "is a number"),
    ],
)
def test_an_impossible_model_names_its_cause(frequency, cause):
    with pytest.raises(InputError, match=cause):
        small_study(frequency=frequency).predict()


def test_a_gam_and_its_effects_display_in_a_notebook(demo):
    gam = demo.models.frequency.gam
    assert all(f"<td>{term}</td>" in gam._repr_html_() for term in gam.effects)
    assert "<th>power</th>" in gam.effects["driver_age:power"]._repr_html_()
    assert all("<td>" in effect._repr_html_() for effect in gam.effects.values())
