"""The lines that compare the tariff with what happened."""

import numpy as np
import pandas as pd
import pytest

from pricing_core import Study
from pricing_core.commercial.rate_edits import override
from pricing_core.portfolio.segments import Segments
from pricing_core.signoff.experience import Measure
from pricing_core.signoff.halves import first_half
from pricing_core.tariff.edits import Override, Rebalance
from tests.signoff.simulated import book, study_of, where


@pytest.fixture(scope="module")
def right():
    return study_of(book())


def edited(study, *edits):
    return study.with_spec(study.spec.with_edits(*edits))


def flagged(line):
    table = next(iter(line.tables.values()))
    return table[table["warns"]]


def test_a_right_model_passes_every_check_that_can_be_made(right):
    others = {line.key: line.status for line in right.sign_off().lines if line.status != "pass"}
    assert others == dict.fromkeys(["rules", "jenkspy", "pygam"], "not checked")


def test_intervals_keep_their_promise_with_returning_holders_and_skewed_claims():
    random = np.random.default_rng(0)
    holder = np.repeat(np.arange(1_500), 4)
    segmented = Segments(tuple("abcdefgh"), random.choice(8, 1_500, p=[0.02, 0.03, 0.05, 0.1, *[0.2] * 4])[holder])
    ones = np.ones(len(holder))

    def share_of_alarms(known_holder):
        alarms = []
        for _ in range(200):
            claims = random.poisson(0.4 * random.gamma(0.3, 1 / 0.3, 1_500)[holder])
            measure = Measure("losses", random.gamma(claims, 1.0), 0.4 * ones, ones, 3.0, "selected", known_holder)
            compared = measure.compare(segmented, 0.05)
            alarms.append(((compared["lower"] > 1) | (compared["upper"] < 1)).any())
        return np.mean(alarms)

    assert share_of_alarms(holder) <= 0.05
    assert share_of_alarms(None) > 0.2


def test_an_override_breaks_the_balance_until_a_rebalance_and_its_level_stays_off(right):
    cheap_diesel = edited(right, Override(factor="fuel", level="diesel", relativity=0.9))
    sheet = cheap_diesel.sign_off()
    collected = cheap_diesel.models.total(cheap_diesel.tariff) / right.portfolio.totals.amount
    assert sheet["balance"].status == "warn" and f"{collected:.1%}" in sheet["balance"].sentence
    rebalanced = edited(cheap_diesel, Rebalance()).sign_off()
    assert rebalanced["balance"].status == "pass"
    assert flagged(rebalanced["actual_expected"])[["by", "measure"]].values.tolist() == [["Fuel", "losses"]]


def test_loadings_are_no_imbalance(right):
    sheet = right.with_settings("loadings", fixed_expense=300, tax=0.2).sign_off()
    assert sheet["balance"].status == sheet["actual_expected"].status == "pass"


def test_caps_on_changes_that_keep_an_old_flat_price_show_in_the_losses_alone():
    study = study_of(book().assign(old=600.0), {"premium": "old"}, caps={"largest_cut": 0.02, "largest_rise": 0.02})
    assert set(flagged(study.sign_off()["actual_expected"])["measure"]) == {"losses"}


def test_large_losses_that_are_left_out_warn(right):
    line = right.with_settings("severity", large_loss_rule="exclude").sign_off()["balance"]
    assert line.status == "warn" and "left out" in line.sentence


@pytest.mark.parametrize(
    ("planted", "by", "role", "measure"),
    [
        ({"frequency": where("colour", "red", 1.4)}, "Colour", "not priced", "claims"),
        ({"severity": where("colour", "red", 1.7)}, "Colour", "not priced", "losses"),
        ({"frequency": where("sex", "M", 1.4)}, "Sex", "analysis only", "claims"),
    ],
)
def test_a_missed_factor_is_named(planted, by, role, measure):
    line = study_of(book(**planted)).sign_off()["actual_expected"]
    assert line.status == "warn" and f"`{by}` ({role})" in line.sentence
    assert set(flagged(line)["by"]) == {by} and measure in set(flagged(line)["measure"])


def test_a_dear_year_warns_only_where_the_year_is_no_control():
    rows = book(frequency=where("year", 2023, 1.5))
    sheet = study_of(rows).sign_off()
    assert sheet["actual_expected"].status == sheet["years"].status == "pass"
    assert "The control `Year`" in sheet["actual_expected"].sentence
    assert set(flagged(study_of(rows, version=1).sign_off()["actual_expected"])["by"]) == {"Year"}


def test_a_relativity_that_changes_in_one_year_warns():
    rows = book(frequency=lambda rows: np.where((rows["fuel"] == "diesel") & (rows["year"] == 2023), 2, 1))
    line = study_of(rows).sign_off()["years"]
    assert line.status == "warn" and set(flagged(line)["table"]) == {"Fuel"} and "in 2023" in line.sentence


def test_a_reversal_or_a_jump_by_hand_warns(right):
    table = right.tariff.table("age")
    middle = table.grouping.count // 2
    line = edited(right, override(table, middle, 1.45 * table.selected[middle])).sign_off()["shape"]
    assert line.status == "warn" and {"reversal", "jump"} <= set(flagged(line)["kind"])
    assert table.grouping.labels[middle] in line.sentence


def test_a_real_rise_in_old_age_is_a_reversal_that_the_claims_bear_out():
    rows = book(frequency=lambda rows: np.exp((rows["age"] - 55).clip(lower=0) / 28))
    line = study_of(rows).sign_off()["shape"]
    assert line.status == "pass" and "1 reversal" in line.sentence


def test_a_thin_level_warns_only_if_it_is_priced_apart():
    rows = book()
    rows.loc[rows["holder"] < 7, "fuel"] = "steam"
    study = study_of(rows, version=1)
    near_the_mean = edited(study, Override(factor="fuel", level="steam", relativity=1.15))
    assert near_the_mean.sign_off()["thin_levels"].status == "pass"
    line = edited(study, Override(factor="fuel", level="steam", relativity=3)).sign_off()["thin_levels"]
    assert line.status == "warn" and flagged(line)["level"].tolist() == ["steam"]


def test_many_levels_of_noise_are_unstable_between_halves():
    rows = book(1_500)
    rows["agent"] = "agent " + (rows["holder"] % 25).astype(str)
    noisy = {"terms": ["age", "fuel", "agent"], "alpha": 0}
    assert study_of(rows, frequency=noisy, severity=noisy).sign_off()["halves"].status == "warn"


def test_the_halves_keep_a_holder_together_and_ignore_the_order_of_the_rows(right):
    shuffled = study_of(book().sample(frac=1, random_state=0))
    is_first = first_half(right.portfolio)
    assert pd.Series(is_first).groupby(right.portfolio.holder).nunique().max() == 1
    assert 0.45 < is_first.mean() < 0.55
    assert shuffled.sign_off()["halves"].sentence == right.sign_off()["halves"].sentence


def test_a_priced_factor_that_reveals_sex_is_named_with_the_price_gap():
    rows = book()
    agrees = rows["holder"] % 10 > 0
    rows["sex"] = np.where((rows["fuel"] == "diesel") == agrees, "M", "F")
    study = study_of(rows)
    line = study.sign_off()["stand_ins"]
    earned = study.predict()["premium"].to_numpy() * rows["exposure"]
    mean_price = earned.groupby(rows["sex"]).sum() / rows["exposure"].groupby(rows["sex"]).sum()
    assert line.status == "warn" and "most of all `Fuel`" in line.sentence
    assert f"`M` pays {mean_price['M'] / mean_price['F'] - 1:.1%} more" in line.sentence
    assert next(iter(line.tables.values()))["AUC"].max() == pytest.approx(0.9, abs=0.02)


def test_a_missed_factor_shows_on_a_few_cells_where_other_checks_say_why_they_are_not_made():
    cells = pd.DataFrame({"fuel": ["diesel", "petrol"]}).merge(pd.DataFrame({"use": ["work", "home"]}), how="cross")
    cells = cells.assign(years=10_000, claims=[1_800, 1_200, 1_200, 800])
    sheet = Study.from_frame(cells, {"exposure": "years", "claims": "claims"}, frequency={"terms": ["fuel"]}).sign_off()
    assert set(flagged(sheet["actual_expected"])["by"]) == {"Use"}
    assert sheet["halves"].status == "not checked" and "cells" in sheet["halves"].sentence


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("terms", [[], ["age", "cover"]])
def test_a_tiny_book_gets_a_whole_sheet(version, terms):
    study = study_of(book(20), version=version, frequency={"terms": terms}, severity={"terms": terms})
    sheet = study.sign_off()
    assert sheet["halves"].status == "not checked"
    assert all(line.sentence and "nan" not in line.sentence for line in sheet.lines)
