import importlib.util
import sys

import numpy as np
import pytest

from pricing_core import InputError
from pricing_core.challengers import bart
from pricing_core.challengers.features import ChallengerSettings
from pricing_core.study.validation import bart_coverage
from tests.books import small_book, small_study, true_frequency
from tests.conftest import require


@pytest.fixture
def installed():
    require(importlib.util.find_spec("stochtree"), "the extra `bart`")


def fitted(losses, book):
    challengers = small_study(book).models.challengers()
    return bart.fit_bart(
        challengers.sample, losses, challengers.features, ChallengerSettings()
    ), challengers.sample.policies


def test_intervals_cover_what_they_promise_where_losses_are_normal(installed):
    book, random = small_book(4_000), np.random.default_rng(0)
    exposure, rates = book["exposure"].to_numpy(), 100 * true_frequency(book)
    past, future = random.normal(rates * exposure, np.sqrt(exposure), (2, len(book)))
    model, policies = fitted(past, book)
    low, high = model.intervals(policies, exposure, levels := np.array([0.5, 0.8, 0.95]))
    assert ((low <= future) & (future <= high)).mean(axis=1) == pytest.approx(levels, abs=0.03)


def test_a_day_of_cover_counts_for_a_day(installed):
    """Every tenth policy has a loss of a year's size in one day, which moves the true rate by a ninth."""
    book = small_book(2_000).assign(exposure=np.resize([1.0] * 9 + [1 / 365], 2_000))
    model, policies = fitted(np.full(2_000, 10.0), book)
    assert model.mean(policies).mean() == pytest.approx(100 / 9, rel=0.15)


def test_thinning_the_rows_without_claims_keeps_the_rates(installed, monkeypatch):
    monkeypatch.setattr(bart, "_MOST_OF_A_KIND", 2_000)
    book = small_book()
    model, policies = fitted(book["claims"].to_numpy(float), book)
    assert model.mean(policies) @ book["exposure"] == pytest.approx(book["claims"].sum(), rel=0.05)
    assert np.corrcoef(model.mean(policies), true_frequency(book))[0, 1] > 0.9
    assert model.variance == pytest.approx(book["claims"].sum() / book["exposure"].sum(), rel=0.1)


def test_coverage_of_real_losses_is_measured_out_of_fold(installed):
    table = bart_coverage(small_study(small_book(4_000)).models).set_index("level")
    assert table["coverage"].is_monotonic_increasing and table["mean_width"].is_monotonic_increasing
    assert table["coverage"][0.95] == pytest.approx(0.95, abs=0.03)
    assert table["coverage_with_claims"][0.95] < 0.8


def test_without_the_extra_a_sentence_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "stochtree", None)
    with pytest.raises(InputError, match=r"BART needs the optional extra `bart`. Install it with `pip install"):
        small_study(challengers={"seed": 99}).model("bart")
