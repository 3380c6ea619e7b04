"""Each check finds its rows, does what was chosen, and books the change."""

import re
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing_core import InputError
from pricing_core.portfolio import CheckSettings, ClaimsSettings, DataSettings, GeographySettings
from pricing_core.portfolio.ledger import CHOICES, choices_of
from pricing_core.reading.limits import LIMITS
from pricing_core.tariff import score
from tests.books import small_book, small_study

BOOK = small_book(600).astype({"claims": float, "age": float}).assign(policy=range(600))
BOOK.loc[4, ["exposure", "claims", "amount"]] = 0.5, 2, 300
BOOK.loc[3, ["exposure", "claims", "amount"]] = 1, 1, 250
KEYED = {"id": "policy"}
DAY = 1 / 365.25

ROW_FAULTS = {
    "zero_exposure": ({"exposure": 0}, {"drop": (-1, 0, -2, -300), "one_day": (0, DAY, 0, 0)}),
    "negative_exposure": ({"exposure": -0.5}, {"drop": (-1, 0.5, -2, -300)}),
    "long_exposure": ({"exposure": 1.5}, {"keep": (0, 0, 0, 0), "cap": (0, -0.5, 0, 0), "drop": (-1, -1.5, -2, -300)}),
    "extreme_exposure": (
        {"exposure": 365},
        {"keep": (0, 0, 0, 0), "cap": (0, -364, 0, 0), "drop": (-1, -365, -2, -300)},
    ),
    "empty_count": ({"claims": np.nan, "amount": 0}, {"zero": (0, 0, 0, 0), "drop": (-1, -0.5, 0, 0)}),
    "impossible_count": ({"claims": 1.5}, {"drop": (-1, -0.5, -1.5, -300)}),
    "extreme_count": ({"claims": 999}, {"keep": (0, 0, 0, 0), "drop": (-1, -0.5, -999, -300)}),
    "negative_amount": ({"amount": -40}, {"nil": (0, 0, 0, 40), "net": (0, 0, 0, 0), "drop": (-1, -0.5, -2, 40)}),
    "nil_amount": ({"amount": 0}, {"count": (0, 0, 0, 0), "uncount": (0, 0, -2, 0), "drop": (-1, -0.5, -2, 0)}),
    "count_without_amount": (
        {"amount": np.nan},
        {"count": (0, 0, 0, 0), "uncount": (0, 0, -2, 0), "drop": (-1, -0.5, -2, 0)},
    ),
    "amount_without_claim": ({"claims": 0}, {"add_claim": (0, 0, 1, 0), "drop": (-1, -0.5, 0, -300)}),
    "impossible_value": ({"age": 999}, {"unknown": (0, 0, 0, 0), "keep": (0, 0, 0, 0), "drop": (-1, -0.5, -2, -300)}),
    "duplicates": (BOOK.loc[3].to_dict(), {"keep": (0, 0, 0, 0), "drop": (-1, -1, -1, -250)}),
}


def spoiled(*faults):
    """The first fault is in the fifth row, and the others in the rows after it."""
    book = BOOK.copy()
    for row, fault in enumerate(faults, 4):
        for name, value in fault.items():
            book.loc[row, name] = value
    return book


def findings(book, data=None, **checks):
    return {found.check: found for found in small_study(book, KEYED | (data or {}), checks=checks).portfolio.findings}


def test_a_clean_book_has_no_findings():
    assert small_study(BOOK).portfolio.warnings == []


@pytest.mark.parametrize(("check", "choice"), [(check, choice) for check in ROW_FAULTS for choice in choices_of(check)])
def test_a_check_on_rows_does_what_is_chosen(check, choice):
    fault, changes = ROW_FAULTS[check]
    if choice == "stop":
        with pytest.raises(InputError, match=rf"in 1 row.*\(first: row 5\).*set `{check}`"):
            findings(spoiled(fault), **{check: choice})
        return
    found = findings(spoiled(fault), **{check: choice})[check]
    assert (found.count, found.examples.index.tolist()) == (1, [5])
    assert astuple(found.change) == pytest.approx(changes[choice])
    assert CHOICES[choice] in found.message


@given(
    st.lists(st.sampled_from([fault for fault, _ in ROW_FAULTS.values()]), max_size=12),
    st.fixed_dictionaries({check: st.sampled_from(list(changes)) for check, (_, changes) in ROW_FAULTS.items()}),
)
def test_the_reconciliation_runs_from_the_file_to_the_model(faults, checks):
    book = spoiled(*faults)
    portfolio = small_study(book, KEYED, checks=checks).portfolio
    lines = portfolio.reconciliation()[["rows", "exposure", "claims", "amount"]].to_numpy()
    np.testing.assert_allclose(lines[0], [len(book), *book[["exposure", "claims", "amount"]].sum()])
    np.testing.assert_allclose(lines[:-1].sum(axis=0), lines[-1])
    modelled = [
        len(portfolio.policies),
        portfolio.exposure.sum(),
        portfolio.claims.sum(),
        portfolio.losses.amount.sum() - portfolio.recoveries.sum(),
    ]
    np.testing.assert_allclose(lines[-1], modelled)
    assert (portfolio.exposure > 0).all() and (portfolio.losses.amount > 0).all()
    assert (np.bincount(portfolio.losses.row, portfolio.losses.count, len(portfolio)) <= portfolio.claims).all()
    np.testing.assert_array_equal(portfolio.policies["power"], book["power"].to_numpy()[portfolio.rows - 1])


def test_equal_rows_are_no_duplicates_where_nothing_identifies_a_policy():
    book = BOOK.drop(columns="policy")
    assert len(small_study(pd.concat([book, book])).portfolio) == 2 * len(book)


@pytest.mark.parametrize(("age", "valid"), [(999, {}), (-1, {}), (140, {}), (np.inf, {}), (12, {"age": (16, 99)})])
def test_an_impossible_value_becomes_unknown(age, valid):
    ages = small_study(spoiled({"age": age}), {"valid": valid}).portfolio.policies["age"]
    assert np.flatnonzero(ages.isna()).tolist() == [4]


def test_a_little_text_among_numbers_is_impossible_in_fitting_and_in_scoring():
    book = BOOK.assign(age=BOOK["age"].astype(str).mask(BOOK.index == 4, "#DIV/0!"))
    assert findings(book)["impossible_value"].problem == "`age` is impossible (`#DIV/0!`) in 1 row"
    study = small_study(book)
    scored = score(study.tariff, book)
    assert [(found.problem, found.first_row) for found in scored.exceptions] == [("impossible", 5)]
    np.testing.assert_allclose(scored.frame["premium"], study.predict()["premium"])


def test_nameless_row_numbers_hide_no_duplicate():
    book = spoiled(ROW_FAULTS["duplicates"][0])
    assert findings(book.assign(**{"": book.index})[["", *book]])["duplicates"].count == 1


def test_a_column_with_too_many_levels_is_left_out(monkeypatch):
    monkeypatch.setitem(LIMITS, "levels", 2)
    portfolio = small_study(BOOK[1:]).portfolio
    assert "limit of 2 levels" in portfolio.excluded["colour"] and "fuel" in portfolio.factors


def test_a_bonus_scale_may_hold_minus_one_and_a_power_ninety_nine():
    assert not findings(BOOK.assign(bonus=BOOK.index % 12 - 1, power=BOOK["power"].clip(upper=99)))


FACTOR_FAULTS = {
    "constant_factor": ("Motor", 600),
    "collinear_factors": (BOOK["power"] * 1.36, 600),
    "many_levels": (("model " + (BOOK["power"] % 110).astype(str)), 600),
    "level_without_claims": (BOOK["colour"].mask(BOOK.index.isin(BOOK.query("claims == 0").index[:3]), "pink"), 3),
    "few_claims": (np.where(BOOK.index < 8, "yes", "no"), 8),
}


@pytest.mark.parametrize("check", FACTOR_FAULTS)
def test_a_check_on_a_factor_names_it_and_can_stop_the_study(check):
    values, count = FACTOR_FAULTS[check]
    book = BOOK.drop(columns="colour").assign(extra=values)
    found = findings(book)[check]
    assert (found.factor, found.count, found.choice) == ("extra", count, choices_of(check)[0])
    with pytest.raises(InputError, match="`extra`"):
        findings(book, **{check: "stop"})
    if "set_aside" in choices_of(check):
        assert "extra" not in small_study(book, checks={check: "set_aside"}).portfolio.rating_factors


def test_levels_that_follow_from_finer_ones_are_collinear():
    found = findings(BOOK.assign(broad=BOOK["cover"] == "basic"))["collinear_factors"]
    assert found.problem.startswith("`broad` follows from `cover`")


def test_a_level_without_claims_is_never_priced_at_zero():
    book = BOOK.assign(colour=FACTOR_FAULTS["level_without_claims"][0])
    frequency = small_study(book, frequency={"terms": ["colour"]}).predict()["frequency"]
    assert frequency.min() > 0.5 * book["claims"].sum() / book["exposure"].sum()
    assert len(small_study(book, checks={"level_without_claims": "drop"}).portfolio) == len(book) - 3


def test_every_choice_has_its_wording():
    assert {choice for check in CheckSettings.model_fields for choice in choices_of(check)} == CHOICES.keys()


@pytest.mark.parametrize(
    ("changes", "data", "message"),
    [
        ({"exposure": 0}, {}, "none of its 600 rows passes the checks"),
        ({"claims": 0, "amount": 0}, {}, "has no claims"),
        ({"amount": 0}, {}, "never positive"),
        ({"amount": np.inf}, {}, "is infinite"),
        ({}, {"claims": "number"}, "has no column `number`. Choose among `age`"),
        ({}, {"claims": None, "amount": None}, "name the column with the number of `claims`"),
        ({}, {"claims": "fuel"}, "`fuel` is not a number"),
    ],
)
def test_a_book_that_cannot_be_modelled_is_refused_with_the_cause(changes, data, message):
    with pytest.raises(InputError, match=message):
        findings(BOOK.assign(**changes), data)


def test_the_manual_lists_every_key_and_the_choices_of_every_check():
    manual = (Path(__file__).parents[2] / "docs" / "data.md").read_text("utf-8")
    sections = (DataSettings, ClaimsSettings, GeographySettings)
    assert not [key for section in sections for key in section.model_fields if f"`{key}" not in manual]
    for check in CheckSettings.model_fields:
        stated = re.findall(r"`(\w+)`", re.search(rf"\| `{check}` \|.*\|(.*)\|", manual)[1])
        assert tuple(dict.fromkeys([*stated, "stop"])) == choices_of(check)
