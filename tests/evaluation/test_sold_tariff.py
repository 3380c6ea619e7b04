"""The edited tariff out of fold, and what a fold may learn from."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import mean_poisson_deviance

from pricing_core import Study
from pricing_core.commercial.fold_edits import FoldRates
from pricing_core.commercial.rate_edits import override
from pricing_core.evaluation.folds import assign_folds
from pricing_core.outputs import html_report
from pricing_core.outputs.validation import validation_summary
from pricing_core.study import first_tariff
from pricing_core.study.views import Challenge
from pricing_core.tariff import Limit, Override, Rebalance, Rebase, Round, SetCuts
from tests.books import ROLES, small_book, small_study

TWO_FOLDS = {"folds": 2}


@pytest.fixture(scope="module")
def study():
    return small_study(validation=TWO_FOLDS)


def edited(study, *edits):
    return study.with_spec(study.spec.with_edits(*edits))


def test_the_deviance_sees_the_selected_rates_and_not_the_loadings(study):
    wrong = edited(study, Override(factor="fuel", level="diesel", relativity=0.6), Rebalance())
    board = wrong.validate().leaderboard().set_index("model")
    assert board.loc["tariff", "frequency_deviance"] > 1.05 * board.loc["glm", "frequency_deviance"]
    assert board.loc["tariff", "balance"] == pytest.approx(1, abs=0.03)
    loaded = wrong.with_settings("loadings", commission=0.3, fixed_expense=50, minimum_premium=400)
    pd.testing.assert_frame_equal(loaded.validate().leaderboard().set_index("model"), board)


def test_an_edited_tariff_joins_every_challenge(study):
    challenge = Challenge.run(edited(study, Limit(cap=1.2)), ["gam"])
    assert set(challenge.gini()["benchmark"]) == {"glm", "tariff", "gam"}
    assert challenge.cost_of_rate_edits() > 0


def test_an_unedited_tariff_scores_as_its_glm(study):
    predictions = study.validate("glm", "tariff").predictions
    assert (predictions["tariff"].premium == predictions["glm"].premium).all()


def test_an_override_reaches_the_same_policies_in_a_fold_with_other_cuts(study):
    table = study.tariff.table("age")
    fold = study.models.without(study.models.held_out()[0]).model("glm")
    assert fold.table("age").grouping.cuts != table.grouping.cuts
    predictions = edited(study, override(table, 1, 9.0)).validate("glm", "tariff").predictions
    moved = ~np.isclose(predictions["tariff"].premium, predictions["glm"].premium)
    assert (moved == (table.grouping.assign(study.portfolio.policies) == 1)).all()


def test_carried_to_the_tariff_that_they_were_made_on_edits_give_its_prices(study):
    edits = [
        Rebase(factor="cover", level="full"),
        override(study.tariff.table("age"), 0, 3.0),
        Limit(cap=2),
        Round(factor="power", step=0.05),
        Rebalance(total=2e6),
    ]
    every_row = study.models.priced
    carried = FoldRates(study.technical, study.technical, study.portfolio, every_row, every_row).after(edits)
    assert carried.premium == pytest.approx(edited(study, *edits).predict()["premium"].to_numpy())


def test_edits_that_cannot_be_applied_are_reported(study):
    unfit = edited(study, SetCuts(factor="fuel", cuts=(1,)), Override(factor="colour", level="red", relativity=2))
    notes = " ".join(validation_summary(unfit, ["tariff"])["notes"])
    assert "edit 1 (Cut `fuel` at 1 (frequency)) could not be applied in 2 of 2 folds" in notes
    assert "Edit 2 (Set `colour` `red` to 2) is suspended" in notes


def test_the_report_scores_the_tariff_once_its_glm_is_validated(study):
    capped = edited(study, Limit(cap=1.2))
    capped.validate("gam", "glm")
    assert b"<td>tariff</td>" in html_report(capped)


def test_default_folds_are_grouped_only_where_a_policyholder_has_several_rows():
    book = small_book()
    repeated = small_study(book.assign(holder=book.index // 4), {"id": "holder"})
    assert pd.Series(repeated.models.folds).groupby(book.index // 4).nunique().max() == 1
    single = small_study(book.assign(holder=book.index[::-1]), {"id": "holder"})
    assert (single.models.folds == assign_folds(single.portfolio, 6, "stratified")).all()


def by_year(book):
    return Study.from_frame(book, ROLES | {"year": "year"}, validation={"scheme": "time"}, edits=[Limit(cap=1.5)])


def test_folds_by_time_learn_from_the_past_alone():
    """Under the joint method with every search on, the claims of 2021 and 2022 cannot move the prices of 2021."""
    book = small_book(4_500).drop(columns="power").assign(year=np.resize([2020, 2021, 2022], 4_500))
    changed = book.copy()
    later = book["year"] > 2020
    changed.loc[later, "claims"] = 2 * (book["colour"] == "red")
    changed.loc[later, "amount"] = changed["claims"] * 500.0 * book["age"]
    before, after = (by_year(one).validate("glm").predictions["glm"].premium for one in (book, changed))
    assert np.isnan(before[~later]).all()
    assert (before == after)[book["year"] == 2021].all()
    assert not np.allclose(before[book["year"] == 2022], after[book["year"] == 2022], rtol=0.1)

    validation = by_year(book).validate()
    assert validation.by_fold()["fold"].unique().tolist() == [2, 3]
    assert validation.leaderboard().notna().all(axis=None) and validation.gini().notna().all(axis=None)
    past = book.groupby("year")[["claims", "exposure"]].sum().cumsum().shift()
    flat = book["year"].map(past["claims"] / past["exposure"]) * book["exposure"]
    assert validation.flat_deviance() == pytest.approx(mean_poisson_deviance(book["claims"][later], flat[later]))
    assert b"out of fold" in html_report(by_year(book))


@pytest.mark.parametrize("version", [1, 2])
def test_terms_that_the_app_wrote_down_are_searched_again_in_each_fold(version):
    open_study = Study.from_frame(small_book(3_000), ROLES, version=version, validation=TWO_FOLDS)
    written_down = first_tariff(open_study)
    assert written_down.spec.frequency.terms
    assert written_down.spec.searching_again() == open_study.spec
    again, searched = (one.validate("glm").predictions["glm"].premium for one in (written_down, open_study))
    assert (again == searched).all()
    by_hand = written_down.with_settings("frequency", terms=["colour"])
    assert by_hand.spec.searching_again().frequency.terms == ("colour",)
