"""The joint method, on simulated books whose true cost is known."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing_core import InputError
from pricing_core.binning import Bins, Cells
from pricing_core.fitting import PlannedTerm
from pricing_core.rating.joint.projection import TableCells
from tests.known_costs import default_study, drawn, drivers, price_over_cost, prices, young_drivers_book

BOOK, COST = young_drivers_book()
AGES_BY_POWER = pd.MultiIndex.from_product([range(18, 85), range(40, 180)], names=["age", "power"]).to_frame(
    index=False
)


@pytest.fixture(scope="module")
def study():
    return default_study(BOOK)


@pytest.fixture(scope="module")
def interacting():
    """Power raises the young's frequency, and lowers that of the old."""
    book = drivers(40_000).drop(columns="fuel")
    slope = 0.012 * (58 - book["age"]) / 40
    return drawn(book, 0.2 * np.exp((50 - book["age"]) / 60 + slope * (book["power"] - 110)))


def test_prices_follow_the_true_cost_and_balance(study):
    assert np.sqrt(np.mean(np.log(prices(study, BOOK) / COST) ** 2)) < 0.09
    assert prices(study, BOOK).sum() == pytest.approx(BOOK["amount"].sum())


def test_every_level_collects_what_the_smooth_models_expect_of_it(study):
    table, smooth = study.predict("glm"), study.predict("gam")
    for rates in study.tariff.tables:
        level = rates.grouping.assign(study.portfolio.policies)
        for column in ("premium", "frequency"):
            assert np.bincount(level, table[column]) == pytest.approx(np.bincount(level, smooth[column]), rel=1e-6)


def test_the_rates_equal_statsmodels_on_the_expected_losses(study):
    levels = {rates.term: rates.grouping.assign(study.portfolio.policies) for rates in study.tariff.tables}
    design = sm.add_constant(pd.get_dummies(pd.DataFrame(levels).astype(str), drop_first=True, dtype=float))
    theirs = sm.GLM(study.predict("gam")["premium"].to_numpy(), design, sm.families.Poisson()).fit().fittedvalues
    assert prices(study, BOOK) == pytest.approx(theirs.to_numpy(), rel=1e-6)


def test_intervals_match_the_spread_over_repeated_books():
    book = drivers(6_000)[["fuel"]]
    frequency = np.where(book["fuel"] == "diesel", 0.4, 0.2)
    estimates = []
    for seed in range(40):
        claims = drawn(book, frequency, seed=seed).drop(columns="amount")
        glm = default_study(claims, frequency={"terms": ["fuel"]}, tariff={"alpha": 1}).models.frequency.glm
        estimates.append(glm.coefficients().set_index("level").loc["diesel", ["coefficient", "error"]])
    estimates = pd.DataFrame(estimates).astype(float)
    assert estimates["error"].mean() == pytest.approx(estimates["coefficient"].std(), rel=0.3)


def test_a_larger_alpha_gives_fewer_levels_and_refits_no_gam(study):
    studies = [study.with_settings("tariff", alpha=alpha) for alpha in (2, 50, 900)]
    levels = [sum(table.grouping.count for table in other.tariff.tables) for other in studies]
    assert levels[0] > levels[1] > levels[2]
    assert studies[0].models.frequency.gam is study.models.frequency.gam


def test_the_default_is_the_simplest_table_within_noise(study):
    binning = study.models.frequency.binning
    frontier = binning.alpha_scores.set_index("alpha")
    assert frontier.loc[binning.alpha, "within_noise"]
    assert not frontier["within_noise"][frontier.index > binning.alpha].any()
    assert frontier["levels"].is_monotonic_decreasing
    assert frontier["levels"].iloc[0] > 2 * frontier.loc[binning.alpha, "levels"]


def test_a_fixed_number_of_bins_holds_for_the_price(study):
    tariff = study.with_settings("tariff", bins={"age": 4, "fuel": 2}).tariff
    assert (tariff.table("age").grouping.count, tariff.table("fuel").grouping.count) == (4, 2)


def test_cuts_are_round_where_the_curve_does_not_care(study):
    cuts = np.array(study.tariff.table("power").grouping.cuts)
    assert len(cuts) > 2
    assert (cuts % 10 == 0).all()


def test_whole_numbers_are_labelled_as_people_do(study):
    edit = {"kind": "cuts", "factor": "age", "cuts": [23, 24, 28, 75]}
    table = default_study(BOOK, edits=[edit]).tariff.table("age")
    assert table.grouping.labels == ["18–22", "23", "24–27", "28–74", "75+"]


def test_the_order_of_the_rows_changes_no_price(study):
    shuffled = default_study(BOOK.sample(frac=1, random_state=3))
    assert prices(shuffled, BOOK) == pytest.approx(prices(study, BOOK), rel=1e-4)
    frontiers = [other.models.frequency.binning.alpha_scores["observed_loss"] for other in (study, shuffled)]
    assert frontiers[0].to_numpy() == pytest.approx(frontiers[1].to_numpy(), abs=0.05)


def test_a_new_level_pays_the_mean_of_the_known_ones(study):
    known = prices(study, {"age": 40, "power": 90, "fuel": BOOK["fuel"]})
    assert prices(study, {"age": [40], "power": [90], "fuel": ["steam"]})[0] == pytest.approx(known.mean())


def test_one_mistyped_cell_with_a_claim_gets_no_level():
    book = BOOK.astype({"age": float})
    book.loc[0, ["age", "claims", "amount"]] = [np.nan, 2, 2_000]
    book.loc[1, ["fuel", "claims", "amount"]] = ["petorl", 2, 2_000]
    tariff = default_study(book).tariff
    assert "Unknown" not in tariff.table("age").grouping.labels
    assert ("petorl",) not in tariff.table("fuel").grouping.groups


def test_special_codes_have_levels_of_their_own_outside_a_direction():
    random = np.random.default_rng(4)
    score = np.where(random.random(40_000) < 0.2, random.choice([-1, -2], 40_000), random.integers(400, 900, 40_000))
    cost = 200 * np.select([score == -1, score == -2], [2.0, 0.5], np.exp((650 - score) / 300))
    book = drawn(pd.DataFrame({"score": score}), cost / 1_000)
    study = default_study(book, tariff={"monotone": {"score": "decreasing"}})
    assert study.tariff.table("score").grouping.labels[:2] == ["Code -2", "Code -1"]
    assert price_over_cost(study, book, cost, score.clip(max=0)) == pytest.approx([1, 1, 1], abs=0.12)
    assert prices(study, {"score": [100]}) == prices(study, {"score": [400]})


def test_a_direction_binds_the_price_through_an_interaction(interacting):
    def largest_fall(study):
        grid = prices(study, AGES_BY_POWER).reshape(67, 140)
        return 1 - (grid / np.maximum.accumulate(grid, axis=1)).min()

    assert largest_fall(default_study(interacting)) > 0.1
    bound = default_study(interacting, tariff={"monotone": {"power": "increasing"}})
    assert bound.tariff.table("age:power")
    assert largest_fall(bound) < 1e-9


def test_a_direction_binds_the_price_against_severity(study):
    falling = study.with_settings("tariff", monotone={"power": "decreasing"})
    assert falling.tariff.table("power").grouping.count == 1


@settings(max_examples=8)
@given(st.sets(st.integers(10, 95), min_size=1, max_size=5), st.sampled_from(["frequency", "severity"]))
def test_given_bands_are_the_only_places_where_the_price_changes(interacting, cuts, model):
    edit = {"kind": "cuts", "factor": "age", "cuts": sorted(cuts), "model": model}
    grid = prices(default_study(interacting, edits=[edit]), AGES_BY_POWER).reshape(67, 140)
    changes_at = 19 + np.flatnonzero(np.abs(np.diff(np.log(grid), axis=0)).max(axis=1) > 1e-9)
    assert set(changes_at) <= cuts


def test_a_held_scale_is_all_that_its_factor_does(interacting):
    edit = {"kind": "hold", "factor": "age", "cuts": [30], "relativities": [1.5, 1.0]}
    young, old = prices(default_study(interacting, edits=[edit]), {"age": [20, 70], "power": [170, 170]})
    assert young / old == pytest.approx(1.5)


def test_levels_without_an_order_cannot_be_monotone(study):
    with pytest.raises(InputError, match="`fuel` cannot be monotone"):
        study.with_settings("tariff", monotone={"fuel": "increasing"}).predict()


def test_a_wide_last_bin_on_a_steep_curve_is_reported():
    book = pd.DataFrame({"value": np.random.default_rng(5).lognormal(12, 1.2, 20_000).round(-2)})
    study = default_study(drawn(book, 0.2, book["value"] / 100), tariff={"bins": {"value": 3}})
    assert any("highest 1% by `value`" in warning for warning in study.warnings())


def test_belgiums_tables_are_short_and_smooth(belgium):
    rates = [np.log(belgium.tariff.table(name).selected) for name in ("ageph", "power", "agec", "bm")]
    turns = [np.count_nonzero(np.diff(np.sign(np.diff(values)))) for values in rates]
    assert sum(map(len, rates)) <= 40
    assert sum(turns) <= 5
    assert turns[-1] == 0


def test_a_step_that_runs_through_a_whole_interaction_stands_in_its_factors_own_table():
    """The true cost doubles from 120 kW for everybody, and trebles again for the young with such a car."""
    book = drivers(4_000).drop(columns="fuel")
    is_young, is_strong = book["age"] < 25, book["power"] >= 120
    cost = 2.0**is_strong * 3.0 ** (is_young & is_strong)
    ages, powers = Bins(factor="age", cuts=[25]), Bins(factor="power", cuts=[120])
    cells = Cells(rows=ages, columns=powers, level=[[0, 1], [0, 2]])
    portfolio = default_study(drawn(book, 0.1 * cost)).portfolio
    table = TableCells(portfolio, tuple(PlannedTerm(grouping=grouping) for grouping in (cells, ages, powers)))

    values = table.fit(cost.to_numpy(), np.ones(len(book)), monotone=[]).values

    share_young = is_young[is_strong].mean()
    assert values["power"][1] - values["power"][0] == pytest.approx(np.log(2) + share_young * np.log(3))
    assert values["age:power"][1] - values["age:power"][2] == pytest.approx(np.log(3))
