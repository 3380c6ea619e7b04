"""The total of several perils, as the pages show it."""

import numpy as np
import pytest

from pricing_core.commercial.quote import build_up, waterfall
from pricing_core.study import PriceLists
from pricing_core.study.views import ImpactView, PerilsView, PricePair, spec_with_change
from tests import page_books


@pytest.fixture(scope="module")
def study():
    return page_books.with_perils()


def test_a_factors_effect_on_the_total_is_that_of_the_summed_premiums(study):
    table = PerilsView(study).effect_charts("tariff")[0].data
    policies = study.portfolio.policies
    totals = np.array([study.tariff.predict(policies.assign(age=age)).premium.mean() for age in table["value"]])
    expected = totals / np.average(totals, weights=table["exposure"])
    assert table["Total premium"].to_numpy() == pytest.approx(expected, rel=0.03)
    assert table["crash"].is_monotonic_decreasing
    assert "fire" not in table


def test_the_split_and_the_waterfalls_add_up_to_the_price(study):
    portfolio = study.portfolio
    total = study.models.total(study.tariff)
    assert 1.1 * PerilsView(study).split["premium"].sum() == pytest.approx(total)
    steps = build_up(study.tariff, portfolio.policies, portfolio.exposure)
    assert (steps["price"] * len(portfolio)).tolist() == pytest.approx([total / 1.1, total])
    without_glass = portfolio.policies.head(1)
    steps = waterfall(study.tariff, without_glass)
    assert steps["step"].tolist()[:-1] == ["crash", "fire"]
    assert steps["price"].iloc[-1] == pytest.approx(study.tariff.predict(without_glass).premium[0])


def test_one_peril_can_leave_to_the_data_what_the_study_has_set(study):
    fixed = study.with_settings("tariff", alpha=5.0)
    spec = spec_with_change(fixed, "glass", lambda spec: spec.with_settings("tariff", alpha=None))
    assert {name: spec.for_peril(name).tariff.alpha for name in study.perils} == {"crash": 5, "glass": None, "fire": 5}


def test_the_impact_by_peril_shares_out_the_loadings(study):
    lists = PriceLists(study, {})
    pair = PricePair.of(lists, "glm", "tariff")
    table = ImpactView(lists, pair.labels, pair.impact).by_peril(
        {name: PriceLists(peril, {}) for name, peril in study.perils.items()}
    )
    assert table["change"].tolist() == pytest.approx([0.1] * 3)
    assert table["new"].sum() == pytest.approx(pair.impact.new_total)
