"""The Belgian portfolio against the paper's tables and mgcv's fit."""

import numpy as np
import pytest

from pricing_core import Study
from pricing_core.binning import binning_path, zonings
from pricing_core.binning.zones import goodness_of_variance_fit, tabular_accuracy_index
from tests import paper as published


@pytest.fixture(scope="module")
def rebuilt(paper, shared):
    return published.with_papers_bins(paper, shared)


@pytest.fixture(scope="module")
def searched(shared):
    return Study.open(shared / "studies" / "paper_search.toml").models


def test_gams_have_the_published_aic(paper):
    assert paper.models.frequency.gam.quality.aic == pytest.approx(124_630, abs=15)
    assert paper.models.severity.gam.quality.aic == pytest.approx(65_593, abs=10)
    assert paper.models.severity.gam.quality.bic == pytest.approx(65_706, abs=15)


def test_expected_claims_follow_mgcv(paper, shared):
    median, tail = np.quantile(published.gaps_to_mgcv(paper, shared), [0.5, 0.99])
    assert median < 0.01
    assert tail < 0.05


@pytest.mark.parametrize(("factor", "cuts"), (published.FREQUENCY_CUTS | {"power": (36, 46, 76)}).items())
def test_reference_smooths_get_the_exact_cuts(shared, factor, cuts):
    ladder = binning_path(published.reference_smooth(shared, "frequency", factor))
    assert ladder.solution(ladder.count_at(550)).cuts == cuts


def test_fishers_breaks_give_table_2(shared):
    found = zonings(published.reference_spatial(shared), "fisher")
    for measure, column in [
        (goodness_of_variance_fit, published.FISHER_GVF),
        (tabular_accuracy_index, published.FISHER_TAI),
    ]:
        assert [measure(found.values, found.zones(count)) for count in range(2, 8)] == pytest.approx(column, abs=0.002)


def test_rectangles_are_no_worse_than_the_papers_tree(shared):
    effect = published.reference_interaction(shared)
    error, policies = published.tree_error(effect), effect.policies.sum()
    assert error == pytest.approx(0.0002137, abs=5e-8)
    of_tree = policies * np.log(error) + 4 * 550 * (7 + 1) * np.log(policies)
    assert binning_path(effect).objective(550).min() <= of_tree + 1e-6


def test_the_papers_bins_give_tables_a1_and_a2(rebuilt):
    gaps = published.coefficient_gaps(rebuilt)
    assert len(gaps) == 39
    assert np.abs(gaps).max() <= 0.5e-5
    glm = rebuilt.models.frequency.glm.glm
    assert (glm.quality.aic, glm.quality.bic) == pytest.approx((124_645.66, 124_925.74), abs=0.01)
    assert (glm.intercept_error, glm.cells) == (pytest.approx(0.02138, abs=0.5e-5), 6_872)


def test_the_papers_bins_give_its_inflow_and_the_exact_var(rebuilt):
    assert rebuilt.models.total(rebuilt.tariff) == pytest.approx(published.INFLOW, abs=5)
    losses = rebuilt.risk.distribution("glm")
    assert {level: losses.value_at_risk(level) for level in published.EXACT_VAR} == pytest.approx(
        published.EXACT_VAR, rel=5e-4
    )


def test_searched_alpha_and_zones_reach_the_papers_aic(paper):
    frequency = paper.with_settings("frequency", alpha=None, zones=None).models.frequency
    assert frequency.binning.zone_scores["zones"].tolist() == list(range(2, 16))
    assert frequency.glm.aic <= 124_646


def test_search_selects_the_papers_severity_model(searched):
    assert set(searched.severity.terms) == {"coverage", "ageph", "bm"}


def test_search_selects_the_papers_frequency_factors(searched, paper):
    found = searched.frequency.search
    assert set(found.terms) >= {"coverage", "fuel", "ageph", "power", "bm", "geography"}
    assert not set(found.terms) & {"sex", "use"}
    assert found.models > 1_024 and not found.stepwise
    assert paper.models.frequency.gam.quality.bic <= found.leaderboard["bic"][0] + 5


def test_default_premiums_balance_to_the_losses(belgium):
    for model in ("gam", "glm"):
        assert belgium.models.total(belgium.model(model)) == pytest.approx(belgium.portfolio.totals.amount, rel=1e-9)
