import numpy as np
import pytest

from pricing_core.models import GlmFactor
from pricing_core.signoff.refit import Outcomes, refit
from tests.kinds_of_book import KINDS, one_peril, two_perils

OF_THE_FIT = ["balance", "actual_expected", "thin_levels", "halves", "years", "statsmodels", "statsmodels_claims"]
HALVED = {"kind": "override", "factor": "kind", "level": "house", "relativity": 0.6}


@pytest.mark.parametrize("kind", KINDS)
def test_a_right_tariff_passes_and_a_wrong_one_warns(kind):
    study, _ = one_peril(kind, {"year": "year"})
    sheet = study.sign_off()
    assert {key: sheet[key].status for key in OF_THE_FIT} == dict.fromkeys(OF_THE_FIT, "pass")
    wrong, _ = one_peril(kind, {"year": "year"}, edits=[HALVED])
    assert wrong.sign_off()["actual_expected"].status == "warn"


def test_statsmodels_corrects_a_flat_loss_cost_to_each_levels_mean():
    sample = one_peril("amounts")[0].models.frequency.sample
    response = sample.response
    level = sample.policies["kind"].cat.codes.to_numpy(np.int32)
    rows = np.arange(len(level))
    outcomes = Outcomes.of_tweedie(response, np.full(len(rows), np.exp(response.start)), rows)
    refitted = refit(outcomes, [GlmFactor("kind", level, 3)], {"kind": np.array([1, 2])}).levels
    means = response.summed(level, 3).y
    assert np.exp(refitted["correction"]).tolist() == pytest.approx(means[1:] / means[0], rel=1e-5)
    assert refitted["error"].tolist() == pytest.approx(refitted["clustered_error"].tolist(), rel=0.15)


def test_the_sheet_of_a_total_names_the_peril_that_warns():
    right, _ = two_perils({"analysis_only": ["colour"]})
    wrong, _ = two_perils({"analysis_only": ["colour"]}, edits=[HALVED | {"peril": "water"}])
    right, wrong = (study.sign_off() for study in (right, wrong))
    assert right.count("warn") == 0 and right["stand_ins"].status == "pass"
    for key in ("balance", "actual_expected"):
        by_peril = wrong[key].tables["By peril"].set_index("peril")["status"]
        assert by_peril.to_dict() == {"All perils": "warn", "water": "warn", "fire": "pass"}
        assert wrong[key].status == "warn" and "water: " in wrong[key].sentence
