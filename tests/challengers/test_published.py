"""The findings of Henckaerts's thesis on its Belgian portfolio, and of Eriksson's on his simulated one."""

import numpy as np
import pandas as pd
import pytest

from pricing_core.datasets.home import SCENARIOS, home_frequency, simulate_home
from pricing_core.explain.fidelity import fidelity
from pricing_core.outputs.validation import validation_summary
from pricing_core.study.demos import home_study
from pricing_core.study.validation import leaderboard


@pytest.fixture(scope="module")
def belgian(belgium):
    """As `validation.json` holds it. Severity has no part in these figures, and is left out to save time."""
    factors = belgium.models.challengers().factors
    counts = belgium.with_settings("data", amount=None).with_settings("challengers", factors=factors)
    return counts, validation_summary(counts, ["glm", "tree", "gbm", "surrogate"])["models"]


@pytest.fixture(scope="module")
def home():
    return home_study()


@pytest.mark.long
def test_boosting_is_best_on_the_belgian_portfolio_and_the_tree_worst(belgian):
    deviance = pd.Series({name: found["frequency_deviance"] for name, found in belgian[1].items()})
    assert deviance["gbm"] <= 0.5302
    assert (deviance.idxmin(), deviance.idxmax()) == ("gbm", "tree")


@pytest.mark.long
def test_a_belgian_rate_table_comes_within_three_per_mille_of_boosting(belgian):
    found = belgian[1]
    assert (
        min(found[name]["frequency_deviance"] for name in ("glm", "surrogate"))
        <= 1.003 * found["gbm"]["frequency_deviance"]
    )
    assert found["surrogate"]["r_squared"] >= 0.9


@pytest.mark.long
def test_the_belgian_surrogate_beats_the_linear_model_and_the_tree_as_in_tables_4_4_to_4_6(belgian):
    models = belgian[0].models
    fold = models.without(models.held_out()[0])
    challengers = fold.challengers()
    table = fidelity(challengers.sample, challengers.gbm, fold.surrogate.glm("frequency")).set_index("surrogate")
    assert {table["extra_deviance"].idxmin(), table["correlation"].idxmax(), table["r_squared"].idxmax()} == {
        "Rate table"
    }


def test_the_home_rate_matches_a_case_worked_by_hand():
    policy = pd.DataFrame({"ageph": [30], "nbrcoi": [1], "size": [50], "rental": [0], "student": [0]})
    assert np.log(home_frequency(policy)) == pytest.approx([-0.606667], abs=5e-7)
    wilder = np.log(home_frequency(policy, "nonlinear") / home_frequency(policy))
    assert wilder == pytest.approx([np.exp(-3 + np.sin(1) ** 2) - 1 / 3])


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_home_claims_have_the_mean_and_the_variance_of_their_scenario(scenario):
    found = simulate_home(200_000, scenario)
    claims, rate = found.table["claims"], found.frequency
    variance = rate + (scenario == "overdispersed") * rate**2 / 1.4
    assert claims.mean() == pytest.approx(rate.mean(), rel=0.015)
    assert np.mean((claims - rate) ** 2 / variance) == pytest.approx(1, abs=0.03)


def test_h_ranks_the_planted_pair_of_size_and_rental_first(home):
    assert home.models.challengers().pairwise_h().loc[0, ["first", "second"]].tolist() == ["size", "rental"]


def test_the_two_planted_pairs_lead_the_suggestions(home):
    table = home.models.challengers().suggestions()
    assert table[["first", "second"]][:2].to_numpy().tolist() == [["size", "rental"], ["ageph", "nbrcoi"]]
    assert (table["gain"] > 2 * table["gain_error"]).tolist() == [True, True, False, False, False, False]


@pytest.mark.parametrize("name", ["glm", "gam"])
@pytest.mark.long
def test_erikssons_ordering_holds_at_50_000_policies(home, name):
    def loss(model, *interactions):
        study = home.with_settings("frequency", terms=(*home.spec.frequency.terms, *interactions))
        return leaderboard(study.validate(model), study.spec)["estimation_loss"].item()

    assert loss(name, "ageph:nbrcoi", "size:rental") < loss("gbm") < loss(name, "ageph:nbrcoi") < loss(name)
    assert loss("gbm") < 0.0041, "the loss of the thesis's own boosting"
