import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import mean_tweedie_deviance

from pricing_core import InputError, Study
from pricing_core.evaluation import diagnostics
from pricing_core.evaluation.standings import count_standing
from pricing_core.portfolio.segments import segments
from tests.books import small_book
from tests.kinds_of_book import one_peril, two_perils

TWO_FOLDS = {"folds": 2}


def test_the_premium_deviance_compares_a_loss_cost_with_frequency_times_severity():
    study, _ = one_peril("houses", validation=TWO_FOLDS)
    validation = study.validate("glm", "tweedie")
    exposure = study.portfolio.exposure
    for model, deviance in validation.leaderboard().set_index("model")["premium_deviance"].items():
        per_year = study.portfolio.amount / exposure
        theirs = mean_tweedie_deviance(per_year, validation.premium(model), sample_weight=exposure, power=1.5)
        assert deviance == pytest.approx(theirs * exposure.mean())
        assert 0.9 < deviance / validation.flat_premium_deviance() < 1


def test_marks_of_losses_get_no_poisson_deviance():
    study, _ = one_peril("amounts", validation=TWO_FOLDS)
    validation = study.validate("gam", "glm")
    assert np.isnan(validation.flat_deviance()) and validation.leaderboard()["frequency_deviance"].isna().all()
    standing = count_standing(validation, "glm")
    assert standing.column == "premium_deviance" and standing.captured > 0.9


def test_policies_without_cover_spoil_no_score():
    study, _ = two_perils(validation=TWO_FOLDS)
    validation = study.validate("gam", "glm")
    assert (validation.premium("glm") == 0).any()
    board = validation.leaderboard().set_index("model")
    assert np.isfinite(board).all(axis=None) and np.isfinite(validation.gini()["gini"]).all()
    assert 0.97 < board.loc["glm", "frequency_deviance"] / validation.flat_deviance() < 1


def test_recoveries_spoil_no_score():
    book = small_book()
    book.loc[book.index[book["claims"] > 0][:40], "amount"] = -300.0
    roles = {"exposure": "exposure", "claims": "claims", "amount": "amount"}
    model = {"frequency": {"terms": ["fuel"]}, "severity": {"terms": ["cover"]}}
    study = Study.from_frame(book, roles, checks={"negative_amount": "net"}, validation=TWO_FOLDS, **model)
    assert np.isfinite(study.validate("glm").leaderboard().set_index("model")).all(axis=None)
    assert study.risk.distribution("glm").mean == pytest.approx(book["amount"].sum())
    assert study.sign_off()["balance"].status == "pass"


def test_an_edited_tariff_per_mille_is_validated_in_whole_money():
    edits = [{"kind": "round", "step": 0.01}]
    study, _ = one_peril("houses", validation=TWO_FOLDS, edits=edits)
    validation = study.validate("glm", "tariff")
    assert validation.premium("tariff") == pytest.approx(validation.premium("glm"), rel=0.01)


@pytest.mark.parametrize("kind", ["houses", "amounts"])
def test_diagnostics_are_in_whole_money_and_residuals_are_normal(kind):
    study, _ = one_peril(kind)
    component = study.models.severity or study.models.frequency
    sample = component.sample
    fit = (sample, component.gam.linear_predictor(sample.policies), component.gam.dispersion)
    table = diagnostics.actual_and_expected(*fit, segments(study.portfolio, "colour", 5)).dropna()
    assert table["actual"].sum() == pytest.approx(study.portfolio.totals.amount, rel=0.05)
    assert ((table["ratio"] - 1).abs() < 3 * table["error"]).all()
    assert stats.kstest(diagnostics.quantile_residuals(*fit), "norm").statistic < 0.03


def test_leverage_is_refused_for_too_many_levels(monkeypatch):
    component = one_peril("houses")[0].models.frequency
    monkeypatch.setattr(diagnostics, "MOST_LEVELS_FOR_LEVERAGE", 2)
    with pytest.raises(InputError, match="Leverage is computed for up to 2 levels"):
        diagnostics.influence(component.sample, component.glm)
