import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import mean_poisson_deviance

from pricing_core.evaluation.accuracy import Validation
from pricing_core.evaluation.standings import count_standing, gini_standing
from pricing_core.models import Prediction
from tests.books import small_book, small_study, true_frequency


def validation_of(**frequencies):
    models = small_study().models
    predictions = {name: Prediction(rates, np.ones(len(rates)), rates) for name, rates in frequencies.items()}
    return Validation(models.portfolio, models.folds, models.priced, predictions)


def test_the_benchmark_captures_its_share_of_the_gain_over_a_flat_rate():
    book = small_book()
    truth = true_frequency(book)
    halfway = (truth + truth.mean()) / 2
    validation = validation_of(halfway=halfway, truth=truth)
    behind, best = (mean_poisson_deviance(book["claims"], rates * book["exposure"]) for rates in (halfway, truth))
    flat = validation.flat_deviance()

    standing = count_standing(validation, "halfway")
    assert standing.best == "truth"
    assert standing.excess == pytest.approx(behind / best - 1)
    assert standing.captured == pytest.approx((flat - behind) / (flat - best))


def test_the_benchmark_wins_a_tie():
    truth = true_frequency(small_book())
    assert count_standing(validation_of(rival=truth, benchmark=truth), "benchmark").best == "benchmark"


def test_nothing_is_captured_where_no_model_beats_a_flat_rate():
    shuffled = true_frequency(small_book())[::-1]
    assert count_standing(validation_of(shuffled=shuffled), "shuffled").captured is None


def test_the_gini_standing_is_that_of_the_benchmarks_strongest_competitor():
    lines = [("a", "b", 3, 0.3), ("a", "c", 5, 0.5), ("b", "a", 9, 0.9), ("c", "a", 1, 0.1)]
    matrix = pd.DataFrame(lines, columns=["benchmark", "competitor", "gini", "error"])
    standing = gini_standing(matrix, "a")
    assert (standing.hardest_to_undercut, standing.gini, standing.error) == ("c", 5, 0.5)
    assert gini_standing(matrix[:0], "a") is None


def test_a_validation_displays_its_leaderboard_with_names_as_text():
    validation = validation_of(**{"<b>": true_frequency(small_book())})
    html = validation._repr_html_()
    assert f"{validation.leaderboard()['frequency_deviance'][0]:.4g}" in html
    assert "<td>&lt;b&gt;</td>" in html
