from itertools import combinations

import numpy as np
import pytest

from pricing_core.fitting.gams import fit_formula
from pricing_core.models.formula import GamFormula
from tests.books import small_book, small_study

FACTORS = ["age", "power", "fuel", "cover", "colour"]


def searching(book=None, model="frequency", **settings):
    return small_study(book, **{model: {"terms": None, "candidates": FACTORS} | settings}).models.components[model]


@pytest.mark.parametrize(
    ("seed", "criterion", "model"), [(1, "bic", "frequency"), (2, "aic", "frequency"), (3, "aic", "severity")]
)
def test_the_winner_is_that_of_refitting_every_subset(seed, criterion, model):
    component = searching(small_book(3_000, seed), model, criterion=criterion, interactions=False)
    subsets = [subset for count in range(6) for subset in combinations(FACTORS, count)]
    best = min(subsets, key=lambda terms: getattr(fit_formula(component.sample, GamFormula(terms)).quality, criterion))
    assert component.search.terms == best
    assert component.search.models == 32


def test_the_demos_planted_terms_are_found_and_the_useless_left_out(released_demo):
    models = released_demo.with_settings("frequency", terms=None).with_settings("severity", terms=None).models
    assert set(models.frequency.terms) == {
        "fuel",
        "driver_age",
        "power",
        "claim_free_years",
        "driver_age:power",
        "geography",
    }
    assert set(models.severity.terms) == {"cover", "vehicle_age", "driver_age"}


def test_terms_can_be_forced_in_and_out():
    assert set(searching(force_in=["colour"], force_out=["fuel"]).terms) == {"age", "power", "colour"}


def test_worth_is_the_criterion_lost_without_a_term():
    component = searching()
    worth, best = component.search.worth.set_index("term")["worth"], component.search.leaderboard["bic"][0]
    assert worth["fuel"] == pytest.approx(
        fit_formula(component.sample, GamFormula(("age", "power"))).quality.bic - best, abs=0.05
    )
    assert worth["colour"] < 0


def test_many_candidates_are_searched_stepwise_and_that_is_said():
    book, random = small_book(), np.random.default_rng(0)
    noise = {f"noise_{letter}": random.choice(["a", "b"], len(book)) for letter in "abcdefghijkl"}
    study = small_study(book.assign(**noise), frequency={"terms": None})
    assert set(study.models.frequency.terms) == {"age", "power", "fuel"}
    assert any("stepwise" in warning for warning in study.warnings())


def test_the_spatial_rank_follows_the_data(belgium):
    assert belgium.models.frequency.formula.rank > 30
    coarse = belgium.with_settings("geography", rank=30)
    assert belgium.models.frequency.gam.quality.aic < coarse.models.frequency.gam.quality.aic - 20


@pytest.mark.parametrize("criterion", ["aic", "bic", "cv"])
def test_the_tuned_alpha_has_the_lowest_criterion(criterion):
    component = small_study(frequency={"alpha": None, "select_by": criterion}).models.frequency
    scores = component.binning.alpha_scores.set_index("alpha")
    assert scores[criterion].nunique() > 3
    assert scores.loc[component.binning.alpha, criterion] == pytest.approx(scores[criterion].min())
    assert scores.loc[component.binning.alpha, "aic"] == pytest.approx(component.glm.aic)


@pytest.mark.long
def test_bic_takes_no_more_zones_than_aic(released_demo):
    by_aic, by_bic = (
        released_demo.with_settings(
            "frequency", alpha=None, zones=None, max_zones=75, select_by=criterion
        ).models.frequency
        for criterion in ("aic", "bic")
    )
    assert by_aic.binning.zone_scores["zones"].max() == 75
    assert 2 < by_bic.zones <= by_aic.zones
