"""Files that each format version wrote must open whole for good. Never regenerate a folder here: add one.

Their data, `policies.csv`, is simulated. `premiums.csv` holds what the tariff charged when it was saved.
"""

import json
import shutil
import tomllib
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pricing_core import InputError, Study, Tariff, score
from pricing_core.projects.project import PROJECT_VERSION, Project
from pricing_core.projects.workspace import WORK_VERSION, Workspace
from pricing_core.reading import Source
from pricing_core.study.spec import STUDY_VERSION
from pricing_core.tariff.tariff import TARIFF_VERSION

FOLDERS = sorted(Path(__file__).parent.glob("version_*"))
every_version = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)


def assert_holds(now, saved):
    """Everything that was saved is still there. Keys may have been added since."""
    if isinstance(saved, dict):
        for key in saved:
            assert_holds(now[key], saved[key])
    elif isinstance(saved, list):
        for one, other in zip(now, saved, strict=True):
            assert_holds(one, other)
    else:
        assert now == saved


def assert_same_premiums(folder, tariff, tolerance):
    found = score(tariff, pd.read_csv(folder / "policies.csv")).frame["premium"]
    np.testing.assert_allclose(found, pd.read_csv(folder / "premiums.csv")["premium"], rtol=tolerance)


def test_todays_formats_have_their_saved_files():
    newest = max(STUDY_VERSION, TARIFF_VERSION, PROJECT_VERSION, WORK_VERSION)
    assert [folder.name for folder in FOLDERS] == [f"version_{number + 1}" for number in range(newest)]


@every_version
def test_a_saved_tariff_charges_what_it_did(folder):
    text = (folder / "tariff.json").read_bytes()
    assert_holds(json.loads(Tariff.from_json(text).to_json()), json.loads(text))
    assert_same_premiums(folder, Tariff.from_json(text), 1e-12)


@every_version
def test_a_saved_study_keeps_every_setting_and_fits_the_same_tariff(folder):
    study = Study.open(folder / "study.toml")
    assert_holds(tomllib.loads(study.spec.to_toml()), tomllib.loads((folder / "study.toml").read_text("utf-8")))
    assert not study.suspended
    assert_same_premiums(folder, study.tariff, 1e-6)


@every_version
def test_a_saved_project_keeps_its_study_and_versions(folder):
    project = Project.from_source(
        Source.from_path(folder / "project.zip"), lambda name: Source.from_path(folder / name)
    )
    saved = json.loads(zipfile.Path(folder / "project.zip", "project.json").read_bytes())
    assert project.study.spec == Study.open(folder / "study.toml").spec
    assert_holds([json.loads(version.model_dump_json()) for version in project.versions], saved["versions"])
    assert_same_premiums(folder, project.versions[-1].tariff, 1e-12)


@every_version
def test_saved_work_keeps_its_study_versions_and_undo(folder, tmp_path):
    shutil.copy(folder / "work.json", tmp_path)
    shutil.copy(folder / "policies.csv", tmp_path / Source.from_path(folder / "policies.csv").digest)
    work = Workspace(tmp_path)
    assert (work.problem, work.spec) == (None, Study.open(folder / "study.toml").spec)
    assert_same_premiums(folder, work.versions["Commercial"].tariff, 1e-12)
    work.undo()
    assert work.spec.edits == ()
    assert json.loads((tmp_path / "work.json").read_bytes())["version"] == WORK_VERSION


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[: len(text) // 2], "damaged|not valid"),
        (lambda text: json.dumps(json.loads(text) | {"version": TARIFF_VERSION + 1}), "Upgrade"),
        (lambda text: json.dumps(json.loads(text) | {"base_rate": -1}), "base_rate"),
    ],
)
def test_a_damaged_or_newer_tariff_gets_a_clear_message(change, cause):
    with pytest.raises(InputError, match=cause):
        Tariff.from_json(change((FOLDERS[0] / "tariff.json").read_text("utf-8")))
