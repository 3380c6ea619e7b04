"""One class and one entry make a table method, and one function and one entry an export.

docs/architecture.md walks through the first. tests/challengers/test_new_model.py does the same for a model.
"""

import io
import json

import numpy as np
import pandas as pd
import pytest

from pricing_core import InputError, Spec, Study
from pricing_core.binning import Bins
from pricing_core.binning.paths import each_level
from pricing_core.fitting import PlannedTerm
from pricing_core.models import LevelAxis
from pricing_core.outputs import EXPORTS, Export, Handover, app_exports, fit_outputs
from pricing_core.outputs.plain_files import csv_bytes
from pricing_core.rating import TABLE_METHODS, TableMethod
from tests.books import ROLES, small_book

BOOK = small_book(2_000)


class QuartileTables(TableMethod):
    label = "Quartiles of each number"

    def plan(self, component):
        model = self.inputs.component(component)
        plan = []
        for term in model.terms:
            if term not in model.sample.factors:  # an interaction
                continue
            axis, _ = model.sample.discretised(term)
            if isinstance(axis, LevelAxis):
                grouping = each_level(axis)
            else:
                quartiles = model.sample.policies[term].quantile([0.25, 0.5, 0.75])
                grouping = Bins(factor=term, cuts=quartiles.unique())
            plan.append(PlannedTerm(grouping=grouping))
        return tuple(plan)


def relativities_file(handover):
    tables = [table.frame().assign(term=table.term) for table in handover.tariff.tables]
    return csv_bytes(pd.concat(tables)[["term", "level", "selected"]])


def study_by(method):
    terms = {"frequency": {"terms": ["age", "fuel"]}, "severity": {"terms": ["cover"]}}
    return Study.from_frame(BOOK, ROLES, tariff={"method": method}, validation={"folds": 2}, **terms)


@pytest.fixture
def by_quartiles(monkeypatch):
    with pytest.raises(InputError, match="choose among"):
        study_by("quartiles")
    monkeypatch.setitem(TABLE_METHODS, "quartiles", QuartileTables)
    return study_by("quartiles")


def test_a_new_table_method_prices_and_is_saved_edited_and_validated(by_quartiles):
    study = by_quartiles
    assert study.tariff.table("age").grouping.cuts == tuple(BOOK["age"].quantile([0.25, 0.5, 0.75]))
    assert study.predict()["premium"].to_numpy() @ BOOK["exposure"] == pytest.approx(BOOK["amount"].sum())
    assert Spec.from_toml(study.spec.to_toml()).tariff.method == "quartiles"
    assert np.isfinite(study.validate("tariff").premium("tariff")).all()

    cuts = {"kind": "cuts", "model": "frequency", "factor": "age", "cuts": [30]}
    assert study.with_spec(study.spec.changed(edits=[cuts])).tariff.table("age").grouping.cuts == (30,)


def test_a_new_table_method_reaches_the_exports(by_quartiles):
    files = fit_outputs(by_quartiles)
    cuts = by_quartiles.tariff.table("age").grouping.cuts
    assert json.loads(files["summary.json"])["frequency"]["cuts"]["age"] == list(cuts)
    assert QuartileTables.label in files["report.html"].decode()


def test_a_new_export_is_written_by_fit_and_offered_by_the_app(monkeypatch):
    export = Export("relativities.csv", "Relativities", "Every table in one list.", relativities_file)
    monkeypatch.setitem(EXPORTS, "relativities", export)
    study = study_by("joint")
    written = pd.read_csv(io.BytesIO(fit_outputs(study)["relativities.csv"]))
    assert written["selected"].tolist() == pytest.approx(
        [rate for table in study.tariff.tables for rate in table.selected]
    )
    assert export in app_exports(Handover(study))
