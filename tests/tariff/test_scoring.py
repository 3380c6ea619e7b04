import json

import numpy as np
import pandas as pd
import polars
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


def test_the_joint_table_has_no_level_without_policies(released_demo, paper):
    for table in (*released_demo.tariff.tables, *paper.tariff.tables):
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
        (lambda tariff: tariff.update(version=3), "format version 3.*Upgrade"),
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


def test_predict_reads_a_plain_frame_as_score_does(tariff):
    cut = tariff.table("age").grouping.cuts[0]
    policies = pd.DataFrame(
        {
            "Age": [str(cut), "", "70", "500"],
            "power": np.float32([50, np.inf, 150, np.nan]),
            "fuel": [" DIESEL", None, "petrol", "steam"],
            "cover": pd.Categorical(["Full", "", None, "plus"]),
        }
    )
    expected = score(tariff, policies).frame["premium"]
    assert expected.nunique() == 4
    assert tariff.predict(policies).premium.tolist() == expected.tolist()
    assert tariff.predict(polars.from_pandas(policies)).premium.tolist() == expected.tolist()
    with pytest.raises(InputError, match="no column `cover`"):
        tariff.predict(policies.drop(columns="cover"))


def test_predict_places_policies_by_the_files_own_column(demo):
    placed = demo.portfolio.policies.head(50)
    as_in_the_file = placed.astype({"geography": "str"}).rename(columns={"geography": "municipality"})
    assert demo.tariff.predict(as_in_the_file).premium.tolist() == demo.predict()["premium"].head(50).tolist()


def test_a_tariff_of_one_coverage_keeps_its_rates_at_the_top_of_its_file(tariff):
    keys = "version name currency factors observed locator base_frequency base_severity base_rate tables updates"
    assert list(json.loads(tariff.to_json())) == [*keys.split(), "risk_load", "loadings", "limits"]
    named = tariff.changed(coverages=[tariff.coverage.changed(name="Fire")])
    assert Tariff.from_json(named.to_json()) == named != tariff
    doubled = named.changed(base_rate=2 * tariff.base_rate, tables=tariff.tables[:1])
    assert doubled.coverage == named.coverage.changed(base_rate=2 * tariff.base_rate, tables=tariff.tables[:1])


def test_results_display_in_a_notebook_with_their_text_escaped(tariff):
    assert "&lt;b&gt;" in tariff.changed(name="<b>")._repr_html_()
    assert "diesel" in tariff.table("fuel")._repr_html_()
    assert "not in the tariff" in priced(tariff, fuel=["steam"])._repr_html_()
