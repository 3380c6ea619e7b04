import json
import re

import pandas as pd
import pytest
from typer.testing import CliRunner

from pricing_core.outputs import DIALECTS
from pricing_core.projects.project import Project
from tariff_studio.cli import app
from tests.books import small_book, small_study


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def folder(tmp_path):
    small_book().to_csv(tmp_path / "policies.csv", index=False)
    (tmp_path / "study.toml").write_text(small_study().spec.with_settings("data", file="policies.csv").to_toml())
    return tmp_path


def test_fit_writes_the_promised_summary_for_the_paper(shared, tmp_path):
    assert run("fit", shared / "studies" / "paper.toml", "--out", tmp_path).exit_code == 0
    assert {path.name for path in tmp_path.iterdir()} >= {"summary.json", "tariff.json", "tariff.xlsx", "report.html"}
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    assert (summary["data"]["rows"], summary["frequency"]["zones"], summary["severity"]["alpha"]) == (163_231, 5, 70)
    for model in (summary["frequency"], summary["severity"]):
        assert model["cuts"]["ageph"] == sorted(model["cuts"]["ageph"]) != []
        assert model["gam"].keys() >= {"aic", "bic", "edf"} and model["glm"].keys() >= {"aic", "bic", "parameters"}
    for model in ("gam", "glm"):
        quantiles = summary["value_at_risk"][model]
        assert list(quantiles) == ["0.95", "0.99", "0.995", "0.999"]
        assert summary["premium"][f"{model}_total"] < quantiles["0.95"] < quantiles["0.999"] < 33e6
    assert summary["seconds"]["frequency_gam"] > 0
    assert any("19 policies" in warning for warning in summary["warnings"])


def test_fit_then_score_gives_the_studys_prices(folder):
    assert run("fit", folder / "study.toml", "--out", folder / "out", "--decision-table", "--validate").exit_code == 0
    assert b"out of fold" in (folder / "out" / "report.html").read_bytes()
    for name, read in [("priced.csv", pd.read_csv), ("priced.parquet", pd.read_parquet)]:
        assert (
            run("score", folder / "out" / "tariff.json", folder / "policies.csv", "--out", folder / name).exit_code == 0
        )
        priced = read(folder / name)
        assert priced.columns.tolist() == [*small_book().columns, "frequency", "severity", "premium"]
        assert priced["premium"].to_numpy() == pytest.approx(small_study().predict()["premium"].to_numpy(), rel=1e-12)


def test_fit_writes_the_sql_of_each_database_that_is_asked_for(folder):
    assert run("fit", folder / "study.toml", "--out", folder, "--sql", "sqlite", "--sql", "Spark").exit_code == 0
    queries = {path.name: path.read_text("utf-8") for path in folder.glob("*.sql")}
    assert queries.keys() == {"tariff.sql", "tariff.sqlite.sql", "tariff.spark.sql"}
    assert "DuckDB" in queries["tariff.sql"]
    assert [name for name, query in queries.items() if "NOT RUN" in query] == ["tariff.spark.sql"]


def test_the_help_names_every_dialect():
    assert all(dialect in run("fit", "--help").output for dialect in DIALECTS)


def test_validate_writes_deviances_and_the_gini_matrix(folder):
    assert run("validate", folder / "study.toml", "--models", "gam, GLM", "--out", folder).exit_code == 0
    found = json.loads((folder / "validation.json").read_text())
    assert found["models"]["gam"]["frequency_deviance"] == pytest.approx(
        found["models"]["glm"]["frequency_deviance"], rel=0.02
    )
    assert found["models"]["glm"]["severity_deviance"] > 0
    assert found["gini"]["gam"]["glm"] < found["gini"]["glm"]["gam"]


def test_a_downloaded_project_runs_with_its_data_beside_it(tmp_path):
    study = small_study().with_settings("loadings", tax=0.2)
    (tmp_path / "project.zip").write_bytes(Project(study).to_bytes(include_data=False))
    (tmp_path / "policies.parquet").write_bytes(study.files["policies.parquet"].data)
    assert run("fit", tmp_path / "project.zip", "--out", tmp_path).exit_code == 0
    assert (tmp_path / "tariff.json").read_text("utf-8") == study.tariff.to_json()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["fit", "absent.toml"], "absent.toml"),
        (["fit", "policies.csv"], "not valid TOML"),
        (["fit", "bad.toml"], "`claims`.*row 4"),
        (["fit", "study.toml", "--sql=oracle"], "no SQL dialect `oracle`.*`postgres`"),
        (["validate", "study.toml", "--models=gam,magic"], "no model `magic`"),
        (["score", "study.toml", "policies.csv"], "not a tariff"),
    ],
)
def test_bad_input_ends_with_status_2_and_writes_nothing(folder, monkeypatch, arguments, cause):
    monkeypatch.chdir(folder)
    book = small_book()
    book.loc[2, "claims"] = -1
    book.to_csv("bad.csv", index=False)
    (folder / "bad.toml").write_text((folder / "study.toml").read_text().replace("policies.csv", "bad.csv"))
    result = run(*arguments, "--out", "out")
    assert result.exit_code == 2
    assert re.search(cause, result.stderr), result.stderr
    assert not (folder / "out").exists()


def test_score_will_not_overwrite_its_input(folder):
    before = (folder / "policies.csv").read_bytes()
    assert (
        run("score", folder / "tariff.json", folder / "policies.csv", "--out", folder / "policies.csv").exit_code == 2
    )
    assert (folder / "policies.csv").read_bytes() == before
