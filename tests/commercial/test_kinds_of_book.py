import numpy as np
import pytest

from pricing_core.commercial.impact import Impact
from pricing_core.study.price_lists import PriceLists
from tests.kinds_of_book import one_peril, two_perils


def test_the_impact_on_a_total_leaves_out_policies_without_cover():
    study, _ = two_perils({"lapse": "lapsed"})
    lists = PriceLists(study, {})
    assert {"gam", "tweedie"} <= set(lists.labels)
    impact = Impact.of(study.portfolio, lists.prices("gam"), lists.prices("tariff"))
    assert not impact.included.all() and impact.new_total == pytest.approx(study.portfolio.totals.amount)
    assert lists.market(impact, elasticity=1, lapse_rate=0.5).baseline.retention == pytest.approx(0.9, abs=0.02)


def test_each_peril_has_its_own_current_premium_and_the_total_their_sum():
    study, _ = two_perils(caps={"largest_rise": 0.1, "largest_cut": 0.3, "hold_total": "none"})
    assert set(PriceLists(study.perils["fire"], {}).prices("current")) == {400}
    lists = PriceLists(study, {})
    current = lists.prices("current")
    assert set(current[current > 0]) == {400, 800}
    impact = Impact.of(study.portfolio, current, lists.prices("tariff"))
    assert (impact.change.min(), impact.change.max()) == pytest.approx((-0.3, 0.1))
    assert not np.isnan(lists.prices("tariff")).any()


def test_an_edit_of_a_loss_cost_is_judged_on_the_amounts():
    """Farms have 2.8 times the loss cost of flats, but hardly more rows with a loss where the payroll is large."""
    edit = {"kind": "override", "factor": "kind", "level": "farm", "relativity": 1.5}
    study, _ = one_peril("amounts", edits=[edit])
    log = study.edit_log().iloc[0]
    assert log["deviance"] > 100 and log["gini"] < 0
