import pytest

from pricing_core.outputs import Handover, app_exports, html_report
from pricing_core.outputs.summary import summary
from tests.books import small_book, small_study


@pytest.fixture(scope="module")
def surrogate():
    lambdas = {"lambda_main": 1e-4, "lambda_interaction": 10}
    sections = {"frequency": {"terms": ["fuel"]}, "challengers": {"factors": ["age", "fuel"]}, "surrogate": lambdas}
    return small_study(
        small_book().drop(columns="amount"), {"amount": None}, premium={"basis": "surrogate"}, **sections
    )


def test_the_summary_of_a_surrogate_describes_the_model_behind_the_tariff(surrogate):
    content = summary(surrogate)
    frequency = content["frequency"]
    assert (content["method"], frequency["alpha"]) == ("surrogate", None)
    assert set(frequency["terms"]) == {"age", "fuel"}
    assert frequency["cuts"]["age"] == surrogate.tariff.table("age").grouping.cuts
    assert frequency["glm"]["deviance"] < frequency["gam"]["deviance"] - 50
    assert content["value_at_risk"]["glm"]["0.99"] == surrogate.risk.distribution("surrogate").value_at_risk(0.99)


def test_the_report_of_a_surrogate_compares_that_model_and_claims_no_bins(surrogate):
    report = html_report(surrogate).decode()
    assert "Surrogate against GAM" in report
    assert "GLM against GAM" not in report
    assert "bins that best follow it" not in report


def test_a_saved_version_is_offered_without_the_files_that_describe_the_working_study():
    study = small_study()
    saved = {"Old": study.tariff.changed(base_rate=1.5)}
    working = {export.file for export in app_exports(Handover(study, saved))}
    version = {export.file: export for export in app_exports(Handover(study, saved, "Old"))}
    assert working - set(version) == {"report.html", "study.toml"}
    assert b'"base_rate": 1.5,' in version["tariff.json"].write(Handover(study, saved, "Old"))
