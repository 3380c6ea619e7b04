"""A short use of every dependency, for `make check-lowest` to run on the lowest versions that pyproject.toml allows.

The suite proper does not collect this file: it covers the same ground at length, on the pinned versions.
"""

import json
import re
import sqlite3
import sys
import tomllib
import urllib.request
from contextlib import closing
from importlib import metadata
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
import rdata
from packaging.requirements import Requirement

from pricing_core import InputError, Study, Tariff, score
from pricing_core.datasets.belgium import fetch_belgium
from pricing_core.geography import read_shapes
from pricing_core.outputs.sql import DIALECTS, sql_query
from pricing_core.reading import ReadOptions, Source, read_table
from pricing_core.study import on_cluster
from pricing_core.study.views.explanations import Explanation
from tests.books import small_book, small_study, true_frequency
from tests.browser.driver import Server, free_port
from tests.geography.maps import CODES, COUNTRY
from tests.usage.telematics import telematics_book, telematics_study

CHECKOUT = Path(__file__).resolve().parents[1]
BOOK = small_book(3_000)
ROLES = 'exposure = "exposure"\nclaims = "claims"\namount = "amount"\n'


@pytest.fixture(scope="module")
def study():
    return small_study(BOOK, validation={"folds": 2})


def declared():
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = [lines for name, lines in project["optional-dependencies"].items() if name != "dev"]
    return [Requirement(line) for lines in (project["dependencies"], *extras) for line in lines]


def test_each_lower_bound_is_the_version_under_test():
    """One that another package forces upwards would never be tried."""
    raised = {}
    for requirement in declared():
        installed = metadata.version(requirement.name)
        for bound in requirement.specifier:
            if bound.operator == ">=" and not re.fullmatch(rf"{re.escape(bound.version)}(\.0)*", installed):
                raised[requirement.name] = installed
    assert not raised


def test_the_command_line_fits_and_exports(tmp_path, monkeypatch):
    from typer.testing import CliRunner

    from tariff_studio.cli import app

    with closing(sqlite3.connect(tmp_path / "book.db")) as database:
        BOOK.to_sql("book", database, index=False)
    monkeypatch.setenv("TARIFF_STUDIO_DATABASE", f"sqlite:///{tmp_path / 'book.db'}")
    (tmp_path / "study.toml").write_text(f'[data]\nquery = "select * from book"\n{ROLES}')
    result = CliRunner().invoke(app, ["fit", str(tmp_path / "study.toml"), "--out", str(tmp_path / "out")])
    assert result.exit_code == 0, (result.output, result.exception)

    assert "age" in json.loads((tmp_path / "out" / "summary.json").read_bytes())["frequency"]["terms"]
    premiums = score(Tariff.from_json((tmp_path / "out" / "tariff.json").read_bytes()), BOOK).frame["premium"]
    assert premiums @ BOOK["exposure"] == pytest.approx(BOOK["amount"].sum())


def test_sql_is_written_for_every_database_and_prices_as_score_does(study):
    queries = {name: sql_query(study.tariff, name) for name in DIALECTS}
    with closing(sqlite3.connect(":memory:")) as database:
        BOOK.to_sql("policies", database, index=False)
        priced = pd.read_sql(queries["sqlite"], database)
    np.testing.assert_allclose(priced["premium"], score(study.tariff, BOOK).frame["premium"])


def test_typed_files_are_read(tmp_path):
    book = BOOK.head(50)
    book.to_csv(tmp_path / "book.csv", index=False)
    as_polars_writes_levels = pa.array(book["fuel"].tolist(), pa.dictionary(pa.uint32(), pa.string()))
    columns = {"fuel": as_polars_writes_levels, "amount": book["amount"]}
    pyarrow.parquet.write_table(pa.table(columns), tmp_path / "book.parquet")
    book.to_excel(tmp_path / "book.xlsx", index=False, engine="xlsxwriter")
    rdata.write_rds(tmp_path / "book.rds", book[["age", "amount"]])
    for path in tmp_path.iterdir():
        table = read_table(Source.from_path(path), ReadOptions())
        np.testing.assert_allclose(table.numbers("amount"), book["amount"])


def test_a_projected_map_is_read(tmp_path):
    COUNTRY.to_crs(31370).to_file(tmp_path / "map.gpkg")
    shapes = read_shapes(Source.from_path(tmp_path / "map.gpkg"))
    assert shapes.attributes.frame["code"].tolist() == CODES
    np.testing.assert_allclose(shapes.polygons[0].bounds, COUNTRY.geometry[0].bounds, atol=1e-5)


def test_a_failed_download_is_explained(tmp_path, monkeypatch):
    monkeypatch.setenv("TARIFF_STUDIO_MIRROR", f"http://127.0.0.1:{free_port()}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with pytest.raises(InputError, match="Cannot download"):
        fetch_belgium(tmp_path)


@pytest.mark.parametrize("model", ["tree", "forest", "gbm", "direct", "surrogate", "bart"])
def test_a_challenger_learns_the_risk(study, model):
    assert np.corrcoef(study.predict(model)["premium"], true_frequency(BOOK))[0, 1] > 0.2


def test_boosting_is_explained(study):
    assert "age" in Explanation(study).shap().factors


def test_pygam_agrees_with_the_indexed_solver(study):
    with_pygam = study.with_settings("frequency", engine="pygam")
    assert np.corrcoef(with_pygam.predict("gam")["frequency"], study.predict("gam")["frequency"])[0, 1] > 0.9


def test_the_independent_libraries_confirm_the_demo():
    sheet = Study.demo().sign_off()
    assert (sheet["statsmodels"].status, sheet["jenkspy"].status) == ("pass", "pass")


def test_driving_behaviour_is_selected():
    usage = telematics_study(telematics_book(6_000), runs=10).usage
    assert "distance" in usage.selected("frequency")


def test_missing_values_are_imputed():
    book = BOOK.assign(power=BOOK["power"].mask(BOOK.index % 20 == 0))
    sample = small_study(book, {"missing": "impute"}).models.frequency.plain
    assert sample.imputed["power"].between(BOOK["power"].min(), BOOK["power"].max()).all()


def test_mcmc_converges(study):
    for draws in study.risk.bayesian("glm", "mcmc").parts.values():
        assert draws.convergence["r_hat"].max() < 1.05


def test_folds_run_on_a_cluster(study):
    from distributed import LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    scheduler = {"dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp://", scheduler_kwargs=scheduler, **loopback
    ) as cluster:
        with on_cluster(cluster.scheduler_address):
            study.validate("glm")
        assert cluster.scheduler.n_tasks >= 2


def test_the_server_starts_and_sets_its_cookie(tmp_path):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with Server(tmp_path, environment={"PYTHONPATH": str(CHECKOUT)}) as server, direct.open(server.url) as page:
        assert "tariff_studio_visitor" in page.headers["set-cookie"]


def test_the_overview_draws_the_demo(tmp_path, monkeypatch):
    from streamlit.testing.v1 import AppTest

    monkeypatch.setenv("TARIFF_STUDIO_WORK", str(tmp_path))
    monkeypatch.setenv("TARIFF_STUDIO_SECRETS", "none")
    page = AppTest.from_file(CHECKOUT / "app.py", default_timeout=300).run()
    assert not page.exception and not page.error
    assert page.metric[0].value.replace("\\", "") == f"{len(Study.demo().portfolio):,}"


def test_every_dependency_that_the_product_imports_was_used_above():
    sources = [path for package in ("pricing_core", "tariff_studio") for path in (CHECKOUT / package).rglob("*.py")]
    code = "\n".join(path.read_text("utf-8") for path in sources)
    imported = set(re.findall(r"^\s*(?:import|from) (\w+)", code, re.MULTILINE))
    assert imported & set(metadata.packages_distributions()) <= set(sys.modules)
