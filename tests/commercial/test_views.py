"""The figures of the Territories, Impact and Quote pages, without a browser."""

import numpy as np
import pytest

from pricing_core.commercial.filters import RangeFilter
from pricing_core.commercial.impact import Impact
from pricing_core.commercial.places import change_by_site, place_effect
from pricing_core.study.price_lists import PriceLists
from pricing_core.study.views import BinningView, ImpactView, PolicyOnFile
from tests.books import small_book, small_study


@pytest.fixture(scope="module")
def study():
    return small_study()


def answers_on_file(policy):
    return {
        factor.name: policy.number(factor) if factor.kind == "number" else policy.level(factor)
        for factor in policy.study.tariff.factors
    }


def test_the_effect_of_place_is_that_of_the_zones_against_the_average(demo):
    portfolio = demo.portfolio
    zones = demo.tariff.table("geography")
    charged = np.array(zones.selected)[zones.grouping.assign(portfolio.policies)]
    effect = place_effect(demo.tariff, portfolio)
    assert effect.tables == [zones.label]
    assert effect.highest == pytest.approx(charged.max() / np.average(charged, weights=portfolio.exposure))


def test_a_rise_in_one_area_shows_in_that_area_alone(demo):
    sites = demo.portfolio.policies["geography"].cat.codes.to_numpy()
    old = np.full(len(sites), 100.0)
    change = change_by_site(Impact.of(demo.portfolio, old, np.where(sites == sites[0], 130.0, old)))
    assert np.flatnonzero(change > 1.001).tolist() == [sites[0]]
    assert change[sites[0]] == pytest.approx(1.3)


def test_only_the_whole_range_of_a_number_keeps_its_unknown_values():
    ages = RangeFilter(np.array([20, 30, 40, np.nan]))
    assert ages.rows(20, 40).all()
    assert ages.rows(20, 30).tolist() == [True, True, False, False]


def test_a_filtered_comparison_cannot_be_saved_as_a_proposal(study):
    lists = PriceLists(study, {})
    impact = Impact.of(study.portfolio, lists.prices("glm"), lists.prices("tariff"))
    view = ImpactView(lists, {"glm": "GLM", "tariff": "Tariff"}, impact)
    ages = view.filter_by("age")
    assert view.narrowed([ages.rows(*ages.ends)]).obstacle is None
    assert "Clear the filters" in view.narrowed([ages.rows(18, 30)]).obstacle
    assert view.narrowed([ages.rows(18, 30), ages.rows(50, 60)]) is None


def test_a_quote_starts_at_the_price_on_file_and_follows_the_answers(study):
    row = small_book().query("fuel == 'petrol'").index[0] + 1
    policy = PolicyOnFile.in_row(study, row)
    on_file = policy.quote(answers_on_file(policy))
    assert on_file.premium == pytest.approx(study.predict()["premium"][row])
    assert on_file.change == 0

    diesel = study.portfolio.policies["fuel"].cat.categories.get_loc("diesel")
    rates = study.tariff.table("fuel").frame().set_index("level")["selected"]
    switched = policy.quote(answers_on_file(policy) | {"fuel": diesel})
    assert switched.change == pytest.approx(rates["diesel"] / rates["petrol"] - 1)


def test_a_count_of_bins_is_kept_unless_it_frees_a_factor_or_groups_nothing(study):
    view = BinningView.of_component(study, study.models.frequency)
    assert view.bins_with({"age": 3}, "fuel", 1) == {"age": 3, "fuel": 1}
    assert view.bins_with({"age": 3, "fuel": 1}, "fuel", 2) == {"age": 3}
    assert view.bins_with({"age": 3}, "age", None) == {}
