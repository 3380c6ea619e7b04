"""Who pays more, on a portfolio small enough to work out by hand, and proposals as tariffs."""

import numpy as np
import pandas as pd
import pytest

from pricing_core import InputError, Study, Tariff, score
from pricing_core.commercial.impact import Impact
from pricing_core.portfolio.segments import segments
from pricing_core.study.price_lists import PriceLists
from tests.books import small_book, small_study
from tests.outputs.exports import prices_by_sql

OLD = np.array([100.0, 100, 200, 200, np.nan])
NEW = np.array([130.0, 110, 200, 150, 500])


@pytest.fixture(scope="module")
def impact():
    columns = {
        "exposure": [1, 0.5, 2, 1, 1],
        "policies": [1, 1, 2, 1, 1],
        "claims": [1, 0, 1, 0, 1],
        "amount": [90, 0, 300, 0, 999],
    }
    book = pd.DataFrame(columns | {"fuel": ["diesel", "diesel", "petrol", "petrol", "petrol"]})
    return Impact.of(Study.from_frame(book, {name: name for name in columns}).portfolio, OLD, NEW)


@pytest.fixture(scope="module")
def lists():
    book = small_book()
    book["paid"] = np.where(book.index % 50 == 0, np.nan, 300.0 + 2 * book["power"])
    study = small_study(book, {"premium": "paid"}, loadings={"commission": 0.2})
    return book, PriceLists(study, {"Plain": study.with_settings("frequency", terms=["colour"]).tariff})


def test_totals_weigh_exposure_and_shares_count_customers_who_have_both_prices(impact):
    assert (impact.old_total, impact.new_total) == (750, 735)
    assert impact.beyond().to_numpy().tolist() == [[0.05, 0.4, 0.2], [0.1, 0.2, 0.2], [0.2, 0.2, 0.2]]
    assert impact.sentence() == (
        "Total premium falls by 2.0% (15): 40% of customers pay more and 20% pay less, and 20% see a rise of over 10%."
    )


def test_equal_prices_say_so(impact):
    assert Impact.of(impact.portfolio, NEW, NEW).sentence() == "Nobody's price changes."


def test_segments_have_their_own_changes_and_loss_ratios(impact):
    table = impact.by(segments(impact.portfolio, "fuel")).set_index("level")
    columns = ["customers", "change", "pay_more", "pay_less", "old_loss_ratio", "new_loss_ratio"]
    assert table.loc["diesel", columns].tolist() == pytest.approx([2, 35 / 150, 1, 0, 90 / 150, 90 / 185])
    assert table.loc["petrol", columns].tolist() == pytest.approx([3, -50 / 600, 0, 1 / 3, 300 / 600, 300 / 550])


def test_the_distribution_holds_every_customer_at_their_change(impact):
    table = impact.distribution().query("share > 0")
    np.testing.assert_allclose(table, [[-0.25, 0.2], [0, 0.4], [0.1, 0.2], [0.3, 0.2]], atol=1e-12)


def test_a_minority_whose_price_changes_is_shown_on_its_own(impact):
    few = Impact.of(impact.portfolio, OLD, OLD * [1.2, 1, 1, 1, 1])
    assert few.moving().included.tolist() == [True, False, False, False, False]
    assert impact.moving() is None and Impact.of(impact.portfolio, OLD, OLD).moving() is None


def test_a_cap_gives_up_the_premium_above_it(impact):
    assert impact.given_up(surcharge=0.05) == pytest.approx(25 + 0.5 * 5)
    assert impact.held_back(discount=0.1) == pytest.approx(30)
    assert impact.capped(0.1, 0.05, factor=2).new[:4].tolist() == pytest.approx([210, 210, 400, 360])


def test_filters_narrow_the_figures_and_may_not_leave_nobody(impact):
    assert Impact.of(impact.portfolio, OLD, NEW, OLD < 150).total_change == pytest.approx(35 / 150)
    with pytest.raises(InputError, match="Widen them"):
        Impact.of(impact.portfolio, OLD, NEW, OLD < 0)


def test_the_most_affected_profile_is_the_one_whose_price_was_raised():
    book = small_book()
    portfolio = small_study().portfolio
    new = np.where((book["fuel"] == "diesel") & (book["cover"] == "full"), 150.0, 100.0)
    cuts = {name: segments(portfolio, name, 3) for name in ("age", "power", "colour", "fuel", "cover")}
    first = Impact.of(portfolio, np.full(len(book), 100.0), new).profiles(cuts).iloc[0]
    assert "fuel: diesel" in first["profile"] and "cover: full" in first["profile"]
    assert first["change"] == pytest.approx(0.5)


@pytest.mark.parametrize("old", ["current", "glm", "version:Plain"])
def test_a_saved_proposal_charges_what_the_page_showed(lists, old):
    book, lists = lists
    shown = Impact.of(lists.study.portfolio, lists.prices(old), lists.prices("tariff")).capped(0.1, 0.15, 1.02)
    expected = np.where(shown.included, shown.new, lists.prices("tariff"))
    proposal = Tariff.from_json(lists.proposal(old, "tariff", 0.1, 0.15, 1.02).to_json())
    assert shown.change.max() == pytest.approx(1.15 * 1.02 - 1)
    np.testing.assert_allclose(PriceLists(lists.study, {"P": proposal}).prices("version:P"), expected, rtol=1e-9)
    np.testing.assert_allclose(score(proposal, book).frame["premium"], expected, rtol=1e-9)
    np.testing.assert_allclose(prices_by_sql(proposal, book), expected, rtol=1e-9)


def test_a_proposal_that_is_no_rate_table_is_refused(lists):
    _, lists = lists
    with pytest.raises(InputError, match="to a rate table"):
        lists.proposal("gam", "tariff", 0.1, 0.1, 1)
    limited = PriceLists(lists.study, {"P": lists.proposal("current", "tariff", 0.1, 0.1, 1)})
    with pytest.raises(InputError, match="limits already"):
        limited.proposal("current", "version:P", 0.1, 0.1, 1)


def test_money_and_claims_are_not_compared(lists):
    book, lists = lists
    in_claims = Study.from_frame(book.drop(columns="amount"), {"claims": "claims"}, frequency={"terms": ["fuel"]})
    with pytest.raises(InputError, match="cannot be compared"):
        PriceLists(in_claims, lists.versions).prices("version:Plain")
