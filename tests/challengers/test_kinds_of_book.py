import numpy as np
import pytest

from pricing_core import Study
from pricing_core.explain.effects import shap_of_sample
from tests.kinds_of_book import one_peril

FACTORS = {"factors": ["kind", "colour"]}


def typical_error(study, truth, model):
    earned = study.predict(model)["premium"].to_numpy() * study.portfolio.exposure
    return np.abs(earned - truth.expected).sum() / truth.expected.sum()


@pytest.mark.parametrize("model", ["tree", "gbm", "direct", "surrogate"])
@pytest.mark.parametrize("kind", ["payroll", "houses", "amounts"])
def test_a_challenger_finds_the_true_premiums(kind, model):
    study, truth = one_peril(kind, challengers=FACTORS)
    assert typical_error(study, truth, model) < 0.12


def test_a_glm_of_the_loss_cost_takes_its_dispersion_from_the_rows():
    frequency = one_peril("amounts", tariff={"method": "separate"})[0].models.frequency
    assert frequency.glm.glm.dispersion == pytest.approx(frequency.sample.response.phi, rel=0.1)


def test_full_detail_and_explanations_serve_a_loss_cost():
    study, truth = one_peril("amounts", challengers=FACTORS, tariff={"detail": "full"})
    assert typical_error(study, truth, "tariff") < 0.05
    assert study.sign_off()["actual_expected"].status == "pass"
    challengers = study.models.challengers()
    shap = shap_of_sample(challengers.gbm, challengers.sample)
    assert shap.base * shap.factors.prod(axis=1).to_numpy() == pytest.approx(challengers.gbm.mean(shap.policies))
    assert not challengers.suggestions()["is_clear"].any()


@pytest.mark.parametrize("model", ["tree", "gbm"])
def test_the_currency_has_no_say_in_a_challenger_of_the_loss_cost(model):
    portfolio = one_peril("amounts")[0].portfolio
    premiums = []
    for unit in (1, 1e4):
        book = portfolio.policies.assign(exposure=portfolio.exposure, amount=portfolio.amount * unit)
        roles = {"exposure": "exposure", "amount": "amount", "insured": "value"}
        study = Study.from_frame(book, roles, frequency={"terms": ["kind"]}, challengers=FACTORS)
        premiums.append(study.predict(model)["premium"].to_numpy() / unit)
    assert premiums[0] == pytest.approx(premiums[1], rel=0.01)
