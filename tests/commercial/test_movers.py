import numpy as np
import pytest

from pricing_core.commercial.caps import CapSettings
from pricing_core.commercial.impact import Impact
from pricing_core.commercial.movers import find_movers
from pricing_core.commercial.renewals import renewal_path
from tests.books import small_book, small_study


@pytest.fixture(scope="module")
def book():
    book = small_book()
    return book.assign(power=book["power"].where(book.index % 10 > 0), town=[f"T{row % 149}" for row in book.index])


@pytest.fixture(scope="module")
def portfolio(book):
    return small_study(book, {"analysis_only": ["colour"]}).portfolio


def move(portfolio, factors):
    old = np.full(len(portfolio), 200.0)
    return Impact.of(portfolio, old, old * np.asarray(factors))


def test_a_planted_rise_and_fall_are_found_with_their_rules_sizes_and_changes(book, portfolio):
    rises = (book["age"] < 30) & (book["fuel"] == "diesel")
    falls = book["age"].between(60, 69)
    movers = find_movers(move(portfolio, np.select([rises, falls], [1.3, 0.92], 1.0)))
    rise, fall = movers.sentences("€")
    assert rise == (
        "Of the main groups, prices rise most for “Age under 30; Fuel: diesel”: by 30% on average, from €200 to €260. "
        f"That is {rises.sum()} customers ({rises.mean():.1%})."
    )
    assert "prices fall most for “Age 60 to 69”: by 8.0% on average, from €200 to €184." in fall

    (fallers,) = find_movers(move(portfolio, np.where(falls, 0.92, 1.0))).groups
    assert (fallers.text, fallers.customers) == ("Age 60 to 69", falls.sum())
    assert fallers.change == pytest.approx(-0.08)


def test_a_rise_for_those_without_a_value_is_found(book, portfolio):
    (group,) = find_movers(move(portfolio, np.where(book["power"].isna(), 1.2, 1.0))).groups
    assert (group.text, group.customers) == ("Power unknown", 800)


@pytest.mark.parametrize("level", [1.0, 1.07])
@pytest.mark.parametrize("noise", [0.0, 0.1])
def test_no_group_is_named_when_none_stands_out(portfolio, level, noise):
    factors = level * np.random.default_rng(0).lognormal(0, noise, len(portfolio))
    assert "town" in portfolio.rating_factors
    assert find_movers(move(portfolio, factors)).sentences() == []


def test_a_factor_for_analysis_only_makes_a_rule_only_on_request(book, portfolio):
    impact = move(portfolio, np.where(book["colour"] == "red", 1.2, 1.0))
    assert not find_movers(impact).groups
    assert [group.text for group in find_movers(impact, ["colour"]).groups] == ["Colour: red"]


def test_no_group_is_smaller_than_two_percent(book, portfolio):
    movers = find_movers(move(portfolio, np.where((book["age"] == 18) & (book["fuel"] == "diesel"), 3.0, 1.0)))
    assert min(group.share for group in movers.groups) >= 0.02


def test_each_renewal_moves_a_price_by_the_cap_until_it_arrives(book, portfolio):
    diesel = (book["fuel"] == "diesel").to_numpy()
    path = renewal_path(move(portfolio, np.where(diesel, 1.3, 0.85)), CapSettings(largest_rise=0.1, largest_cut=0.1), 0)
    years = np.array([book["exposure"][diesel].sum(), book["exposure"][~diesel].sum()])
    premiums = np.array([[220, 180], [242, 170], [260, 170]]) @ years
    np.testing.assert_allclose(path.table["at_target"], [0, 1 - diesel.mean(), 1])
    np.testing.assert_allclose(path.table["premium"], premiums)
    np.testing.assert_allclose(path.table["shortfall"], premiums[-1] - premiums, atol=1e-6)
    assert "everybody after 3 renewals" in path.sentence("€")


def test_a_cap_of_nothing_never_arrives_and_says_so(portfolio):
    path = renewal_path(move(portfolio, 1.3), CapSettings(largest_rise=0), 0)
    assert "0.0% after 10 renewals" in path.sentence("€")
