"""A segment's discount or surcharge is priced alike by the page, `score` and the SQL."""

import duckdb
import numpy as np
import pandas as pd
import pytest

from pricing_core import InputError, Study, Tariff, score
from pricing_core.commercial.filters import RangeFilter
from pricing_core.commercial.fold_edits import FoldRates
from pricing_core.datasets import simulation_of
from pricing_core.outputs import impact_summary_html, sql_query
from pricing_core.study import CURRENT, WORKING, PriceLists, Spec
from pricing_core.study.views import CapSettings, ImpactView, PricePair, SegmentView, range_condition
from pricing_core.tariff import AdjustSegment, Condition, Limit, Override
from tests.books import awkward_book, small_book, small_study
from tests.page_books import with_perils

YOUNG = Condition(factor="age", below=27)
DIESEL = Condition(factor="fuel", levels=["diesel"])
RED = Condition(factor="colour", levels=["Red"])
STRONG = Condition(factor="power", lowest=101, below=140)


@pytest.fixture(scope="module")
def book():
    book = small_book()
    return book.assign(power=book["power"].where(book.index % 20 > 0), now=400.0, shop=np.array(["a", "b"] * 4_000))


@pytest.fixture(scope="module")
def study(book):
    return small_study(book, {"premium": "now", "analysis_only": ["shop"]}, loadings={"commission": 0.2})


def move(study, old=CURRENT):
    lists = PriceLists(study, {})
    pair = PricePair.of(lists, old, WORKING)
    return ImpactView(lists, pair.labels, pair.impact)


def with_edits(study, *edits):
    return study.with_spec(Spec.from_toml(study.spec.with_edits(*edits).to_toml()))


def assert_exports_charge(study, policies, prices):
    tariff = Tariff.from_json(study.tariff.to_json())
    np.testing.assert_allclose(score(tariff, policies).frame["premium"], prices, rtol=1e-12)
    with duckdb.connect() as database:
        database.register("policies", policies)
        np.testing.assert_allclose(database.sql(sql_query(tariff)).df()["premium"], prices, rtol=1e-12)


@pytest.mark.parametrize(
    ("conditions", "rule"),
    [
        ([YOUNG], "age < 27"),
        ([STRONG], "101 <= power < 140"),
        ([RED], "colour == 'red'"),
        ([DIESEL, STRONG], "fuel == 'diesel' and 101 <= power < 140"),
        ([Condition(factor="power", unknown="only")], "power != power"),
    ],
)
def test_the_segment_gets_just_its_discount_and_the_others_fund_it_evenly(study, book, conditions, rule):
    edited = with_edits(study, AdjustSegment(conditions=conditions, change=-0.15))
    inside = book.eval(rule).to_numpy()
    before = study.predict()["premium"].to_numpy()
    earned = before * book["exposure"]
    expected = before * np.where(inside, 0.85, 1 + 0.15 * earned[inside].sum() / earned[~inside].sum())
    assert_exports_charge(edited, book, expected)


def test_a_segment_of_areas_and_a_pair_split_the_tables_that_the_demo_has():
    demo = Study.demo()
    policies = simulation_of(demo.spec.data.file).table
    areas = demo.portfolio.sites.codes[:40]
    of_areas = Condition(factor="geography", levels=list(areas))
    pair = [Condition(factor="power", lowest=93), Condition(factor="driver_age", lowest=31, below=44)]
    edits = [AdjustSegment(conditions=conditions, change=0.1, hold_total=False) for conditions in ([of_areas], pair)]
    edited = with_edits(demo, *edits)
    in_areas = demo.portfolio.policies["geography"].isin(areas).to_numpy()
    in_pair = policies.eval("power >= 93 and 31 <= driver_age < 44").to_numpy()
    expected = demo.predict()["premium"].to_numpy() * 1.1**in_areas * 1.1**in_pair
    assert_exports_charge(edited, policies[:3_000], expected[:3_000])
    assert [table.term for table in edited.tariff.tables] == [table.term for table in demo.tariff.tables]
    zones = edited.tariff.table("geography").grouping.labels
    assert len(set(zones)) == len(zones) > demo.tariff.table("geography").grouping.count


def test_a_level_that_the_portfolio_lacks_gets_no_discount(study, book):
    petrol = Condition(factor="fuel", levels=["petrol"])
    edited = with_edits(study, AdjustSegment(conditions=[petrol], change=-0.5, hold_total=False))
    steam = book[:5].assign(fuel="steam")
    assert_exports_charge(edited, steam, score(study.tariff, steam).frame["premium"])


def test_the_offer_on_the_page_is_what_the_edit_charges_under_a_minimum_premium_and_caps(study, book):
    limited = study.with_settings("loadings", minimum_premium=300, fixed_expense=40).with_settings("caps")
    offer = SegmentView(move(limited), [YOUNG, DIESEL]).offer(-0.3, hold_total=True)
    assert_exports_charge(with_edits(limited, offer.edit), book, offer.prices)
    assert "the caps act after them" in offer.sentences()[-1]


@pytest.mark.parametrize(
    ("conditions", "change", "cause"),
    [
        ([YOUNG, DIESEL, RED], -0.1, "one or two factors, and this segment has 3"),
        ([Condition(factor="shop", levels=["a"])], -0.1, "`Shop` may be looked at but not priced"),
        ([Condition(factor="age", lowest=0)], -0.1, "nobody is left"),
        ([Condition(factor="age", lowest=20)], 0.5, "exceeds all that the other customers pay"),
    ],
)
def test_a_segment_that_cannot_be_priced_says_why(study, conditions, change, cause):
    with pytest.raises(InputError, match=cause):
        SegmentView(move(study), conditions).offer(change, hold_total=True)
    edited = with_edits(study, AdjustSegment(conditions=conditions, change=change))
    assert cause in edited.suspended[0]
    assert edited.tariff == study.tariff


def test_volume_follows_the_price_sensitivity(study, book):
    segment = SegmentView(move(study), [DIESEL])
    diesel = book[book["fuel"] == "diesel"]
    figures = segment.figures(np.full(len(book), 440.0), elasticity=2, lapse_rate=0.1)
    cost = study.predict("gam")["premium"].to_numpy()[diesel.index]
    assert figures.renewing == pytest.approx(0.7 * len(diesel))
    assert figures.renewed_premium == pytest.approx(0.7 * 440 * len(diesel))
    assert figures.profit == pytest.approx(0.7 * (0.8 * 440 - cost).sum())
    assert figures.loss_ratio == pytest.approx(np.average(cost, weights=diesel["exposure"]) / 440)
    assert figures.recorded_loss_ratio == pytest.approx(diesel["amount"].sum() / (440 * diesel["exposure"].sum()))


def test_a_slider_over_whole_numbers_includes_both_its_ends(book):
    ages = RangeFilter(book["age"].to_numpy(float))
    assert range_condition("age", ages, 30, 40).rows(book).tolist() == book["age"].between(30, 40).tolist()
    assert range_condition("age", ages, *ages.ends) is None


def test_a_fold_on_all_rows_gives_the_edited_prices(study):
    edits = [
        AdjustSegment(conditions=[RED], change=0.2),
        Override(factor="colour", level="blue", relativity=0.9),
        AdjustSegment(conditions=[YOUNG], change=-0.1),
        Limit(cap=1.5),
    ]
    everybody = np.ones(len(study.portfolio), bool)
    folded = FoldRates(study.technical, study.technical, study.portfolio, everybody, everybody).after(edits)
    np.testing.assert_allclose(folded.premium / 0.8, with_edits(study, *edits).predict()["premium"])


def test_a_discount_on_one_peril_leaves_the_others_and_one_on_the_total_moves_all():
    study = with_perils()
    young = study.portfolio.policies["age"].to_numpy() < 27
    before = study.predict()["premium"].to_numpy()
    offer = SegmentView(move(study, "gam"), [YOUNG]).offer(-0.2, hold_total=True)
    np.testing.assert_allclose(offer.prices[young], 0.8 * before[young])
    assert offer.sentences()[-1] == "The total stays the same."

    of_glass = SegmentView(move(study.perils["glass"], "gam"), [YOUNG]).offer(-0.2, hold_total=True)
    edited = with_edits(study, of_glass.edit)
    np.testing.assert_allclose(edited.perils["glass"].predict()["premium"], of_glass.prices)
    pd.testing.assert_frame_equal(edited.perils["crash"].predict(), study.perils["crash"].predict())


def test_the_summary_keeps_users_text_as_text():
    book = awkward_book()
    plain = small_study(book)
    now = plain.predict()["premium"].to_numpy() * np.where(book["fuel"] == "<b>x</b>", 0.8, 1)
    study = small_study(book.assign(now=now), {"premium": "now"}, name="<script>")
    html = impact_summary_html(move(study), CapSettings()).decode()
    assert "prices rise most for “Fuel: &lt;b&gt;x&lt;/b&gt;”: by 25% on average" in html
    assert "everybody after 2 renewals" in html
    assert "<script" not in html
