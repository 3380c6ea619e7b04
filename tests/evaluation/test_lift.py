import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import roc_auc_score

from pricing_core.evaluation.lift import double_lift, gini_matrix, lorenz, minimax, ordered_lorenz, quantile_lift

POLICIES = st.lists(st.tuples(st.integers(1, 5), st.integers(0, 9), st.integers(1, 4)), min_size=2, max_size=30).filter(
    lambda lines: any(loss for _, loss, _ in lines)
)


def book(rows, seed):
    """True rates, a tariff that knows only half of them, losses and exposure."""
    random = np.random.default_rng(seed)
    known, hidden = random.lognormal(0, 0.4, (2, rows))
    exposure = random.uniform(0.2, 1, rows)
    return known * hidden, known * np.exp(0.08), random.gamma(random.poisson(known * hidden * exposure)), exposure


@given(POLICIES)
def test_gini_equals_its_definition_over_all_pairs(lines):
    score, losses, base = np.array(lines, float).T
    pairs = losses @ np.sign(score[:, None] - score) @ base / (losses.sum() * base.sum())
    assert lorenz(score, losses, base).gini == pytest.approx(100 * pairs, abs=1e-9)


@given(POLICIES)
def test_the_order_of_rows_changes_neither_gini_nor_lift(lines):
    forward, backward = np.array(lines, float).T, np.array(lines[::-1], float).T
    assert lorenz(*forward).gini == pytest.approx(lorenz(*backward).gini, abs=1e-9)
    pd.testing.assert_frame_equal(quantile_lift(*forward), quantile_lift(*backward))


@given(POLICIES)
def test_lift_bins_have_equal_exposure_and_lose_no_loss(lines):
    premium, losses, exposure = np.array(lines, float).T
    table = quantile_lift(premium, losses, exposure, 4)
    assert table["exposure"].tolist() == pytest.approx([exposure.sum() / 4] * 4)
    assert table["actual"] @ table["exposure"] == pytest.approx(losses.sum())
    assert (table["predicted"].diff().dropna() > -1e-9).all()


def test_gini_of_a_yes_or_no_loss_follows_from_the_area_under_the_roc_curve():
    truth, _, losses, _ = book(2_000, 0)
    score, claimed = truth.round(1), (losses > 0).astype(float)
    expected = (2 * roc_auc_score(claimed, score) - 1) * (1 - claimed.mean())
    assert lorenz(score, claimed, np.ones(2_000)).gini == pytest.approx(100 * expected)


def test_a_rescaled_tariff_has_no_gini_even_when_rows_are_sorted_by_loss():
    _, tariff, losses, exposure = book(2_000, 0)
    found = ordered_lorenz(tariff, tariff * 1.1, np.sort(losses), exposure)
    assert (found.gini, found.error) == pytest.approx((0, 0), abs=1e-9)


def test_the_standard_error_of_gini_matches_its_spread_over_simulated_portfolios():
    books = [book(1_500, seed) for seed in range(400)]
    curves = [ordered_lorenz(tariff, truth, losses, exposure) for truth, tariff, losses, exposure in books]
    assert np.mean([one.error for one in curves]) == pytest.approx(np.std([one.gini for one in curves]), rel=0.1)


def test_minimax_chooses_the_true_rates():
    truth, tariff, losses, exposure = book(20_000, 1)
    matrix = gini_matrix({"tariff": tariff, "truth": truth, "flat": np.ones(20_000)}, losses, exposure)
    against_truth = matrix[matrix["benchmark"] == "truth"]
    assert minimax(matrix) == "truth"
    assert (against_truth["gini"].abs() < 3 * against_truth["error"]).all()


def test_double_lift_on_four_policies():
    benchmark, competitor = np.array([100.0, 100, 200, 200]), np.array([150.0, 50, 100, 400])
    table = double_lift(benchmark, competitor, np.array([100.0, 50, 100, 500]), np.ones(4), bins=2)
    assert table["loss_ratio"].tolist() == pytest.approx([150 / 300, 600 / 300])
    assert table["benchmark_error"].tolist() == pytest.approx([1, -0.5])
    assert table["competitor_error"].tolist() == pytest.approx([0, 550 / 600 - 1])
