"""The estimators against statsmodels, a study, and simulated rates."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

from pricing_core import GAMRegressor, Study, Tariff, TariffRegressor, score
from pricing_core.cache import CACHE
from tests.books import small_book, true_frequency

BOOK = small_book(20_000)
NAMES = ["age", "power", "fuel", "cover"]
X = BOOK[NAMES]
PEERS = {
    "poisson": sm.families.Poisson(),
    "quasi_poisson": sm.families.Poisson(),
    "gamma": sm.families.Gamma(sm.families.links.Log()),
    "tweedie": sm.families.Tweedie(var_power=1.5),
}


def target(family, book=BOOK):
    """y and its weight. Under gamma, a row without claims has NaN and no weight."""
    if family == "gamma":
        return book["amount"] / book["claims"], book["claims"]
    total = book["claims"] if family == "poisson" else book["amount"]
    return total / book["exposure"], book["exposure"]


@pytest.mark.parametrize("family", PEERS)
def test_plain_levels_have_the_estimates_intervals_and_deviance_of_statsmodels(family):
    y, weight = target(family)
    model = GAMRegressor(family, terms=["fuel", "cover"], shrink=False).fit(X, y, weight)
    rows = BOOK.assign(y=y)[weight > 0]
    formula = "y ~ C(fuel, Treatment('petrol')) + C(cover, Treatment('basic'))"
    scale = 1.0 if family == "poisson" else "X2"
    peer = smf.glm(formula, rows, family=PEERS[family], var_weights=weight[weight > 0]).fit(scale=scale)

    assert model.predict(rows[NAMES]) == pytest.approx(peer.fittedvalues.to_numpy(), rel=1e-4)
    diesel = model.effects(0.9).set_index("value").loc["diesel", ["lower", "upper"]]
    assert diesel.tolist() == pytest.approx(np.exp(peer.conf_int(0.1).iloc[1]).tolist(), rel=1e-3)
    assert model.score(X, y, weight) == pytest.approx(1 - peer.deviance / peer.null_deviance, rel=1e-4)
    assert model.summary().d2 == pytest.approx(model.score(X, y, weight))


def test_shrunk_levels_with_many_claims_have_the_intervals_of_their_contrast_with_the_mean():
    cells = pd.DataFrame({"fuel": ["diesel", "petrol"]})
    effects = GAMRegressor().fit(cells, [0.2, 0.1], sample_weight=[1e5, 1e5]).effects()
    error = np.sqrt(1 / 20_000 + 1 / 10_000) / 2
    assert effects["relativity"].tolist() == pytest.approx([2**0.5, 2**-0.5], rel=1e-3)
    assert np.log(effects["upper"] / effects["relativity"]).tolist() == pytest.approx([1.96 * error] * 2, rel=1e-2)


def test_the_gam_finds_the_simulated_frequency_and_leaves_the_cache_alone():
    before = CACHE.bytes
    model = GAMRegressor().fit(X, *target("poisson"))
    assert CACHE.bytes == before
    assert np.log(model.predict(X) / true_frequency(BOOK)).std() < 0.05


def test_both_estimators_agree_with_a_study_of_the_same_terms():
    book = BOOK.assign(exposure=1.0)
    data = {"exposure": "exposure", "claims": "claims"}
    study = Study.from_frame(book, data, frequency={"terms": NAMES}, tariff={"bins": {"age": 4, "power": 3}})
    dispersion = study.models.frequency.gam.posterior.dispersion
    gam = GAMRegressor(dispersion=dispersion).fit(X, book["claims"])
    tariff = TariffRegressor(dispersion=dispersion, bins={"age": 4, "power": 3}).fit(X, book["claims"])
    assert gam.predict(X) == pytest.approx(study.predict("gam")["frequency"].to_numpy(), rel=1e-3)
    assert tariff.predict(X) == pytest.approx(study.predict()["frequency"].to_numpy(), rel=1e-3)


@pytest.mark.filterwarnings("ignore:y × sample_weight varies")
def test_a_real_step_is_found_and_the_noise_of_single_rows_is_none():
    random = np.random.default_rng(3)
    new_cars = X.assign(car_age=random.integers(0, 25, len(X)))
    claims = random.poisson(np.where(new_cars["car_age"] == 1, 0.6, 0.3))
    relativity = GAMRegressor().fit(new_cars, claims).effects().query("term == 'car_age'")["relativity"].to_numpy()
    assert relativity[1] / relativity[0] == pytest.approx(2, rel=0.15)

    large_risks = pd.DataFrame({"size": np.arange(200.0)})
    overdispersed = random.poisson(random.gamma(50, 2, 200))
    assert GAMRegressor().fit(large_risks, overdispersed).gam_.quality.edf <= 10


def test_totals_are_not_rounded_to_whole_claims():
    cells = pd.DataFrame({"fuel": ["diesel", "petrol"]})
    model = GAMRegressor(shrink=False).fit(cells, [0.3, 0.14], sample_weight=[1, 10])
    assert model.predict(cells) == pytest.approx([0.3, 0.14], rel=1e-3)


@pytest.mark.parametrize(
    "model",
    [
        GAMRegressor(),
        GAMRegressor("gamma", dispersion=0.5),
        GAMRegressor("tweedie", dispersion=150),
        TariffRegressor(alpha=10),
    ],
    ids=repr,
)
def test_a_weight_of_two_is_a_doubled_row_and_one_of_zero_no_row(model):
    y, weight = target(model.family)
    times = np.arange(len(X)) % 3
    repeated = np.repeat(np.arange(len(X)), times)
    weighted = model.fit(X, y, weight * times).predict(X)
    doubled = model.fit(X.iloc[repeated], y[repeated], weight[repeated]).predict(X)
    assert weighted == pytest.approx(doubled, rel=1e-6)


@pytest.mark.parametrize("family", ["quasi_poisson", "gamma", "tweedie"])
def test_the_currency_changes_no_relativity(family):
    y, weight = target(family)
    in_euros = TariffRegressor(family).fit(X, y, weight).predict(X)
    in_cents = TariffRegressor(family).fit(X, 100 * y, weight).predict(X)
    assert in_cents == pytest.approx(100 * in_euros, rel=1e-3)
    assert in_euros.max() > 1.5 * in_euros.min()


@pytest.mark.parametrize("family", PEERS)
def test_the_saved_tariff_and_the_effects_give_the_prediction(family):
    y, weight = target(family)
    model = TariffRegressor(family, bins={"age": 4}).fit(X, y, weight)
    tariff = Tariff.from_json(model.tariff_.to_json())
    new = X.head(500).assign(age=np.r_[np.nan, 5, 120, X["age"][3:500]], fuel=["steam", *X["fuel"][1:500]])
    price = "premium" if family in {"gamma", "tweedie"} else "selected_frequency"
    assert score(tariff, new).frame[price].to_numpy() == pytest.approx(model.predict(new), rel=1e-12)

    effects = model.effects()
    for table in tariff.tables:
        lines = effects[effects["term"] == table.term]
        assert dict(zip(lines["value"], lines["relativity"], strict=True)) == pytest.approx(
            dict(zip(table.grouping.labels, table.selected, strict=True))
        )
    assert model.predict(X) @ weight == pytest.approx(GAMRegressor(family).fit(X, y, weight).predict(X) @ weight)


def test_a_prediction_is_the_base_rate_times_the_effects():
    model = GAMRegressor(interactions=[("age", "fuel")]).fit(X, *target("poisson"))
    effects = model.effects()
    row = X.iloc[0]
    is_main = (effects["value"] == effects["term"].map(row)) & effects["second_value"].isna()
    is_pair = (effects["value"] == row["age"]) & (effects["second_value"] == row["fuel"])
    relativities = effects["relativity"][is_main | is_pair]
    assert len(relativities) == 5
    assert model.base_rate_ * relativities.prod() == pytest.approx(model.predict(X.head(1))[0])


def test_only_the_search_leaves_a_column_out():
    columns = BOOK[["age", "fuel", "colour"]]
    y, weight = target("poisson")
    assert list(GAMRegressor().fit(columns, y, weight).gam_.effects) == ["age", "fuel", "colour"]
    searched = GAMRegressor(search=True).fit(columns, y, weight).summary()
    assert searched.terms["term"].tolist() == ["age", "fuel"]
    assert "`colour`" in searched.notes[0]


@pytest.mark.parametrize("kind", [GAMRegressor, TariffRegressor])
@pytest.mark.filterwarnings("ignore:y × sample_weight varies")
def test_a_direction_holds_against_the_data(kind):
    ages = pd.DataFrame({"age": np.arange(18, 80)})
    rate = 0.1 + ((ages["age"] - 55) / 80) ** 2
    weight = np.full(len(ages), 20_000)
    assert np.diff(kind().fit(ages, rate, weight).predict(ages)).max() > 1e-3
    held = kind(monotone={"age": "decreasing"}).fit(ages, rate, weight).predict(ages)
    assert np.diff(held).max() < 1e-7
    assert held[0] > 2 * held[-1]


def test_coordinates_give_a_smooth_map_and_its_zones():
    random = np.random.default_rng(2)
    towns = pd.DataFrame({"east": random.uniform(3, 6, 150), "north": random.uniform(50, 51.5, 150)})
    truth = 0.1 * np.exp(np.exp(-((towns["east"] - 4.5) ** 2) - (towns["north"] - 50.8) ** 2))
    weight = np.full(len(towns), 3_000)
    rate = random.poisson(truth * weight) / weight
    smooth = GAMRegressor(coordinates=("east", "north")).fit(towns, rate, weight)
    assert np.log(smooth.predict(towns) / truth).std() < 0.04
    assert smooth.effects()["value"].between(2.8, 6.2).all()
    assert smooth.plot().data[0].type == "scatter"

    zoned = TariffRegressor(coordinates=("east", "north"), zones=3).fit(towns, rate, weight)
    assert len(np.unique(zoned.predict(towns))) == 3
    new = pd.concat([towns, pd.DataFrame({"east": [np.nan, 100], "north": [50, 10]})])
    assert zoned.tariff_.predict(new).premium == pytest.approx(zoned.predict(new), rel=1e-12)
