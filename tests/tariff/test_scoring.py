import json

import numpy as np
import pandas as pd
import pytest

from pricing_core import InputError, Study, Tariff, score
from tests.books import small_book, small_study


@pytest.fixture(scope="module")
def tariff():
    return small_study().tariff


def priced(tariff, **columns):
    return score(tariff, pd.DataFrame({"age": 40, "power": 100, "fuel": "petrol", "cover": "basic"} | columns))


def test_scoring_keeps_the_rows_and_equals_the_study():
    book, study = small_book().set_axis(np.arange(8_000)[::-1]), small_study()
    scored = score(Tariff.from_json(study.tariff.to_json()), book)
    pd.testing.assert_frame_equal(scored.frame[book.columns], book)
    assert (scored.frame[["frequency", "severity", "premium"]].to_numpy() == study.predict().to_numpy()).all()
    assert scored.exceptions == ()


def test_a_cut_belongs_to_the_bin_above_it(tariff):
    table = tariff.table("age")
    cut = table.grouping.cuts[0]
    below, at = priced(tariff, age=[cut - 1e-9, cut]).frame["premium"]
    assert below / at == pytest.approx(table.selected[0] / table.selected[1])


def test_missing_unseen_and_outlying_values_follow_stated_rules(tariff):
    age = tariff.table("age")
    base_age = (18, *age.grouping.cuts)[age.base]
    scored = priced(
        tariff,
        age=[base_age, None, base_age, base_age, 18, 17],
        fuel=["petrol", " PETROL", "steam", None, "petrol", "petrol"],
    )
    prices = scored.frame["premium"]
    assert prices[:4].nunique() == 1 and prices[4] == prices[5] != prices[0]
    found = {(one.factor, one.problem.split()[0]): (one.rows, one.first_row) for one in scored.exceptions}
    assert found == {
        ("age", "missing"): (1, 2),
        ("age", "outside"): (1, 6),
        ("fuel", "not"): (1, 3),
        ("fuel", "missing"): (1, 4),
    }


def test_the_joint_table_has_no_level_without_policies(demo, paper):
    for table in (*demo.tariff.tables, *paper.tariff.tables):
        assert min(table.exposure) > 0


def test_the_tables_equal_the_two_glms(demo):
    product = demo.models.product("glm").predict(demo.portfolio.policies)
    assert demo.predict("glm")["premium"].to_numpy() == pytest.approx(product.premium, rel=1e-12)


def test_an_existing_premium_column_is_kept(tariff):
    scored = priced(tariff, premium=[7.0])
    assert scored.frame["input_premium"][0] == 7 != scored.frame["premium"][0]
    assert "input_premium" in scored.notes[0]


def test_a_missing_column_and_a_word_among_numbers_are_named(tariff):
    with pytest.raises(InputError, match="`power`"):
        score(tariff, pd.DataFrame({"age": [40], "fuel": "petrol", "cover": "basic"}))
    with pytest.raises(InputError, match="forty"):
        priced(tariff, age=["30", "forty"])


def test_a_tariff_of_frequency_only_gives_no_money():
    book = small_book().drop(columns="amount")
    study = Study.from_frame(book, {"exposure": "exposure", "claims": "claims"}, frequency={"terms": ["age"]})
    frame = score(study.tariff, book).frame
    assert frame["premium"].isna().all()
    assert frame["frequency"] @ book["exposure"] == pytest.approx(book["claims"].sum())


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda tariff: tariff.update(version=2), "format version 2.*Upgrade"),
        (lambda tariff: tariff.pop("base_rate"), "`base_rate` is required"),
        (lambda tariff: tariff["tables"][0]["selected"].pop(), "one value per level"),
        (lambda tariff: tariff["tables"][0]["grouping"]["cuts"].reverse(), "must ascend"),
        (lambda tariff: tariff.update(base_rate=-1), "greater than 0"),
        (lambda tariff: tariff["factors"].pop(), "describe every column"),
    ],
)
def test_a_damaged_or_newer_tariff_is_refused(tariff, damage, cause):
    values = json.loads(tariff.to_json())
    damage(values)
    with pytest.raises(InputError, match=cause):
        Tariff.from_json(json.dumps(values))


@pytest.mark.parametrize("text", ["", "[1]", '{"version": 1, "tab'])
def test_a_file_that_is_no_tariff_is_refused(text):
    with pytest.raises(InputError, match="damaged"):
        Tariff.from_json(text)
